"""`check`: the checker, and the users' own rules on top of it."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from routesat.model import check as checker
from routesat.model.check import Verdict
from routesat.model.itinerary import timed_itineraries
from routesat.model.plan import Plan, Route
from routesat.model.problem import Problem
from routesat.model.rules import Rule, as_rules
from routesat.model.screen import screen

if TYPE_CHECKING:
    from routesat.cp.rulebook import Rulebook


def check(problem: Problem, plan: Plan, *, rules: Iterable[Rule] = ()) -> Verdict:
    """Price `plan` and list every rule that it breaks, and every stated figure that is wrong."""
    return checker.with_statements(problem, plan, check_routes(problem, plan.routes, rulebook(problem, rules)))


def rulebook(problem: Problem, rules: Iterable[Rule]) -> "Rulebook | None":
    """None if there are no rules, or plainly no plan."""
    if not (given := as_rules(rules)) or screen(problem):
        return None
    from routesat.cp.rulebook import Rulebook

    return Rulebook(problem, given)


def check_routes(problem: Problem, routes: Sequence[Route], book: "Rulebook | None") -> Verdict:
    """The users' rules judge only routes that keep all others."""
    verdict = checker.check_routes(problem, routes)
    if not book or verdict.faults:
        return verdict
    from routesat.cp.rule_fit import judge

    cost, faults = judge(book, timed_itineraries(problem, routes))
    return Verdict(verdict.cost + cost, verdict.terms | book.term(cost), tuple(faults))
