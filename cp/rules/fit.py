"""Finding the solution of users' rules that changes given routes least."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from routesat.cp.rules.copy import NARROW, RuleCopy
from routesat.cp.rules.model import RuleModel
from routesat.cp.rules.orders import Order
from routesat.cp.rules.route_times import elapsed_times, keep_times
from routesat.cp.rules.spares import Choices, add_choices, choices_of, even_split
from routesat.cp.solver import SolveLimits, solve
from routesat.model import roads
from routesat.model.deadline import OutOfTime
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.lags import Lag, push
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import Fixings, RuleSolution

_FITTING = {"cp_model_probing_level": 0, "symmetry_level": 0, "linearization_level": 2, "cp_model_presolve": False}
_IN_PARTS = _FITTING | {"linearization_level": 0, "use_sat_inprocessing": False}
_NEAR_ROUTES = 3
Numbered = Mapping[int, Itinerary]  # timed routes by vehicle number


class Fit(NamedTuple):
    rule_solution: RuleSolution | None
    gone: set[int]  # the visits that must leave their places for it
    deterministic_time: float
    is_finished: bool = False  # for a part: no better solution exists


def fit(
    rule_model: RuleModel,
    times: ReducedProblem,
    routes: Numbered,
    leg_cost: float,
    limits: SolveLimits,
    before: Mapping[int, int] | None = None,
) -> Fit:
    """A rule solution that moves few visits.

    In a large model, visits choose among few vehicles, and among more if that fails. Given the vehicles that they had
    `before` in a rule solution, they only stay or go back.
    """
    try:
        return _fit_in_widening_steps(rule_model, times, routes, leg_cost, limits, before)
    except OutOfTime:
        return Fit(None, set(), 0.0)


def fit_part(
    part: RuleModel,
    times: ReducedProblem,
    routes: Numbered,
    leg_cost: float,
    limits: SolveLimits,
    held: Mapping[int, float],
    movable: Collection[int] | None = None,
) -> Fit:
    """`fit` for a part of a model about times, on routes where some starts are `held`.

    If the `movable` visits are given, no other may leave its place.
    """
    copy = RuleCopy(part, list(routes.values()), list(routes))
    model, windows = copy.model, [(held[v],) * 2 if v in held else window for v, window in enumerate(times.windows)]
    present = [v for v in sorted(part.reads.visits) if v in copy.route_of or v in part.problem.optional]
    choosing = {v: model.new_bool_var("") for v in present if movable is None or v in movable}
    copy.agree(choosing)
    keep = dict.fromkeys(present, part.true) | choosing
    for r, route in routes.items():
        keep_times(copy, times, windows, r, route, keep, 0.0)
    for literal in choosing.values():
        model.add_hint(literal, True)
    moves = 2 * leg_cost * (len(choosing) - cp_model.LinearExpr.sum(list(choosing.values())))
    model.minimize(moves + part.cost)
    solver, found, finished = solve(model, limits, **_IN_PARTS)
    if not found:
        return Fit(None, set(), solver.deterministic_time, finished)
    gone = {v for v, literal in choosing.items() if not solver.value(literal)}
    return Fit(part.rule_solution(solver), gone, solver.deterministic_time, finished)


def on_grid_in_order(
    rule_model: RuleModel, rule_solution: RuleSolution, order: Order, routes: Numbered
) -> list[int] | None:
    """The solution's values with the starts of these routes, each put off to the grid as far as the order then needs.

    None if that misses one of the order's windows.
    """
    grid, problem, values = rule_model.grid, rule_model.problem, list(rule_solution.values)
    floors = {v: float(opens) for v, (opens, _) in order.windows.items()}
    lags = [Lag(first, then, least, -1) for first, then, least in order.lags]
    for route in routes.values():
        elapsed = elapsed_times(problem, route)
        named = [(k, v) for k, v in enumerate(route.visits, 1) if v in rule_model.starts]
        floors |= {v: max(floors.get(v, -math.inf), grid.up(route.times[k] - TOLERANCE / 10)) for k, v in named}
        for (j, u), (k, v) in pairwise(each for each in named if each[1] in order.windows):
            lags.append(Lag(u, v, grid.up(elapsed[k] - elapsed[j]), -1))
    starts, _, cycle = push(lags, floors)
    if cycle or any(starts[v] > closes for v, (_, closes) in order.windows.items()):
        return None
    for v, start in starts.items():
        values[rule_model.starts[v].index] = int(start)
    return values


def _fit_in_widening_steps(
    rule_model: RuleModel,
    times: ReducedProblem,
    routes: Numbered,
    leg_cost: float,
    limits: SolveLimits,
    before: Mapping[int, int] | None,
) -> Fit:
    limits.deadline.check()
    if not rule_model.is_large:
        return _fit(rule_model, times, routes, leg_cost, limits, None)
    if before is not None:
        now = {v: r for r, route in routes.items() for v in route.visits if v in before}
        choices = {v: {before[v]: leg_cost, r: 0.0} if before[v] >= 0 else {r: 0.0} for v, r in now.items()}
        return _fit(rule_model, times, routes, leg_cost, limits, choices)
    spent = 0.0
    for reach in ("spares", "near", "all"):
        options = None if reach == "all" else choices_of(rule_model, routes, leg_cost, reach == "near", limits.deadline)
        guess = even_split(rule_model, routes) if reach == "near" else {}
        found, gone, time, _ = _fit(rule_model, times, routes, leg_cost, limits, options, reach == "spares", guess)
        spent += time
        if found or limits.deadline.has_passed:
            break
    return Fit(found, gone, spent)


def _fit(
    rule_model: RuleModel,
    times: ReducedProblem,
    routes: Numbered,
    leg_cost: float,
    limits: SolveLimits,
    choices: Choices | None,
    only_splits: bool = False,
    guess: Mapping[int, int] | None = None,
) -> Fit:
    """`only_splits`: the choices are a route's spare vehicles, on which a visit keeps to the times of its route.

    The search begins from the vehicles in `guess`, or else from the routes as they are.
    """
    copy = RuleCopy(rule_model, list(routes.values()), list(routes))
    model, share = copy.model, random.Random(limits.seed).random()
    present = [v for v in sorted(rule_model.reads.visits) if v in copy.route_of or v in rule_model.problem.optional]
    keep = {v: model.new_bool_var("") for v in present}
    copy.agree(keep)
    stays = keep | {v: rule_model.is_served(v) for v in choices or () if only_splits}
    as_now = {
        r: model.new_bool_var("") for r in rule_model.used
    }  # The vehicle is used if it has a route, and only then.
    for r, literal in as_now.items():
        model.add(rule_model.used[r] == int(r in routes)).only_enforce_if(literal)
        model.add_hint(literal, True)
        for v in routes[r].visits if r in routes else ():
            model.add_implication(keep[v], literal)
    shifts = []
    for r, route in routes.items():
        for time, wanted in keep_times(copy, times, times.windows, r, route, stays, share):
            if not times.is_plain:  # Times have costs, so each should move as little as it can.
                shifts.append(model.new_int_var(0, 2**41, ""))
                model.add_abs_equality(shifts[-1], time - wanted)
    for variable, value in [(rule_model.vehicles[v], r) for v, r in guess.items()] if guess else ():
        model.add_hint(variable, value)
    for literal in () if guess else keep.values():
        model.add_hint(literal, True)
    if choices is None:
        moves = []
        for v, literal in keep.items():
            limits.deadline.check()
            moves.append(_move_cost(copy, list(routes.values()), v, literal, leg_cost))
    else:
        moves = [(0.5 if v in choices else 2) * leg_cost * (1 - literal) for v, literal in keep.items()]
        moves.append(add_choices(rule_model, model, routes, choices, leg_cost, limits.deadline))
    moves += [4 * leg_cost * (1 - literal) for literal in as_now.values()]
    parameters = _FITTING if choices is None else NARROW
    cost = sum(moves) + rule_model.cost + cp_model.LinearExpr.sum(shifts) * (0.01 / rule_model.grid.scale)
    model.minimize(cost)
    solver, found, _ = solve(model, limits, **parameters)
    deterministic_time = solver.deterministic_time
    if not found:
        return Fit(None, set(), deterministic_time)
    if clear := _resolve_collisions(copy, rule_model.rule_solution(solver).fixings):
        model.minimize(cost - 100 * leg_cost * cp_model.LinearExpr.sum(clear))
        again, found, _ = solve(model, limits, **parameters)
        solver, deterministic_time = again if found else solver, deterministic_time + again.deterministic_time
    gone = {v for v, literal in keep.items() if not solver.value(literal)}
    return Fit(rule_model.rule_solution(solver), gone, deterministic_time)


def _move_cost(copy: RuleCopy, routes: list[Itinerary], v: int, kept: Any, leg_cost: float) -> Any:
    """Roughly what it costs to put a visit elsewhere: little on a route that passes close by."""
    rule_model, problem = copy.rule_model, copy.rule_model.problem
    if v not in rule_model.vehicles or v not in copy.route_of:
        return 2 * leg_cost * (1 - kept)
    vehicle, here = problem.vehicles[routes[copy.route_of[v]].vehicle], problem.visits[v].location
    distances = [
        roads.drives(problem, vehicle, here, [problem.visits[u].location for u in route.visits])[0].min()
        for route in routes
    ]
    far = 2 * leg_cost + vehicle.distance_cost * min(
        roads.drive(problem, vehicle, vehicle.start, here)[0], 1e3 * leg_cost
    )
    cost, own = far - 0.5 * leg_cost * kept, copy.route_of[v]
    for k in {own, *sorted(range(len(routes)), key=distances.__getitem__)[: _NEAR_ROUTES + 1]}:
        if (saving := far - 0.5 * leg_cost - vehicle.distance_cost * (min(distances[k], 1e12) if k != own else 0)) > 0:
            cost -= float(saving) * (rides := rule_model.rides_in(copy.model, v, copy.numbers[k]))
            if k == own:
                copy.model.add_implication(kept, rides)
    return cost


def _resolve_collisions(copy: RuleCopy, fixings: Fixings) -> list[Any]:
    """If the fixings put a vehicle at two locations at once, keep all vehicles and orders, and return a literal for
    each leg between fixed visits that holds if there is time to drive it."""
    rule_model, model, problem = copy.rule_model, copy.model, copy.rule_model.problem
    by_vehicle: dict[int, list[int]] = defaultdict(list)
    for v in sorted(fixings.starts.keys() & fixings.vehicles.keys(), key=fixings.starts.__getitem__):
        by_vehicle[fixings.vehicles[v]] += [v] * (fixings.vehicles[v] >= 0)
    spans = {}
    for a, b in (leg for visits in by_vehicle.values() for leg in pairwise(visits)):
        drive = roads.drive(problem, None, problem.visits[a].location, problem.visits[b].location)[1]
        vehicle = problem.vehicles[rule_model.type_of[fixings.vehicles[a]]]
        spans[a, b] = problem.leg_costs.least_travel_factor * (
            vehicle.service_time(problem.visits[a]) + (drive if drive < math.inf else 0.0)
        )
    if all(fixings.starts[a] + span <= fixings.starts[b] + TOLERANCE for (a, b), span in spans.items()):
        return []
    for v, r in fixings.vehicles.items():
        model.add(rule_model.vehicles[v] == r)
    model.clear_hints()
    clear = [model.new_bool_var("") for _ in spans]
    for literal, ((a, b), span) in zip(clear, spans.items(), strict=True):
        model.add(rule_model.starts[a] + rule_model.grid.up(span) <= rule_model.starts[b]).only_enforce_if(literal)
        model.add_hint(literal, True)
    return clear
