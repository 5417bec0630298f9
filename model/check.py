"""The checker: prices a plan and lists every rule that it breaks, in plain Python that the search does not share.

A rule or a cost term is one short function, listed in a table at the end of this file.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from routesat.model.curves import AnyLegCost, Rush, SoftWindow
from routesat.model.dependencies import Gap
from routesat.model.plan import Plan, Route, Stop
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.quotes import Scenario

TOLERANCE = 1e-6


class Verdict(NamedTuple):
    """The cost computed afresh, its terms, and the broken rules. A valid plan has no faults."""

    cost: float
    terms: dict[str, float]
    faults: tuple[str, ...]


class Leg(NamedTuple):
    """From one start of service, or the departure, to the next, or the return. None is the vehicle's start or end."""

    origin: Visit | None
    target: Visit | None
    began: float
    ended: float
    distance: float
    driving: float
    cost: AnyLegCost | None  # None is the hard rule

    @property
    def nominal(self) -> float:
        return (self.origin.service if self.origin else 0.0) + self.driving

    @property
    def arrival(self) -> float:
        """At the usual speed."""
        return self.began + self.nominal


class Tour(NamedTuple):
    """A route with its ids looked up. Stops at unknown visits are left out."""

    name: str
    route: Route
    vehicle: Vehicle
    stops: list[tuple[Visit, Stop]]
    legs: list[Leg]
    delays: list[tuple[float, Scenario]]  # the chance that any one leg is delayed in each way


class Served(NamedTuple):
    visit: Visit
    start: float
    tour: Tour

    @property
    def end(self) -> float:
        return self.start + self.visit.service


def check_routes(problem: Problem, routes: Iterable[Route], *, partial: bool = False) -> Verdict:
    """Price `routes` and list their faults. With `partial`, an unserved visit is not one."""
    routes = tuple(routes)
    return _judge(problem, routes, _tours(problem, routes), partial)


def check(problem: Problem, plan: Plan) -> Verdict:
    """Price `plan` and list every rule that it breaks, and every stated figure that is wrong."""
    tours = _tours(problem, plan.routes)
    verdict = _judge(problem, plan.routes, tours, partial=False)
    faults = [*verdict.faults, *(fault for tour in tours for fault in (*_stated_times(tour), *_stated_quotes(tour)))]
    if plan.cost is not None and math.isfinite(verdict.cost) and not same_cost(plan.cost, verdict.cost):
        faults.append(f"the plan states a cost of {figure(plan.cost)}, but its routes cost {figure(verdict.cost)}")
    return verdict._replace(faults=tuple(faults))


def same_cost(stated: float, computed: float) -> bool:
    """Loose enough for a cost that was rounded in a file, or summed in another order."""
    return math.isclose(stated, computed, rel_tol=1e-7, abs_tol=1e-3)


def _judge(problem: Problem, routes: tuple[Route, ...], tours: list[Tour], partial: bool) -> Verdict:
    faults = [fault for plan_rule in PLAN_RULES for fault in plan_rule(problem, routes)]
    faults += [fault for tour in tours for rule in ROUTE_RULES for fault in rule(tour)]
    if not partial:
        faults += _all_served(problem, routes)
    served = {visit.id: Served(visit, stop.start, tour) for tour in tours for visit, stop in tour.stops}
    faults += _dependencies(problem, served)
    priced = {name: math.fsum(map(term, tours)) for name, term in ROUTE_TERMS.items()}
    priced |= {name: plan_term(problem, served) for name, plan_term in PLAN_TERMS.items()}
    terms = {name: cost for name, cost in priced.items() if cost or name == "distance"}
    return Verdict(math.fsum(terms.values()), terms, tuple(faults))


def _tours(problem: Problem, routes: tuple[Route, ...]) -> list[Tour]:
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
            tours.append(Tour(name, route, vehicle, stops, _legs(problem, route, vehicle, stops), delays))
    return tours


def _legs(problem: Problem, route: Route, vehicle: Vehicle, stops: list[tuple[Visit, Stop]]) -> list[Leg]:
    events = [(None, route.depart), *((visit, stop.start) for visit, stop in stops), (None, route.back)]
    legs = []
    for (origin, began), (target, ended) in pairwise(events):
        places = origin.location if origin else vehicle.start, target.location if target else vehicle.end
        cost = problem.leg_costs.between(origin.id if origin else None, target.id if target else None)
        legs.append(Leg(origin, target, began, ended, *problem.travel.trip(*places), cost))
    return legs


