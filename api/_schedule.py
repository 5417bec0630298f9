"""Times for given routes. Their own times are always a candidate, and the checker chooses among the candidates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from routesat import _check
from routesat.model.check.verdict import Verdict, check_routes, fails_at_any_times, same_cost
from routesat.model.deadline import NEVER, Deadline
from routesat.model.earliest import earliest_times
from routesat.model.errors import InputError
from routesat.model.figures import least_gain
from routesat.model.itinerary import (
    Itinerary,
    is_timed,
    routes_of,
    timed_itineraries,
)
from routesat.model.plan import Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.reasons import is_complete, left_out
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.waivers import waived
from routesat.model.rules import AnyRule

if TYPE_CHECKING:
    from routesat.cp.rules.model import RuleModel

NONE_FOUND = "no times were found at which these routes keep the rules, though some may exist"
_NONE_EXIST = "no times let these routes keep the rules"
_RULES_DETERMINISTIC_TIME = 20.0
_RULES_SECONDS = 60.0


class Unschedulable(InputError):
    pass


class Timing(NamedTuple):
    """Routes that break a rule get times too, so that the checker can name what they break."""

    routes: tuple[Route, ...]
    verdict: Verdict  # on them as a partial plan
    is_limited: bool = False  # A limit cut the search for the best times short.
    is_refuted: bool = False  # It is proved that the faults cannot all be mended by other times.
    values: Mapping[str, float] = {}  # what users' rules keep


def scheduled(problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule] = ()) -> Plan:
    timing = best_timing(problem, itineraries, rules)
    cost, terms, faults = timing.verdict
    if faults:
        more = f"; and {len(faults) - 3} more" * (len(faults) > 3)
        cause = _NONE_EXIST if timing.is_refuted else NONE_FOUND
        raise Unschedulable(f"{cause}. At the best times found: {'; '.join(faults[:3])}{more}")
    left = tuple(Unserved(problem.visits[v].id, "it is on none of the routes") for v in left_out(problem, itineraries))
    status = "feasible" if is_complete(problem, itineraries) else "unknown"
    stats = {"timing": "limited"} if timing.is_limited else {}
    return Plan(status, cost, timing.routes, terms, unserved=left, stats=stats, values=dict(timing.values))


def timed_routes(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Route, ...]:
    return stated_timing(problem, itineraries).routes


def stated_timing(
    problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule] = (), cost: float | None = None
) -> Timing:
    """The routes at their own times if those keep the rules, and at the stated `cost` if any. Else at their best."""
    own = own_timing(problem, itineraries, rules)
    if own and not own.verdict.faults and (cost is None or same_cost(cost, own.verdict.cost)):
        return own
    return best_timing(problem, itineraries, rules, cost)


def own_timing(
    problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule] = (), deadline: Deadline = NEVER
) -> Timing | None:
    """None unless every route states all of its times. Under CP-SAT rules it may raise `OutOfTime`."""
    if not all(map(is_timed, itineraries)):
        return None
    routes, rule_model = routes_of(problem, itineraries), _rule_model(problem, itineraries, rules, deadline)
    verdict, values = _check.verdict_and_values(problem, routes, rule_model, rules, partial=True, deadline=deadline)
    return Timing(routes, verdict, values=values)


def best_timing(
    problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule] = (), cost: float | None = None
) -> Timing:
    """The cheapest times found. CP-SAT looks for them too if the kernels found none, or may have missed the best.

    That includes breaks at whose times the routes are dearer than a `cost` that they are said to have.
    """
    itineraries = [route for route in itineraries if route.visits]
    own = own_timing(problem, itineraries)
    best = _without_rules(problem, itineraries, own, cost)
    if not rules or best.verdict.faults:
        return best
    rule_model = _rule_model(problem, itineraries, rules)
    if rule_model and rule_model.restatement:
        tightened = rule_model.restatement.added_to(problem)
        best = _without_rules(tightened, itineraries, own and _checked(tightened, own.routes), cost)
    is_refuted = bool(best.verdict.faults) and best.is_refuted
    candidates = [best] + [own] * (own is not None and own.routes != best.routes)
    if rule_model and rule_model.moments and not best.verdict.faults:
        ruled = _under_rules(timed_itineraries(problem, best.routes), rule_model)
        candidates = [_checked(problem, ruled), *candidates] if ruled is not None else candidates
    best = _cheapest(_judged(problem, each, rule_model, rules) for each in candidates if each)
    return best._replace(is_refuted=is_refuted or rule_model is None)  # A route rule does not see times.


def _without_rules(problem: Problem, itineraries: list[Itinerary], own: Timing | None, cost: float | None) -> Timing:
    earliest = _checked(problem, routes_of(problem, [earliest_times(problem, route) for route in itineraries]))
    known = [earliest, own] if own else [earliest]
    if earliest.verdict.faults and fails_at_any_times(problem, earliest.routes):
        return _cheapest(known)._replace(is_refuted=True)
    rest = problem
    if not is_complete(problem, itineraries):  # What is left out neither binds the rest nor rules it out.
        rest = waived(problem, [problem.visits[v].id for v in left_out(problem, itineraries)], 0.0)
    if not isinstance(times := reduced(rest), ReducedProblem) or times.is_plain:
        return _cheapest(known)._replace(is_refuted=True)
    from routesat._timing import Timer

    timer = Timer(times, frame_of(times.problem).inward(itineraries))
    found = timer.by_kernels()
    best = _cheapest([*(_checked(problem, routes) for routes in found.candidates), *known])
    is_too_dear = cost is not None and cost < best.verdict.cost and not same_cost(cost, best.verdict.cost)
    if best.verdict.faults or not found.candidates or found.is_limited or (is_too_dear and "breaks" in times.features):
        found = timer.by_cp_sat()
        best = _cheapest([*(_checked(problem, routes) for routes in found.candidates), best])
    return best._replace(is_limited=found.is_limited, is_refuted=found.is_refuted)


def _checked(problem: Problem, routes: tuple[Route, ...]) -> Timing:
    return Timing(routes, check_routes(problem, routes, partial=True))


def _cheapest(timings: Iterable[Timing]) -> Timing:
    """Of those with the fewest faults. Among equally cheap ones, the first."""
    timings = list(timings)
    fewest = min(len(timing.verdict.faults) for timing in timings)
    timings = [timing for timing in timings if len(timing.verdict.faults) == fewest]
    least = min(timing.verdict.cost for timing in timings)
    return next((each for each in timings if each.verdict.cost <= least + least_gain(least)), timings[0])


def _rule_model(
    problem: Problem, itineraries: Sequence[Itinerary], rules: Sequence[AnyRule], deadline: Deadline = NEVER
) -> "RuleModel | None":
    """CP-SAT rules judge only complete plans."""
    return (
        _check.model_rules(problem, rules, deadline=deadline) if rules and is_complete(problem, itineraries) else None
    )


def _judged(problem: Problem, timing: Timing, rule_model: "RuleModel | None", rules: Sequence[AnyRule]) -> Timing:
    verdict, values = _check.verdict_and_values(problem, timing.routes, rule_model, rules, partial=True)
    return timing._replace(verdict=verdict, values=values)


def _under_rules(itineraries: Sequence[Itinerary], rule_model: "RuleModel") -> tuple[Route, ...] | None:
    """The routes at the best times found that keep the users' rules. Their own times keep all other rules."""
    from routesat._engines import engine_for
    from routesat._plans import stated_routes
    from routesat.cp.repair import repair
    from routesat.cp.solver import SolveLimits
    from routesat.lns.cp_repair.regions import fixed_region
    from routesat.lns.cp_repair.rules.engine import free_scope
    from routesat.lns.engine.routes import Solution
    from routesat.lns.tuning import Tuning

    engine = engine_for(rule_model.reduction, Tuning(), rule_model)
    if engine.adopt(frame_of(rule_model.problem).inward(itineraries)):
        return None
    region = fixed_region(engine)
    skipped = rule_model.problem.optional.keys() - region.closed.keys()
    outcome = repair(
        replace(region, rule_scope=free_scope(engine, engine.itineraries(), skipped)),
        SolveLimits(_RULES_DETERMINISTIC_TIME, Deadline.after(_RULES_SECONDS)),
    )
    numbered = {r: engine.path(route) for r, route in zip(outcome.numbers, outcome.itineraries or (), strict=False)}
    if not outcome.rule_solution or not engine.take_up(Solution(numbered or engine.routes(), outcome.rule_solution)):
        return None
    timed = {route.visits[0]: route for route in engine.itineraries().values()}
    return stated_routes(rule_model.problem, [timed[route.visits[0]] for route in itineraries])[0]
