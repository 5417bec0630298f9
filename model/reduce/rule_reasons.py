"""Telling when users' route rules are why a visit is left out."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from routesat.model import roads
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import Deadline
from routesat.model.earliest import earliest_times
from routesat.model.itinerary import Itinerary, routes_of
from routesat.model.plan import Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.obstacles import Obstacles, unsuited
from routesat.model.route_rules import RouteRule, charge, view_of

_PLACES = 4000  # positions tried for all the visits of a plan, and at least a few for each


def naming_rules(
    problem: Problem,
    routes: Sequence[Itinerary],
    rules: Sequence[RouteRule],
    unserved: Sequence[Unserved],
    deadline: Deadline,
) -> tuple[Unserved, ...]:
    """A visit's reason names the rules that forbid, or overcharge for, a position where it would otherwise fit."""
    obstacles, most = Obstacles(problem, deadline), max(6, _PLACES // max(1, len(unserved)))

    def named(left: Unserved) -> Unserved:
        if deadline.has_passed:
            return left
        v = problem.positions[left.visit]
        worth, tries = problem.visits[v].skip_cost or math.inf, max(3, most // 10)
        for old, new in () if obstacles.to_request(v) else islice(_insertions(problem, routes, v), most):
            if deadline.has_passed:
                break
            before, after = (_charges(problem, route, rules) for route in (old, new))
            culprits = [rule.name for rule, a, b in zip(rules, before, after, strict=True) if b - a >= worth]
            if culprits and (tries := tries - 1) >= 0 and _fits(problem, new):
                verb = "forbids it" if math.inf in after else "charges more than its skip cost"
                title = "the rule " + " or ".join(map(repr, culprits))
                return Unserved(left.visit, f"no place for it was found: where it would otherwise fit, {title} {verb}")
        return left

    return tuple(map(named, unserved)) if rules else tuple(unserved)


def _charges(problem: Problem, route: Itinerary, rules: Sequence[RouteRule]) -> list[float]:
    view = view_of(problem, route)
    is_drivable = len(route.visits) and np.isfinite(view.distances).all()
    return [charge(rule, problem, view) if is_drivable else 0.0 for rule in rules]


def _fits(problem: Problem, route: Itinerary) -> bool:
    return not check_routes(problem, routes_of(problem, [earliest_times(problem, route)]), partial=True).faults


def _insertions(problem: Problem, routes: Sequence[Itinerary], v: int) -> Iterator[tuple[Itinerary, Itinerary]]:
    """Routes without and with the visit's request: on unused vehicles, and then beside the nearest visits in time."""
    visit, shipment = problem.visits[v], problem.shipment_of.get(problem.visits[v].id)
    added = tuple(problem.positions[name] for name in shipment.visits) if shipment else (v,)
    for k, vehicle in enumerate(problem.vehicles):
        if sum(route.vehicle == k for route in routes) < vehicle.count and not unsuited(vehicle, visit):
            yield Itinerary(k, ()), Itinerary(k, added)
    legs = []
    for route in routes:
        vehicle = problem.vehicles[route.vehicle]
        demands = (problem.visits[u].demand for u in (*route.visits, v) if problem.visits[u].demand)
        loads = zip(map(sum, zip(*demands, strict=True)), vehicle.load_limit, strict=False)
        if not unsuited(vehicle, visit) and (vehicle.reloads or all(load <= room for load, room in loads)):
            drives = roads.drives(problem, vehicle, visit.location, [problem.visits[u].location for u in route.visits])[
                1
            ]
            for k, (free, due) in enumerate(zip(route.times, route.times[1:], strict=False)):
                misfit = max(0.0, free - visit.allowed[1], visit.allowed[0] - due)
                legs.append((misfit + drives[max(0, k - 1) : k + 1].sum(), k, route))
    for _, k, route in sorted(legs, key=lambda leg: leg[0]):
        reloads = tuple(
            each._replace(position=each.position + len(added) * (each.position >= k)) for each in route.reloads
        )
        yield route, Itinerary(route.vehicle, (*route.visits[:k], *added, *route.visits[k:]), (), reloads)
