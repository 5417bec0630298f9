"""`check`: the checker, and the users' own rules on top of it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from routesat.model.check import verdict as checker
from routesat.model.check.verdict import Verdict
from routesat.model.itinerary import timed_itineraries
from routesat.model.plan import Plan, Route
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.times import Times
from routesat.model.rules import Rule, as_rules

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel


def check(problem: Problem, plan: Plan, *, rules: Iterable[Rule] = ()) -> Verdict:
    """Price `plan` and list every rule that it breaks, and every stated figure that is wrong."""
    return checker.with_statements(problem, plan, check_routes(problem, plan.routes, model_rules(problem, rules)))


def model_rules(problem: Problem, rules: Iterable[Rule], times: Times | None = None) -> "RuleModel | None":
    """None if there are no rules, or plainly no plan. `times` is the problem's reduction, if that is at hand."""
    if not (given := as_rules(rules)) or not isinstance(reduction := times or reduced(problem, has_rules=True), Times):
        return None
    from routesat.cp.rules.model import RuleModel

    return RuleModel(reduction, given)


def check_routes(problem: Problem, routes: Sequence[Route], rule_model: "RuleModel | None") -> Verdict:
    """The users' rules judge only routes that keep all others."""
    verdict = checker.check_routes(problem, routes)
    if not rule_model or verdict.faults:
        return verdict
    from routesat.cp.rules.fit import judge

    cost, faults = judge(rule_model, frame_of(rule_model.problem).inward(timed_itineraries(problem, routes)))
    return Verdict(verdict.cost + cost, verdict.terms | rule_model.term(cost), tuple(faults))
