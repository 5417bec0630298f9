"""How routes are timed. Destroy and repair call these, and the state's optional parts pick the method.

numba drops a branch on `part is None` before it compiles, provided that the part is an argument.
"""

from routesat.lns import propagation, windows
from routesat.lns.jit import inline
from routesat.lns.state import Lags, State


@inline
def start_bounds(s: State, lags: Lags | None, v: int) -> tuple[float, float]:
    """The earliest and latest start of an unrouted visit."""
    if lags is None:
        return s.nodes[v].open, s.nodes[v].close
    return s.nodes[v].early, s.nodes[v].late


@inline
def price(s: State, lags: Lags | None, v: int, after: int, span_in: float, span_out: float, limit: float) -> float:
    """What time adds to the cost if v, which fits the bounds there, follows `after`. Past `limit`, any such value."""
    if lags is None:
        return 0.0
    return propagation.price(s, lags, v, after, span_in, span_out, limit)


@inline
def retime_visit(s: State, lags: Lags | None, v: int) -> None:
    """Update times and costs after an insertion that `price` allowed."""
    if lags is None:
        windows.retime_visit(s, v)
    else:
        propagation.retime_visit(s, lags, v)


@inline
def retime_cuts(s: State, lags: Lags | None) -> bool:
    """Update times and costs after any other change. Return whether every rule of time holds."""
    if lags is None:
        return windows.retime_cuts(s)
    return propagation.retime_cuts(s, lags)
