"""Reading routes, and their times, out of the kernels' arrays."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import EPS, Floats, Ints, Records
from routesat.lns.core.state import Node, State
from routesat.lns.engine.paths import Path, itinerary_of
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem
from routesat.model.rules import RuleSolution

Routes = dict[int, tuple[int, ...]]  # the visits of each vehicle, by its number in the fleet; see also `Path`


class Solution(NamedTuple):
    """All that an engine needs to take up a plan."""

    routes: Routes
    rule_solution: RuleSolution | None = None


def has_paths(s: State) -> bool:
    """Whether a plan is more than the visits of its routes."""
    return len(s.best_nodes) > 0


def current_routes(s: State, vehicles: Iterable[int] | None = None) -> Routes:
    return _routes(s, s.nodes.next, s.nodes, vehicles)


def best_routes(s: State) -> Routes:
    return _routes(s, s.best_next, s.best_nodes)


def best_routes_later(s: State) -> Callable[[], Routes]:
    """`best_routes` as they are now. Copying the links is far quicker than following them."""
    links, nodes = s.best_next.copy(), s.best_nodes.copy()
    return lambda: _routes(s, links, nodes)


def best_route_count(s: State) -> int:
    heads = s.routes.head[:-1]
    return int(np.count_nonzero(s.best_next[heads] != heads + 1))


def next_visits(s: State, links: Ints) -> Ints:
    """For each visit, the next one on its route by these links, or -1."""
    n = len(s.visits)
    after = np.where(links[:n] >= n + 2 * (len(s.routes) - 1), links[links[:n]], links[:n])  # past a reload
    return np.where(after < n, after, -1)


def _walks(s: State, links: Ints, vehicles: Iterable[int] | None) -> Iterator[tuple[int, list[int]]]:
    """The route of each of these used vehicles, or of all, with its nodes from the departure to the return."""
    heads, following = s.routes.head[:-1], links.tolist().__getitem__ if vehicles is None else links.item
    for r in np.flatnonzero(links[heads] != heads + 1).tolist() if vehicles is None else vehicles:
        walk = [u := len(s.visits) + 2 * r]
        while (u := following(u)) >= 0:
            walk.append(u)
        yield r, walk


def _routes(s: State, links: Ints, nodes: Records[Node], vehicles: Iterable[int] | None = None) -> Routes:
    walks = _walks(s, links, vehicles)
    if not has_paths(s):
        return {r: tuple(walk[1:-1]) for r, walk in walks}
    locations, choices = nodes.location, list(zip(nodes.pause.tolist(), nodes.start.tolist(), strict=True))
    return {r: Path.of(_stops(s, r, walk, locations), map(choices.__getitem__, walk)) for r, walk in walks}


def _stops(s: State, r: int, walk: list[int], locations: Ints) -> list[int]:
    n, stops = len(s.visits), walk[1:-1]
    if s.fleet is None or max(stops) < n:
        return stops
    vehicle = s.fleet.vehicles[s.routes[r].type]
    places = s.nodes.location[vehicle.first_template :][: vehicle.places].tolist()
    return [u if u < n else -1 - places.index(locations[u]) for u in stops]


def timed(
    s: State, problem: Problem, starts: Floats, pauses: Ints, vehicles: Iterable[int] | None
) -> dict[int, Itinerary]:
    """The current routes by vehicle, from what `steps.timetable` wrote, less any that lack a road or break a rule."""
    if s.curves is not None:  # The functions' limits are stretched by EPS, and a best time often lies on one.
        starts = np.where(np.abs(starts - starts.round(4)) < 2.5 * EPS, starts.round(4), starts)
    types, faults = s.routes.type.tolist(), s.routes.missing_roads + s.routes.forbidden
    locations, services, itineraries = s.nodes.location, s.nodes.service, {}
    for r, walk in _walks(s, s.nodes.next, vehicles):
        if faults[r]:
            continue
        times = starts[walk].tolist()
        if s.fleet and (problem.vehicles[types[r]].breaks or problem.vehicles[types[r]].reloads):
            path = Path.of(_stops(s, r, walk, locations), zip(pauses[walk].tolist(), times, strict=True))
            itineraries[r] = itinerary_of(problem, s.fleet, types[r], path, services[walk].tolist())
        else:
            visits = Path.of(walk[1:-1], ((-1, time) for time in times)) if has_paths(s) else tuple(walk[1:-1])
            itineraries[r] = Itinerary(types[r], visits, tuple(times))
    return itineraries
