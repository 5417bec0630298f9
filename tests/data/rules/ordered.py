"""Pairs of visits in order on one vehicle, and the last pair with nothing in between."""

import routesat

pairs = [("1", "8"), ("2", "11"), ("5", "14")]


@routesat.rule(visits=[visit for pair in pairs for visit in pair])
def in_order(cp: routesat.RuleContext) -> None:
    for first, then in pairs:
        cp.model.add(cp.vehicle(first) == cp.vehicle(then))
        cp.model.add(cp.end(first) <= cp.start(then))
    cp.model.add(cp.follows(*pairs[-1]) == 1)
