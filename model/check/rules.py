"""The checker's rules for routes and the fleet. Each is a function that yields faults; the tables are at the end."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from routesat.model.check.breaks import break_times, listed_breaks, missed_breaks
from routesat.model.check.costs import leg_cost, return_cost
from routesat.model.check.measured import MeasuredRoute, named
from routesat.model.figures import figure, tolerance
from routesat.model.plan import Route
from routesat.model.problem import Problem


def _known_ids(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    visits = {visit.id for visit in problem.visits}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    for number, route in enumerate(routes, 1):
        if route.stops and route.vehicle not in vehicles:
            yield f"route {number} uses vehicle {route.vehicle!r}, which the problem does not have"
        for stop in route.stops:
            if stop.reload is None and stop.visit not in visits:
                yield f"route {number} serves visit {stop.visit!r}, which the problem does not have"
            elif stop.reload is not None and (by := vehicles.get(route.vehicle)) and not by.has_reload(stop.reload):
                yield f"route {number} names reload {stop.reload}, which vehicle {by.id!r} does not have"


def _served_once(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    served = Counter(stop.visit for route in routes for stop in route.stops)
    for visit in problem.visits:
        if served[visit.id] > 1:
            yield f"visit {visit.id!r} is served {served[visit.id]} times"


def all_served(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    served = {stop.visit for route in routes for stop in route.stops}
    excused = served.union(*(rule.visits for _, rule in problem.choices))
    for visit in problem.visits:
        if visit.id not in excused and visit.skip_cost is None:
            yield f"visit {visit.id!r} is not served"
    for position, rule in enumerate(problem.dependencies):
        if rule.type == "one_of" and rule.skip_cost is None and served.isdisjoint(rule.visits):
            yield f"dependency {position} (one_of): none of {', '.join(map(repr, rule.visits))} is served"


def _fleet_size(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    used = Counter(route.vehicle for route in routes if route.stops)
    for vehicle in problem.vehicles:
        if used[vehicle.id] > vehicle.count:
            yield f"too many routes: {used[vehicle.id]} use vehicle {vehicle.id!r}, and the fleet has {vehicle.count}"


def _finite_times(route: MeasuredRoute) -> Iterator[str]:
    """Every comparison with NaN is false, so the other rules would let it through."""
    times = [("its departure", route.stated.depart), ("its return", route.stated.back)]
    times += [(f"the start of {named(visit)}", stop.start) for visit, stop in route.stops]
    times += [(f"the start of the break {rest.rule.id!r}", rest.start) for rest in route.breaks]
    return (f"{route.name}: {what} is {time}, not a time" for what, time in times if not math.isfinite(time))


def _shift(route: MeasuredRoute) -> Iterator[str]:
    (begins, ends), departs = route.vehicle.shift, route.moment(route.stated.depart)
    if route.stated.depart < begins - route.tolerance:
        yield f"{route.name} departs at {departs}, before its shift begins at {route.moment(begins)}"
    if route.vehicle.depart_by is not None and route.stated.depart > route.vehicle.depart_by + route.tolerance:
        yield f"{route.name} departs at {departs}, but must by {route.moment(route.vehicle.depart_by)}"
    away, longest = route.stated.back - route.stated.depart, route.vehicle.max_duration
    if longest is not None and away > longest + route.tolerance:
        yield f"{route.name} is out for {figure(away)}, longer than its limit of {figure(longest)}"
    if math.isinf(return_cost(route)):
        yield f"{route.name} returns at {route.moment(route.stated.back)}, a time that its curve does not allow"
    if route.stated.back > ends + route.tolerance and route.vehicle.overtime_cost is None:
        yield f"{route.name} returns at {route.moment(route.stated.back)}, after its shift ends at {route.moment(ends)}"


def _max_distance(route: MeasuredRoute) -> Iterator[str]:
    distance, limit = route.distance, route.vehicle.max_distance
    if limit is not None and limit + tolerance(limit) < distance < math.inf:
        yield f"{route.name} drives {figure(distance)}, further than its max_distance of {figure(limit)}"


def _max_driving(route: MeasuredRoute) -> Iterator[str]:
    if (limit := route.vehicle.max_driving) is not None and limit + tolerance(limit) < route.driving < math.inf:
        yield f"{route.name} drives for {figure(route.driving)}, longer than its max_driving of {figure(limit)}"


def _max_visits(route: MeasuredRoute) -> Iterator[str]:
    if (limit := route.vehicle.max_visits) is not None and len(route.visits) > limit:
        yield f"{route.name} makes {len(route.visits)} visits, more than its max_visits of {limit}"


def _max_reloads(route: MeasuredRoute) -> Iterator[str]:
    made, limit = len(route.trips) - 1, route.vehicle.reloads.max if route.vehicle.reloads else None
    if limit is not None and made > limit:
        yield f"{route.name} makes {made} reload{'s' * (made > 1)}, more than its max of {limit}"


def _capacity(route: MeasuredRoute) -> Iterator[str]:
    for kind, capacity in enumerate(route.vehicle.load_limit):
        for trip, load in enumerate(route.peaks(kind), 1):
            if load > capacity + tolerance(capacity):
                which = f" of load kind {kind + 1}" * (len(route.vehicle.capacity) > 1)
                when = f" on trip {trip}" * (len(route.trips) > 1)
                yield f"{route.name} carries {figure(load)}{which}{when}, over its capacity of {figure(capacity)}"


def _releases(route: MeasuredRoute) -> Iterator[str]:
    begins = route.stated.depart
    for visit, stop in route.stops:
        if visit.is_reload:
            begins = stop.start
        elif visit.release is not None and begins < visit.release - route.tolerance:
            trip = f"the trip to visit {visit.id!r} begins at {route.moment(begins)}"
            yield f"{route.name}: {trip}, before its release at {route.moment(visit.release)}"


def _windows(route: MeasuredRoute) -> Iterator[str]:
    for visit, stop in route.visits:
        opens, closes = visit.window
        if visit.windows and not any(
            low - route.tolerance <= stop.start <= high + route.tolerance for low, high in visit.windows
        ):
            breach = "in none of its windows"
        elif not visit.windows and stop.start < opens - route.tolerance:
            breach = f"before its window opens at {route.moment(opens)}"
        elif stop.start > closes + route.tolerance:
            breach = f"after its window closes at {route.moment(closes)}"
        elif visit.start_cost and math.isinf(visit.start_cost.at(stop.start)):
            breach = "a time that its curve does not allow"
        else:
            continue
        yield f"{route.name}: visit {visit.id!r} starts at {route.moment(stop.start)}, {breach}"


def _travel(route: MeasuredRoute) -> Iterator[str]:
    for leg in route.legs:
        if not leg.cost and leg.distance < math.inf and leg.ended >= leg.ready - route.tolerance:
            continue
        origin = named(leg.origin) if leg.origin else "its start"
        target = named(leg.target) if leg.target else "its end"
        if math.isinf(leg.distance):
            yield f"{route.name}: there is no road from {origin} to {target}"
        elif leg.cost and math.isinf(leg_cost(leg)):
            taken = figure(leg.ended - leg.began)
            yield f"{route.name} takes {taken} from {origin} to {target}, which its leg cost forbids"
        elif not leg.cost and leg.ended < leg.ready - route.tolerance:
            delays = [f"the break {rest.rule.id!r}" for rest in leg.breaks] + ["the setup"] * bool(leg.setup)
            delays += ["the loading"] * bool(leg.service and not leg.origin)
            given = f", given {' and '.join(delays)}" * bool(delays)
            yield (
                f"{route.name} is due at {target} at {route.moment(leg.ended)}, "
                f"but coming from {origin} it cannot be there before {route.moment(leg.ready)}{given}"
            )


def _skills(route: MeasuredRoute) -> Iterator[str]:
    for visit, _ in route.stops:
        for skill in visit.skills:
            if skill not in route.vehicle.skills:
                yield f"{route.name} lacks the skill {skill!r}, which visit {visit.id!r} needs"


PLAN_RULES: tuple[Callable[[Problem, tuple[Route, ...]], Iterator[str]], ...] = (_known_ids, _served_once, _fleet_size)


ROUTE_RULES: tuple[Callable[[MeasuredRoute], Iterator[str]], ...] = (
    _finite_times,
    _shift,
    _max_distance,
    _max_driving,
    _max_visits,
    _max_reloads,
    _capacity,
    _windows,
    _releases,
    listed_breaks,
    missed_breaks,
    break_times,
    _travel,
    _skills,
)
UNTIMED_ROUTE_RULES = (_max_distance, _max_driving, _max_visits, _max_reloads, _capacity, _skills)
