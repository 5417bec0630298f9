"""`check` and `schedule`, for a plan that a user gives in any format. If it was made during the day, its past stays."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from routesat._check import model_rules, verdict_and_values
from routesat._schedule import NONE_FOUND, Unschedulable, scheduled, stated_timing
from routesat.model.check.verdict import Verdict, with_statements
from routesat.model.itinerary import RouteList, given_itineraries, now_of, with_extras
from routesat.model.plan import Plan, replanned_at
from routesat.model.problem import Problem
from routesat.model.rules import AnyRule, as_rules


def check(problem: Problem, plan: Plan, *, rules: Iterable[AnyRule] = ()) -> Verdict:
    """Price `plan` and list every rule that it breaks, and every stated figure that is wrong.

    If the plan was made with `now`, what its past has broken is no fault.
    """
    return with_statements(problem, plan, judged(problem, plan, as_rules(rules))[0])


def judged(
    problem: Problem, plan: Plan, rules: Sequence[AnyRule] = (), *, partial: bool = False
) -> tuple[Verdict, list[str]]:
    """The verdict on the plan's routes and, if it was made during the day, the rules that its past has broken."""
    verdict, _ = verdict_and_values(problem, plan.routes, model_rules(problem, rules), rules, partial=partial)
    if (now := replanned_at(plan)) is None:
        return verdict, []
    from routesat._replan_check import given_the_past

    return given_the_past(problem, plan, now, rules, verdict, partial=partial)


def schedule(problem: Problem, plan: Plan, *, rules: Iterable[AnyRule] = ()) -> Plan:
    """Keep the plan's routes, and give them their best times, which are never dearer than the plan's own.

    A plan that was made with `now` keeps its past. Raise `InputError` if no times are found that keep the rules.
    """
    return with_extras(problem, at_best_times(problem, plan, as_rules(rules)))


def at_best_times(problem: Problem, given: Plan | RouteList, rules: Sequence[AnyRule] = ()) -> Plan:
    """`schedule` for a plan in any format."""
    if (now := now_of(given)) is None:
        return scheduled(problem, given_itineraries(problem, given), rules)
    from routesat._replan import running_plan
    from routesat._replan_check import rescheduled

    return rescheduled(problem, running_plan(problem, given), now, rules)


def as_plan(problem: Problem, given: RouteList, rules: Sequence[AnyRule] = ()) -> tuple[Plan, str | None]:
    """The routes of text or a sheet at their own times if those keep the rules, and else at the best that are found.

    Also a caveat, if the plan has faults that other times might mend.
    """
    if now_of(given) is None:
        timing = stated_timing(problem, given_itineraries(problem, given), rules, given.cost)
        is_open = timing.verdict.faults and not timing.is_refuted
        return Plan("feasible", None, timing.routes, {}), NONE_FOUND if is_open else None
    from routesat._replan import running_plan

    plan = running_plan(problem, given)
    if not judged(problem, plan, rules, partial=True)[0].faults:
        return plan, None
    try:
        return replace(at_best_times(problem, plan, rules), status="feasible", cost=None, unserved=()), None
    except Unschedulable as error:
        return plan, str(error)
