"""Timing with lags and rising costs: earliest and latest starts, propagated across routes.

Unrouted visits stay in the network, so that an insertion leaves time for its partners. An optional one is
dormant until it is routed: its lags and its start cost do not count. The two directions share their
code: on side 0 a node's bound is its earliest start and arcs lead forward; on side 1 the bound is minus its latest
start and arcs lead backward. Either way bounds only rise along arcs.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import begin_trial, is_routed, is_stop, save, undo
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import FROM_END, TO_END, Arc, Lags
from routesat.lns.core.travel import kind_of, leg, service_varies
from routesat.lns.timing.windows import is_on_timed_route

_STILL = 1e-9  # A bound that would move by less stays, or rounding could circle for ever on a cycle of length zero.


@kernel
def price(s: State, lags: Lags, v: int, after: int, span_in: float, span_out: float, limit: float) -> float:
    """Try the insertion on the earliest times, and take it back."""
    nodes, totals = s.nodes, s.totals[0]
    first, visit = nodes[after], nodes[v]
    start, then = first.early + span_in, first.next
    dormant = s.visits[v].optional and _is_linked(lags, v)
    if start <= visit.early and visit.early + span_out <= nodes[then].early and not dormant:
        return 0.0
    begin_trial(s)
    save(s, v)
    save(s, after)
    first.next, first.span, visit.next, visit.span, cost = v, span_in, then, span_out, totals.cost
    extra = totals.cost - cost if _spread_from(s, lags, 0, v, start, cost + limit) else INF
    first.next = then  # Then `undo` sees no changed link, and keeps the route's labels.
    undo(s)
    return float(extra)


@kernel
def retime_visit(s: State, lags: Lags, v: int) -> None:
    node = s.nodes[v]
    _spread_from(s, lags, 0, v, s.nodes[node.prev].early + s.nodes[node.prev].span, INF)
    _spread_from(s, lags, 1, v, node.span - s.nodes[node.next].late, INF)
    first = s.nodes[node.prev]
    direct = first.service + leg(s, s.fleet, kind_of(s, s.fleet, node.route), node.prev, node.next).time
    if first.span + node.span < s.params[0].least_travel_factor * direct - _STILL:  # The detour is the quicker way.
        _rebuild(s, lags, 0)
        _rebuild(s, lags, 1)


@kernel
def retime_cuts(s: State, lags: Lags) -> bool:
    for k in range(s.step[0].retimed, s.step[0].queued):
        v = s.queue[k]
        if s.nodes[v].route == len(s.routes) - 1:
            save(s, v)
            s.nodes[v].next = s.nodes[v].prev = -1
    return _rebuild(s, lags, 0) and _rebuild(s, lags, 1)


@inline
def _spread_from(s: State, lags: Lags, side: int, v: int, bound: float, ceiling: float) -> bool:
    """Propagate from a visit that was just linked in. Coming back to it means a cycle of positive length."""
    _open_pass(lags)
    lags.nodes[v].fresh = lags.now[0].number
    if s.visits[v].optional:
        _set_bound(s, lags, side, v, max(bound, _pulled(s, lags, side, v)))
    elif bound > _bound(s, v, side):
        _set_bound(s, lags, side, v, bound)
    _wake(lags, v, 1)
    return _spread(s, lags, side, 1, ceiling, True)


@kernel
def _rebuild(s: State, lags: Lags, side: int) -> bool:
    """Reset the bounds that leant on what was cut, and propagate afresh. Merely lowering them would leave the
    visits of a cycle, such as a synchronised pair, propping each other up."""
    totals, step, count = s.totals[0], s.step[0], 0
    _open_pass(lags)
    for k in range(step.fresh, step.cuts):
        cut = s.cuts[step.cuts - 1 - k + step.fresh] if side else s.nodes[s.cuts[k]].next
        if is_on_timed_route(s, cut):
            lags.nodes[cut].fresh = lags.now[0].number
            count = _mark_end(s, s.fleet, lags, side, cut, _mark(lags, cut, count))
    for k in range(step.retimed, step.queued):
        count = _mark(lags, s.queue[k], count)
    done, was_worst = 0, False
    while done < count:
        u = lags.reset[done]
        done += 1
        bound, varies = _bound(s, u, side), service_varies(s.fleet, u)  # If it varies, its lags may have shrunk.
        if bound != _floor(s, u, side) or _is_optional(s, u) or varies:
            for k in range(_first_arc(lags, u, side), _last_arc(lags, u, side)):
                w, least = _arc(s, lags, u, side, k)
                if w >= 0 and _floor(s, w, side) < _bound(s, w, side) <= (INF if varies else bound + least + EPS):
                    count = _mark(lags, w, count)
            was_worst |= side == 0 and totals.worst > 0 and bound - lags.nodes[u].due >= totals.worst - EPS
            _set_bound(s, lags, side, u, _floor(s, u, side))
    if was_worst:
        _find_worst(s, lags)
    for done in range(count):
        u = lags.reset[done]
        if _is_dormant(s, u):
            continue
        bound = _pulled(s, lags, side, u)
        if bound > _bound(s, u, side):
            _set_bound(s, lags, side, u, bound)
        _wake(lags, u, 0)
    return _spread(s, lags, side, step.cuts - step.fresh, INF, False)


@inline
def _mark_end(s: State, fleet: Fleet | None, lags: Lags, side: int, u: int, count: int) -> int:
    """Also reset a departure just before node u, or a return just after it: their windows may have moved."""
    if fleet is None:
        return count
    end = s.nodes[u].next if side else s.nodes[u].prev
    return count if is_stop(s, end) else _mark(lags, end, count)


@kernel
def _spread(s: State, lags: Lags, side: int, most_hops: int, ceiling: float, late_is_known: bool) -> bool:
    """Push bounds along arcs until none moves. Fail on a missed window, a cost past `ceiling`, or a cycle.

    A path without a cycle takes each new leg once, so one with more hops than there are new legs has a cycle.
    """
    now, mask, fine = lags.now[0], len(lags.queue) - 1, True
    while now.first < now.last:
        u = lags.queue[now.first & mask]
        now.first += 1
        here, node = lags.nodes[u], s.nodes[u]
        here.waiting = 0
        fine &= here.hops <= most_hops and s.totals[0].cost < ceiling
        fine &= node.early <= (node.late if late_is_known else node.close) + EPS
        if not fine:
            continue  # The queue must still be emptied.
        bound = _bound(s, u, side)
        for k in range(_first_arc(lags, u, side), _last_arc(lags, u, side)):
            w, least = _arc(s, lags, u, side, k)
            if w >= 0 and bound + least > _bound(s, w, side) + _STILL:
                _set_bound(s, lags, side, w, bound + least)
                _wake(lags, w, here.hops + int(lags.nodes[w].fresh == now.number))
    return fine


@kernel
def _pulled(s: State, lags: Lags, side: int, u: int) -> float:
    """The node's bound, raised to what the arcs into it demand."""
    bound = _bound(s, u, side)
    for k in range(_first_arc(lags, u, 1 - side), _last_arc(lags, u, 1 - side)):
        w, least = _arc(s, lags, u, 1 - side, k)
        if w >= 0:
            bound = max(bound, _bound(s, w, side) + least)
    return bound


