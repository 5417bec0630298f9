"""The quick way to keep shared resources: fit the routes that changed between the starts of all others."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_listed, is_routed, is_visit, save
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.sharing_state import ANY, Sharing, Use
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Lags
from routesat.lns.core.travel import service_varies

_TOUCH = 1e-9  # Uses that overlap by less only touch.
_MOST_JUMPS = 12  # from one busy time to the next, in search of a free one


@inline
def is_in_effect(s: State, sharing: Sharing, use: Use) -> bool:
    node = s.nodes[use.node]
    route = s.routes[node.route]
    if route.stops == 0 or not is_routed(s, use.node) or (use.kind != ANY and use.kind != route.type):
        return False
    return node.service > 0 or sharing.resources[use.resource].is_exclusive != 0


@inline
def has_uses(sharing: Sharing, u: int) -> bool:
    return bool(sharing.node_begins[u] < sharing.node_begins[u + 1])


@kernel
def fit_route(s: State, sharing: Sharing, lags: Lags, r: int) -> bool:
    """Give each use on route r a start at which its resources are free; its old one if possible.

    False if one finds none, and also if the route has lags, since other routes may then have to shift.
    """
    u, arrival = s.routes[r].head if s.routes[r].stops else -1, -INF
    while u >= 0:
        node = s.nodes[u]
        if lags.arcs.begins[2 * u] < lags.arcs.begins[2 * u + 2]:
            return False
        time = max(arrival, node.early)
        if has_uses(sharing, u):
            is_kept = time - _TOUCH <= node.start <= node.late + EPS and node.start < INF
            if not (is_kept and (_has_stayed(s, u) or _busy_until(s, sharing, u, node.start) == -INF)):
                time = _first_free(s, sharing, u, time)
                if time == INF:
                    return False
                save(s, u)
                node.start = time
            time = node.start
        u, arrival = node.next, time + node.span
    return True


@inline
def _has_stayed(s: State, u: int) -> bool:
    """Whether node u has held its resources, just as they are, since before this step."""
    if not is_visit(s, u) or service_varies(s.fleet, u):
        return False
    return s.nodes[u].cut != s.step[0].number and not is_listed(s, u)


@inline
def _first_free(s: State, sharing: Sharing, u: int, time: float) -> float:
    for _ in range(_MOST_JUMPS):
        if time > s.nodes[u].late + EPS:
            break
        until = _busy_until(s, sharing, u, time)
        if until == -INF:
            return time
        time = until
    return INF


@kernel
def _busy_until(s: State, sharing: Sharing, u: int, start: float) -> float:
    """Minus infinity if node u can have its resources from this start on. Otherwise when one of them is next let go."""
    rows, end = sharing.uses.rows, start + s.nodes[u].service
    for k in range(sharing.node_begins[u], sharing.node_begins[u + 1]):
        own = rows[sharing.node_uses[k]]
        if not is_in_effect(s, sharing, own):
            continue
        sharing.now[0].work += (sharing.uses.begins[own.resource + 1] - sharing.uses.begins[own.resource]) // 4
        resource, count, total, soonest = sharing.resources[own.resource], 0, own.amount, INF
        for j in range(sharing.uses.begins[own.resource], sharing.uses.begins[own.resource + 1]):
            other = s.nodes[rows[j].node]
            if (other.start < end - _TOUCH) & (start < other.start + other.service - _TOUCH):
                if rows[j].node != u and is_in_effect(s, sharing, rows[j]):
                    sharing.lifted[count], count, total = j, count + 1, total + rows[j].amount
                    soonest = min(soonest, other.start + other.service)
        if total > resource.capacity + EPS:
            if resource.is_exclusive or own.amount + _peak(s, sharing, count, start) > resource.capacity + EPS:
                return soonest
    return -INF


@inline
def _peak(s: State, sharing: Sharing, count: int, start: float) -> float:
    """The most that the first `count` uses in `lifted` hold at once, from `start` on."""
    rows, peak = sharing.uses.rows, 0.0
    for k in range(count):
        moment, held = max(start, s.nodes[rows[sharing.lifted[k]].node].start) + _TOUCH, 0.0
        for j in range(count):
            other = s.nodes[rows[sharing.lifted[j]].node]
            held += rows[sharing.lifted[j]].amount * (other.start <= moment < other.start + other.service)
        peak = max(peak, held)
    return peak
