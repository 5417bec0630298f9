"""A cost by zones: the town has rings of 10 km around the depot, and each drive from one to another costs 12."""

import math
from pathlib import Path

import routesat

places = [visit.location for visit in routesat.read(Path(__file__).with_name("goods.json")).visits]
zone = [math.hypot(x, y) // 10 for x, y in places]


@routesat.route_rule
def zones(route: routesat.RouteView) -> float:
    crossed = 0
    for k in range(1, len(route.visits)):
        crossed += zone[route.visits[k]] != zone[route.visits[k - 1]]
    return 12.0 * crossed
