"""The time from departure to return under hard windows alone: its cost and its limit.

It is least for the latest departure, so it is the longer of the time without waiting and the time from that departure
to the earliest return.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import reprice
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import INF, Floats
from routesat.lns.core.state import State
from routesat.lns.fleet.segments import have_sums


@kernel
def price_duration(s: State, fleet: Fleet, r: int) -> bool:
    """Call when route r is timed. Return whether it keeps its limit."""
    route, duration = s.routes[r], 0.0
    if route.stops:
        have_sums(s, fleet, r)
        duration = max(fleet.stops[route.head + 1].elapsed, s.nodes[route.head + 1].early - s.nodes[route.head].late)
    route.timing = _cost(fleet, route.type, duration)
    reprice(s, r)
    return bool(duration <= fleet.drivers[route.type].max_duration)


@inline
def _cost(fleet: Fleet, vehicle_type: int, duration: float) -> float:
    return float((fleet.drivers[vehicle_type].duration_cost + fleet.now[0].balance_duration * duration) * duration)


@inline
def added_duration_cost(s: State, fleet: Fleet, v: int, after: int, time_in: float, time_out: float) -> float:
    """If visit v follows node `after`. Where waits may change in other ways, they are left out."""
    nodes, stops, first, visit = s.nodes, fleet.stops, s.nodes[after], s.nodes[v]
    route, now = s.routes[first.route], fleet.now[0]
    ahead = stops[after].elapsed + first.service + time_in
    behind = visit.service + time_out + stops[route.head + 1].elapsed - stops[first.next].elapsed
    duration = ahead + behind
    if not now.has_reloads and now.slack < INF:
        start = max(visit.open, first.early + first.service + time_in)
        latest = min(visit.close, nodes[first.next].late - time_out - visit.service)
        back = max(nodes[route.head + 1].early, start + behind)
        duration = max(duration, back - min(nodes[route.head].late, latest - ahead))
    driver = fleet.drivers[route.type]
    duration = max(0.0, duration - driver.pauses) if now.slack == INF else duration
    return _cost(fleet, route.type, duration) - route.timing if duration <= driver.max_duration else INF


@inline
def write_shortest(s: State, fleet: Fleet, r: int, times: Floats) -> None:
    """The earliest times of route r at which its duration is least."""
    nodes, u = s.nodes, s.routes[r].head
    have_sums(s, fleet, r)
    times[u] = max(nodes[u].early, min(nodes[u].late, nodes[u + 1].early - fleet.stops[u + 1].elapsed))
    while nodes[u].next >= 0:
        times[nodes[u].next], u = max(nodes[nodes[u].next].early, times[u] + nodes[u].span), nodes[u].next
