"""Steps that move a fleet's own stops: a reload, a whole trip, or a route's breaks."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import insert, is_movable, is_reload, is_visit, mark_cut, remove, touch
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import any_visit, below, uniform
from routesat.lns.core.reloads import drop_reload, nearest_template, new_reload
from routesat.lns.core.state import State
from routesat.lns.moves.exchanges import put


@inline
def moves_breaks(s: State, fleet: Fleet | None) -> bool:
    """Now and then, make this a step that only places the breaks of one timed route anew."""
    if fleet is None:
        return False
    if not fleet.now[0].places_breaks or uniform(s) >= s.params[0].break_steps:
        return False
    v = any_visit(s)
    if is_movable(s, v) and s.routes[s.nodes[v].route].is_narrowed:
        touch(s, s.nodes[v].route)
        mark_cut(s, v)
        return True
    return s.params[0].break_steps >= 1


@kernel
def moves_trips(s: State, fleet: Fleet | None) -> bool:
    """Now and then, make this a step that moves a reload or a trip."""
    if fleet is None:
        return False
    if fleet.now[0].first_reload == len(s.nodes) or uniform(s) >= s.params[0].trip_steps:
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
    """Add, replace or drop the reload on a leg beside visit v. One at an end of its trip may go instead."""
    before, count = _trip(s, v)
    u = v if uniform(s) < 0.5 else s.nodes[v].prev
    is_there = is_reload(fleet, u) or is_reload(fleet, s.nodes[u].next)
    adds, roll = not is_there or uniform(s) < 0.3, uniform(s)
    ousted = before if roll < 0.3 else _onward(s, before, count + 1)
    if not is_there and roll < 0.6:
        _drop(s, fleet, ousted)
    u = _drop(s, fleet, u)
    _drop(s, fleet, s.nodes[u].next)
    if adds:
        _add_reload(s, fleet, u)


@inline
def _move_trip(s: State, fleet: Fleet, v: int) -> None:
    """Put the trip of visit v before or after another, or swap the two. `mend` drops the reloads that are left over."""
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
    for u in (b, _onward(s, b, moved)):
        if is_visit(s, u) and is_visit(s, s.nodes[u].next):
            _add_reload(s, fleet, u)


@kernel
def _trip(s: State, v: int) -> tuple[int, int]:
    """The node before the trip of visit v, and how many visits that has."""
    while is_visit(s, v):
        v = s.nodes[v].prev
    before, count = v, 0
    while is_visit(s, s.nodes[v].next):
        v, count = s.nodes[v].next, count + 1
    return int(before), count


@kernel
def _onward(s: State, u: int, count: int) -> int:
    for _ in range(count):
        u = s.nodes[u].next
    return int(u)


@kernel
def _drop(s: State, fleet: Fleet, u: int) -> int:
    """Drop node u if it is a reload, and return the node before it. Otherwise return u."""
    if is_reload(fleet, u):
        u = drop_reload(s, fleet, u)
        mark_cut(s, u)
    return u


@kernel
def _add_reload(s: State, fleet: Fleet, after: int) -> None:
    kind = s.routes[s.nodes[after].route].type
    if fleet.vehicles[kind].places:
        reload = new_reload(s, fleet, nearest_template(s, fleet, kind, after, s.nodes[after].next))
        insert(s, reload, after)
        mark_cut(s, after)
        mark_cut(s, reload)
