"""Users' route rules: plain functions of one route, which forbid it or add to its cost."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from routesat.model import roads
from routesat.model.errors import RuleError, raised, shown
from routesat.model.fields import is_number
from routesat.model.itinerary import Itinerary, calls_of
from routesat.model.named_fields import lists_its_fields
from routesat.model.problem import Problem


@lists_its_fields
class RouteView(NamedTuple):
    """What a route rule is given. It has at least one visit."""

    visits: NDArray[np.int64]
    """Positions in `problem.visits`, in the order served."""
    vehicle: int
    """The position of its type in `problem.vehicles`."""
    distances: NDArray[np.float64]
    """Of each leg: one more than there are visits. A leg through a reload counts whole."""
    driving: NDArray[np.float64]
    """The driving time of each leg."""
    trips: NDArray[np.int64]
    """For each visit, how many reloads came before it."""


Function = Callable[[RouteView], float]


@dataclass(frozen=True)
class RouteRule:
    """A function that gives a route's extra cost, or infinity to forbid it. Make one with `routesat.route_rule`."""

    name: str
    function: Function
    _compiled: dict[object, Any] = field(default_factory=dict, compare=False, repr=False)  # by the data that it read

    def __call__(self, route: RouteView) -> float:
        return self.function(route)


@overload
def route_rule(function: Function, /, *, name: str | None = None) -> RouteRule: ...
@overload
def route_rule(function: None = None, /, *, name: str | None = None) -> Callable[[Function], RouteRule]: ...
def route_rule(function: Function | None = None, /, *, name: str | None = None) -> Any:
    """Decorate a function of one `RouteView`. It returns a cost of 0 or more, or `math.inf` to forbid the route."""

    def decorate(function: Function) -> RouteRule:
        if not callable(function):
            raise RuleError(f"route_rule: found {shown(function)} in place of a function; write @route_rule")
        function = getattr(function, "py_func", function)  # It may have been given to numba already.
        return RouteRule(name or str(getattr(function, "__name__", function)), function)

    return decorate if function is None else decorate(function)


def view_of(problem: Problem, route: Itinerary) -> RouteView:
    vehicle, size = problem.vehicles[route.vehicle], len(route.visits)
    legs, trips, here, k = np.zeros((2, size + 1)), np.zeros(size, np.int64), vehicle.start, 0
    for call in calls_of(problem, route._replace(times=())):
        legs[:, k] += roads.drive(problem, vehicle, here, call.stop.location)
        here = call.stop.location
        if call.reload is None:
            k += 1
        else:
            trips[k:] += 1
    legs[:, k] += roads.drive(problem, vehicle, here, vehicle.end)
    return RouteView(np.array(route.visits, np.int64), route.vehicle, legs[0], legs[1], trips)


def charge(rule: RouteRule, problem: Problem, route: RouteView) -> float:
    """Call the rule as plain Python, on arrays of its own."""
    visits, vehicle, distances, driving, trips = route
    try:
        cost = rule.function(RouteView(visits.copy(), vehicle, distances.copy(), driving.copy(), trips.copy()))
    except (Exception, SystemExit) as error:
        raise failure(rule, problem, route, raised(error)) from error
    if isinstance(cost, bool | np.bool_):
        raise failure(
            rule, problem, route, f"returned {bool(cost)}; return math.inf to forbid a route, and 0 to allow it"
        )
    if not is_number(cost) or not cost >= 0:
        found = cost.item() if isinstance(cost, np.generic) else cost
        raise failure(rule, problem, route, f"returned {found!r:.60}; return a cost of 0 or more, or math.inf")
    return float(cost)


def failure(rule: RouteRule, problem: Problem, route: RouteView, what: str) -> RuleError:
    ids = [repr(problem.visits[v].id) for v in route.visits[:12]] + ["..."] * (len(route.visits) > 12)
    vehicle = problem.vehicles[route.vehicle].id
    return RuleError(f"rule {rule.name!r}, on the route of {vehicle!r} through {', '.join(ids)}: it {what}")
