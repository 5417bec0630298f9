"""Exact timing of a route whose costs may fall with time, by dynamic programming (after Hashimoto and others, 2006).

A node's forward function (side 0) maps its start to the least cost of the route up to and including it. Its backward
function (side 1) does so for the rest of the route, with time negated so that both sides share their code. Functions
are computed lazily, and a change drops only those that it invalidates. With convex costs each piece of a function is
one block of back-to-back visits, and this is the block algorithm of He, Irnich and Song (2019).
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit, reprice, save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS, INF, Floats
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Curves
from routesat.lns.core.travel import kind_of, leg
from routesat.lns.timing.functions import (
    Function,
    add,
    best_time,
    convolve,
    emit,
    least_sum,
    move,
    slope_at,
    top,
    value_at,
)
from routesat.lns.timing.windows import warp_after


@kernel
def price(s: State, c: Curves, v: int, after: int, nominal_in: float, nominal_out: float) -> float:
    """The change in timing cost if visit v is inserted after node `after`."""
    then = s.nodes[after].next
    ahead, behind = _function(s, c, after, 0), _function(s, c, then, 1)
    mark = top(c)
    ahead = add(c, convolve(c, ahead, leg_function(s, c, after, v, nominal_in)), own_function(c, v, 0))
    cost = least_sum(c, ahead, convolve(c, behind, leg_function(s, c, v, then, nominal_out)))
    c.now[0].top = mark
    return float(cost - s.routes[s.nodes[after].route].timing)


@kernel
def retime_visit(s: State, c: Curves, v: int) -> None:
    """Update the timing cost of the route into which visit v was just inserted."""
    node = s.nodes[v]
    node.ahead_end = node.behind_end = 0
    _invalidate(s, node.next, 0)
    _invalidate(s, node.prev, 1)
    if s.params[0].warp == INF or s.routes[node.route].timing or warp_after(s, node.prev) + warp_after(s, v) > 0:
        _price_route(s, c, v)


@kernel
def retime_cuts(s: State, c: Curves, punctual: bool) -> bool:
    """Update the timing costs of the routes that this step has cut. False if one has no feasible times.

    `punctual` means that no cut misses a soft window, so that a timing cost of zero stays zero.
    """
    step = s.step[0]
    for k in range(step.touched):
        punctual &= s.routes[s.trail.touched[k]].timing == 0
    for k in range(step.fresh, step.cuts):
        _invalidate(s, s.nodes[s.cuts[k]].next, 0)
        _invalidate(s, s.cuts[k], 1)
        _invalidate_ends(s, s.fleet, s.cuts[k])
    for k in range(step.fresh, 0 if punctual else step.cuts):
        route = s.routes[s.nodes[s.cuts[k]].route]
        if route.priced != step.number:
            route.priced = step.number
            if not _price_route(s, c, s.cuts[k]):
                return False
    return True


@kernel
def make_room(s: State, c: Curves) -> None:
    """Between steps: once the arena is half full, drop every function."""
    now = c.now[0]
    if now.overflowed or 2 * now.top > len(c.arena) + now.floor:
        now.starved += now.overflowed
        now.top, now.overflowed = now.floor, 0
        for u in range(len(s.nodes)):
            s.nodes[u].ahead_end = s.nodes[u].behind_end = 0


@kernel
def best_times(s: State, c: Curves, r: int, times: Floats) -> None:
    """Fill in the best start of each node of route r, by backtracking from the return."""
    u = s.routes[r].head + 1
    times[u] = best_time(c, _function(s, c, u, 0), (0, 1), 0.0)
    while s.nodes[u].prev >= 0:
        then, u = u, s.nodes[u].prev
        times[u] = best_time(c, _function(s, c, u, 0), leg_function(s, c, u, then, nominal(s, u)), times[then])


@kernel
def _price_route(s: State, c: Curves, u: int) -> bool:
    """Price the times of u's route, by joining the functions across the leg that leaves u."""
    r, then, cost = s.nodes[u].route, s.nodes[u].next, 0.0
    if s.routes[r].stops and s.routes[r].timed:
        ahead, behind = _function(s, c, u, 0), _function(s, c, then, 1)
        mark = top(c)
        cost = least_sum(c, convolve(c, ahead, leg_function(s, c, u, then, nominal(s, u))), behind)
        c.now[0].top = mark
    if cost == INF:
        c.now[0].failed = s.step[0].number
        return False
    s.routes[r].timing = cost if cost > 1e-9 else 0.0
    reprice(s, r)
    return True


