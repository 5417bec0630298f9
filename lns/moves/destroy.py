"""The destroy steps: strings of near routes (after Christiaens and Vanden Berghe), linked visits, and swapped tails."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import (
    is_movable,
    is_routed,
    is_served,
    is_stop,
    is_visit,
    remove,
    remove_visit,
    requeue,
    spare_route,
)
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import any_visit, below, uniform
from routesat.lns.core.records import EPS, INF, Ints
from routesat.lns.core.relations import remove_related
from routesat.lns.core.state import State
from routesat.lns.core.tails import swap_tails
from routesat.lns.core.timing_state import Lags
from routesat.lns.core.travel import kind_of, leg

_SEARCHED = 200  # In a very large problem, a step looks for an unserved visit among this many, on average.
_MEETING = 1.5  # two visits meet if their possible starts are no further apart than this many times both their spans
_SPARING = 0.15  # chance that the run which a split string spares stops growing, per visit
_RECALL = 0.1  # chance that a step begins at an optional visit that is dear to leave out
_CLEARING = 0.5  # chance that a step makes room on one route for both ends of a shipment that is unserved
_PAIRS = 4  # of cuts, among which a step looks for tails that fit each other's routes


@kernel
def destroy(s: State, route_size: float) -> None:
    """Queue some visits that lie near each other. `route_size` is the mean number of visits on a route."""
    step, params = s.step[0], s.params[0]
    seed = _seed(s)
    longest = min(params.string, route_size)
    strings = int(1 + uniform(s) * max(1.0, 4 * params.removed / (1 + longest) - 1))
    if not _clears_way(s, s.fleet, seed) or uniform(s) < 0.5:
        _cut_around(s, seed, strings, longest)
    _follow_links(s, s.lags, longest)
    remove_related(s, s.relations)
    if step.cuts and uniform(s) < params.swap:
        _swap_some_tails(s)


@kernel
def take_out(s: State, visits: Ints) -> None:
    """Queue the visits that a user's own destroy step chose."""
    for v in visits:
        if is_routed(s, v):
            remove_visit(s, v)
        else:
            requeue(s, v)
    remove_related(s, s.relations)


@inline
def _seed(s: State) -> int:
    totals, step, control, count = s.totals[0], s.step[0], s.control[0], len(s.visits)
    if totals.missing and uniform(s) < 0.7:
        v, tries = below(s, count), count
        if s.params[0].is_large and uniform(s) * count > _SEARCHED:
            v, tries = (control.stray, 0) if uniform(s) < 0.5 else (v, _SEARCHED)
        for _ in range(tries):
            if not is_served(s, v) and s.visits[v].skip == INF:
                break
            v = v + 1 if v + 1 < count else 0
        if uniform(s) < 0.5:
            return v
        requeue(s, v)  # What blocks a visit may lie far from it.
        return below(s, count)
    if s.params[0].optional and uniform(s) < _RECALL:  # The dearest of some visits that are left out.
        dearest, most = -1, 0.0
        for _ in range(12):
            u = any_visit(s)
            if s.visits[u].skip > most and not is_served(s, u):
                dearest, most = u, s.visits[u].skip
        if dearest >= 0:
            return dearest
    if step.number % s.params[0].dwell == 0:
        control.anchor = any_visit(s)
    k = below(s, min(s.neighbours.adjacent.shape[1], 15) + 1)
    return int(s.neighbours.adjacent[control.anchor, k - 1] if k else control.anchor)


@kernel
def _clears_way(s: State, fleet: Fleet | None, v: int) -> bool:
    """An unserved shipment needs room at two places of one route, which strings around one of them seldom make."""
    if fleet is None:
        return False
    if fleet.stops[v].partner < 0 or is_served(s, v) or uniform(s) >= _CLEARING:
        return False
    host = s.neighbours.before[v, below(s, s.neighbours.before.shape[1])].visit if uniform(s) < 0.7 else any_visit(s)
    if not is_movable(s, host):
        return False
    r = s.nodes[host].route
    requeue(s, v)
    for end in range(2):
        u = _most_like(s, r, fleet.stops[v].partner if end else v)
        u = s.nodes[u].prev if u >= 0 and uniform(s) < 0.4 else u
        for _ in range(below(s, 4)):
            if u >= 0 and is_visit(s, u):
                remove_visit(s, u)
                u = s.nodes[u].next
    return True


@inline
def _most_like(s: State, r: int, v: int) -> int:
    """A stop of route r that is near visit v in place and time, or -1."""
    nodes, best, least = s.nodes, -1, INF
    u = nodes[s.routes[r].head].next
    while is_stop(s, u):
        apart = max(0.0, nodes[u].early - nodes[v].close, nodes[v].open - nodes[u].late)
        score = (leg(s, s.fleet, s.routes[r].type, u, v).time + 3 * apart) * (1 + uniform(s))
        if score < least:
            best, least = u, score
        u = nodes[u].next
    return best


