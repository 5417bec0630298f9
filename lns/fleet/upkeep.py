"""Bringing the fleet's part of a changed route up to date."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit, touch, undo
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.marks import write_marks
from routesat.lns.core.records import INF, Floats, Ints
from routesat.lns.core.state import State
from routesat.lns.fleet import breaks
from routesat.lns.fleet.durations import price_duration, write_shortest
from routesat.lns.fleet.narrowing import narrow
from routesat.lns.fleet.segments import outdate, sum_up
from routesat.lns.timing import windows


@kernel
def refresh(s: State, fleet: Fleet | None, r: int, manner: int) -> bool:
    """Before route r is priced and timed. Return whether it may be feasible. `manner` is that of placing breaks."""
    if fleet is None:
        return True
    route, now = s.routes[r], fleet.now[0]
    fleet.tours[r].labelled = 0
    extra = sum_up(s, fleet, r)
    if extra == INF:
        return False
    route.extra = extra
    if fleet.drivers[route.type].states > 1 and route.stops:
        if not breaks.label(s, fleet, r) or (now.places_breaks and not breaks.place(s, fleet, r, manner)):
            return False
    if now.places_breaks:
        fleet.tours[r].summed = 0  # Spans are about to change.
    return not (now.has_releases or now.places_breaks) or narrow(s, fleet, r)


@inline
def note_insertion(s: State, fleet: Fleet, v: int) -> None:
    """In a fleet that `is_simple`."""
    tour = fleet.tours[s.nodes[v].route]
    tour.summed = 0
    if tour.labelled:
        breaks.relabel(s, fleet, v)


@inline
def price_durations(s: State, fleet: Fleet | None) -> bool:
    """After the routes that this step changed are timed."""
    if fleet is None:
        return True
    holds = True
    for k in range(s.step[0].touched if fleet.now[0].has_durations else 0):
        holds &= price_duration(s, fleet, s.trail.touched[k])
    return holds


@inline
def outdate_touched(s: State, fleet: Fleet | None) -> None:
    """Call before a step is undone."""
    if fleet is not None:
        for k in range(s.step[0].touched):
            outdate(fleet, s.trail.touched[k])


@inline
def is_in_order(s: State, fleet: Fleet | None, r: int) -> bool:
    """Whether each shipment on route r is whole there, with its pickup first."""
    if fleet is None:
        return True
    holds, u = True, s.nodes[s.routes[r].head].next
    fleet.now[0].walks += 1
    while fleet.now[0].has_shipments and is_visit(s, u):
        holds &= is_paired(s, fleet, u)
        u = s.nodes[u].next
    return holds


@inline
def is_paired(s: State, fleet: Fleet, v: int) -> bool:
    """For each visit of a walk along a route: whether its partner, if it has one, is on the right side of it."""
    stop, walk = fleet.stops[v], fleet.now[0].walks
    stop.seen = walk
    if stop.partner < 0:
        return True
    is_behind = fleet.stops[stop.partner].seen == walk
    return bool(s.nodes[stop.partner].route == s.nodes[v].route and is_behind != (stop.is_pickup != 0))


@kernel
def begin_timetable(s: State, fleet: Fleet | None) -> None:
    """Place the breaks for the length of this step, if the search has had no need to."""
    if fleet is None:
        return
    now = fleet.now[0]
    if now.has_breaks and not now.places_breaks:
        now.places_breaks = 1
        for r in range(len(s.routes) - 1):
            if s.routes[r].stops:
                touch(s, r)
                refresh(s, fleet, r, breaks.LATE)
        windows.retime_cuts(s, False)
        now.places_breaks = 0


@kernel
def end_timetable(s: State, fleet: Fleet | None, times: Floats, marks: Ints) -> None:
    if fleet is None:
        return
    for r in range(len(s.routes) - 1 if fleet.now[0].has_durations else 0):
        if s.routes[r].stops:
            write_shortest(s, fleet, r, times)
    for u in range(len(marks)):
        write_marks(s, u, marks, u)
    outdate_touched(s, fleet)
    undo(s)
