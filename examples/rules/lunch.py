"""A lunch break: each driver serves no visit for 30 minutes, which begin between the times 200 and 240."""

import routesat


@routesat.rule
def lunch_break(cp: routesat.RuleContext) -> None:
    for vehicle in cp.vehicles():
        begins = cp.model.new_int_var(cp.ticks(200), cp.ticks(240), "lunch")
        for visit in cp.visits:
            before, mine = cp.model.new_bool_var(""), cp.on_vehicle(visit, vehicle)
            cp.model.add(cp.end(visit) <= begins).only_enforce_if(mine, before)
            cp.model.add(cp.start(visit) >= begins + cp.ticks(30)).only_enforce_if(mine, ~before)
