"""Times for routes that come without any."""

import math
from collections.abc import Sequence

from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Route
from routesat.model.problem import Problem


def timed_routes(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    """Routes that break a rule get times too, so that the checker can name what they break."""
    return routes_of(problem, (_earliest(problem, route) for route in itineraries))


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
