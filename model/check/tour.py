"""A plan as the checker sees it: its ids looked up, and its legs measured."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from routesat.model import roads
from routesat.model.curves import AnyLegCost
from routesat.model.figures import tolerance
from routesat.model.plan import Route, Stop
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.quotes import Scenario


class Leg(NamedTuple):
    """From one start of service, or the departure, to the next, or the return. None is the vehicle's start or end."""

    origin: Visit | None
    target: Visit | None
    began: float
    ended: float
    distance: float
    driving: float
    cost: AnyLegCost | None  # None: the leg takes at least its nominal time

    @property
    def nominal(self) -> float:
        return (self.origin.service if self.origin else 0.0) + self.driving

    @property
    def arrival(self) -> float:
        """The arrival at the usual speed."""
        return self.began + self.nominal

    @property
    def tolerance(self) -> float:
        return tolerance(self.began, self.ended)


class Tour(NamedTuple):
    """A route with its ids looked up. Stops at unknown visits are left out."""

    name: str
    route: Route
    vehicle: Vehicle
    stops: list[tuple[Visit, Stop]]
    legs: list[Leg]
    delays: list[tuple[float, Scenario]]  # the chance that any one leg is delayed in each way
    moment: Callable[[float], str]
    tolerance: float  # on its times


class Served(NamedTuple):
    visit: Visit
    start: float
    tour: Tour

    @property
    def end(self) -> float:
        return self.start + self.visit.service


def tours_of(problem: Problem, routes: tuple[Route, ...]) -> list[Tour]:
    visits = {visit.id: visit for visit in problem.visits}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    tours, delays = [], []
    if problem.disruption:
        chance = problem.disruption.chance_among(sum(len(route.stops) + 1 for route in routes if route.stops))
        delays = [(chance * scenario.chance, scenario) for scenario in problem.disruption.scenarios]
    for number, route in enumerate(routes, 1):
        if route.stops and (vehicle := vehicles.get(route.vehicle)):
            stops = [(visits[stop.visit], stop) for stop in route.stops if stop.visit in visits]
            name = f"route {number} ({vehicle.id})"
            legs, slack = _legs(problem, route, vehicle, stops), tolerance(route.depart, route.back)
            tours.append(Tour(name, route, vehicle, stops, legs, delays, problem.moment, slack))
    return tours


def _legs(problem: Problem, route: Route, vehicle: Vehicle, stops: list[tuple[Visit, Stop]]) -> list[Leg]:
    events = [(None, route.depart), *((visit, stop.start) for visit, stop in stops), (None, route.back)]
    legs = []
    for (origin, began), (target, ended) in pairwise(events):
        locations = origin.location if origin else vehicle.start, target.location if target else vehicle.end
        cost = problem.leg_costs.between(origin.id if origin else None, target.id if target else None)
        legs.append(Leg(origin, target, began, ended, *roads.drive(problem, vehicle, *locations), cost))
    return legs
