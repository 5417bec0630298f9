"""Users' rules against given routes: judging a plan, and finding the rule solution that changes it least."""

import math
import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, count, pairwise
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from routesat.cp.rules.model import LIGHT_PRESOLVE, RuleModel
from routesat.cp.rules.orders import Order
from routesat.cp.rules.spares import Choices, add_choices, choices_of, even_split
from routesat.cp.solver import SolveLimits, solve
from routesat.model import roads
from routesat.model.curves import Interval
from routesat.model.deadline import NEVER, OutOfTime
from routesat.model.figures import TOLERANCE, figure
from routesat.model.itinerary import Itinerary, Reload
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.lags import Lag, push
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.restatement import titled
from routesat.model.rules import DEPOT, Fixings, RuleSolution

_JUDGING = SolveLimits(20.0, NEVER)
_FITTING = {"cp_model_probing_level": 0, "symmetry_level": 0, "linearization_level": 2, "cp_model_presolve": False}
_IN_PARTS = _FITTING | {"linearization_level": 0, "use_sat_inprocessing": False}
_NARROW = LIGHT_PRESOLVE | {"linearization_level": 2}
_NEAR_ROUTES = 3
Numbered = Mapping[int, Itinerary]  # timed routes by vehicle number


class _Copy:
    """A copy of the rule model, to be constrained by some routes."""

    def __init__(self, rule_model: RuleModel, routes: Sequence[Itinerary], numbers: Sequence[int] = ()) -> None:
        """Without their vehicles' `numbers`, any of the right type will do."""
        self.rule_model, self.model, self.numbers = rule_model, rule_model.model.clone(), list[Any](numbers)
        self.route_of = {v: k for k, route in enumerate(routes) for v in route.visits}
        self.arcs = {arc for route in routes for arc in pairwise((DEPOT, *route.visits, DEPOT))}
        for route in routes if (rule_model.vehicles or rule_model.used) and not numbers else ():
            first = rule_model.type_of.index(route.vehicle)
            self.numbers.append(self.model.new_int_var(first, first + rule_model.problem.fleet[route.vehicle] - 1, ""))
        if not numbers:
            self.model.add_all_different(self.numbers)

    def ride_together(self) -> None:
        """What `agree` implies for every visit, said of the literals too, so that presolve leaves one set per route."""
        leaders: dict[int, list[Any]] = {}
        for v, literals in self.rule_model.rides.items():
            if v in self.route_of and (first := leaders.setdefault(self.route_of[v], literals)) is not literals:
                for own, shared in zip(literals, first, strict=True):
                    self.model.add(own == shared)
        for takers in zip(*leaders.values(), strict=True):
            self.model.add_at_most_one(takers)

    def agree(self, keep: Mapping[int, Any]) -> None:
        """Where a visit's literal holds, all but its start is as in the routes. Visits without one are free."""
        rule_model, model = self.rule_model, self.model
        for v, literal in keep.items():
            if v in rule_model.served:
                model.add(rule_model.served[v] == int(v in self.route_of)).only_enforce_if(literal)
            if v in rule_model.vehicles and v in self.route_of:
                model.add(rule_model.vehicles[v] == self.numbers[self.route_of[v]]).only_enforce_if(literal)
        for (a, b), follows in rule_model.follows.items():
            if all(v in keep or v == DEPOT for v in (a, b)):
                model.add(follows == int((a, b) in self.arcs)).only_enforce_if([keep[v] for v in (a, b) if v != DEPOT])

    def agree_on_vehicles(self, routes: Sequence[Itinerary]) -> None:
        """Whichever vehicles drive the routes are the used ones, and depart and return when the routes do."""
        rule_model, model = self.rule_model, self.model
        for r, used in rule_model.used.items():
            drives = []
            for route, number in zip(routes, self.numbers, strict=True):
                if route.vehicle == rule_model.type_of[r]:
                    drives.append(literal := model.new_bool_var(""))
                    model.add(number == r).only_enforce_if(literal)
                    model.add(number != r).only_enforce_if(~literal)
                    for times, time in ((rule_model.departs, route.times[0]), (rule_model.backs, route.times[-1])):
                        if r in times:
                            ticks = _on_grid(rule_model, time)
                            model.add(False if ticks is None else times[r] == ticks).only_enforce_if(literal)
            model.add_exactly_one([*drives, ~used])


