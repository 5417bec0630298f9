"""A plan as the checker sees it: its ids looked up, and its legs measured."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from routesat.model import roads
from routesat.model.curves import AnyLegCost
from routesat.model.drivers import Break, arrival_after
from routesat.model.figures import tolerance
from routesat.model.loads import Load, trip_loads
from routesat.model.plan import Route, Stop
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.quotes import Scenario


class Taken(NamedTuple):
    """A break that a route lists."""

    rule: Break
    start: float

    @property
    def end(self) -> float:
        return self.start + self.rule.duration


class Leg(NamedTuple):
    """From one start of service, or the departure, to the next, or the return. None is the vehicle's start or end."""

    origin: Visit | None
    target: Visit | None
    service: float  # at its origin
    began: float
    ended: float
    distance: float
    driving: float
    cost: AnyLegCost | None  # None: the leg takes at least its nominal time
    setup: float
    breaks: list[Taken]  # those that lie wholly between its two stops, in order

    @property
    def nominal(self) -> float:
        resting = sum(rest.rule.duration for rest in self.breaks) if self.breaks else 0.0
        return self.service + self.driving + self.setup + resting

    @property
    def ready(self) -> float:
        """The earliest start at its target, at the usual speed and after all of its breaks."""
        return self.began + self.nominal

    @property
    def arrival(self) -> float:
        """The arrival at the usual speed. Only the breaks that are taken on the way delay it."""
        return self.end_of(self.driving + self.setup)

    def end_of(self, work: float) -> float:
        unbroken = self.began + (self.service + work)
        return arrival_after(unbroken, ((rest.start, rest.end) for rest in self.breaks))

    @property
    def tolerance(self) -> float:
        return tolerance(self.began, self.ended)


class MeasuredRoute(NamedTuple):
    """A route with its ids looked up. Unknown visits, reloads and breaks are left out."""

    name: str
    stated: Route  # as the plan has it
    vehicle: Vehicle
    stops: list[tuple[Visit, Stop]]  # with its reloads: see `Vehicle.reload_stop`
    legs: list[Leg]
    delays: list[tuple[float, Scenario]]  # the chance that any one leg is delayed in each way
    moment: Callable[[float], str]
    tolerance: float  # on its times
    breaks: list[Taken]  # in order
    trips: list[list[Load]]  # see `trip_loads`; a load has as many kinds as the capacity

    @property
    def visits(self) -> list[tuple[Visit, Stop]]:
        """Its stops without the reloads."""
        return [(visit, stop) for visit, stop in self.stops if not visit.is_reload]

    @property
    def distance(self) -> float:
        return math.fsum(leg.distance for leg in self.legs)

    @property
    def driving(self) -> float:
        return math.fsum(leg.driving for leg in self.legs)

    def peaks(self, kind: int) -> list[float]:
        """Each trip's highest load of this kind."""
        return [max(load[kind] for load in trip) for trip in self.trips]


class Served(NamedTuple):
    visit: Visit
    start: float
    route: MeasuredRoute
    position: int  # among its route's visits

    @property
    def end(self) -> float:
        return self.start + self.route.vehicle.service_time(self.visit)


def named(stop: Visit) -> str:
    return "a reload" if stop.is_reload else f"visit {stop.id!r}"


def measured_routes(problem: Problem, routes: tuple[Route, ...]) -> list[MeasuredRoute]:
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    measured, delays = [], []
    if problem.disruption:
        chance = problem.disruption.chance_among(sum(len(route.stops) + 1 for route in routes if route.stops))
        delays = [(chance * scenario.chance, scenario) for scenario in problem.disruption.scenarios]
    for number, route in enumerate(routes, 1):
        if route.stops and (vehicle := vehicles.get(route.vehicle)):
            stops, name = list(_stops(problem, route, vehicle)), f"route {number} ({vehicle.id})"
            starts = {rest.id: rest.start for rest in route.breaks}
            breaks = [Taken(rule, starts[rule.id]) for rule in vehicle.breaks if rule.id in starts]
            breaks.sort(key=lambda rest: rest.start)
            legs, slack = _legs(problem, route, vehicle, stops, breaks), tolerance(route.depart, route.back)
            trips = trip_loads(problem, [visit for visit, _ in stops], len(vehicle.capacity))
            measured.append(
                MeasuredRoute(name, route, vehicle, stops, legs, delays, problem.moment, slack, breaks, trips)
            )
    return measured


def _stops(problem: Problem, route: Route, vehicle: Vehicle) -> Iterator[tuple[Visit, Stop]]:
    for stop in route.stops:
        if stop.reload is not None and vehicle.has_reload(stop.reload):
            yield vehicle.reload_stop(stop.reload), stop
        elif stop.visit in problem.positions:
            yield problem.visits[problem.positions[stop.visit]], stop


def _legs(
    problem: Problem, route: Route, vehicle: Vehicle, stops: list[tuple[Visit, Stop]], breaks: list[Taken]
) -> list[Leg]:
    events = [(None, route.depart), *((visit, stop.start) for visit, stop in stops), (None, route.back)]
    legs, slack = [], tolerance(route.depart, route.back)
    for (origin, began), (target, ended) in pairwise(events):
        here, there = origin.location if origin else vehicle.start, target.location if target else vehicle.end
        cost = problem.leg_costs.between(origin.id if origin else None, target.id if target else None)
        service, inside = vehicle.service_time(origin), []
        if breaks:
            free = began + service
            inside = [rest for rest in breaks if free - slack <= rest.start and rest.end <= ended + slack]
            breaks = [rest for rest in breaks if rest not in inside]
        distance, driving = roads.drive(problem, vehicle, here, there)
        setup = roads.setup(target, here)
        legs.append(Leg(origin, target, service, began, ended, distance, driving, cost, setup, inside))
    return legs