def figure(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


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


def _all_served(problem: Problem, routes: tuple[Route, ...]) -> Iterator[str]:
    served = {stop.visit for route in routes for stop in route.stops}
    return (f"visit {visit.id!r} is not served" for visit in problem.visits if visit.id not in served)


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
    begins, ends = tour.vehicle.shift
    if tour.route.depart < begins - TOLERANCE:
        yield f"{tour.name} departs at {figure(tour.route.depart)}, before its shift begins at {figure(begins)}"
    if tour.vehicle.depart_by is not None and tour.route.depart > tour.vehicle.depart_by + TOLERANCE:
        yield f"{tour.name} departs at {figure(tour.route.depart)}, but must by {figure(tour.vehicle.depart_by)}"
    if math.isinf(_return_cost(tour)):
        yield f"{tour.name} returns at {figure(tour.route.back)}, a time that its curve does not allow"
    if tour.route.back > ends + TOLERANCE and tour.vehicle.overtime_cost is None:
        yield f"{tour.name} returns at {figure(tour.route.back)}, after its shift ends at {figure(ends)}"


def _load(tour: Tour, kind: int) -> float:
    return math.fsum(visit.demand[kind] for visit, _ in tour.stops if visit.demand)


def _capacity(tour: Tour) -> Iterator[str]:
    for kind, capacity in enumerate(tour.vehicle.capacity):
        load = _load(tour, kind)
        if load > capacity + TOLERANCE and tour.vehicle.overload_cost is None:
            which = f" of load kind {kind + 1}" if len(tour.vehicle.capacity) > 1 else ""
            yield f"{tour.name} carries {figure(load)}{which}, over its capacity of {figure(capacity)}"


def _windows(tour: Tour) -> Iterator[str]:
    for visit, stop in tour.stops:
        opens, closes = visit.window
        if stop.start < opens - TOLERANCE:
            breach = f"before its window opens at {figure(opens)}"
        elif stop.start > closes + TOLERANCE:
            breach = f"after its window closes at {figure(closes)}"
        elif visit.start_cost and math.isinf(visit.start_cost.at(stop.start)):
            breach = "a time that its curve does not allow"
        else:
            continue
        yield f"{tour.name}: visit {visit.id!r} starts at {figure(stop.start)}, {breach}"


def _travel(tour: Tour) -> Iterator[str]:
    for leg in tour.legs:
        origin = f"visit {leg.origin.id!r}" if leg.origin else "its start"
        target = f"visit {leg.target.id!r}" if leg.target else "its end"
        if math.isinf(leg.distance):
            yield f"{tour.name}: there is no road from {origin} to {target}"
        elif leg.cost and math.isinf(_leg_cost(leg)):
            taken = figure(leg.ended - leg.began)
            yield f"{tour.name} takes {taken} from {origin} to {target}, which its leg cost forbids"
        elif not leg.cost and leg.ended < leg.arrival - TOLERANCE:
            yield (
                f"{tour.name} is due at {target} at {figure(leg.ended)}, "
                f"but coming from {origin} it cannot be there before {figure(leg.arrival)}"
            )


def _skills(tour: Tour) -> Iterator[str]:
    for visit, _ in tour.stops:
        for skill in visit.skills:
            if skill not in tour.vehicle.skills:
                yield f"{tour.name} lacks the skill {skill!r}, which visit {visit.id!r} needs"


def _dependencies(problem: Problem, served: dict[str, Served]) -> Iterator[str]:
    for position, rule in enumerate(problem.dependencies):
        for a, b in combinations([served[name] for name in rule.visits if name in served], 2):
            if breach := _gap(rule, a, b) if isinstance(rule, Gap) else PAIR_RULES[rule.type](a, b):
                yield f"dependency {position} ({rule.type}) of {a.visit.id!r} and {b.visit.id!r}: {breach}"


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


def _stated_times(tour: Tour) -> Iterator[str]:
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


def _distance_cost(tour: Tour) -> float:
    distance = math.fsum(leg.distance for leg in tour.legs)
    return distance if math.isinf(distance) else tour.vehicle.distance_cost * distance


def _fixed_cost(tour: Tour) -> float:
    return tour.vehicle.fixed_cost


def _start_cost(tour: Tour) -> float:
    return math.fsum(visit.start_cost.at(stop.start) for visit, stop in tour.stops if visit.start_cost)


def _return_cost(tour: Tour) -> float:
    return tour.vehicle.return_cost.at(tour.route.back) if tour.vehicle.return_cost else 0.0


def _leg_cost(leg: Leg) -> float:
    taken = leg.ended - leg.began
    if isinstance(leg.cost, Rush):
        too_quick = taken < leg.cost.floor * leg.nominal - TOLERANCE
        return math.inf if too_quick else leg.cost.weight * max(0.0, leg.nominal - taken)
    if leg.cost is None:
        return 0.0
    return math.inf if taken < -TOLERANCE else leg.cost.at(taken)


def _legs_cost(tour: Tour) -> float:
    return math.fsum(map(_leg_cost, tour.legs))


def _overload_cost(tour: Tour) -> float:
    excess = sum(max(0.0, _load(tour, kind) - room) for kind, room in enumerate(tour.vehicle.capacity))
    return (tour.vehicle.overload_cost or 0.0) * excess


def _overtime_cost(tour: Tour) -> float:
    """Expected, where legs can be delayed."""
    planned = tour.route.back - tour.vehicle.shift[1]
    extra = (chance * (max(0.0, planned + delays[-1]) - max(0.0, planned)) for chance, delays in _bad_days(tour))
    return (tour.vehicle.overtime_cost or 0.0) * (max(0.0, planned) + math.fsum(extra))


def _tardiness_cost(tour: Tour) -> float:
    quotes = [*(visit.quote for visit, _ in tour.stops), tour.vehicle.quote]
    return math.fsum(
        chance * quote.tardiness_cost * max(0.0, delay - quote.width)
        for chance, delays in _bad_days(tour)
        for quote, delay in zip(quotes, delays, strict=True)
        if delay and quote
    )


def _bad_days(tour: Tour) -> Iterator[tuple[float, list[float]]]:
    """Each way in which the route can be delayed: its chance, and the delay at the end of each leg."""
    spare = list(accumulate(leg.ended - leg.arrival for leg in tour.legs)) if tour.delays else []
    for chance, scenario in tour.delays:
        for k, leg in enumerate(tour.legs):
            lost = scenario.delay(leg.driving) + (spare[k - 1] if k else 0.0)
            yield chance, [0.0] * k + [max(0.0, lost - regained) for regained in spare[k:]]


def _stated_quotes(tour: Tour) -> Iterator[str]:
    promises = [(f"visit {visit.id!r}", visit.quote, stop.start, stop.quoted) for visit, stop in tour.stops]
    for what, quote, start, stated in [
        *promises,
        ("its return", tour.vehicle.quote, tour.route.back, tour.route.quoted),
    ]:
        if quote and stated and max(abs(stated[0] - start), abs(stated[1] - start - quote.width)) > TOLERANCE:
            yield f"{tour.name}: the window quoted for {what} must be {figure(start)} to {figure(start + quote.width)}"


def _max_lateness_cost(problem: Problem, served: dict[str, Served]) -> float:
    curves = ((each.start, each.visit.start_cost) for each in served.values())
    lateness = [start - curve.window[1] for start, curve in curves if isinstance(curve, SoftWindow)]
    return problem.max_lateness_cost * max([0.0, *lateness])


PAIR_RULES: dict[str, Callable[[Served, Served], str | None]] = {"sync": _sync, "overlap": _overlap}
PLAN_TERMS: dict[str, Callable[[Problem, dict[str, Served]], float]] = {"max_lateness": _max_lateness_cost}
PLAN_RULES: tuple[Callable[[Problem, tuple[Route, ...]], Iterator[str]], ...] = (_known_ids, _served_once, _fleet_size)
ROUTE_RULES: tuple[Callable[[Tour], Iterator[str]], ...] = (
    _finite_times,
    _shift,
    _capacity,
    _windows,
    _travel,
    _skills,
)
ROUTE_TERMS: dict[str, Callable[[Tour], float]] = {
    "distance": _distance_cost,
    "fixed": _fixed_cost,
    "start": _start_cost,
    "return": _return_cost,
    "legs": _legs_cost,
    "overload": _overload_cost,
    "overtime": _overtime_cost,
    "tardiness": _tardiness_cost,
}
