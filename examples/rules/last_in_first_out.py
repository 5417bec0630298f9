"""Last in, first out: only the shipment nearest the door can be unloaded."""

import math
from pathlib import Path

import routesat

problem = routesat.read(Path(__file__).with_name("pallets.json"))
ids, pickups = [visit.id for visit in problem.visits], {rule.then: rule.first for rule in problem.dependencies}
pickup_of = [ids.index(pickups[name]) if name in pickups else -1 for name in ids]


@routesat.route_rule
def last_in_first_out(route: routesat.RouteView) -> float:
    aboard = [-1]
    for v in route.visits:
        if pickup_of[v] < 0:
            aboard.append(v)
        elif aboard.pop() != pickup_of[v]:
            return math.inf
    return 0.0
