"""Two chargers: at most two of these visits are in service at once."""

import routesat

charging = ["1", "2", "3", "4", "5", "6"]


@routesat.rule(visits=charging)
def two_chargers(cp: routesat.RuleContext) -> None:
    cp.model.add_cumulative([cp.interval(v) for v in charging], [1] * len(charging), 2)
