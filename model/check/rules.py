"""The checker's rules for routes and the fleet. Each is a function that yields faults; the tables are at the end."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from routesat.model.check.breaks import break_times, listed_breaks, missed_breaks
from routesat.model.check.costs import leg_cost, return_cost
from routesat.model.check.tour import Tour, named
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


def _finite_times(tour: Tour) -> Iterator[str]:
    """Every comparison with NaN is false, so the other rules would let it through."""
    times = [("its departure", tour.route.depart), ("its return", tour.route.back)]
    times += [(f"the start of {named(visit)}", stop.start) for visit, stop in tour.stops]
    times += [(f"the start of the break {rest.rule.id!r}", rest.start) for rest in tour.breaks]
    return (f"{tour.name}: {what} is {time}, not a time" for what, time in times if not math.isfinite(time))


def _shift(tour: Tour) -> Iterator[str]:
    (begins, ends), departs = tour.vehicle.shift, tour.moment(tour.route.depart)
    if tour.route.depart < begins - tour.tolerance:
        yield f"{tour.name} departs at {departs}, before its shift begins at {tour.moment(begins)}"
    if tour.vehicle.depart_by is not None and tour.route.depart > tour.vehicle.depart_by + tour.tolerance:
        yield f"{tour.name} departs at {departs}, but must by {tour.moment(tour.vehicle.depart_by)}"
    away, longest = tour.route.back - tour.route.depart, tour.vehicle.max_duration
    if longest is not None and away > longest + tour.tolerance:
        yield f"{tour.name} is out for {figure(away)}, longer than its limit of {figure(longest)}"
    if math.isinf(return_cost(tour)):
        yield f"{tour.name} returns at {tour.moment(tour.route.back)}, a time that its curve does not allow"
    if tour.route.back > ends + tour.tolerance and tour.vehicle.overtime_cost is None:
        yield f"{tour.name} returns at {tour.moment(tour.route.back)}, after its shift ends at {tour.moment(ends)}"


def _max_distance(tour: Tour) -> Iterator[str]:
    distance, limit = tour.distance, tour.vehicle.max_distance
    if limit is not None and limit + tolerance(limit) < distance < math.inf:
        yield f"{tour.name} drives {figure(distance)}, further than its max_distance of {figure(limit)}"


def _max_driving(tour: Tour) -> Iterator[str]:
    if (limit := tour.vehicle.max_driving) is not None and limit + tolerance(limit) < tour.driving < math.inf:
        yield f"{tour.name} drives for {figure(tour.driving)}, longer than its max_driving of {figure(limit)}"


def _max_visits(tour: Tour) -> Iterator[str]:
    if (limit := tour.vehicle.max_visits) is not None and len(tour.visits) > limit:
        yield f"{tour.name} makes {len(tour.visits)} visits, more than its max_visits of {limit}"


def _max_reloads(tour: Tour) -> Iterator[str]:
    made, limit = len(tour.trips) - 1, tour.vehicle.reloads.max if tour.vehicle.reloads else None
    if limit is not None and made > limit:
        yield f"{tour.name} makes {made} reload{'s' * (made > 1)}, more than its max of {limit}"


def _capacity(tour: Tour) -> Iterator[str]:
    for kind, capacity in enumerate(tour.vehicle.load_limit):
        for trip, load in enumerate(tour.peaks(kind), 1):
            if load > capacity + tolerance(capacity):
                which = f" of load kind {kind + 1}" * (len(tour.vehicle.capacity) > 1)
                when = f" on trip {trip}" * (len(tour.trips) > 1)
                yield f"{tour.name} carries {figure(load)}{which}{when}, over its capacity of {figure(capacity)}"


def _releases(tour: Tour) -> Iterator[str]:
    begins = tour.route.depart
    for visit, stop in tour.stops:
        if visit.is_reload:
            begins = stop.start
        elif visit.release is not None and begins < visit.release - tour.tolerance:
            trip = f"the trip to visit {visit.id!r} begins at {tour.moment(begins)}"
            yield f"{tour.name}: {trip}, before its release at {tour.moment(visit.release)}"


def _windows(tour: Tour) -> Iterator[str]:
    for visit, stop in tour.visits:
        opens, closes = visit.window
        if visit.windows and not any(
            low - tour.tolerance <= stop.start <= high + tour.tolerance for low, high in visit.windows
        ):
            breach = "in none of its windows"
        elif not visit.windows and stop.start < opens - tour.tolerance:
            breach = f"before its window opens at {tour.moment(opens)}"
        elif stop.start > closes + tour.tolerance:
            breach = f"after its window closes at {tour.moment(closes)}"
        elif visit.start_cost and math.isinf(visit.start_cost.at(stop.start)):
            breach = "a time that its curve does not allow"
        else:
            continue
        yield f"{tour.name}: visit {visit.id!r} starts at {tour.moment(stop.start)}, {breach}"


def _travel(tour: Tour) -> Iterator[str]:
    for leg in tour.legs:
        if not leg.cost and leg.distance < math.inf and leg.ended >= leg.ready - tour.tolerance:
            continue
        origin = named(leg.origin) if leg.origin else "its start"
        target = named(leg.target) if leg.target else "its end"
        if math.isinf(leg.distance):
            yield f"{tour.name}: there is no road from {origin} to {target}"
        elif leg.cost and math.isinf(leg_cost(leg)):
            taken = figure(leg.ended - leg.began)
            yield f"{tour.name} takes {taken} from {origin} to {target}, which its leg cost forbids"
        elif not leg.cost and leg.ended < leg.ready - tour.tolerance:
            delays = [f"the break {rest.rule.id!r}" for rest in leg.breaks] + ["the setup"] * bool(leg.setup)
            given = f", given {' and '.join(delays)}" * bool(delays)
            yield (
                f"{tour.name} is due at {target} at {tour.moment(leg.ended)}, "
                f"but coming from {origin} it cannot be there before {tour.moment(leg.ready)}{given}"
            )


def _skills(tour: Tour) -> Iterator[str]:
    for visit, _ in tour.stops:
        for skill in visit.skills:
            if skill not in tour.vehicle.skills:
                yield f"{tour.name} lacks the skill {skill!r}, which visit {visit.id!r} needs"


PLAN_RULES: tuple[Callable[[Problem, tuple[Route, ...]], Iterator[str]], ...] = (_known_ids, _served_once, _fleet_size)


ROUTE_RULES: tuple[Callable[[Tour], Iterator[str]], ...] = (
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
