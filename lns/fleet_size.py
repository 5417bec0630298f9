"""Fleet minimisation, for fixed costs that dwarf travel.

No temperature that suits the legs will dissolve a full route. So one is emptied, the unused vehicles are withheld, and
the steps work its visits into the other routes as they would for a tight fleet.
"""

from collections.abc import Callable

import numpy as np

from routesat.lns.core.records import EPS, INF
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.measures import leg_costs

_DEAR = 100.0  # The fleet is minimised apart if one vehicle costs this many legs.


def minimise_fleet(engine: Engine, run: Callable[[], bool]) -> None:
    """Save vehicles while `run`, which makes some steps, says that there is time for more."""
    s, goes_on = engine.state, True
    while goes_on and not engine.totals.missing and (r := _route_to_save(engine)) is not None:
        plan, score, weights = engine.routes(), engine.score, s.visits.weight.copy()
        if not engine.assign({r: ()}):
            return
        fixed = s.vehicle_types.fixed[s.routes.type]
        withheld = (s.routes.stops == 0) & (s.routes.frozen == 0) & (fixed >= fixed[r])
        s.routes.frozen[withheld] = 1
        try:
            while engine.totals.missing + engine.totals.forbidden and goes_on:
                goes_on = run()
        finally:
            s.routes.frozen[withheld] = 0
        if engine.totals.missing or engine.score >= score:
            engine.load(plan)
            goes_on = False
        if not engine.totals.missing:
            s.visits.weight[:] = weights


def has_dear_vehicles(engine: Engine) -> bool:
    s, tuning, costs = engine.state, engine.tuning, leg_costs(engine.state)
    fixed = s.vehicle_types.fixed[s.routes.type[s.routes.stops > 0]]
    is_dear = len(fixed) and fixed.mean() > _DEAR * costs.travel
    return bool(is_dear or costs.fixed > tuning.most_fixed * costs.travel)


def _route_to_save(engine: Engine) -> int | None:
    """A short route with a large fixed cost, if the other vehicles have room for its load."""
    s = engine.state
    routes = s.routes[:-1]
    used = np.flatnonzero(routes.stops)
    if len(used) < 2 or not has_dear_vehicles(engine):
        return None
    kinds = routes.type[used]
    r = used[np.argmax(s.vehicle_types.fixed[kinds] / routes.stops[used] * engine.random.uniform(1, 1.5, len(used)))]
    room = s.capacities[routes.type[used[used != r]]].sum(axis=0)
    is_soft = (s.vehicle_types.overload[kinds] < INF).any()
    return int(r) if not is_soft and (s.loads.sum(axis=0) <= room + EPS).all() else None
