"""Steps that move a fleet's own stops: a reload, a whole trip, or a route's breaks."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_movable, is_visit, link, mark_cut, remove, save, touch
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import any_visit, below, uniform
from routesat.lns.core.state import State
from routesat.lns.fleet.splices import nearest_reload
from routesat.lns.moves.exchanges import put


@inline
def moves_breaks(s: State, fleet: Fleet | None) -> bool:
    """Now and then, make this a step that only places the breaks of one route anew."""
    if fleet is None:
        return False
    if not fleet.now[0].places_breaks or uniform(s) >= s.params[0].break_steps:
        return False
    v = any_visit(s)
    if is_movable(s, v):
        touch(s, s.nodes[v].route)
        mark_cut(s, v)
    return True


@kernel
def moves_trips(s: State, fleet: Fleet | None) -> bool:
    """Now and then, make this a step that moves a reload or a trip."""
    if fleet is None:
        return False
    if not fleet.now[0].has_reloads or uniform(s) >= s.params[0].trip_steps:
        return False
    v = any_visit(s)
    if is_movable(s, v):
        if uniform(s) < 0.3:
            _move_reload(s, fleet, v)
        else:
            _move_trip(s, fleet, v)
    return True


@inline
def _move_reload(s: State, fleet: Fleet, v: int) -> None:
    """Add or drop the reload on a leg beside visit v. One at an end of its trip may go instead."""
    before, count = _trip(s, v)
    u = v if uniform(s) < 0.5 else s.nodes[v].prev
    adds, roll = s.nodes[s.nodes[u].next].via == 0 or uniform(s) < 0.3, uniform(s)
    touch(s, s.nodes[v].route)
    if adds and roll < 0.6:
        _set_reload(s, fleet, before if roll < 0.3 else _onward(s, before, count), False)
    _set_reload(s, fleet, u, adds)


@inline
def _move_trip(s: State, fleet: Fleet, v: int) -> None:
    """Put the trip of visit v before or after another, or swap the two."""
    a, moved = _trip(s, v)
    remove(s, a, moved)
    other = any_visit(s)
    if is_movable(s, other):
        b, returned = _trip(s, other)
        if s.nodes[a].route == s.nodes[b].route or uniform(s) < 0.5:
            b, returned = _onward(s, b, returned * below(s, 2)), 0
    else:
        r = below(s, len(s.routes) - 1)
        b, returned = a if s.routes[r].frozen else s.routes[r].head, 0
    remove(s, b, returned)
    put(s, b, 0, moved)
    put(s, a, moved, moved + returned)
    s.step[0].queued = 0
    _bound_trip(s, fleet, a, returned)
    _bound_trip(s, fleet, b, moved)


@kernel
def _bound_trip(s: State, fleet: Fleet, before: int, count: int) -> None:
    """Make a trip of the `count` visits that follow a node."""
    for side in range(2):
        u = _onward(s, before, side * count)
        _set_reload(s, fleet, u, is_visit(s, u) and is_visit(s, s.nodes[u].next))


@kernel
def _trip(s: State, v: int) -> tuple[int, int]:
    """The node before the trip of visit v, and how many visits that has."""
    nodes, count = s.nodes, 1
    while not nodes[v].via and is_visit(s, nodes[v].prev):
        v = nodes[v].prev
    before = nodes[v].prev
    while is_visit(s, nodes[v].next) and not nodes[nodes[v].next].via:
        v, count = nodes[v].next, count + 1
    return int(before), count


@kernel
def _onward(s: State, u: int, count: int) -> int:
    for _ in range(count):
        u = s.nodes[u].next
    return int(u)


@kernel
def _set_reload(s: State, fleet: Fleet, u: int, reloads: bool) -> None:
    then, kind = s.nodes[u].next, s.routes[s.nodes[u].route].type
    save(s, then)
    s.nodes[then].via = nearest_reload(s, fleet, kind, u, then) if reloads else 0
    link(s, u, then)
    mark_cut(s, u)
