"""Times for routes that stay as they are: CP-SAT chooses the legs of breaks, the windows and the order on resources."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, starmap
from typing import Any

from routesat.cp.outcome import read_outcome
from routesat.cp.region import Region
from routesat.cp.repair import HANDLES, build
from routesat.cp.solver import NOT_BUILT, Outcome, SolveLimits, given_up, solve
from routesat.cp.variables import RepairModel
from routesat.model.deadline import Deadline
from routesat.model.earliest import earliest_times
from routesat.model.fields import FrozenDict
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Vehicle, Visit
from routesat.model.reduce.frame import revised
from routesat.model.reduce.reduced_problem import ReducedProblem

_SPARE_TICKS = 4  # more than the grid takes from a service, a drive and the opening of a window
_PARAMETERS = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}


def timetable(times: ReducedProblem, routes: Sequence[Itinerary], limits: SolveLimits, polishing: float) -> Outcome:
    """The routes at the cheapest times found. These lie on the model's grid, so they may be a few ticks early.

    Once it has any times, CP-SAT looks for cheaper ones for up to `polishing` seconds.
    An outcome that is `finished` and has no itineraries is a proof that no times exist. The routes must serve each
    visit once, and hold all served visits of each dependency, and all uses of each resource, that they touch.
    """
    current = [earliest_times(times.problem, route) for route in routes]
    if any(len({reload.position for reload in route.reloads}) < len(route.reloads) for route in routes):
        return given_up("a leg has two reloads")
    try:
        cp = build(_region(times, current), limits.deadline)
        model = cp.model
    except NOT_BUILT as error:
        return given_up(error)
    is_sound = times.features.relaxed_by(HANDLES)
    for route, connections in zip(current, cp.graph.current, strict=True):
        if len(connections) <= len(route.visits):  # The graph has left out a leg that no times allow.
            return Outcome(None, is_sound, 0.0)
        model.add_bool_and(cp.connections[connection] for connection in connections)
    # With the costs, CP-SAT often finds no times at all for a few hundred linked visits. Without them it is quick.
    any_times = model.clone()
    any_times.clear_objective()
    any_times.clear_hints()
    solver, found, finished = solve(any_times, limits, **_PARAMETERS)
    if finished and not found:  # Presolve has been known to refute models that have a solution.
        solver, found, finished = solve(any_times, limits, **_PARAMETERS | {"cp_model_presolve": False})
    if not found:
        return Outcome(None, finished and is_sound, solver.deterministic_time)
    finished = False
    if polishing:
        model.clear_hints()
        model.proto.solution_hint.vars.extend(range(len(solver.response_proto.solution)))
        model.proto.solution_hint.values.extend(solver.response_proto.solution)
        cheaper, found, finished = solve(model, replace(limits, deadline=limits.deadline.within(polishing)))
        solver = cheaper if found else solver
        finished &= found
    return read_outcome(cp, solver, finished, with_times=True)


def with_time_to_spare(times: ReducedProblem, routes: Sequence[Itinerary], deadline: Deadline) -> ReducedProblem:
    """With every service a few ticks longer, so that times on the grid are likely to fit the true problem.

    The grid rounds every duration down, so a route that only just fits on it may not fit at all.
    """
    problem, current = times.problem, [earliest_times(times.problem, route) for route in routes]
    try:
        margin = _SPARE_TICKS / RepairModel(_region(times, current), deadline).ticks.scale
    except NOT_BUILT:
        return times

    drivers = {v: problem.vehicles[route.vehicle] for route in routes for v in route.visits}

    def longer(stop: Any) -> Any:
        return stop and revised(stop, service=stop.service + margin)

    def longer_visit(v: int, visit: Visit) -> Any:
        if problem.service_times is None or v not in drivers:
            return longer(visit)
        return revised(visit, service_by=FrozenDict({drivers[v].id: drivers[v].service_time(visit) + margin}))

    def slower(vehicle: Vehicle) -> Any:
        loading = vehicle.loading and revised(vehicle.loading, duration=vehicle.loading.duration + margin)
        return revised(vehicle, reloads=longer(vehicle.reloads), loading=loading)

    def stricter(rule: Any) -> Any:
        """A ride counts from the end of the longer service, which alone would loosen it."""
        is_limited = rule.type == "shipment" and rule.max_ride is not None
        return revised(rule, max_ride=max(0.0, rule.max_ride - 2 * margin)) if is_limited else rule

    problem = revised(
        problem,
        visits=tuple(starmap(longer_visit, enumerate(problem.visits))),
        vehicles=tuple(map(slower, problem.vehicles)),
        dependencies=tuple(map(stricter, problem.dependencies)),
    )
    return ReducedProblem.as_stated(problem)


def _region(times: ReducedProblem, routes: list[Itinerary]) -> Region:
    """Each visit is a chain of its own, so that a break may fall on any leg."""
    followers: dict[int | None, set[int | None]] = {None: {route.visits[0] for route in routes}}
    followers |= {v: {after} for route in routes for v, after in pairwise([*route.visits, None])}
    chains: list[tuple[int, ...]] = [(v,) for route in routes for v in route.visits]
    fleet, legs = Counter(route.vehicle for route in routes), len(times.problem.visits) + len(routes)
    return Region(times, chains, routes, fleet, {}, followers=followers, legs=legs, cost=math.inf)