@inline
def _is_optional(s: State, u: int) -> bool:
    return bool(s.params[0].optional and u < len(s.visits) and s.visits[u].optional)


@inline
def _is_dormant(s: State, u: int) -> bool:
    return _is_optional(s, u) and s.nodes[u].next < 0


@inline
def _is_linked(lags: Lags, v: int) -> bool:
    """Whether waking it changes anything: it has lags, or a start cost."""
    return bool(lags.arcs.begins[2 * v] < lags.arcs.begins[2 * v + 2] or lags.nodes[v].free < INF)


@inline
def _first_arc(lags: Lags, u: int, side: int) -> int:
    """One before the node's lags: that position stands for the leg of its route."""
    return int(lags.arcs.begins[2 * u + side] - 1)


@inline
def _last_arc(lags: Lags, u: int, side: int) -> int:
    return int(lags.arcs.begins[2 * u + side + 1])


@inline
def _arc(s: State, lags: Lags, u: int, side: int, k: int) -> tuple[int, float]:
    """The node that an arc leads to, or -1, and its length."""
    if k > _first_arc(lags, u, side):
        arc = lags.arcs.rows[k]
        least = lag_length(s, s.fleet, arc, arc.other if side else u, u if side else arc.other)
        return -1 if _is_dormant(s, arc.other) else arc.other, least
    node = s.nodes[u]
    if side == 0:
        return node.next, node.span
    return node.prev, s.nodes[node.prev].span


