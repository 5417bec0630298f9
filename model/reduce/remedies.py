"""The least single change that lets a visit into a plan. The checker has accepted a plan for each one that is told."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from routesat.model import roads
from routesat.model.check.measured import measured_routes
from routesat.model.check.resources import uses_of
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import Deadline
from routesat.model.figures import TOLERANCE, figure
from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.loads import trip_loads
from routesat.model.plan import Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.clashes import listed
from routesat.model.reduce.frame import revised
from routesat.model.reduce.reasons import SKIPPED
from routesat.model.resources import levels

_WORK = 2000  # Remedies times visits. Each tries every route, and has the whole plan checked.
_POSITIONS = 12  # tried in one route
_TRIES = 3  # plans checked for one visit
_ORDER = ("nothing", "window", "capacity", "skills", "shift", "max_distance", "max_visits")


class _Change(NamedTuple):
    key: str  # of the visit if it is "window", else of the vehicle
    size: float
    value: Any = None
    words: str = ""


def with_remedies(
    problem: Problem, itineraries: Sequence[Itinerary], unserved: Sequence[Unserved], deadline: Deadline
) -> tuple[Unserved, ...]:
    """The reasons, each with a remedy if the visit can be inserted into these timed routes after one change."""
    tied = {name for d in problem.dependencies if d.type in ("shipment", "all_or_none", "one_of") for name in d.visits}
    lone = sorted((left for left in unserved if left.visit not in tied), key=lambda left: left.reason == SKIPPED)
    if not (asked := lone[: _WORK // max(1, len(problem.visits))]) or deadline.has_passed:
        return tuple(unserved)
    plan = _Plan(problem, itineraries, deadline)
    remedies = {left.visit: plan.remedy(problem.positions[left.visit]) for left in asked}
    return tuple(
        Unserved(left.visit, f"{left.reason}; {remedy}") if (remedy := remedies.get(left.visit)) else left
        for left in unserved
    )


def without_remedy(reason: str) -> str:
    return reason.split("; it fits if ")[0].split("; it pays at ")[0]


class _Plan:
    def __init__(self, problem: Problem, itineraries: Sequence[Itinerary], deadline: Deadline) -> None:
        self.problem, self.routes, self.deadline = problem, routes_of(problem, itineraries), deadline
        self.cost = check_routes(problem, self.routes, partial=True).cost
        used = [route.vehicle for route in itineraries]
        spare = [Itinerary(k, ()) for k, vehicle in enumerate(problem.vehicles) if used.count(k) < vehicle.count]
        self.hosts = [*itineraries, *spare[:50]]

    def remedy(self, v: int) -> str | None:
        options = [
            (change, r, route)
            for r, host in enumerate(self.hosts)
            if not host.reloads and not self.deadline.has_passed
            for change, route in _insertions(self.problem, host, v)
        ]
        options.sort(key=lambda option: (_ORDER.index(option[0].key), option[0].size))
        # A stop that is pushed later may break a dependency, so the best option that moves none is tried too.
        gentle = (each for each in options[_TRIES:] if set(self.hosts[each[1]].times[1:-1]) <= set(each[2].times))
        with_more = None  # the remedy of a larger resource, which is told only if no other is found
        for change, r, route in (*options[:_TRIES], *islice(gentle, 1)):
            if self.deadline.has_passed:
                break
            changed = _changed(self.problem, change, v, route.vehicle)
            routes: tuple[Route, ...] = (*self.routes[:r], *routes_of(changed, [route]), *self.routes[r + 1 :])
            cost, _, faults = check_routes(changed, routes, partial=True)
            if faults or not math.isfinite(cost):
                if change.key == "nothing" and not with_more:
                    with_more = _larger_resource(changed, routes)
                continue
            if change.key != "nothing":
                return f"it fits if {change.words}"
            if v not in self.problem.optional or cost <= self.cost:
                return None
            return f"it pays at a skip cost of {figure(_up(self.problem.optional[v] + cost - self.cost + 1e-4))}"
        return with_more


def _larger_resource(problem: Problem, routes: tuple[Route, ...]) -> str | None:
    """The remedy, if more of one resource is all that these routes lack."""
    uses = uses_of(problem, measured_routes(problem, routes)) if problem.resources else {}
    for k, resource in enumerate(problem.resources):
        peak = max((amount for _, amount, _ in levels(uses[resource.id])), default=0.0)
        if peak > resource.capacity + TOLERANCE:
            larger = (*problem.resources[:k], revised(resource, capacity=_up(peak)), *problem.resources[k + 1 :])
            if check_routes(revised(problem, resources=larger), routes, partial=True).faults:
                return None
            return f"it fits if the resource {resource.id!r} has a capacity of {figure(_up(peak))}"
    return None


def _changed(problem: Problem, change: _Change, v: int, vehicle: int) -> Problem:
    if change.key == "nothing":
        return problem
    key, position = ("visits", v) if change.key == "window" else ("vehicles", vehicle)
    parts = list(getattr(problem, key))
    parts[position] = revised(parts[position], **{change.key: change.value})
    changed: Problem = revised(problem, **{key: tuple(parts)})
    return changed


def _insertions(problem: Problem, host: Itinerary, v: int) -> Iterator[tuple[_Change, Itinerary]]:
    """Those that seem to need at most one change. No stop of the route is moved earlier."""
    vehicle, visit, moment = problem.vehicles[host.vehicle], problem.visits[v], problem.moment
    name, step = repr(vehicle.id), 1.0 if problem.clock else 0.01
    before = sum(roads.drive(problem, vehicle, *leg)[0] for leg in _legs(problem, host))
    anywhere = []
    if lacking := [skill for skill in visit.skills if skill not in vehicle.skills]:
        words = f"{name} has the skill{'s' * (len(lacking) > 1)} {listed(lacking)}"
        anywhere.append(_Change("skills", len(lacking), (*vehicle.skills, *lacking), words))
    if vehicle.max_visits is not None and (size := len(host.visits) + 1) > vehicle.max_visits:
        anywhere.append(_Change("max_visits", 1, size, f"{name} has a max_visits of {size}"))
    for position in _positions(problem, host, v):
        if not (timed := _inserted(problem, host, v, position)):
            continue
        (route, distance), changes = timed, list(anywhere)
        if (start := route.times[position + 1]) > visit.allowed[1] + TOLERANCE:
            window = visit.window[0], _up(start, step)
            changes.append(_Change("window", start, window, f"its window closes at {moment(window[1])}"))
        if (late := route.times[-1] - vehicle.returns[1]) > TOLERANCE:
            shift = vehicle.shift[0], _up(route.times[-1], step)
            changes.append(_Change("shift", late, shift, f"the shift of {name} ends at {moment(shift[1])}"))
        if vehicle.max_distance is not None and (over := distance - vehicle.max_distance) > TOLERANCE:
            words = f"{name} has a max_distance of {figure(_up(distance))}"
            changes.append(_Change("max_distance", over, _up(distance), words))
        if len(changes) < 2 and (limit := vehicle.load_limit):
            (loads,) = trip_loads(problem, [problem.visits[u] for u in route.visits], len(limit))
            peaks = map(max, zip(*loads, strict=True))
            needed = tuple(
                _up(peak) if peak > room + TOLERANCE else room for peak, room in zip(peaks, limit, strict=True)
            )
            if needed != limit:
                words = f"{name} has a capacity of {' and '.join(map(figure, needed))}"
                changes.append(_Change("capacity", sum(needed) - sum(limit), needed, words))
        if len(changes) < 2:
            added = vehicle.distance_cost * (distance - before) + vehicle.fixed_cost * (not host.visits)
            yield changes[0] if changes else _Change("nothing", added), route


def _positions(problem: Problem, host: Itinerary, v: int) -> list[int]:
    """All of a short route, and of a long one those after the nearest stops."""
    vehicle, here = problem.vehicles[host.vehicle], problem.visits[v].location
    places = [vehicle.start, *(problem.visits[u].location for u in host.visits)]
    return sorted(range(len(places)), key=lambda k: roads.drive(problem, vehicle, places[k], here))[:_POSITIONS]


def _legs(problem: Problem, route: Itinerary) -> list[tuple[Any, Any]]:
    vehicle, places = problem.vehicles[route.vehicle], [problem.visits[u].location for u in route.visits]
    return list(zip([vehicle.start, *places], [*places, vehicle.end], strict=True)) if places else []


def _inserted(problem: Problem, host: Itinerary, v: int, position: int) -> tuple[Itinerary, float] | None:
    """The route and its distance, unless a road is missing or another visit is pushed out of its window."""
    vehicle = problem.vehicles[host.vehicle]
    visits = (*host.visits[:position], v, *host.visits[position:])
    floors = [*host.times[1 : position + 1], problem.visits[v].allowed[0], *host.times[position + 1 : -1]]
    depart = max(host.times[0] if position else vehicle.shift[0], problem.visits[v].release or -math.inf)
    times, place, free, distance = [depart], vehicle.start, depart + vehicle.loading_time, 0.0
    for u, floor in zip(visits, floors, strict=True):
        stop = problem.visits[u]
        length, driving = roads.drive(problem, vehicle, place, stop.location)
        start = max(floor, free + driving + roads.setup(stop, place))
        if u != v and start > stop.allowed[1] + TOLERANCE:
            return None
        times.append(start)
        place, free, distance = stop.location, start + vehicle.service_time(stop), distance + length
    length, driving = roads.drive(problem, vehicle, place, vehicle.end)
    if not math.isfinite(back := free + driving):
        return None
    return Itinerary(host.vehicle, visits, (*times, back), (), host.breaks), distance + length


def _up(value: float, step: float = 0.01) -> float:
    return round(math.ceil(value / step - 1e-7) * step, 2)
