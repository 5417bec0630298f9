"""The earliest and latest starts in the network of routes, lags and handovers: a partial order schedule.

Any starts that keep the network also keep the resources (Policella and others, 2007). A handover carries an amount, as
in the resource flows of Artigues, Michelon and Reusser (2003), so a use of several units is no special case.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_routed
from routesat.lns.core.records import EPS
from routesat.lns.core.sharing_state import NOBODY, Sharing
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Lags
from routesat.lns.timing.propagation import lag_length

_STILL = 1e-9  # A bound that would move by less stays.
_MOST_PUSHES = 40  # per node; more mean a cycle


@kernel
def clear(s: State, sharing: Sharing) -> None:
    """Begin with no handover, from the bounds that the routes and lags alone give."""
    for u in range(len(s.nodes)):
        moment, node = sharing.moments[u], s.nodes[u]
        moment.early, moment.late, moment.last_out, moment.last_in, moment.is_waiting = node.early, node.late, -1, -1, 0
    now = sharing.now[0]
    now.handovers, now.first, now.last, now.work = 0, 0, 0, now.work + len(s.nodes)
    for k in range(len(sharing.resources)):
        sharing.resources[k].last_open = sharing.resources[k].last_closed = -1
        hand_over(sharing, k, NOBODY, NOBODY, sharing.resources[k].capacity)


@kernel
def hand_over(sharing: Sharing, resource: int, first: int, then: int, amount: float) -> None:
    """Add a handover. The caller has made sure that there is room for it."""
    k, lists = sharing.now[0].handovers, sharing.resources[resource]
    new, sharing.now[0].handovers = sharing.handovers[k], k + 1
    new.first, new.then, new.amount = first, then, amount
    if then == NOBODY:
        new.next, lists.last_open = lists.last_open, k
        return
    new.next, lists.last_closed = lists.last_closed, k
    if first != NOBODY:
        new.next_out, sharing.moments[first].last_out = sharing.moments[first].last_out, k
        new.next_in, sharing.moments[then].last_in = sharing.moments[then].last_in, k


@inline
def wake(sharing: Sharing, u: int) -> None:
    """Queue a node whose bound is to be pushed on."""
    now = sharing.now[0]
    if u != NOBODY and not sharing.moments[u].is_waiting:
        sharing.moments[u].is_waiting, sharing.queue[now.last & (len(sharing.queue) - 1)] = 1, u
        now.last += 1


@kernel
def spread(s: State, sharing: Sharing, lags: Lags, side: int) -> bool:
    """Push the earliest starts forward (side 0), or the latest back, from the queued nodes. False if they cross."""
    now, handovers, most = sharing.now[0], sharing.handovers, sharing.now[0].first + _MOST_PUSHES * len(s.nodes)
    while now.first < now.last:
        u = sharing.queue[now.first & (len(sharing.queue) - 1)]
        moment, node = sharing.moments[u], s.nodes[u]
        moment.is_waiting, now.first, now.work = 0, now.first + 1, now.work + 1
        if moment.early > moment.late + EPS or now.first > most:
            return False
        bound, w = -moment.late if side else moment.early, node.prev if side else node.next
        if w >= 0:
            _push(sharing, side, w, bound + (s.nodes[w].span if side else node.span))
        k = moment.last_in if side else moment.last_out
        while k >= 0:
            handover = handovers[k]
            _push(sharing, side, handover.first if side else handover.then, bound + s.nodes[handover.first].service)
            k = handover.next_in if side else handover.next_out
        for k in range(lags.arcs.begins[2 * u + side], lags.arcs.begins[2 * u + side + 1]):
            arc = lags.arcs.rows[k]
            if is_routed(s, arc.other):
                length = lag_length(s, s.fleet, arc, arc.other if side else u, u if side else arc.other)
                _push(sharing, side, arc.other, bound + length)
    return True


@inline
def _push(sharing: Sharing, side: int, u: int, bound: float) -> None:
    moment = sharing.moments[u]
    if side and -bound < moment.late - _STILL:
        moment.late = -bound
        wake(sharing, u)
    elif not side and bound > moment.early + _STILL:
        moment.early = bound
        wake(sharing, u)
