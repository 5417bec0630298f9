"""Reading routes, and their times, out of the kernels' arrays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import EPS, Floats, Ints
from routesat.lns.core.state import State
from routesat.lns.engine.paths import Path, with_stops
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.times import Times
from routesat.model.rules import RuleSolution

Routes = dict[int, tuple[int, ...]]  # the visits of each vehicle, by its number in the fleet; see also `Path`


class Solution(NamedTuple):
    """All that an engine needs to take up a plan."""

    routes: Routes
    rule_solution: RuleSolution | None = None


def has_marks(s: State) -> bool:
    return s.fleet is not None and len(s.fleet.best_marks) > 0


def current_routes(s: State) -> Routes:
    nodes = s.nodes
    marks = np.column_stack((nodes.via, nodes.first_pause, nodes.pause)) if has_marks(s) else None
    return _walk(s, nodes.next, marks, nodes.start if s.joint else None)


def best_routes(s: State) -> Routes:
    return best_routes_later(s)()


def best_routes_later(s: State) -> Callable[[], Routes]:
    """`best_routes` as they are now. Copying the links is far quicker than following them."""
    links, marks = s.best_next.copy(), s.fleet.best_marks.copy() if s.fleet and has_marks(s) else None
    starts = s.joint.best_starts.copy() if s.joint else None
    return lambda: _walk(s, links, marks, starts)


def best_route_count(s: State) -> int:
    return int(np.count_nonzero(s.best_next[len(s.visits) :: 2] < len(s.visits)))


def pooled_route(s: State, k: int) -> tuple[int, ...]:
    begin, stops = int(s.pool.routes[k].begin), int(s.pool.routes[k].stops)
    visits = tuple(s.pool.visits[begin : begin + stops].tolist())
    if s.fleet and has_marks(s):
        return Path.of(visits, s.fleet.pool_marks[begin + 2 * k : begin + 2 * k + stops + 2].tolist())
    return visits


def _walk(s: State, links: Ints, marks: Ints | None, starts: Floats | None) -> Routes:
    """The routes in which `links` has each node's next node."""
    n, following = len(s.visits), links.tolist()
    routes: Routes = {}
    for r in np.flatnonzero(links[n::2] < n).tolist():
        route, v = [], following[n + 2 * r]
        while v < n:
            route.append(v)
            v = following[v]
        routes[r], nodes = tuple(route), [n + 2 * r, *route, v]
        if marks is not None or starts is not None:
            routes[r] = Path.of(route, *(() if rows is None else rows[nodes].tolist() for rows in (marks, starts)))
    return routes


def timed(s: State, times: Times, starts: Floats, departures: Floats, marks: Ints) -> dict[int, Itinerary]:
    """The current routes by vehicle, from what `steps.timetable` wrote, less any that lack a road or break a rule."""
    if s.curves is not None:  # The functions' limits are stretched by EPS, and a best time often lies on one.
        starts = np.where(np.abs(starts - starts.round(4)) < 2.5 * EPS, starts.round(4), starts)
    at, types, faults, itineraries = (
        starts.tolist(),
        s.routes.type.tolist(),
        s.routes.missing_roads + s.routes.forbidden,
        {},
    )
    for r, visits in current_routes(s).items():
        if not faults[r]:
            head, (close, span) = len(s.visits) + 2 * r, departures[r].tolist()
            if not times.features.any_of(("leg_costs", "disruption")):  # Leaving just in time then costs nothing.
                at[head] = max(at[head], min(close, at[visits[0]] - span))
            nodes = [head, *visits, head + 1]
            itineraries[r] = Itinerary(types[r], visits, tuple(at[u] for u in nodes))
            if s.fleet and len(marks):
                itineraries[r] = with_stops(times.problem, s.fleet, itineraries[r], marks[nodes].tolist())
    return itineraries