@inline
def lag_length(s: State, fleet: Fleet | None, arc: Arc, first: int, then: int) -> float:
    """The arc has the weakest value over all vehicle types, which holds until the visit that matters is routed."""
    if fleet is not None:
        if arc.kind == FROM_END and is_routed(s, first):
            return arc.least + s.nodes[first].service - fleet.stops[first].shortest
        if arc.kind == TO_END and is_routed(s, then):
            return arc.least + fleet.stops[then].longest - s.nodes[then].service
    return arc.least


@inline
def _bound(s: State, u: int, side: int) -> float:
    return float(-s.nodes[u].late if side else s.nodes[u].early)


@inline
def _floor(s: State, u: int, side: int) -> float:
    return float(-s.nodes[u].close if side else s.nodes[u].open)


@kernel
def _set_bound(s: State, lags: Lags, side: int, u: int, bound: float) -> None:
    save(s, u)
    node, here, now, totals = s.nodes[u], lags.nodes[u], lags.now[0], s.totals[0]
    if side:
        node.late = -bound
        return
    start_cost, worst = 0.0, totals.worst
    if bound > here.free and not _is_dormant(s, u):
        start_cost, worst = _start_cost(lags, u, bound), max(worst, bound - here.due)
    totals.cost += start_cost - node.start_cost + now.worst_cost * (worst - totals.worst)
    node.early, node.start_cost, totals.worst = bound, start_cost, worst


@inline
def _start_cost(lags: Lags, u: int, time: float) -> float:
    k, last = lags.start_costs.begins[u], lags.start_costs.begins[u + 1] - 1
    if k > last:
        return 0.0
    while k < last and time > lags.start_costs.rows[k].high + EPS:
        k += 1
    piece = lags.start_costs.rows[k]
    return float(piece.value + (time - piece.low) * (piece.slope + piece.bend * (time - piece.low)))


@inline
def _find_worst(s: State, lags: Lags) -> None:
    totals, worst = s.totals[0], 0.0
    for v in range(len(s.visits)):
        if not _is_dormant(s, v):
            worst = max(worst, s.nodes[v].early - lags.nodes[v].due)
    totals.cost += lags.now[0].worst_cost * (worst - totals.worst)
    totals.worst = worst


@inline
def _open_pass(lags: Lags) -> None:
    now = lags.now[0]
    now.number += 1
    now.first = now.last = 0


@inline
def _mark(lags: Lags, u: int, count: int) -> int:
    if lags.nodes[u].marked == lags.now[0].number:
        return count
    lags.nodes[u].marked, lags.reset[count] = lags.now[0].number, u
    return count + 1


@inline
def _wake(lags: Lags, u: int, hops: int) -> None:
    now, here = lags.now[0], lags.nodes[u]
    here.hops = hops
    if not here.waiting:
        here.waiting, lags.queue[now.last & (len(lags.queue) - 1)] = 1, u
        now.last += 1
