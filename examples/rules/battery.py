"""A battery of 24 kWh: a kilometre takes 0.2 kWh, and 0.005 more for each unit on board."""

import math
from pathlib import Path

import numpy as np

import routesat

demand = np.array([visit.demand[0] for visit in routesat.read(Path(__file__).with_name("goods.json")).visits])


@routesat.route_rule
def battery(route: routesat.RouteView) -> float:
    load, energy = 0.0, 0.2 * route.distances[-1]
    for k in range(len(route.visits) - 1, -1, -1):
        load += demand[route.visits[k]]
        energy += route.distances[k] * (0.2 + 0.005 * load)
    return math.inf if energy > 24 else 0.0
