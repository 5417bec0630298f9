"""CP-SAT's model of shared resources and loading, against brute force and the checker."""

import json
import math
from collections import Counter

import brute
import pytest
import tiny

import routesat
from routesat._schedule import scheduled
from routesat.cp.conflict import seek_conflict
from routesat.cp.region import Region
from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.cp.timetable import timetable
from routesat.model.deadline import NEVER
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem


def stated(data):
    return ReducedProblem.as_stated(routesat.Problem.from_dict(data))


def whole(times, **more):
    problem = times.problem
    chains, fleet = [(v,) for v in range(len(problem.visits))], Counter(dict(enumerate(problem.fleet)))
    more = {"penalties": dict(problem.optional), "legs": len(chains) + min(len(chains), fleet.total())} | more
    return Region(times, chains, [], fleet, **more)


@pytest.mark.parametrize("seed", range(12))
def test_the_model_has_the_true_optimum(seed):
    data = tiny.shared(seed, 3)
    cp, optimum = build(whole(stated(data), cost=1e4, is_proof=True), NEVER), brute.optimum(data)
    solver, found, finished = solve(cp.model, SolveLimits(20, NEVER), cp_model_presolve=False, linearization_level=2)
    bound = solver.objective_value / cp.money - cp.excess if found else math.inf
    assert finished and bound <= optimum + 1e-5
    if "quadratic" not in json.dumps(data) and "disruption" not in data:  # The model sees those two from below.
        assert bound == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize("seed", [0, 1, 15, 25, 26])
def test_the_best_routes_are_scheduled_at_their_best_times(seed):
    problem = routesat.Problem.from_dict(data := tiny.shared(seed, 4))
    optimum, routes = brute.best_plan(data)
    types = [vehicle.id for vehicle in problem.vehicles]
    plan = scheduled(problem, [Itinerary(types.index(k), tuple(map(problem.positions.get, ids))) for k, ids in routes])
    assert plan.cost == pytest.approx(optimum, abs=1e-4)
    assert "timing" not in plan.stats


def three_at_a_dock(closes):
    """Each needs a van of its own, which loads for 10 and drives for 5."""
    return {
        "resources": [{"id": "dock", "capacity": 1}],
        "vehicles": [
            {"id": "van", "count": 3, "start": [0, 0], "capacity": 1, "loading": {"duration": 10, "uses": {"dock": 1}}}
        ],
        "visits": [{"id": name, "location": [5, 0], "demand": 1, "window": [0, closes]} for name in "abc"],
    }


def test_a_timetable_takes_turns_at_the_dock_or_proves_that_none_fits():
    routes = [Itinerary(0, (v,)) for v in range(3)]
    timed = timetable(stated(three_at_a_dock(35)), routes, SolveLimits(5, NEVER), 0.0).itineraries
    assert sorted(route.times[0] for route in timed) == [0, 10, 20]
    assert timetable(stated(three_at_a_dock(34)), routes, SolveLimits(5, NEVER), 0.0)[:2] == (None, True)


def test_a_conflict_names_the_resource():
    region = whole(stated(three_at_a_dock(34)), penalties=dict.fromkeys(range(3), 0.0))
    conflict, _ = seek_conflict(region, SolveLimits(5, NEVER))
    assert conflict.visits == ("a", "b", "c")
    assert "the resource 'dock' has a capacity of 1" in conflict.message
