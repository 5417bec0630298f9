"""On a timed route, releases and placed breaks become narrower windows and longer legs, which `timing` then keeps."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import add_cut, is_visit, save
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, Fleet
from routesat.lns.core.records import EPS
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg
from routesat.lns.route.timetable import opening


@kernel
def narrow(s: State, fleet: Fleet, r: int) -> bool:
    """Set route r's windows and spans, and list the legs to time again. False if a window becomes empty.

    A route that is no longer timed gets its stated windows back.
    """
    nodes, stops, route = s.nodes, fleet.stops, s.routes[r]
    vehicle, u, tail = fleet.vehicles[route.type], route.head, route.head + 1
    is_narrowed = route.timed > 0 and route.stops > 0 and vehicle.narrows != 0
    if (
        int(is_narrowed) != route.is_narrowed
    ):  # A longest duration is a lag between the ends, which only now holds or lapses.
        add_cut(s, u)
        add_cut(s, nodes[tail].prev)
    route.is_narrowed = is_narrowed
    has_breaks, opens, returns = is_narrowed and vehicle.states > 1, stops[u].open, stops[tail].close
    if has_breaks:
        opens = max(opens, fleet.break_states[FORWARD, fleet.transitions[FORWARD, nodes[u].pause].target].opens)
        returns = min(
            returns, -fleet.break_states[BACKWARD, fleet.transitions[FORWARD, nodes[tail].pause].target].opens
        )
    while u != tail:
        node = nodes[u]
        breaks, span = fleet.transitions[FORWARD, nodes[node.next].pause if has_breaks else 0], node.span
        if fleet.now[0].places_breaks and route.stops:
            span = node.service + leg(s, fleet, route.type, u, node.next).time + breaks.pause
        if is_narrowed and not is_visit(s, u):
            opens = max(opens, opening(s, fleet, u))
        if not _set(s, u, opens, min(stops[u].close, breaks.close - node.service), span):
            return False
        u, opens = node.next, max(stops[node.next].open, breaks.open)
    return _set(s, tail, opens, returns, nodes[tail].span)


@inline
def _set(s: State, u: int, opens: float, closes: float, span: float) -> bool:
    node = s.nodes[u]
    if node.open != opens or node.close != closes or node.span != span:
        save(s, u)
        node.open, node.close, node.span = opens, closes, span
        if node.prev >= 0:
            add_cut(s, node.prev)
        if node.next >= 0:
            add_cut(s, u)
    return opens <= closes + EPS


@inline
def keeps_narrowing(s: State, fleet: Fleet, v: int, after: int) -> bool:
    """Whether a timed route can take visit v after this node with no change to its other windows and spans."""
    route, then = s.routes[s.nodes[after].route], s.nodes[s.nodes[after].next]
    vehicle = fleet.vehicles[route.type]
    if not vehicle.narrows:
        return True
    if not route.is_narrowed or fleet.stops[v].release > s.nodes[route.head].open:
        return False
    return bool(
        vehicle.states == 1
        or fleet.break_states[FORWARD, fleet.transitions[FORWARD, then.pause].target].first == then.pause
    )
