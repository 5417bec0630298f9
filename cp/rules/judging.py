"""What users' CP-SAT rules say of a timed plan: whether it keeps them, and what they charge."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from routesat.cp.rules.copy import NARROW, RuleCopy, on_grid
from routesat.cp.rules.model import RuleModel
from routesat.cp.solver import SolveLimits, solve
from routesat.model.figures import figure
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.restatement import titled
from routesat.model.rules import RuleSolution


class Judgement(NamedTuple):
    cost: float  # the least that the rules charge
    faults: list[str]
    values: dict[str, float]  # what the rules keep, in a solution of that cost


def _off_grid(rule_model: RuleModel, routes: Sequence[Itinerary]) -> Iterator[str]:
    """Each time that the rules are sure to read, and that lies between two ticks."""
    problem = rule_model.problem
    for route in routes:
        name, numbers = (
            problem.vehicles[route.vehicle].id,
            {r for r, k in enumerate(rule_model.type_of) if k == route.vehicle},
        )
        events = [(f"a route of {name!r} departs", route.times[0])] * (numbers <= rule_model.departs.keys())
        starts = zip(route.visits, route.times[1:], strict=False)
        events += [(f"visit {problem.visits[v].id!r} starts", time) for v, time in starts if v in rule_model.starts]
        events += [(f"a route of {name!r} returns", route.times[-1])] * (numbers <= rule_model.backs.keys())
        for event, time in events:
            if on_grid(rule_model, time) is None:
                moment = figure(time + frame_of(problem).origin)
                yield f"{event} at {moment}, which is not on the time grid of {1 / rule_model.grid.scale:g}"


def judge(
    rule_model: RuleModel,
    routes: Sequence[Itinerary],
    known: RuleSolution | None,
    limits: SolveLimits,
) -> Judgement:
    """What the rules say of timed routes. `known` already fits the routes."""
    routes = [route for route in routes if route.visits]
    starts = {
        v: t for route in routes for v, t in zip(route.visits, route.times[1:], strict=False) if v in rule_model.starts
    }
    scale = rule_model.grid.scale
    if off_grid := list(_off_grid(rule_model, routes)):
        rules = rule_model.blame(lambda fewer: list(_off_grid(fewer, routes)) == off_grid, limits.deadline)
        return Judgement(0.0, [f"{titled(rules)}: {fault}" for fault in off_grid], {})

    def attempt(rule_model: RuleModel) -> tuple[RuleSolution | None, bool]:
        # Most rules treat the vehicles of a type alike, and without costs any numbering that keeps them will do.
        if rule_model.is_large and not rule_model.rates:
            free = {k: count(rule_model.type_of.index(k)) for k in {route.vehicle for route in routes}}
            numbers = [next(free[route.vehicle]) for route in routes]
            if (outcome := settle(RuleCopy(rule_model, routes, numbers)))[0]:
                return outcome
        copy = RuleCopy(rule_model, routes)
        if rule_model.is_large:
            copy.ride_together()
        return settle(copy)

    def settle(copy: RuleCopy) -> tuple[RuleSolution | None, bool]:
        rule_model = copy.rule_model
        copy.agree({v: True for v in rule_model.reads.visits if v in copy.route_of or v in rule_model.problem.optional})
        for v in starts.keys() & rule_model.starts.keys():
            copy.model.add(rule_model.starts[v] == round(starts[v] * scale))
        copy.agree_on_vehicles(routes)
        copy.model.minimize(rule_model.cost)
        solver, found, finished = solve(copy.model, limits, **NARROW if rule_model.is_large else {})
        return rule_model.rule_solution(solver) if found else None, finished

    is_settled = known and (not rule_model.rates or limits.deadline.has_passed)
    rule_solution, finished = (None, True) if is_settled else attempt(rule_model)
    if solutions := [each for each in (rule_solution, known) if each]:
        cheapest = min(solutions, key=lambda each: each.cost)
        return Judgement(cheapest.cost, [], rule_model.kept_values(cheapest))
    if not finished:
        doubt = "CP-SAT could not tell within its limit whether the plan complies"
        return Judgement(0.0, [f"{titled(rule_model.rules)}: {doubt}"], {})
    alone = [rule for rule in rule_model.rules if attempt(RuleModel(rule_model.unruled, [rule])) == (None, True)]
    culprits = [[rule] for rule in alone] or [rule_model.rules]
    return Judgement(0.0, [f"{titled(rules)}: broken by this plan" for rules in culprits], {})
