"""The checker, and the users' own rules on top of it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from routesat.model.check.route_rules import under_route_rules
from routesat.model.check.verdict import Verdict, check_routes
from routesat.model.deadline import NEVER, Deadline
from routesat.model.itinerary import timed_itineraries
from routesat.model.plan import Route
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.restatement import Restatement
from routesat.model.rules import AnyRule, Rule, route_rules

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel

_JUDGING_TIME = 20.0  # deterministic seconds


def model_rules(
    problem: Problem, rules: Sequence[AnyRule], times: ReducedProblem | None = None, deadline: Deadline = NEVER
) -> "RuleModel | None":
    """None if there are no CP-SAT rules, or plainly no plan. `times` is the problem's reduction, if that is at hand."""
    given = [rule for rule in rules if isinstance(rule, Rule)]
    if not given or not isinstance(reduction := times or reduced(problem, rules=given), ReducedProblem):
        return None
    from routesat.cp.rules.model import RuleModel

    return RuleModel(reduction, given, deadline)


def wholly_restated(
    problem: Problem, rules: Sequence[AnyRule], deadline: Deadline = NEVER
) -> tuple[Restatement, Sequence[AnyRule]]:
    """What stands for the CP-SAT rules if all that they say is recognised, and the rules that are then left."""
    rule_model = model_rules(problem, rules, deadline=deadline)
    if rule_model and rule_model.is_restated:
        return rule_model.restatement, route_rules(rules)
    return Restatement(), rules


def verdict_and_values(
    problem: Problem,
    routes: Sequence[Route],
    rule_model: "RuleModel | None",
    rules: Sequence[AnyRule] = (),
    *,
    partial: bool = False,
    deadline: Deadline = NEVER,
) -> tuple[Verdict, dict[str, float]]:
    """The verdict under the users' rules too, and the values that those keep for these routes.

    They judge only routes that keep all other rules. `rule_model` stands for the CP-SAT ones of `rules`.
    """
    verdict, values = check_routes(problem, routes, partial=partial), dict[str, float]()
    if rule_model and (restatement := rule_model.restatement) and not verdict.faults:
        broken = check_routes(restatement.added_to(problem), routes, partial=partial).faults
        verdict = verdict._replace(faults=tuple(map(restatement.worded, broken)))
    if rule_model and not rule_model.is_restated and not verdict.faults:
        from routesat.cp.rules.judging import judge
        from routesat.cp.solver import SolveLimits

        inner = frame_of(rule_model.problem).inward(timed_itineraries(problem, routes))
        cost, faults, values = judge(rule_model, inner, None, SolveLimits(_JUDGING_TIME, deadline))
        verdict = Verdict(verdict.cost + cost, verdict.terms | rule_model.term(cost), tuple(faults))
    return under_route_rules(problem, routes, route_rules(rules), verdict), values
