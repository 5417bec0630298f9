"""Pickup before delivery, on one vehicle. The last load is fragile, and goes straight there."""

import routesat

loads = [("1", "8"), ("2", "11"), ("5", "14")]


@routesat.rule(visits=[visit for load in loads for visit in load])
def pickup_then_deliver(cp: routesat.RuleContext) -> None:
    for pickup, delivery in loads:
        cp.model.add(cp.vehicle(pickup) == cp.vehicle(delivery))
        cp.model.add(cp.end(pickup) <= cp.start(delivery))
    cp.model.add(cp.follows(*loads[-1]) == 1)
