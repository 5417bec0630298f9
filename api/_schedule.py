"""Times for given routes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from routesat import _check
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.earliest import earliest_times
from routesat.model.errors import InputError
from routesat.model.itinerary import Itinerary, itineraries_of, routes_of, with_extras
from routesat.model.plan import Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.reasons import is_complete, left_out
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.times import Times
from routesat.model.reduce.waivers import waived
from routesat.model.rules import AnyRule, as_rules

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel


def timed_routes(
    problem: Problem, itineraries: Sequence[Itinerary], rule_model: "RuleModel | None" = None
) -> tuple[Route, ...]:
    """Routes that break a rule get times too, so that the checker can name what they break."""
    routes = _timed(problem, itineraries)[0]
    if rule_model and rule_model.starts and not check_routes(problem, routes).faults:
        from routesat._plans import stated_routes

        return stated_routes(rule_model.problem, _under_rules(problem, itineraries, rule_model))[0]
    return routes


def _under_rules(problem: Problem, itineraries: Sequence[Itinerary], rule_model: "RuleModel") -> list[Itinerary]:
    """The best times that keep the users' rules."""
    from routesat._engines import engine_for
    from routesat.cp.repair import repair
    from routesat.cp.rules.model import titled
    from routesat.cp.solver import SolveLimits
    from routesat.lns.cp_repair.regions import fixed_region
    from routesat.lns.cp_repair.rules.engine import free_scope
    from routesat.lns.engine.routes import Solution
    from routesat.lns.tuning import Tuning

    engine = engine_for(rule_model.reduction, Tuning(), rule_model)
    if not engine.adopt(itineraries):
        region = fixed_region(engine)
        skipped = problem.optional.keys() - region.closed.keys()
        outcome = repair(
            replace(region, rule_scope=free_scope(engine, engine.itineraries(), skipped)),
            SolveLimits(20.0, NEVER),
        )
        numbered = {r: route.visits for r, route in zip(outcome.numbers, outcome.itineraries or (), strict=False)}
        if outcome.rule_solution and engine.take_up(Solution(numbered or engine.routes(), outcome.rule_solution)):
            return list(engine.itineraries().values())
    raise Unschedulable(f"{titled(rule_model.rules)}: no times were found at which these routes comply")


def schedule(problem: Problem, plan: Plan, *, rules: Iterable[AnyRule] = ()) -> Plan:
    """Keep the plan's routes, and give them their best times. Raise `InputError` if no times can keep the rules."""
    return with_extras(problem, scheduled(problem, itineraries_of(problem, plan), as_rules(rules)))


def scheduled(problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule] = ()) -> Plan:
    routes, limited = _timed(problem, itineraries)
    rule_model = _check.model_rules(problem, rules) if is_complete(problem, itineraries) else None
    routes = timed_routes(problem, itineraries, rule_model) if rule_model else routes
    cost, terms, faults = _check.check_routes(problem, routes, rule_model, rules, partial=True)
    if faults:
        more = f"; and {len(faults) - 3} more" * (len(faults) > 3)
        raise Unschedulable(f"no times let these routes keep the rules. At the earliest: {'; '.join(faults[:3])}{more}")
    left = tuple(Unserved(problem.visits[v].id, "it is on none of the routes") for v in left_out(problem, itineraries))
    stats = {"timing": "limited"} if limited else {}
    return Plan(
        "feasible" if is_complete(problem, itineraries) else "unknown", cost, routes, terms, unserved=left, stats=stats
    )


class Unschedulable(InputError):
    pass


def _timed(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[tuple[Route, ...], bool]:
    """Also whether a limit cut the search for the best times short."""
    itineraries = [route for route in itineraries if route.visits]
    best, limited = _best(problem, itineraries)
    return best or routes_of(problem, [earliest_times(problem, route) for route in itineraries]), limited


def _best(problem: Problem, itineraries: list[Itinerary]) -> tuple[tuple[Route, ...], bool]:
    """The best times, where they may not be each route's earliest. None if the routes break a rule."""
    visits = [v for route in itineraries for v in route.visits]
    if not is_complete(problem, itineraries):  # What is left out neither binds the rest nor rules it out.
        problem = waived(problem, [problem.visits[v].id for v in left_out(problem, itineraries)], 0.0)
    if len(set(visits)) < len(visits) or not isinstance(times := reduced(problem), Times) or times.is_plain:
        return (), False
    from routesat._engines import engine_for
    from routesat._plans import stated_routes
    from routesat.lns.tuning import Tuning

    engine = engine_for(times, Tuning(most_branches=20_000))
    routes = engine.vehicles_for(itineraries, range(len(engine.type_of)))
    if len(routes) < len(itineraries):
        return (), False
    if not (loaded := engine.load(routes)) and "breaks" in times.features:  # They may fit on other legs.
        moved = [earliest_times(times.problem, route) for route in itineraries]
        loaded = engine.load(routes := engine.vehicles_for(moved, range(len(engine.type_of))))
    if loaded:
        engine.improve_breaks()
    timed = engine.itineraries() if loaded else {}
    best = [timed[r] for r in routes] if timed.keys() == routes.keys() else []
    return stated_routes(times.problem, best)[0], engine.timing_was_limited
