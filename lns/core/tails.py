"""Exchanging the ends of two routes."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import carry, is_reload, is_stop, link, mark_cut, touch
from routesat.lns.core.fleet_state import BACKWARD, Fleet
from routesat.lns.core.reloads import template_of
from routesat.lns.core.state import State
from routesat.lns.core.travel import kind_of, service_varies


@kernel
def swap_tails(s: State, a: int, b: int) -> None:
    """Exchange what follows node a with what follows node b, on another route."""
    route_a, route_b = s.nodes[a].route, s.nodes[b].route
    touch(s, route_a)
    touch(s, route_b)
    tail_a, tail_b = s.nodes[a].next, s.nodes[b].next
    _attach(s, a, tail_b, route_b)
    _attach(s, b, tail_a, route_a)
    if s.routes[route_a].is_narrowed or s.routes[route_b].is_narrowed:  # Narrowed windows may have moved either way.
        s.routes[route_a].is_narrowed = s.routes[route_b].is_narrowed = -1


@kernel
def _attach(s: State, after: int, first: int, source: int) -> None:
    r, u, last = s.nodes[after].route, first, after
    has_other_legs = kind_of(s, s.fleet, r) != kind_of(s, s.fleet, source)
    mark_cut(s, after)
    while is_stop(s, u):
        carry(s, u, source, -1)
        carry(s, u, r, 1)
        if has_other_legs:
            _hand_over(s, s.fleet, last, u)
        last, u = u, s.nodes[u].next
    if last != after:
        link(s, after, first)
        mark_cut(s, last)
    _link_to_return(s, s.fleet, last, r, has_other_legs or last == after)
    s.routes[r].edited = after


@inline
def _link_to_return(s: State, fleet: Fleet | None, last: int, r: int, is_new: bool) -> None:
    """Unless the leg `is_new`, its stop has moved between vehicles of one type, and keeps its backward label."""
    if fleet is None:
        link(s, last, s.routes[r].head + 1)
    else:
        is_kept = fleet.known[2 * last + BACKWARD] and not is_new
        fleet.known[2 * last + BACKWARD] &= not is_kept
        link(s, last, s.routes[r].head + 1)
        fleet.known[2 * last + BACKWARD] = is_kept


@inline
def _hand_over(s: State, fleet: Fleet | None, last: int, u: int) -> None:
    """Stop u has come to a vehicle of another type, which may reload elsewhere, and drive and work at other speeds."""
    if fleet is not None:
        node, kind, span = s.nodes[u], s.routes[s.nodes[u].route].type, s.nodes[last].span
        if is_reload(fleet, u) and fleet.vehicles[kind].places:
            template = s.nodes[template_of(s, fleet, kind, u)]
            node.location, node.service = template.location, template.service
        link(s, last, u)
        has_changed = s.nodes[last].span != span or service_varies(fleet, last) or service_varies(fleet, u)
        if has_changed and s.nodes[last].cut != s.step[0].number:
            mark_cut(s, last)
