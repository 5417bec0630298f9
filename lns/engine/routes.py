"""Reading routes, and their times, out of the kernels' arrays."""

from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import EPS, INF, Floats, Ints
from routesat.lns.core.state import State
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.times import Times
from routesat.model.rules import RuleSolution

Routes = dict[int, tuple[int, ...]]  # the visits of each vehicle, by its number in the fleet


class Solution(NamedTuple):
    """All that an engine needs to take up a plan."""

    routes: Routes
    rule_solution: RuleSolution | None = None


def walk(s: State, links: Ints) -> Routes:
    """The routes in which `links` has each node's next node."""
    n, following, routes = len(s.visits), links.tolist(), {}
    for r in np.flatnonzero(links[n::2] < n).tolist():
        route, v = [], following[n + 2 * r]
        while v < n:
            route.append(v)
            v = following[v]
        routes[r] = tuple(route)
    return routes


def has_roads(s: State, routes: Routes) -> bool:
    """Whether no leg of these routes lacks a road."""
    n, no_road = len(s.visits), s.params[0].no_road
    if no_road == INF:
        return True
    paths = (s.nodes.location[[n + 2 * r, *visits, n + 2 * r + 1]] for r, visits in routes.items())
    return all(s.travel.distance[path[:-1], path[1:]].max() < no_road for path in paths)


def timed(s: State, times: Times, starts: Floats) -> dict[int, Itinerary]:
    """The current routes by vehicle, given each node's best start. Those that lack a road are left out."""
    if s.curves is not None:  # The functions' limits are stretched by EPS, and a best time often lies on one.
        starts = np.where(np.abs(starts - starts.round(4)) < 2.5 * EPS, starts.round(4), starts)
    at, span, close, types = starts.tolist(), s.nodes.span.tolist(), s.nodes.close.tolist(), s.routes.type.tolist()
    missing_roads, itineraries = s.routes.missing_roads, {}
    for r, visits in walk(s, s.nodes.next).items():
        if not missing_roads[r]:
            head = len(s.visits) + 2 * r
            if not times.features.any_of(("leg_costs", "disruption")):  # Leaving just in time then costs nothing.
                at[head] = max(at[head], min(close[head], at[visits[0]] - span[head]))
            itineraries[r] = Itinerary(types[r], visits, tuple(at[u] for u in (head, *visits, head + 1)))
    return itineraries
