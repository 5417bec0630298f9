"""Lags between subproblems. Each is split into a deadline on one side and an opening on the other."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from routesat.lns.decomposition.subproblems import Subproblem
from routesat.lns.engine.handle import Engine

Windows = dict[int, tuple[float, float]]


def border_windows(engine: Engine, subproblems: Sequence[Subproblem]) -> Windows:
    """Narrower windows that the current plan keeps. A lag into the frozen rest counts too: it may lead on."""
    s, times = engine.state, engine.times
    if len(subproblems) < 2 or not times.lags:
        return {}
    part = np.full(len(s.routes), -1)
    for k, subproblem in enumerate(subproblems):
        part[subproblem.vehicles] = k
    stated, route = s.fleet.stops if s.fleet else s.nodes, s.nodes.route.tolist()
    start, late = s.nodes.early, s.nodes.late
    if not times.costs and not times.dues and np.isfinite(late).all():  # Any mix of the two timetables is one.
        start = start + engine.random.uniform(0.2, 0.8) * (late - start)
    windows: Windows = {}
    for first, then, least, *_ in times.lags:
        if max(route[first], route[then]) < len(engine.type_of) and part[route[first]] != part[route[then]]:
            split = (start[first] + start[then] - least) / 2
            opens, closes = windows.get(first, (stated[first].open, stated[first].close))
            windows[first] = opens, max(opens, min(closes, split))
            opens, closes = windows.get(then, (stated[then].open, stated[then].close))
            windows[then] = min(closes, max(opens, split + least)), closes
    return windows


@contextmanager
def narrowed(engine: Engine, windows: Windows) -> Iterator[None]:
    stated = engine.state.fleet.stops if engine.state.fleet else engine.state.nodes
    before = {v: (stated[v].open, stated[v].close) for v in windows}
    if not _set(engine, windows):
        _set(engine, before)
    try:
        yield
    finally:
        _set(engine, before)


def _set(engine: Engine, windows: Windows) -> bool:
    """Routes are timed anew when they are assigned. So is an unserved visit when it is tried."""
    if not windows:
        return True
    s, visits = engine.state, list(windows)
    for rows in (s.nodes, s.fleet.stops) if s.fleet else (s.nodes,):
        rows.open[visits], rows.close[visits] = np.array(list(windows.values())).T
    left = [v for v in visits if s.nodes[v].route == len(engine.type_of)]
    routes = engine.routes()
    holds = engine.assign({r: routes[r] for r in np.unique(s.nodes.route[visits]).tolist() if r in routes})
    engine.insert(np.array(left, np.int32), engine.deadline)
    return holds
