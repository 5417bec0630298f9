"""From the search's routes to a checked plan."""

from typing import Any

from routesat.lns.engine import Engine, Routes
from routesat.model.check import check_routes
from routesat.model.itinerary import routes_of
from routesat.model.plan import Conflict, Plan, Unserved
from routesat.model.problem import Problem
from routesat.model.reasons import explain_unserved, is_complete
from routesat.model.rules import Witness

_JUDGING_EFFORT = 0.5  # deterministic seconds to find a cheaper witness than the search had


def checked_plan(engine: Engine, routes: Routes, witness: Witness | None, stats: dict[str, Any]) -> Plan:
    """Time `routes` on `engine`, and let the checker price them."""
    problem = engine.problem
    loaded = engine.load(routes, witness)
    itineraries = list(engine.itineraries().values())
    timed = routes_of(problem, itineraries)
    cost, terms, faults = check_routes(problem, timed, partial=True)
    complete = is_complete(problem, itineraries) and not engine.owed() and not engine.is_loose
    unserved = explain_unserved(problem, itineraries)
    if book := engine.book:
        from routesat.cp.rule_fit import judge
        from routesat.cp.rulebook import titled
        from routesat.cp.solver import Limits

        charge, objections = judge(book, itineraries, witness, Limits(_JUDGING_EFFORT)) if complete else (0.0, [])
        cost, terms, faults = cost + charge, terms | book.term(charge), (*faults, *objections)
        ruled = {problem.visits[v].id for v in engine.stranded() if v in book.reads.visits}
        reason = f"no place for it was found under the {titled(book.rules)}"
        unserved = tuple(Unserved(left.visit, reason) if left.visit in ruled else left for left in unserved)
    if faults or not loaded:
        raise RuntimeError(f"routesat found a plan that fails its own check, which is a bug: {'; '.join(faults[:3])}")
    if engine.timing_was_limited:
        stats = stats | {"timing": "limited"}
    return Plan("feasible" if complete else "unknown", cost, timed, terms, unserved=unserved, stats=stats)


def infeasible_plan(conflict: Conflict, stats: dict[str, Any]) -> Plan:
    return Plan("infeasible", None, (), {}, conflict=conflict, stats=stats)


def empty_plan(problem: Problem, stats: dict[str, Any]) -> Plan:
    cost, terms, _ = check_routes(problem, (), partial=True)
    unserved = tuple(Unserved(visit.id, "the run was stopped before the search began") for visit in problem.visits)
    return Plan("unknown", cost, (), terms, unserved=unserved, stats=stats)
