"""From the search's routes to a checked plan."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.model.check.route_rules import under_route_rules
from routesat.model.check.verdict import Verdict, check_routes
from routesat.model.deadline import Deadline
from routesat.model.errors import RuleError
from routesat.model.itinerary import Itinerary, routes_of, timed_itineraries
from routesat.model.plan import Conflict, Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reasons import explain_unserved, is_complete
from routesat.model.reduce.remedies import with_remedies
from routesat.model.reduce.restatement import titled
from routesat.model.reduce.rule_reasons import naming_rules

_JUDGING_TIME = 0.5  # deterministic seconds to find a cheaper rule solution than the search had
_LEAST_JUDGING = 0.2  # seconds for that in a run that is late, since `check` states the cheapest solution's cost


def checked_plan(engine: Engine, solution: Solution, stats: dict[str, Any], deadline: Deadline) -> Plan:
    """Time the solution on `engine`, and let the checker price it. Polish is dropped once the deadline has passed.

    The plan does not yet list the visits that it leaves out: see `with_reasons`.
    """
    problem = frame_of(engine.problem).stated
    loaded = engine.take_up(solution)
    if loaded and engine.rule_model:
        from routesat.lns.cp_repair.rules.earliest import with_earliest_starts

        solution = with_earliest_starts(engine, solution, deadline.share(0.5))
    itineraries = list(engine.itineraries().values())
    timed, (cost, terms, faults) = stated_routes(engine.problem, itineraries)
    complete = is_complete(problem, itineraries) and not engine.stranded() and engine.best_solution() is not None
    values: dict[str, float] = {}
    if rule_model := engine.rule_model:
        from routesat.cp.rules.judging import judge
        from routesat.cp.solver import SolveLimits

        limits = SolveLimits(_JUDGING_TIME, deadline.at_least(_LEAST_JUDGING))
        charge, objections, values = (
            judge(rule_model, itineraries, solution.rule_solution, limits) if complete else (0.0, [], {})
        )
        cost, terms, faults = cost + charge, terms | rule_model.term(charge), (*faults, *objections)
    if (rules := engine.times.route_rules) and loaded and not faults:
        cost, terms, faults = under_route_rules(problem, timed, rules, Verdict(cost, terms, ()))
        if faults:
            raise RuleError(f"{faults[0]} as Python, but not when compiled; a rule must depend on its route alone")
    if faults or not loaded:
        faults = faults or ("the kernels refuse it",)
        raise RuntimeError(f"routesat found a plan that fails its own check, which is a bug: {'; '.join(faults[:3])}")
    if engine.timing_was_limited:
        stats = stats | {"timing": "limited"}
    return Plan("feasible" if complete else "unknown", cost, timed, terms, stats=stats, values=values)


def with_reasons(engine: Engine, plan: Plan, deadline: Deadline, cut_short: str | None) -> Plan:
    """The plan that `engine` holds, with a reason for each visit that it leaves out.

    `cut_short` is why the search did not try every visit, if it did not.
    """
    problem, rule_model = frame_of(engine.problem).stated, engine.rule_model
    if plan.status == "feasible" and not problem.optional:
        return plan
    itineraries = timed_itineraries(problem, plan.routes)
    unserved = explain_unserved(problem, itineraries, deadline, cut_short=cut_short)
    if cut_short or not unserved:
        return replace(plan, unserved=unserved)
    if rule_model:
        ruled_out = {problem.visits[v].id for v in engine.stranded() if v in rule_model.reads.visits}
        reason = f"no place for it was found under the {titled(rule_model.rules)}"
        unserved = tuple(Unserved(left.visit, reason) if left.visit in ruled_out else left for left in unserved)
    if rules := engine.times.route_rules:
        unserved = naming_rules(problem, itineraries, rules, unserved, deadline)
    elif not rule_model:
        unserved = with_remedies(problem, itineraries, unserved, deadline)
    return replace(plan, unserved=unserved)


def stated_routes(framed: Problem, itineraries: Sequence[Itinerary]) -> tuple[tuple[Route, ...], Verdict]:
    """The solver's routes on the stated clock, and the checker's verdict on them as a partial plan."""
    frame = frame_of(framed)
    for stated in frame.outward(itineraries):
        routes = routes_of(frame.stated, stated)
        if not (verdict := check_routes(frame.stated, routes, partial=True)).faults:
            break
    return routes, verdict


def infeasible_plan(conflict: Conflict, stats: dict[str, Any]) -> Plan:
    return Plan("infeasible", None, (), {}, conflict=conflict, stats=stats)


def empty_plan(problem: Problem, reason: str, stats: dict[str, Any]) -> Plan:
    cost, terms, _ = check_routes(problem, (), partial=True)
    unserved = tuple(Unserved(visit.id, reason) for visit in problem.visits)
    return Plan("unknown", cost, (), terms, unserved=unserved, stats=stats)
