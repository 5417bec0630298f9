"""Compartments: a van has three of 10 units each, and one holds a single product."""

import math
from pathlib import Path

import numpy as np

import routesat

visits = routesat.read(Path(__file__).with_name("goods.json")).visits
product = np.unique([visit.id.split("-")[0] for visit in visits], return_inverse=True)[1]
demand = np.array([visit.demand[0] for visit in visits])


@routesat.route_rule
def compartments(route: routesat.RouteView) -> float:
    loads = np.bincount(product[route.visits], demand[route.visits])
    return math.inf if np.ceil(loads / 10).sum() > 3 else 0.0
