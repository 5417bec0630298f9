"""Routes by index, as the search and route text hold them, and their translation into a plan's routes."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from routesat.model import roads
from routesat.model.errors import InputError
from routesat.model.plan import Plan, Route, Stop
from routesat.model.problem import Problem
from routesat.model.quotes import Quote


class Reload(NamedTuple):
    position: int  # how many of the route's visits come before it
    place: int  # a position in the vehicle's `reloads.at`
    start: float = math.nan  # NaN if untimed


class Pause(NamedTuple):
    """A break between the departure and the return."""

    position: int  # how many of the route's visits come before it
    rule: int  # a position in the vehicle's `breaks`
    start: float = math.nan


class Itinerary(NamedTuple):
    vehicle: int
    """Position of the vehicle type in `Problem.vehicles`."""
    visits: tuple[int, ...]
    """Positions in `Problem.visits`, in the order served."""
    times: tuple[float, ...] = ()
    """The departure, each start of service and the return; empty if untimed."""
    reloads: tuple[Reload, ...] = ()
    """In the order made."""
    breaks: tuple[Pause, ...] = ()
    """In the order taken. An untimed itinerary may leave them to the solver."""

    def shifted(self, time: float) -> "Itinerary":
        return self._replace(
            times=tuple(each + time for each in self.times),
            reloads=tuple(each._replace(start=each.start + time) for each in self.reloads),
            breaks=tuple(each._replace(start=each.start + time) for each in self.breaks),
        )


class RouteList(NamedTuple):
    """What route text holds: untimed routes, and the cost that it states, if any."""

    itineraries: list[Itinerary]
    cost: float | None


def routes_of(problem: Problem, itineraries: Iterable[Itinerary]) -> tuple[Route, ...]:
    """The routes of timed itineraries. Empty ones are unused vehicles, and are left out."""
    return tuple(_route(problem, itinerary) for itinerary in itineraries if len(itinerary.visits))


def _route(problem: Problem, itinerary: Itinerary) -> Route:
    vehicle = problem.vehicles[itinerary.vehicle]
    depart, *starts, back = map(float, itinerary.times)
    location, free = vehicle.start, depart
    stops = []
    for index, start in zip(itinerary.visits, starts, strict=True):
        visit = problem.visits[index]
        arrival = min(start, free + roads.drive(problem, vehicle, location, visit.location)[1])  # It may hurry.
        stops.append(Stop(visit.id, arrival, start, start + visit.service, _quoted(visit.quote, start)))
        location, free = visit.location, start + visit.service
    return Route(vehicle.id, depart, back, tuple(stops), _quoted(vehicle.quote, back))


def _quoted(quote: Quote | None, start: float) -> tuple[float, float] | None:
    return (start, start + quote.width) if quote else None


def itineraries_of(problem: Problem, plan: Plan, lenient: bool = False) -> list[Itinerary]:
    """A plan's routes without their times. If `lenient`, also without visits and vehicles that the problem lacks."""
    types = {vehicle.id: k for k, vehicle in enumerate(problem.vehicles)}
    visits = {visit.id: v for v, visit in enumerate(problem.visits)}
    if lenient:
        known = (route for route in plan.routes if route.vehicle in types)
        return [
            Itinerary(types[r.vehicle], tuple(visits[s.visit] for s in r.stops if s.visit in visits)) for r in known
        ]
    try:
        return [
            Itinerary(types[route.vehicle], tuple(visits[stop.visit] for stop in route.stops)) for route in plan.routes
        ]
    except KeyError as unknown:
        raise InputError(f"the plan names {unknown}, which is no vehicle or visit of this problem") from None


def timed_itineraries(problem: Problem, routes: Iterable[Route]) -> list[Itinerary]:
    used = tuple(route for route in routes if route.stops)
    untimed = itineraries_of(problem, Plan("unknown", None, used, {}))
    times = ((route.depart, *(stop.start for stop in route.stops), route.back) for route in used)
    return [itinerary._replace(times=each) for itinerary, each in zip(untimed, times, strict=True)]
