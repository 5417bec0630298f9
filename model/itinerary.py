"""Routes by index, as the search and route text hold them, and their translation into a plan's routes."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from routesat.model import roads
from routesat.model.drivers import arrival_after
from routesat.model.errors import InputError
from routesat.model.figures import tolerance
from routesat.model.loads import trip_loads
from routesat.model.plan import Plan, Rest, Route, Stop
from routesat.model.problem import Problem, Visit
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


class Call(NamedTuple):
    """A visit or a reload of an itinerary."""

    stop: Visit
    start: float  # NaN if untimed
    reload: int | None = None  # a position in the vehicle's `reloads.at`


def calls_of(problem: Problem, itinerary: Itinerary) -> list[Call]:
    """Its visits and reloads, in order."""
    vehicle, starts = problem.vehicles[itinerary.vehicle], itinerary.times[1:-1] or [math.nan] * len(itinerary.visits)
    calls = [Call(problem.visits[v], float(start)) for v, start in zip(itinerary.visits, starts, strict=True)]
    for position, place, start in reversed(itinerary.reloads):
        calls.insert(position, Call(vehicle.reload_stop(place), float(start), int(place)))
    return calls


class RouteList(NamedTuple):
    """What route text holds: untimed routes, and the cost that it states, if any."""

    itineraries: list[Itinerary]
    cost: float | None


def routes_of(problem: Problem, itineraries: Iterable[Itinerary]) -> tuple[Route, ...]:
    """The routes of timed itineraries. Empty ones are unused vehicles, and are left out."""
    return tuple(_route(problem, itinerary) for itinerary in itineraries if len(itinerary.visits))


def _route(problem: Problem, itinerary: Itinerary) -> Route:
    vehicle, calls = problem.vehicles[itinerary.vehicle], calls_of(problem, itinerary)
    depart, back = float(itinerary.times[0]), float(itinerary.times[-1])
    taken = sorted((float(pause.start), pause.rule) for pause in itinerary.breaks)
    rests = tuple(Rest(vehicle.breaks[k].id, start, start + vehicle.breaks[k].duration) for start, k in taken)
    trips = trip_loads(problem, [call.stop for call in calls], len(vehicle.capacity))
    loads = [load or None for trip in trips for load in trip][1:]
    location, free = vehicle.start, depart
    stops, distances = [], []
    for (visit, start, reload), load in zip(calls, loads, strict=True):
        distance, driving = roads.drive(problem, vehicle, location, visit.location)
        arrival = free + driving + roads.setup(visit, location)
        if rests:
            on_leg = [(rest.start, rest.end) for rest in rests if free - tolerance(free) <= rest.start < start]
            arrival = arrival_after(arrival, on_leg)
        arrival = min(start, arrival)  # It may hurry.
        location, free = visit.location, start + visit.service
        stops.append(Stop(visit.id, arrival, start, free, _quoted(visit.quote, start), reload, load, visit.extra))
        distances.append(distance)
    distance = math.fsum([*distances, roads.drive(problem, vehicle, location, vehicle.end)[0]])
    quoted = _quoted(vehicle.quote, back)
    return Route(vehicle.id, depart, back, tuple(stops), quoted, rests, distance if distance < math.inf else None)


def with_extras(problem: Problem, plan: Plan) -> Plan:
    """With the `extra` of each visit that is left out. Stops have theirs from `routes_of`."""
    unserved = tuple(replace(each, extra=problem.extra_of(each.visit)) for each in plan.unserved)
    return replace(plan, unserved=unserved) if any(each.extra for each in unserved) else plan


def _quoted(quote: Quote | None, start: float) -> tuple[float, float] | None:
    return (start, start + quote.width) if quote else None


def itineraries_of(problem: Problem, plan: Plan, lenient: bool = False) -> list[Itinerary]:
    """A plan's routes without their times, except the starts of reloads and breaks.

    If `lenient`, also without the vehicles, visits, reloads and breaks that the problem lacks.
    """
    types = {vehicle.id: k for k, vehicle in enumerate(problem.vehicles)}
    itineraries = []
    for route in plan.routes:
        if not lenient and (unknown := _unknown(problem, route, types)):
            raise InputError(f"the plan names {unknown}")
        if route.vehicle in types:
            itineraries.append(_known_part(problem, route, types[route.vehicle]))
    return itineraries


def _unknown(problem: Problem, route: Route, types: dict[str, int]) -> str | None:
    names = [route.vehicle] * (route.vehicle not in types)
    names += [stop.visit for stop in route.stops if stop.reload is None and stop.visit not in problem.positions]
    if names:
        return f"{names[0]!r}, which is no vehicle or visit of this problem"
    vehicle = problem.vehicles[types[route.vehicle]]
    extras = [f"reload {s.reload}" for s in route.stops if s.reload is not None and not vehicle.has_reload(s.reload)]
    extras += [f"the break {rest.id!r}" for rest in route.breaks if all(rest.id != b.id for b in vehicle.breaks)]
    return f"{extras[0]}, which the vehicle {vehicle.id!r} does not have" if extras else None


def _known_part(problem: Problem, route: Route, vehicle_type: int) -> Itinerary:
    vehicle = problem.vehicles[vehicle_type]
    served: list[Stop] = []
    reloads = []
    for stop in route.stops:
        if stop.reload is not None and vehicle.has_reload(stop.reload):
            reloads.append(Reload(len(served), stop.reload, stop.start))
        elif stop.visit in problem.positions:
            served.append(stop)
    rules = {rule.id: k for k, rule in enumerate(vehicle.breaks)}
    breaks = []
    for rest in sorted((rest for rest in route.breaks if rest.id in rules), key=lambda rest: rest.start):
        middle = rest.start + vehicle.breaks[rules[rest.id]].duration / 2  # Its ends may touch a visit's start.
        breaks.append(Pause(sum(stop.start < middle for stop in served), rules[rest.id], rest.start))
    visits = tuple(problem.positions[stop.visit] for stop in served)
    return Itinerary(vehicle_type, visits, (), tuple(reloads), tuple(breaks))


def timed_itineraries(problem: Problem, routes: Iterable[Route]) -> list[Itinerary]:
    used = tuple(route for route in routes if route.stops)
    untimed = itineraries_of(problem, Plan("unknown", None, used, {}))
    times = ((r.depart, *(stop.start for stop in r.stops if stop.reload is None), r.back) for r in used)
    return [itinerary._replace(times=each) for itinerary, each in zip(untimed, times, strict=True)]
