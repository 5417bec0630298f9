"""The checker: prices a plan and lists every rule that it breaks, in plain Python that the search does not share."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from routesat.model.check.costs import PLAN_TERMS, ROUTE_TERMS
from routesat.model.check.dependencies import breaks_an_untimed_dependency, broken_dependencies, half_served
from routesat.model.check.measured import MeasuredRoute, Served, measured_routes
from routesat.model.check.resources import overused_resources
from routesat.model.check.rules import PLAN_RULES, ROUTE_RULES, UNTIMED_ROUTE_RULES, all_served
from routesat.model.check.statements import same_figure, stated_amounts, stated_quotes, stated_times
from routesat.model.figures import figure
from routesat.model.plan import Plan, Route, replanned_at
from routesat.model.problem import Problem


class Verdict(NamedTuple):
    """The cost computed afresh, its terms, and the broken rules. A valid plan has no faults."""

    cost: float
    terms: dict[str, float]
    faults: tuple[str, ...]


def check_routes(problem: Problem, routes: Iterable[Route], *, partial: bool = False) -> Verdict:
    """Price `routes` and list their faults. With `partial`, an unserved visit is not one."""
    routes = tuple(routes)
    measured = measured_routes(problem, routes)
    faults = [fault for plan_rule in PLAN_RULES for fault in plan_rule(problem, routes)]
    faults += [fault for route in measured for rule in ROUTE_RULES for fault in rule(route)]
    if not partial:
        faults += all_served(problem, routes)
    served = _served(measured)
    faults += (*broken_dependencies(problem, served), *half_served(problem, served, partial))
    faults += overused_resources(problem, measured)
    priced = {name: math.fsum(map(term, measured)) for name, term in ROUTE_TERMS.items()}
    priced |= {name: plan_term(problem, served) for name, plan_term in PLAN_TERMS.items()}
    terms = {name: cost for name, cost in priced.items() if cost or name == "distance"}
    return Verdict(math.fsum(terms.values()), terms, tuple(faults))


def fails_at_any_times(problem: Problem, routes: tuple[Route, ...]) -> bool:
    """Whether the routes, as a partial plan, break a rule that has nothing to do with time."""
    measured = measured_routes(problem, routes)
    served = _served(measured)
    return (
        any(any(rule(problem, routes)) for rule in PLAN_RULES)
        or any(
            math.isinf(route.distance) or any(any(rule(route)) for rule in UNTIMED_ROUTE_RULES) for route in measured
        )
        or any(half_served(problem, served, partial=True))
        or breaks_an_untimed_dependency(problem, served)
    )


def _served(measured: list[MeasuredRoute]) -> dict[str, Served]:
    return {
        visit.id: Served(visit, stop.start, route, k)
        for route in measured
        for k, (visit, stop) in enumerate(route.visits)
    }


def with_statements(problem: Problem, plan: Plan, verdict: Verdict) -> Verdict:
    """Add a fault for every figure that `plan` states wrongly. `verdict` is the result of `check_routes`."""
    measured = measured_routes(problem, plan.routes)
    checks = partial(stated_times, now=replanned_at(plan)), stated_amounts, stated_quotes
    faults = [*verdict.faults, *(fault for route in measured for check in checks for fault in check(route))]
    unjudged = "rules" in plan.terms and ("rules" not in verdict.terms or bool(verdict.faults))
    if plan.cost is not None and math.isfinite(verdict.cost) and not same_cost(plan.cost, verdict.cost):
        wrong = f"the plan states a cost of {figure(plan.cost)}, but its routes cost {figure(verdict.cost)}"
        if not (unjudged and faults):
            faults.append(wrong + "; give the rules that it was made with" * unjudged)
    return verdict._replace(faults=tuple(faults))


def same_cost(stated: float, computed: float) -> bool:
    return same_figure(stated, computed)
