"""Balanced workloads, as a soft rule: each visit by which the busiest vehicle leads the idlest costs 15."""

import routesat


@routesat.rule
def balanced(cp: routesat.RuleContext) -> None:
    most, least = (cp.model.new_int_var(0, len(cp.visits), name) for name in ("most", "least"))
    for vehicle in cp.vehicles():
        work = sum(cp.on_vehicle(visit, vehicle) for visit in cp.visits)
        cp.model.add(work <= most)
        cp.model.add(work >= least)
    cp.add_cost(15 * (most - least))
