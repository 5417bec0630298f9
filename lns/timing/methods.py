"""How routes are timed. Destroy and repair call these, and the state's optional parts pick the method.

| parts                  | serves                                 | method                                   |
| none                   | hard windows                           | `windows`: earliest and latest starts    |
| lags                   | lags, and costs that never fall        | `propagation`: the same, across routes   |
| curves                 | costs that fall, and leg costs         | `windows` as a filter, then `curves`     |
| lags, curves and joint | falling costs on linked routes; delays | the two above as a bound, then `joint`   |

Whatever the parts, a route with no lag and no cost on time is not timed, and needs only `windows`.

numba drops a branch on `part is None` before it compiles, provided that the part is an argument.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF, Floats
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Curves, Joint, Lags
from routesat.lns.timing import curves as functions
from routesat.lns.timing import joint as networks
from routesat.lns.timing import propagation, windows
from routesat.lns.timing.network import MOST_WORK
from routesat.lns.timing.quotes import leg_count


@inline
def start_bounds(s: State, lags: Lags | None, v: int) -> tuple[float, float]:
    """The earliest and latest start of an unrouted visit."""
    if lags is None:
        return s.nodes[v].open, s.nodes[v].close
    return s.nodes[v].early, s.nodes[v].late


@inline
def least_travel_factor(s: State, curves: Curves | None) -> float:
    """The least share of its nominal time that a leg may take."""
    if curves is None:
        return 1.0
    return float(s.params[0].least_travel_factor)


@inline
def is_soft(s: State, curves: Curves | None) -> bool:
    """Whether the nodes' windows may be missed, at no less than the cost `params.warp`."""
    if curves is None:
        return False
    return bool(s.params[0].warp < INF)


@inline
def largest_timing_saving(s: State, curves: Curves | None, r: int) -> float:
    """The most that an insertion could save on the times of route r."""
    if curves is None:
        return 0.0
    return 0.0 if s.params[0].monotone else float(s.routes[r].timing)


@inline
def price(
    s: State, lags: Lags | None, curves: Curves | None, v: int, after: int, nominals: tuple[float, float], limit: float
) -> float:
    """What time adds to the cost if v, which fits the bounds there, follows `after`. Past `limit`, any such value."""
    cost = 0.0
    if curves is not None:
        if curves.now[0].prices and (s.visits[v].is_timed or windows.is_on_timed_route(s, after)):
            cost += functions.price(s, curves, v, after, nominals[0], nominals[1])
    if lags is not None:
        if cost < limit and (s.visits[v].is_timed or windows.is_on_timed_route(s, after)):
            least = least_travel_factor(s, curves)
            cost += propagation.price(s, lags, v, after, least * nominals[0], least * nominals[1], limit - cost)
    return cost


@inline
def retime_visit(s: State, lags: Lags | None, curves: Curves | None, v: int) -> None:
    """Update times and costs after an insertion that `price` allowed."""
    if lags is None:
        windows.retime_visit(s, v, is_soft(s, curves))
    elif windows.is_on_timed_route(s, v):
        propagation.retime_visit(s, lags, v)
    else:
        windows.retime_visit(s, v, False)
    if curves is not None:
        if curves.now[0].prices:
            functions.retime_visit(s, curves, v)


@inline
def retime_cuts(s: State, lags: Lags | None, curves: Curves | None) -> bool:
    """Update times and costs after any other change. Return whether the times are feasible."""
    if lags is None:
        holds = windows.retime_cuts(s, is_soft(s, curves), False)
    else:
        holds = windows.retime_cuts(s, False, True) and propagation.retime_cuts(s, lags)
    if curves is not None:
        if (holds or is_soft(s, curves)) and curves.now[0].prices:
            holds = functions.retime_cuts(s, curves, holds and is_soft(s, curves))
    return holds


@inline
def make_room(s: State, curves: Curves | None, joint: Joint | None) -> None:
    """Call before a step begins."""
    if curves is not None:
        functions.make_room(s, curves)
    if joint is not None:
        joint.now[0].work = 0


@inline
def joint_work(joint: Joint | None) -> float:
    """The share of a step's limit on work that joint timing has taken in this step."""
    if joint is None:
        return 0.0
    return float(joint.now[0].work / MOST_WORK)


@inline
def is_sound(s: State, curves: Curves | None) -> bool:
    """Whether the step had all the memory that it needed, and each of its insertions held."""
    if curves is None:
        return True
    return not curves.now[0].overflowed and curves.now[0].failed != s.step[0].number


@inline
def last_failure(curves: Curves | None) -> int:
    """What `is_sound` goes by, for `forgive` to put back after a trial."""
    if curves is None:
        return 0
    return int(curves.now[0].failed)


@inline
def forgive(curves: Curves | None, failure: int) -> None:
    if curves is not None:
        curves.now[0].failed = failure


@inline
def stale_surcharge(s: State, joint: Joint | None) -> float:
    """The part of the running cost that the step so far may have made void."""
    if joint is None:
        return 0.0
    assert s.lags is not None
    return networks.open_surcharges(s, joint, s.lags, False)


@inline
def settle(s: State, joint: Joint | None, room: float, everything: bool) -> bool:
    """Make the running cost exact. Return whether the times are feasible, and the cost rises by less than `room`."""
    if joint is None:
        return room > 0
    assert s.lags is not None and s.curves is not None
    everything |= len(joint.scenarios) > 0 and leg_count(s, 0) != leg_count(s, 1)  # Every leg's chance has changed.
    room += networks.open_surcharges(s, joint, s.lags, everything)
    return room > 0 and networks.settle(s, joint, s.curves, s.lags, room, s.keys[:0])


@kernel
def write_times(s: State, curves: Curves | None, joint: Joint | None, times: Floats) -> None:
    """Where the earliest `times` are not the best, replace them."""
    if joint is not None:
        assert s.lags is not None and s.curves is not None
        networks.open_surcharges(s, joint, s.lags, True)
        networks.settle(s, joint, s.curves, s.lags, INF, times)
    elif curves is not None:
        for r in range(len(s.routes) - 1):
            if s.routes[r].stops and s.routes[r].timed:
                functions.best_times(s, curves, r, times)
