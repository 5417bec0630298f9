"""Users' route rules on top of the checker's verdict."""

import math
from collections.abc import Sequence

from routesat.model.check.verdict import Verdict
from routesat.model.itinerary import timed_itineraries
from routesat.model.plan import Route
from routesat.model.problem import Problem
from routesat.model.route_rules import RouteRule, charge, view_of


def under_route_rules(
    problem: Problem, routes: Sequence[Route], rules: Sequence[RouteRule], verdict: Verdict
) -> Verdict:
    """The rules judge only routes that keep all others."""
    if verdict.faults or not rules:
        return verdict
    numbers = (number for number, route in enumerate(routes, 1) if route.stops)
    costs, faults = [verdict.terms.get("rules", 0.0)], []
    for number, route in zip(numbers, timed_itineraries(problem, routes), strict=True):
        view = view_of(problem, route)
        for rule in rules if route.visits else ():
            if (cost := charge(rule, problem, view)) < math.inf:
                costs.append(cost)
            else:
                faults.append(f"route {number} ({problem.vehicles[route.vehicle].id}) breaks the rule {rule.name!r}")
    total = math.fsum(costs)
    return Verdict(verdict.cost + total - costs[0], verdict.terms | {"rules": total}, tuple(faults))
