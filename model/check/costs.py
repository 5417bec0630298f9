"""The checker's cost terms. Each is one function, listed in a table at the end."""

import math
from collections.abc import Callable, Iterator
from itertools import accumulate

from routesat.model.balance import Measure
from routesat.model.check.measured import Leg, MeasuredRoute, Served
from routesat.model.curves import Rush, SoftWindow
from routesat.model.problem import Problem


def _distance_cost(route: MeasuredRoute) -> float:
    distance = route.distance
    return distance if math.isinf(distance) else route.vehicle.distance_cost * distance


def _driving_cost(route: MeasuredRoute) -> float:
    return route.vehicle.driving_cost and route.vehicle.driving_cost * route.driving


def _duration_cost(route: MeasuredRoute) -> float:
    return route.vehicle.duration_cost and route.vehicle.duration_cost * max(
        0.0, route.stated.back - route.stated.depart
    )


def _fixed_cost(route: MeasuredRoute) -> float:
    return route.vehicle.fixed_cost


def _start_cost(route: MeasuredRoute) -> float:
    return math.fsum(visit.start_cost.at(stop.start) for visit, stop in route.stops if visit.start_cost)


def return_cost(route: MeasuredRoute) -> float:
    return route.vehicle.return_cost.at(route.stated.back) if route.vehicle.return_cost else 0.0


def leg_cost(leg: Leg) -> float:
    taken = leg.ended - leg.began
    if isinstance(leg.cost, Rush):
        too_quick = taken < leg.cost.floor * leg.nominal - leg.tolerance
        return math.inf if too_quick else leg.cost.weight * max(0.0, leg.nominal - taken)
    if leg.cost is None:
        return 0.0
    return math.inf if taken < -leg.tolerance else leg.cost.at(taken)


def _legs_cost(route: MeasuredRoute) -> float:
    return math.fsum(map(leg_cost, route.legs))


def _overload_cost(route: MeasuredRoute) -> float:
    excess = sum(max(0.0, peak - room) for d, room in enumerate(route.vehicle.capacity) for peak in route.peaks(d))
    return (route.vehicle.overload_cost or 0.0) * excess


def _overtime_cost(route: MeasuredRoute) -> float:
    """The cost of overtime, or its expectation where legs can be delayed."""
    planned = route.stated.back - route.vehicle.shift[1]
    extra = (chance * (max(0.0, planned + delays[-1]) - max(0.0, planned)) for chance, delays in _disruptions(route))
    return (route.vehicle.overtime_cost or 0.0) * (max(0.0, planned) + math.fsum(extra))


def _tardiness_cost(route: MeasuredRoute) -> float:
    quotes = [*(visit.quote for visit, _ in route.stops), route.vehicle.quote]
    return math.fsum(
        chance * quote.tardiness_cost * max(0.0, delay - quote.width)
        for chance, delays in _disruptions(route)
        for quote, delay in zip(quotes, delays, strict=True)
        if delay and quote
    )


def _disruptions(route: MeasuredRoute) -> Iterator[tuple[float, list[float]]]:
    """Each way in which the route can be delayed: its chance, and the delay at the end of each leg."""
    spare = list(accumulate(leg.ended - leg.ready for leg in route.legs)) if route.delays else []
    for chance, scenario in route.delays:
        for k, leg in enumerate(route.legs):
            lost = scenario.delay(leg.driving) + (spare[k - 1] if k else 0.0)
            yield chance, [0.0] * k + [max(0.0, lost - regained) for regained in spare[k:]]


def _skipped_cost(problem: Problem, served: dict[str, Served]) -> float:
    unserved = [rule for _, rule in problem.choices if served.keys().isdisjoint(rule.visits)]
    alone = math.fsum(visit.skip_cost or 0.0 for visit in problem.visits if visit.id not in served)
    return alone + math.fsum(rule.skip_cost or 0.0 for rule in unserved)


def _max_lateness_cost(problem: Problem, served: dict[str, Served]) -> float:
    curves = ((each.start, each.visit.start_cost) for each in served.values())
    lateness = [start - curve.window[1] for start, curve in curves if isinstance(curve, SoftWindow)]
    return problem.max_lateness_cost * max([0.0, *lateness])


def _balance_cost(problem: Problem, served: dict[str, Served]) -> float:
    if not (balance := problem.balance_cost) or not balance.weight:
        return 0.0
    measured = {each.route.name: each.route for each in served.values()}.values()
    return balance.weight * math.fsum(workload(route, balance.by) ** 2 for route in measured)


def workload(route: MeasuredRoute, by: Measure) -> float:
    if by == "duration":
        return route.stated.back - route.stated.depart
    return len(route.visits) if by == "visits" else route.distance


ROUTE_TERMS: dict[str, Callable[[MeasuredRoute], float]] = {
    "distance": _distance_cost,
    "driving": _driving_cost,
    "duration": _duration_cost,
    "fixed": _fixed_cost,
    "start": _start_cost,
    "return": return_cost,
    "legs": _legs_cost,
    "overload": _overload_cost,
    "overtime": _overtime_cost,
    "tardiness": _tardiness_cost,
}


PLAN_TERMS: dict[str, Callable[[Problem, dict[str, Served]], float]] = {
    "max_lateness": _max_lateness_cost,
    "skipped": _skipped_cost,
    "balance": _balance_cost,
}
