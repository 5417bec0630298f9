"""Goods kept apart: food and bleach never share a route."""

import math
from pathlib import Path

import routesat

ids = [visit.id for visit in routesat.read(Path(__file__).with_name("goods.json")).visits]
is_food, is_bleach = [name.startswith("food") for name in ids], [name.startswith("bleach") for name in ids]


@routesat.route_rule
def keep_apart(route: routesat.RouteView) -> float:
    food = bleach = False
    for v in route.visits:
        food |= is_food[v]
        bleach |= is_bleach[v]
    return math.inf if food and bleach else 0.0