class Fit(NamedTuple):
    rule_solution: RuleSolution | None
    gone: set[int]  # the visits that must leave their places for it
    deterministic_time: float
    is_finished: bool = False  # for a part: no better solution exists


class Judgement(NamedTuple):
    cost: float  # the least that the rules charge
    faults: list[str]
    values: dict[str, float]  # what the rules keep, in a solution of that cost


def _on_grid(rule_model: RuleModel, time: float) -> int | None:
    ticks = round(time * rule_model.grid.scale)
    return ticks if abs(time - ticks / rule_model.grid.scale) <= TOLERANCE else None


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
            if _on_grid(rule_model, time) is None:
                moment = figure(time + frame_of(problem).origin)
                yield f"{event} at {moment}, which is not on the time grid of {1 / rule_model.grid.scale:g}"


def judge(
    rule_model: RuleModel,
    routes: Sequence[Itinerary],
    known: RuleSolution | None = None,
    limits: SolveLimits = _JUDGING,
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
            if (outcome := settle(_Copy(rule_model, routes, numbers)))[0]:
                return outcome
        copy = _Copy(rule_model, routes)
        if rule_model.is_large:
            copy.ride_together()
        return settle(copy)

    def settle(copy: _Copy) -> tuple[RuleSolution | None, bool]:
        rule_model = copy.rule_model
        copy.agree({v: True for v in rule_model.reads.visits if v in copy.route_of or v in rule_model.problem.optional})
        for v in starts.keys() & rule_model.starts.keys():
            copy.model.add(rule_model.starts[v] == round(starts[v] * scale))
        copy.agree_on_vehicles(routes)
        copy.model.minimize(rule_model.cost)
        solver, found, finished = solve(copy.model, limits, **_NARROW if rule_model.is_large else {})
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
    copy = _Copy(part, list(routes.values()), list(routes))
    model, windows = copy.model, [(held[v],) * 2 if v in held else window for v, window in enumerate(times.windows)]
    present = [v for v in sorted(part.reads.visits) if v in copy.route_of or v in part.problem.optional]
    choosing = {v: model.new_bool_var("") for v in present if movable is None or v in movable}
    copy.agree(choosing)
    keep = dict.fromkeys(present, part.true) | choosing
    for r, route in routes.items():
        _keep_times(copy, times, windows, r, route, keep, 0.0)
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
        elapsed = _elapsed(problem, route)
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
    copy = _Copy(rule_model, list(routes.values()), list(routes))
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
        for time, wanted in _keep_times(copy, times, times.windows, r, route, stays, share):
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
    parameters = _FITTING if choices is None else _NARROW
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


def _move_cost(copy: _Copy, routes: list[Itinerary], v: int, kept: Any, leg_cost: float) -> Any:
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


def _resolve_collisions(copy: _Copy, fixings: Fixings) -> list[Any]:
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


def _leg_times(problem: Problem, route: Itinerary) -> Iterator[float]:
    """From the end of each stop to the next visit or the return, with the reloads and breaks in between."""
    vehicle, reloads = problem.vehicles[route.vehicle], {reload.position: reload for reload in route.reloads}
    here = vehicle.start
    for position, visit in enumerate([*(problem.visits[v] for v in route.visits), None]):
        there = visit.location if visit else vehicle.end
        time = sum(vehicle.breaks[pause.rule].duration for pause in route.breaks if pause.position == position)
        time += vehicle.loading.duration if vehicle.loading and position == 0 else 0.0
        if reload := reloads.get(position):
            time += roads.drive(problem, vehicle, here, vehicle.reload_places[reload.place])[1]
            yield time + _last_stretch(problem, vehicle, visit, reload)
        else:
            yield time + roads.drive(problem, vehicle, here, there)[1] + roads.setup(visit, here)
        here = there


def _elapsed(problem: Problem, route: Itinerary) -> list[float]:
    """From the departure to itself, to each visit and to the return, with no waiting."""
    services = [0.0, *(problem.vehicles[route.vehicle].service_time(problem.visits[v]) for v in route.visits)]
    legs = zip(services, _leg_times(problem, route), strict=True)
    return [0.0, *accumulate(problem.leg_costs.least_travel_factor * (service + drive) for service, drive in legs)]


def _last_stretch(problem: Problem, vehicle: Vehicle, visit: Visit | None, reload: Reload) -> float:
    """From the start of a reload to the visit after it, or to the return."""
    assert vehicle.reloads
    place, there = vehicle.reloads.at[reload.place], visit.location if visit else vehicle.end
    return vehicle.reloads.service + roads.drive(problem, vehicle, place, there)[1] + roads.setup(visit, place)


def _keep_times(
    copy: _Copy,
    times: ReducedProblem,
    starts: Sequence[Interval],
    r: int,
    route: Itinerary,
    keep: Mapping[int, Any],
    share: float,
) -> list[tuple[Any, int]]:
    """A kept visit starts within the slack of its route, r. Return each time with the value that it is hinted.

    `starts` has each visit's window.
    """
    rule_model, model, grid, problem = copy.rule_model, copy.model, copy.rule_model.grid, times.problem
    # Each time that the rules read: its position on the route, its variable, and the visit with which it stays or goes.
    named = [(0, rule_model.departs[r], route.visits[0])] if r in rule_model.departs else []
    named += [(k, rule_model.starts[v], v) for k, v in enumerate(route.visits, 1) if v in rule_model.starts]
    named += [(len(route.visits) + 1, rule_model.backs[r], route.visits[-1])] if r in rule_model.backs else []
    wanted: list[tuple[Any, int]] = []
    if not named:
        return wanted
    vehicle, visits = problem.vehicles[route.vehicle], [problem.visits[v] for v in route.visits]
    # A visit's start, less the time that it takes to get there without waiting, can only rise along the route.
    elapsed = _elapsed(problem, route)
    windows = [vehicle.departs, *(starts[v] for v in route.visits), times.finite(vehicle.returns)]
    trips = [0, *(reload.position for reload in route.reloads), len(visits)]
    for begin, end in pairwise(trips):  # A trip's first visit follows the releases of all of its visits.
        if releases := [visit.release for visit in visits[begin:end] if visit.release is not None]:
            stop = next((reload for reload in route.reloads if reload.position == begin), None)
            lead = _last_stretch(problem, vehicle, visits[begin], stop) if stop else elapsed[1]
            windows[begin + 1] = max(windows[begin + 1][0], max(releases) + lead), windows[begin + 1][1]
    lows = list(accumulate((low - w for (low, _), w in zip(windows, elapsed, strict=True)), max))
    highs = list(accumulate((high - w for (_, high), w in zip(windows[::-1], elapsed[::-1], strict=True)), min))[::-1]
    for position, (k, start, v) in enumerate(named):
        early, late = lows[k] + elapsed[k], highs[k] + elapsed[k]
        model.add_linear_constraint(start, grid.up(early), grid(late)).only_enforce_if(keep[v])
        for j, sooner, u in named[max(0, position - 2) : position]:
            model.add(sooner + grid.up(elapsed[k] - elapsed[j]) <= start).only_enforce_if(keep[u], keep[v])
        wanted.append((start, grid.up(early + share * (late - early) if times.is_plain else route.times[k])))
        model.add_hint(*wanted[-1])
    return wanted
