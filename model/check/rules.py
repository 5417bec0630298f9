"""The checker's rules. Each is one function that yields what is broken, and most are listed in a table at the end."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations

from routesat.model.check.costs import leg_cost, load_of, return_cost
from routesat.model.check.tour import Served, Tour
from routesat.model.dependencies import Gap
from routesat.model.figures import TOLERANCE, figure
from routesat.model.plan import Route
from routesat.model.problem import Problem


def _known_ids(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    visits = {visit.id for visit in problem.visits}
    vehicles = {vehicle.id for vehicle in problem.vehicles}
    for number, route in enumerate(routes, 1):
        if route.stops and route.vehicle not in vehicles:
            yield f"route {number} uses vehicle {route.vehicle!r}, which the problem does not have"
        for stop in route.stops:
            if stop.visit not in visits:
                yield f"route {number} serves visit {stop.visit!r}, which the problem does not have"


def _served_once(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    served = Counter(stop.visit for route in routes for stop in route.stops)
    for visit in problem.visits:
        if served[visit.id] > 1:
            yield f"visit {visit.id!r} is served {served[visit.id]} times"


def all_served(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    served = {stop.visit for route in routes for stop in route.stops}
    return (
        f"visit {visit.id!r} is not served"
        for visit in problem.visits
        if visit.id not in served and visit.skip_cost is None
    )


def _fleet_size(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    used = Counter(route.vehicle for route in routes if route.stops)
    for vehicle in problem.vehicles:
        if used[vehicle.id] > vehicle.count:
            yield f"too many routes: {used[vehicle.id]} use vehicle {vehicle.id!r}, and the fleet has {vehicle.count}"


def _finite_times(tour: Tour) -> Iterator[str]:
    """Every comparison with NaN is false, so the other rules would let it through."""
    times = [("its departure", tour.route.depart), ("its return", tour.route.back)]
    times += [(f"the start of visit {visit.id!r}", stop.start) for visit, stop in tour.stops]
    return (f"{tour.name}: {what} is {time}, not a time" for what, time in times if not math.isfinite(time))


def _shift(tour: Tour) -> Iterator[str]:
    (begins, ends), departs = tour.vehicle.shift, tour.moment(tour.route.depart)
    if tour.route.depart < begins - TOLERANCE:
        yield f"{tour.name} departs at {departs}, before its shift begins at {tour.moment(begins)}"
    if tour.vehicle.depart_by is not None and tour.route.depart > tour.vehicle.depart_by + TOLERANCE:
        yield f"{tour.name} departs at {departs}, but must by {tour.moment(tour.vehicle.depart_by)}"
    away, longest = tour.route.back - tour.route.depart, tour.vehicle.max_duration
    if longest is not None and away > longest + TOLERANCE:
        yield f"{tour.name} is out for {figure(away)}, longer than its limit of {figure(longest)}"
    if math.isinf(return_cost(tour)):
        yield f"{tour.name} returns at {tour.moment(tour.route.back)}, a time that its curve does not allow"
    if tour.route.back > ends + TOLERANCE and tour.vehicle.overtime_cost is None:
        yield f"{tour.name} returns at {tour.moment(tour.route.back)}, after its shift ends at {tour.moment(ends)}"


def _capacity(tour: Tour) -> Iterator[str]:
    for kind, capacity in enumerate(tour.vehicle.capacity):
        load = load_of(tour, kind)
        if load > capacity + TOLERANCE and tour.vehicle.overload_cost is None:
            which = f" of load kind {kind + 1}" if len(tour.vehicle.capacity) > 1 else ""
            yield f"{tour.name} carries {figure(load)}{which}, over its capacity of {figure(capacity)}"


def _windows(tour: Tour) -> Iterator[str]:
    for visit, stop in tour.stops:
        opens, closes = visit.window
        if visit.windows and not any(low - TOLERANCE <= stop.start <= high + TOLERANCE for low, high in visit.windows):
            breach = "in none of its windows"
        elif not visit.windows and stop.start < opens - TOLERANCE:
            breach = f"before its window opens at {tour.moment(opens)}"
        elif stop.start > closes + TOLERANCE:
            breach = f"after its window closes at {tour.moment(closes)}"
        elif visit.start_cost and math.isinf(visit.start_cost.at(stop.start)):
            breach = "a time that its curve does not allow"
        else:
            continue
        yield f"{tour.name}: visit {visit.id!r} starts at {tour.moment(stop.start)}, {breach}"


def _travel(tour: Tour) -> Iterator[str]:
    for leg in tour.legs:
        origin = f"visit {leg.origin.id!r}" if leg.origin else "its start"
        target = f"visit {leg.target.id!r}" if leg.target else "its end"
        if math.isinf(leg.distance):
            yield f"{tour.name}: there is no road from {origin} to {target}"
        elif leg.cost and math.isinf(leg_cost(leg)):
            taken = figure(leg.ended - leg.began)
            yield f"{tour.name} takes {taken} from {origin} to {target}, which its leg cost forbids"
        elif not leg.cost and leg.ended < leg.arrival - TOLERANCE:
            yield (
                f"{tour.name} is due at {target} at {tour.moment(leg.ended)}, "
                f"but coming from {origin} it cannot be there before {tour.moment(leg.arrival)}"
            )


def _skills(tour: Tour) -> Iterator[str]:
    for visit, _ in tour.stops:
        for skill in visit.skills:
            if skill not in tour.vehicle.skills:
                yield f"{tour.name} lacks the skill {skill!r}, which visit {visit.id!r} needs"


def broken_dependencies(problem: Problem, served: dict[str, Served]) -> Iterator[str]:
    for position, rule in enumerate(problem.dependencies):
        present = [served[name] for name in rule.visits if name in served]
        for a, b in combinations(present if rule.type != "all_or_none" else [], 2):
            if breach := _gap(rule, a, b) if isinstance(rule, Gap) else PAIR_RULES[rule.type](a, b):
                yield f"dependency {position} ({rule.type}) of {a.visit.id!r} and {b.visit.id!r}: {breach}"


def half_served(problem: Problem, served: dict[str, Served], partial: bool) -> Iterator[str]:
    """A partial plan may lack visits of a group that is not optional."""
    excused = {visit.id for v, visit in enumerate(problem.visits) if partial and v not in problem.optional}
    for position, rule in enumerate(problem.dependencies):
        absent = [name for name in rule.visits if name not in served]
        if rule.type == "all_or_none" and 0 < len(absent) < len(rule.visits) and absent[0] not in excused:
            yield f"dependency {position} (all_or_none): visit {absent[0]!r} is skipped, unlike others of its group"


def _no_overlap(a: Served, b: Served) -> str | None:
    clash = a.end > b.start + TOLERANCE and b.end > a.start + TOLERANCE
    return f"both are in service at {figure(max(a.start, b.start))}" if clash else None


def _same_vehicle(a: Served, b: Served) -> str | None:
    return None if a.tour is b.tour else f"they are on {a.tour.name} and {b.tour.name}"


def _different_vehicles(a: Served, b: Served) -> str | None:
    return f"both are on {a.tour.name}" if a.tour is b.tour else None


def _gap(rule: Gap, first: Served, then: Served) -> str | None:
    gap = then.start - (first.end if rule.after == "end" else first.start)
    if rule.min is not None and gap < rule.min - TOLERANCE:
        return f"the gap is {figure(gap)}, below the least of {figure(rule.min)}"
    if rule.max is not None and gap > rule.max + TOLERANCE:
        return f"the gap is {figure(gap)}, above the most of {figure(rule.max)}"
    return None


def _sync(a: Served, b: Served) -> str | None:
    return f"they start at {figure(a.start)} and {figure(b.start)}" if abs(a.start - b.start) > TOLERANCE else None


def _overlap(a: Served, b: Served) -> str | None:
    apart = max(a.start, b.start) - min(a.end, b.end)
    return f"one ends {figure(apart)} before the other starts" if apart > TOLERANCE else None


def stated_times(tour: Tour) -> Iterator[str]:
    """Arrivals and ends follow from the starts, so a plan may leave them out (NaN), but not misstate them."""
    for (visit, stop), leg in zip(tour.stops, tour.legs, strict=False):
        place = f"{tour.name}: visit {visit.id!r}"
        # A vehicle may wait on the way, so any arrival from the earliest up to the start is true.
        earliest, latest = min(leg.arrival, stop.start) if leg.cost else leg.arrival, max(leg.arrival, stop.start)
        if math.isfinite(earliest) and (stop.arrival < earliest - TOLERANCE or stop.arrival > latest + TOLERANCE):
            yield f"{place} states an arrival at {figure(stop.arrival)}, but driving gives {figure(earliest)}"
        end = stop.start + visit.service
        if abs(stop.end - end) > TOLERANCE:
            yield f"{place} states an end at {figure(stop.end)}, but its service ends at {figure(end)}"


def stated_quotes(tour: Tour) -> Iterator[str]:
    promises = [(f"visit {visit.id!r}", visit.quote, stop.start, stop.quoted) for visit, stop in tour.stops]
    for what, quote, start, stated in [
        *promises,
        ("its return", tour.vehicle.quote, tour.route.back, tour.route.quoted),
    ]:
        if quote and stated and max(abs(stated[0] - start), abs(stated[1] - start - quote.width)) > TOLERANCE:
            yield f"{tour.name}: the window quoted for {what} must be {figure(start)} to {figure(start + quote.width)}"


PAIR_RULES: dict[str, Callable[[Served, Served], str | None]] = {
    "sync": _sync,
    "overlap": _overlap,
    "no_overlap": _no_overlap,
    "same_vehicle": _same_vehicle,
    "different_vehicles": _different_vehicles,
}


PLAN_RULES: tuple[Callable[[Problem, tuple[Route, ...]], Iterator[str]], ...] = (_known_ids, _served_once, _fleet_size)


ROUTE_RULES: tuple[Callable[[Tour], Iterator[str]], ...] = (
    _finite_times,
    _shift,
    _capacity,
    _windows,
    _travel,
    _skills,
)
