"""Checking and timing a plan that was made during the day. Its past is a fact, and only the rest can be at fault."""

from collections.abc import Iterator, Sequence

from routesat._check import model_rules, verdict_and_values
from routesat._replan_rules import for_the_rest, restated_day
from routesat._schedule import Unschedulable, scheduled
from routesat.model.check.verdict import Verdict, check_routes
from routesat.model.errors import InputError
from routesat.model.figures import tolerance
from routesat.model.itinerary import itineraries_of, routes_of
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.replan.joining import whole_day
from routesat.model.replan.wording import in_users_words
from routesat.model.rules import AnyRule


def given_the_past(
    problem: Problem, plan: Plan, now: float, rules: Sequence[AnyRule], plain: Verdict, *, partial: bool
) -> tuple[Verdict, list[str]]:
    """The verdict without the faults that the past is to blame for, and those faults. `plain` has them all.

    The plan's own list of what it missed is not trusted: the rest of the day is checked as a problem of its own.
    """
    too_soon = tuple(_added_in_the_past(problem, plan, now))
    if too_soon or not plain.faults:
        return plain._replace(faults=(*plain.faults, *too_soon)), []
    try:
        itineraries_of(problem, plan)
        rest, restatement, rules = restated_day(problem, plan, now, rules)
    except InputError:  # The plain faults name the cause.
        return plain, []
    adapted, waived = for_the_rest(rest, rules)
    routes = routes_of(rest.problem, rest.start())
    left, _ = verdict_and_values(rest.problem, routes, model_rules(rest.problem, adapted), adapted, partial=partial)
    if not left.faults and rest.past.is_as_planned():
        day = whole_day(rest, Plan("feasible", left.cost, routes, left.terms))
        return Verdict(day.cost or 0.0, day.terms, ()), [
            *map(restatement.worded, day.stats["replan"]["missed"]),
            *waived,
        ]
    so_far = check_routes(rest.stated, tuple(rest.past.routes()), partial=True)
    of_the_past = {*map(restatement.worded, so_far.faults), *_listed(plan, "missed")}
    faults = tuple(fault for fault in plain.faults if fault not in of_the_past)
    if not faults:
        return plain, []
    return plain._replace(faults=faults), [fault for fault in plain.faults if fault in of_the_past]


def _added_in_the_past(problem: Problem, plan: Plan, now: float) -> Iterator[str]:
    names = {*_listed(plan, "added"), *_listed(plan, "moved")}
    for stop in (stop for route in plan.routes for stop in route.stops):
        if stop.visit in names and stop.start < now - tolerance(now):
            when, planned = problem.moment(stop.start), problem.moment(now)
            yield f"visit {stop.visit!r} starts at {when}, but was only put on its route at {planned}"


def _listed(plan: Plan, key: str) -> list[str]:
    entries = plan.stats["replan"].get(key)
    return [entry for entry in entries if isinstance(entry, str)] if isinstance(entries, list) else []


def rescheduled(problem: Problem, plan: Plan, now: float, rules: Sequence[AnyRule]) -> Plan:
    """`schedule` for what is still to come."""
    served = [v for route in itineraries_of(problem, plan) for v in route.visits]
    if len(set(served)) < len(served):
        return scheduled(problem, itineraries_of(problem, plan))  # It is refused, whatever has happened.
    rest, restatement, rules = restated_day(problem, plan, now, rules)
    adapted, waived = for_the_rest(rest, rules)
    try:
        day = restatement.plan(whole_day(rest, scheduled(rest.problem, rest.start(), adapted)))
    except Unschedulable as error:
        cause = restatement.worded(in_users_words(rest, error))
        raise Unschedulable(f"given what has happened by {problem.moment(now)}, {cause}") from None
    news = day.stats["replan"]
    news["missed"] += waived
    news |= {key: _listed(plan, key) for key in ("added", "dropped", "moved")}
    news["requoted"] = list(dict.fromkeys([*_listed(plan, "requoted"), *news["requoted"]]))
    return day
