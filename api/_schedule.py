"""Times for routes that come without any."""

import math
from collections.abc import Sequence

from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Route
from routesat.model.problem import Problem
from routesat.model.screen import screen
from routesat.model.times import Times


def timed_routes(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    """Routes that break a rule get times too, so that the checker can name what they break."""
    itineraries = [route for route in itineraries if route.visits]
    return routes_of(problem, _best(problem, itineraries) or [_earliest(problem, route) for route in itineraries])


def _best(problem: Problem, itineraries: list[Itinerary]) -> list[Itinerary] | None:
    """The best times, where they may not be each route's earliest. None if the routes break a rule."""
    visits = [v for route in itineraries for v in route.visits]
    if len(set(visits)) < len(visits) or screen(problem) or Times(problem).is_plain:
        return None
    from routesat._solve import announce_compiling
    from routesat.lns.engine import Engine
    from routesat.lns.tuning import Tuning

    engine = Engine(problem, Tuning(), announce_compiling)
    routes = engine.vehicles_for(itineraries, range(len(engine.kind_of)))
    timed = engine.itineraries() if len(routes) == len(itineraries) and engine.load(routes) else {}
    return [timed[r] for r in routes] if timed.keys() == routes.keys() and timed else None


def _earliest(problem: Problem, route: Itinerary) -> Itinerary:
    vehicle = problem.vehicles[route.vehicle]
    stops = [
        (visit.location, visit.window[0], visit.service) for visit in map(problem.visits.__getitem__, route.visits)
    ]
    place, free = vehicle.start, vehicle.shift[0]
    times = [free]
    for location, opens, service in [*stops, (vehicle.end, free, 0.0)]:
        drive = problem.travel.trip(place, location)[1]
        times.append(max(opens, free + (drive if math.isfinite(drive) else 0.0)))
        place, free = location, times[-1] + service
    return route._replace(times=tuple(times))
