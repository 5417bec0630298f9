"""From the search's routes to a checked plan."""

from collections.abc import Sequence
from typing import Any

from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.model.check.route_rules import under_route_rules
from routesat.model.check.verdict import Verdict, check_routes
from routesat.model.errors import RuleError
from routesat.model.itinerary import Itinerary, routes_of, timed_itineraries
from routesat.model.plan import Conflict, Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reasons import explain_unserved, is_complete
from routesat.model.reduce.remedies import with_remedies
from routesat.model.reduce.rule_reasons import naming_rules

_JUDGING_TIME = 0.5  # deterministic seconds to find a cheaper rule solution than the search had


def checked_plan(engine: Engine, solution: Solution, stats: dict[str, Any]) -> Plan:
    """Time the solution on `engine`, and let the checker price them."""
    problem = frame_of(engine.problem).stated
    loaded = engine.take_up(solution)
    if loaded and engine.rule_model:
        from routesat.lns.cp_repair.rules.earliest import with_earliest_starts

        solution = with_earliest_starts(engine, solution)
    itineraries = list(engine.itineraries().values())
    timed, (cost, terms, faults) = stated_routes(engine.problem, itineraries)
    complete = is_complete(problem, itineraries) and not engine.stranded() and engine.best_solution() is not None
    unserved = explain_unserved(problem, itineraries)
    if rule_model := engine.rule_model:
        from routesat.cp.rules.fit import judge
        from routesat.cp.rules.model import titled
        from routesat.cp.solver import SolveLimits

        charge, objections = (
            judge(rule_model, itineraries, solution.rule_solution, SolveLimits(_JUDGING_TIME))
            if complete
            else (0.0, [])
        )
        cost, terms, faults = cost + charge, terms | rule_model.term(charge), (*faults, *objections)
        ruled_out = {problem.visits[v].id for v in engine.stranded() if v in rule_model.reads.visits}
        reason = f"no place for it was found under the {titled(rule_model.rules)}"
        unserved = tuple(Unserved(left.visit, reason) if left.visit in ruled_out else left for left in unserved)
    if (rules := engine.times.route_rules) and loaded and not faults:
        cost, terms, faults = under_route_rules(problem, timed, rules, Verdict(cost, terms, ()))
        if faults:
            raise RuleError(f"{faults[0]} as Python, but not when compiled; a rule must depend on its route alone")
        unserved = naming_rules(problem, timed_itineraries(problem, timed), rules, unserved)
    if faults or not loaded:
        raise RuntimeError(f"routesat found a plan that fails its own check, which is a bug: {'; '.join(faults[:3])}")
    if unserved and not (rule_model or rules):
        unserved = with_remedies(problem, timed_itineraries(problem, timed), unserved)
    if engine.timing_was_limited:
        stats = stats | {"timing": "limited"}
    return Plan("feasible" if complete else "unknown", cost, timed, terms, unserved=unserved, stats=stats)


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


def empty_plan(problem: Problem, stats: dict[str, Any]) -> Plan:
    cost, terms, _ = check_routes(problem, (), partial=True)
    unserved = tuple(Unserved(visit.id, "the run was stopped before the search began") for visit in problem.visits)
    return Plan("unknown", cost, (), terms, unserved=unserved, stats=stats)
