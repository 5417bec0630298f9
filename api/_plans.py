"""From the search's routes to a checked plan."""

from typing import Any

from routesat.lns.engine import Engine, Routes
from routesat.model.check import check_routes
from routesat.model.itinerary import routes_of
from routesat.model.plan import Conflict, Plan
from routesat.model.reasons import explain_unserved, is_complete


def checked_plan(engine: Engine, routes: Routes, stats: dict[str, Any]) -> Plan:
    """Time `routes` on `engine`, and let the checker price them."""
    problem = engine.problem
    loaded = engine.load(routes)
    itineraries = list(engine.itineraries().values())
    timed = routes_of(problem, itineraries)
    cost, terms, faults = check_routes(problem, timed, partial=True)
    if faults or not loaded:
        raise RuntimeError(f"routesat found a plan that fails its own check, which is a bug: {'; '.join(faults[:3])}")
    if engine.timing_was_limited:
        stats = stats | {"timing": "limited"}
    unserved = explain_unserved(problem, itineraries)
    return Plan(
        "feasible" if is_complete(problem, itineraries) else "unknown",
        cost,
        timed,
        terms,
        unserved=unserved,
        stats=stats,
    )


def infeasible_plan(conflict: Conflict, stats: dict[str, Any]) -> Plan:
    return Plan("infeasible", None, (), {}, conflict=conflict, stats=stats)