@inline
def _invalidate(s: State, u: int, side: int) -> None:
    """Drop the functions from node u on. They are computed in route order, so none follows a missing one."""
    while u >= 0 and (s.nodes[u].behind_end if side else s.nodes[u].ahead_end):
        save(s, u)
        node = s.nodes[u]
        if side:
            node.behind_end, u = 0, node.prev
        else:
            node.ahead_end, u = 0, node.next


@inline
def _invalidate_ends(s: State, fleet: Fleet | None, cut: int) -> None:
    """The window of a departure or a return beside a cut may have moved."""
    if fleet is not None:
        if s.nodes[cut].prev < 0:
            _invalidate(s, cut, 0)
        if s.nodes[s.nodes[cut].next].next < 0:
            _invalidate(s, s.nodes[cut].next, 1)


@kernel
def _function(s: State, c: Curves, wanted: int, side: int) -> Function:
    nodes, u = s.nodes, wanted
    while _known(s, u, side)[1] == 0 and (nodes[u].next if side else nodes[u].prev) >= 0:
        u = nodes[u].next if side else nodes[u].prev
    f = _known(s, u, side)
    if f[1] == 0:
        f = within_window(s, s.fleet, c, u, side, own_function(c, u, side))
        _store(s, u, side, f)
    while u != wanted:
        last, u = u, nodes[u].prev if side else nodes[u].next
        first, then = (u, last) if side else (last, u)
        mark = top(c)
        f = convolve(c, f, leg_function(s, c, first, then, nominal(s, first)))
        f = move(c, add(c, f, within_window(s, s.fleet, c, u, side, own_function(c, u, side))), mark)
        _store(s, u, side, f)
    return f


@inline
def _known(s: State, u: int, side: int) -> Function:
    node = s.nodes[u]
    return (node.behind, node.behind_end) if side else (node.ahead, node.ahead_end)


@inline
def _store(s: State, u: int, side: int, f: Function) -> None:
    node = s.nodes[u]
    if abs(s.routes[node.route].stamp) == s.step[0].number:  # On any other route it holds even if the step is undone.
        save(s, u)
    if side:
        node.behind, node.behind_end = f
    else:
        node.ahead, node.ahead_end = f


@inline
def own_function(c: Curves, u: int, side: int) -> Function:
    """Node u's own cost, within its window."""
    return c.own[u, 2 * side], c.own[u, 2 * side + 1]


@inline
def within_window(s: State, fleet: Fleet | None, c: Curves, u: int, side: int, f: Function) -> Function:
    """A function of node u's start, less the times that a release or a break rules out."""
    if fleet is None:
        return f
    node, stated, begin = s.nodes[u], fleet.stops[u], top(c)
    if node.open == stated.open and node.close == stated.close:
        return f
    opens = node.open if node.open != stated.open else -INF
    closes = node.close + EPS if node.close != stated.close else INF
    for k in range(f[0], f[1]):
        piece = c.arena[k]
        low, high = max(piece.low, -closes if side else opens), min(piece.high, -opens if side else closes)
        emit(c, begin, low, high, value_at(piece, low), slope_at(piece, low), piece.bend)
    return begin, top(c)


@inline
def nominal(s: State, u: int) -> float:
    """The nominal time from node u's start to the next start: its service and the leg."""
    node = s.nodes[u]
    if s.params[0].least_travel_factor == 1:
        return float(node.span)
    return float(node.service + leg(s, s.fleet, kind_of(s, s.fleet, node.route), u, node.next).time)


@kernel
def leg_function(s: State, c: Curves, first: int, then: int, nominal_time: float) -> Function:
    """The cost of the time from one node's start to the next one's, given its nominal time."""
    n, which = len(s.visits), 0
    origin, target = min(first, n), then if is_visit(s, then) else n
    for k in range(c.pairs.begins[origin], c.pairs.begins[origin + 1]):
        if c.pairs.rows[k].other == target:
            which = k + 1
    cost = c.legs[which]
    if cost.end:
        return cost.begin, cost.end
    begin, least = top(c), cost.floor * nominal_time
    emit(c, begin, least, nominal_time, cost.weight * (nominal_time - least), -cost.weight, 0.0)
    emit(c, begin, nominal_time, nominal_time + c.now[0].longest + EPS, 0.0, 0.0, 0.0)
    return begin, top(c)
