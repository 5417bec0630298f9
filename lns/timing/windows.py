"""Timing under hard windows alone: each node's earliest and latest start along its own route.

With `soft`, a window that is missed is no fault: the bound stays on its edge, as if the vehicle went back in time. That
"time warp" (Nagata, Bräysy and Dullaert, 2010) is a quick lower bound on the cost of soft windows.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS, Floats
from routesat.lns.core.state import State


@kernel
def retime_cuts(s: State, soft: bool, skips_timed: bool) -> bool:
    """Update the times around every cut, or only on routes that are not timed. Return whether all windows hold."""
    if s.params[0].timeless:
        return True
    fresh, count = s.step[0].fresh, s.step[0].cuts
    for k in range(fresh, count):
        if not (skips_timed and is_on_timed_route(s, s.cuts[k])):
            _reset_ends(s, s.fleet, s.cuts[k])
    for k in range(fresh, count):
        first, last = s.cuts[k], s.cuts[count - 1 - k + fresh]
        if not (skips_timed and is_on_timed_route(s, first)):
            _forward(s, first, soft)
        if not (skips_timed and is_on_timed_route(s, last)):
            _backward(s, s.nodes[last].next, soft)
    for k in range(fresh, count):
        if warp_after(s, s.cuts[k]) > EPS and not (skips_timed and is_on_timed_route(s, s.cuts[k])):
            return False
    return True


@inline
def is_on_timed_route(s: State, u: int) -> bool:
    return s.routes[s.nodes[u].route].timed > 0


@inline
def _reset_ends(s: State, fleet: Fleet | None, cut: int) -> None:
    """Releases and breaks move the windows of departures and returns."""
    if fleet is not None:
        first = s.nodes[cut]
        then = s.nodes[first.next]
        if first.prev < 0 and first.early != first.open:
            save(s, cut)
            first.early = first.open
        if then.next < 0 and then.late != then.close:
            save(s, first.next)
            then.late = then.close


@inline
def warp_after(s: State, u: int) -> float:
    """By how much the leg out of node u is too slow for the windows on both sides."""
    node = s.nodes[u]
    then = s.nodes[node.next]
    return float(max(0.0, max(then.open, node.early + node.span) - then.late))


@kernel
def retime_visit(s: State, v: int, soft: bool) -> None:
    """Update the times around a visit that was just inserted."""
    if s.params[0].timeless:
        return
    node = s.nodes[v]
    before = s.nodes[node.prev]
    node.early = max(node.open, before.early + before.span)
    node.late = min(node.close, s.nodes[node.next].late - node.span)
    if soft:
        node.early, node.late = min(node.early, node.close), max(node.late, node.open)
    _forward(s, v, soft)
    _backward(s, v, soft)


@kernel
def write_earliest(s: State, times: Floats) -> None:
    """The earliest time of every routed node, also where the steps have not kept it."""
    for u in range(len(s.nodes)):
        times[u] = s.nodes[u].early
    if s.params[0].timeless:
        for r in range(len(s.routes) - 1):
            u = s.routes[r].head
            for _ in range(s.routes[r].stops + 1):
                then = s.nodes[u].next
                times[then] = max(s.nodes[then].open, times[u] + s.nodes[u].span)
                u = then


@inline
def _forward(s: State, u: int, soft: bool) -> None:
    nodes = s.nodes
    node = nodes[u]
    while node.next >= 0:
        then = nodes[node.next]
        early = max(then.open, node.early + node.span)
        early = min(early, then.close) if soft else early
        if early == then.early:
            break
        save(s, node.next)
        then.early = early
        node = then


@inline
def _backward(s: State, u: int, soft: bool) -> None:
    nodes = s.nodes
    node = nodes[u]
    while node.prev >= 0:
        before = nodes[node.prev]
        late = min(before.close, node.late - before.span)
        late = max(late, before.open) if soft else late
        if late == before.late:
            break
        save(s, node.prev)
        before.late = late
        node = before
