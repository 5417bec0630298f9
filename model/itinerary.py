"""Routes by index, as the search and route text hold them, and their translation into a plan's routes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from routesat.model import roads
from routesat.model.drivers import arrival_after
from routesat.model.errors import InputError
from routesat.model.figures import tolerance
from routesat.model.loads import trip_loads
from routesat.model.plan import Plan, Rest, Route, Stop, replanned_at
from routesat.model.problem import Problem, Vehicle, Visit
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
    """What route text or a sheet holds: routes, and the cost that it states, if any.

    The order of the stops is what counts. A route may have times too, but an edit may have outdated them.
    """

    itineraries: list[Itinerary]
    cost: float | None


# The end of each stop that took longer than its service, by its visit's id (empty for a reload) and its start.
Overruns = dict[tuple[str, float], float]


class RunningRoutes(RouteList):
    """Routes with news of the day: they were planned again at `now`, or some stops have overrun."""

    now: float | None
    overruns: Overruns

    @classmethod
    def of(cls, routes: RouteList, now: float | None, overruns: Overruns) -> RouteList:
        """The routes themselves if there is no news."""
        if now is None and not overruns:
            return routes
        running = cls(*routes)
        running.now, running.overruns = now, overruns
        return running


def now_of(given: Plan | RouteList | None) -> float | None:
    """When a plan in any format was made from a running one, if it was."""
    if isinstance(given, Plan):
        return replanned_at(given)
    return given.now if isinstance(given, RunningRoutes) else None


def is_timed(route: Itinerary) -> bool:
    """Whether it states every time."""
    starts = [reload.start for reload in route.reloads] + [pause.start for pause in route.breaks]
    return bool(route.times) and all(map(math.isfinite, (*route.times, *starts)))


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
    location, free = vehicle.start, depart + vehicle.loading_time
    stops, distances = [], []
    for (visit, start, reload), load in zip(calls, loads, strict=True):
        distance, driving = roads.drive(problem, vehicle, location, visit.location)
        arrival = free + driving + roads.setup(visit, location)
        if rests:
            on_leg = [(rest.start, rest.end) for rest in rests if free - tolerance(free) <= rest.start < start]
            arrival = arrival_after(arrival, on_leg)
        arrival = min(start, arrival)  # It may hurry.
        location, free = visit.location, start + vehicle.service_time(visit)
        stops.append(Stop(visit.id, arrival, start, free, _quoted(visit.quote, start), reload, load, visit.extra))
        distances.append(distance)
    distance = math.fsum([*distances, roads.drive(problem, vehicle, location, vehicle.end)[0]])
    quoted = _quoted(vehicle.quote, back)
    return Route(vehicle.id, depart, back, tuple(stops), quoted, rests, distance if distance < math.inf else None)


def overruns_of(problem: Problem, routes: Iterable[Route]) -> Overruns:
    vehicles, overruns = {vehicle.id: vehicle for vehicle in problem.vehicles}, Overruns()
    for route in routes:
        vehicle = vehicles[route.vehicle]
        for stop in route.stops:
            if not (stop.visit or vehicle.reloads):
                continue
            place = problem.visits[problem.positions[stop.visit]] if stop.visit else vehicle.reload_stop(0)
            if stop.end > stop.start + vehicle.service_time(place) + tolerance(stop.end):
                overruns[stop.visit, stop.start] = stop.end
    return overruns


def with_overruns(routes: Iterable[Route], overruns: Overruns) -> tuple[Route, ...]:
    """The routes of `routes_of`, with these later ends, and the later arrivals that follow from them."""
    longer = []
    for route in routes:
        stops, delay = [], 0.0
        for stop in route.stops if overruns else ():
            end = max(stop.end, overruns.get((stop.visit, stop.start), stop.end))
            stops.append(replace(stop, arrival=min(stop.start, stop.arrival + delay), end=end))
            delay = end - stop.end
        longer.append(replace(route, stops=tuple(stops)) if overruns else route)
    return tuple(longer)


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
    breaks = pauses_at(vehicle, [(rest.id, rest.start) for rest in route.breaks], [stop.start for stop in served])
    visits = tuple(problem.positions[stop.visit] for stop in served)
    return Itinerary(vehicle_type, visits, (), tuple(reloads), breaks)


def pauses_at(vehicle: Vehicle, breaks: Iterable[tuple[str, float]], starts: Sequence[float]) -> tuple[Pause, ...]:
    """Those of the breaks, each an id and a start, that the vehicle has. `starts` are those of the route's visits."""
    rules, pauses = {rule.id: k for k, rule in enumerate(vehicle.breaks)}, []
    for name, start in sorted((each for each in breaks if each[0] in rules), key=lambda each: each[1]):
        middle = start + vehicle.breaks[rules[name]].duration / 2  # Its ends may touch a visit's start.
        pauses.append(Pause(sum(time < middle for time in starts), rules[name], start))
    return tuple(pauses)


def timed_itineraries(problem: Problem, routes: Iterable[Route], lenient: bool = False) -> list[Itinerary]:
    """As `itineraries_of`, but with every time, and without the routes that have no stop."""
    known = {vehicle.id for vehicle in problem.vehicles}
    used = tuple(route for route in routes if route.stops and (route.vehicle in known or not lenient))
    untimed = itineraries_of(problem, Plan("unknown", None, used, {}), lenient)
    times = ((r.depart, *(s.start for s in r.stops if s.visit in problem.positions), r.back) for r in used)
    return [itinerary._replace(times=each) for itinerary, each in zip(untimed, times, strict=True)]


def given_itineraries(problem: Problem, given: Plan | RouteList, lenient: bool = False) -> list[Itinerary]:
    """The routes of a plan in any format. Each has either all of its times, or none."""
    routes = timed_itineraries(problem, given.routes, lenient) if isinstance(given, Plan) else given.itineraries
    return [route if is_timed(route) else route._replace(times=()) for route in routes if route.visits]