@kernel
def _cut_around(s: State, seed: int, strings: int, longest: float) -> None:
    step = s.step[0]
    must_meet = not s.params[0].timeless and is_routed(s, seed) and uniform(s) < s.params[0].meet
    for k in range(-1, s.neighbours.adjacent.shape[1]):
        v = s.neighbours.adjacent[seed, k] if k >= 0 else seed
        route = s.routes[s.nodes[v].route]
        if not is_routed(s, v):
            if step.queued < (s.params[0].removed if s.visits[v].skip < INF else 2 * s.params[0].removed):
                requeue(s, v)
        elif route.stamp != step.number and not route.frozen and (not must_meet or _meet(s, seed, v)):
            _cut_string(s, v, longest)
            strings -= 1
            if strings == 0:
                break


@inline
def _meet(s: State, u: int, v: int) -> bool:
    """Routes that pass the same place at other times of the day have little to give each other."""
    a, b = s.nodes[u], s.nodes[v]
    return bool(max(a.early - b.late, b.early - a.late) <= _MEETING * (a.span + b.span))


@kernel
def _follow_links(s: State, lags: Lags | None, longest: float) -> None:
    """Free what holds the queued visits to their times: all their partners alone, or a few with their surroundings."""
    if lags is None:
        return
    if uniform(s) >= s.params[0].follow:
        return
    alone = uniform(s) < 0.5
    left = 8 if alone else 1 + below(s, 2)
    for k in range(s.step[0].queued):
        v = s.queue[k]
        for arc in range(lags.arcs.begins[2 * v], lags.arcs.begins[2 * v + 2]):
            u = lags.arcs.rows[arc].other
            if not is_visit(s, u) or s.visits[u].frozen:
                continue
            if left and (not is_routed(s, u) or s.routes[s.nodes[u].route].stamp != s.step[0].number):
                _cut_around(s, u, 1 if alone else 1 + below(s, 2), 1.0 if alone else longest / 2)
                left -= 1


@inline
def _cut_string(s: State, v: int, longest: float) -> None:
    """Remove a string of visits around v, perhaps sparing a run in its middle."""
    nodes, params = s.nodes, s.params[0]
    size = s.routes[nodes[v].route].stops
    length = min(size, int(1 + uniform(s) * min(size, longest)))
    spared = 0
    if 1 < length < size and uniform(s) < params.split:
        spared = 1
        while length + spared < size and uniform(s) > _SPARING:
            spared += 1
    first = last = v
    ahead = below(s, length + spared)
    for k in range(length + spared - 1):
        if is_stop(s, nodes[last].next) and (k < ahead or not is_stop(s, nodes[first].prev)):
            last = nodes[last].next
        else:
            first = nodes[first].prev
    after = nodes[first].prev
    part = 1 + below(s, length - 1) if spared else length
    remove(s, after, part)
    if spared:
        last = after
        for _ in range(spared):
            last = nodes[last].next
        remove(s, last, length - part)


@inline
def _swap_some_tails(s: State) -> None:
    """Swap the tails at two cuts, or give a tail or a whole route to an unused vehicle."""
    step, nodes = s.step[0], s.nodes
    a, b = s.cuts[below(s, step.cuts)], s.cuts[below(s, step.cuts)]
    if uniform(s) < s.params[0].hand_over * min(4, len(s.vehicle_types)):
        r = spare_route(s, below(s, len(s.vehicle_types)))
        if r < 0 or r == nodes[a].route or uniform(s) < 0.5:
            return
        b = s.routes[r].head
    else:
        for _ in range(_PAIRS):
            if nodes[a].route != nodes[b].route and _may_swap(s, a, b):
                break
            a, b = s.cuts[below(s, step.cuts)], s.cuts[below(s, step.cuts)]
        else:
            return
    if s.routes[nodes[a].route].type != s.routes[nodes[b].route].type and uniform(s) < 0.5:
        a, b = s.routes[nodes[a].route].head, s.routes[nodes[b].route].head
    swap_tails(s, a, b)


@inline
def _may_swap(s: State, a: int, b: int) -> bool:
    """A guess, by the times before the cuts and the first load dimension, at whether the tails after them fit."""
    if s.params[0].warp == INF and not s.params[0].timeless and not (_may_join(s, a, b) and _may_join(s, b, a)):
        return False
    moved = _tail_load(s, a) - _tail_load(s, b)
    return _may_carry(s, s.nodes[b].route, moved) and _may_carry(s, s.nodes[a].route, -moved)


@inline
def _may_carry(s: State, r: int, more: float) -> bool:
    kind = s.routes[r].type
    most = s.capacities[kind, 0] + s.control[0].most_excess + EPS
    return bool(s.vehicle_types[kind].overload < INF or s.loads[r, 0] + more <= most)


@inline
def _may_join(s: State, a: int, b: int) -> bool:
    last, first = s.nodes[a], s.nodes[s.nodes[b].next]
    return (
        last.early + last.service + leg(s, s.fleet, kind_of(s, s.fleet, last.route), a, s.nodes[b].next).time
        <= first.late
    )


@inline
def _tail_load(s: State, a: int) -> float:
    load, u = 0.0, s.nodes[a].next
    while is_stop(s, u):
        load, u = load + s.nodes[u].demand, s.nodes[u].next
    return load
