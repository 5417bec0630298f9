"""A rule with variables of its own: each vehicle serves no visit for 30 minutes that begin from 200 to 240."""

import routesat


@routesat.rule
def pause(cp: routesat.RuleContext) -> None:
    for vehicle in cp.vehicles():
        begins = cp.model.new_int_var(cp.ticks(200), cp.ticks(240), "pause")
        for visit in cp.visits:
            before, mine = cp.model.new_bool_var(""), cp.on_vehicle(visit, vehicle)
            cp.model.add(cp.end(visit) <= begins).only_enforce_if(mine, before)
            cp.model.add(cp.start(visit) >= begins + cp.ticks(30)).only_enforce_if(mine, ~before)
