"""CP-SAT's model and the quick proofs where service times depend on the vehicle, against brute force."""

import json
import math
import random
from collections import Counter

import brute
import pytest
import tiny

import routesat
from routesat.cp.region import Region
from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.exact.floor import floor
from routesat.model.deadline import NEVER
from routesat.model.plan import Conflict
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced

FAMILIES = (tiny.linked, tiny.mixed, tiny.joint, tiny.hurried, tiny.drivers, tiny.fleet, tiny.quoted)


def crew(seed):
    """Always with two types of vehicle, and with paid time, so that every service time shows in the cost."""
    data, rng = FAMILIES[seed % len(FAMILIES)](seed, 3), random.Random(seed)
    if len(data["vehicles"]) == 1:
        data["vehicles"].append(data["vehicles"][0] | {"id": "v1"})
    for vehicle in data["vehicles"]:
        vehicle |= {"count": 1, "duration_cost": rng.choice([0.5, 1])}
    return tiny.with_speeds_of_work(data, seed)


def model_optimum(times):
    problem = times.problem
    chains, fleet = [(v,) for v in range(len(problem.visits))], Counter(dict(enumerate(problem.fleet)))
    legs = len(chains) + min(len(chains), fleet.total())
    cp = build(Region(times, chains, [], fleet, dict(problem.optional), legs=legs, cost=1e4, is_proof=True), NEVER)
    solver, found, finished = solve(cp.model, SolveLimits(20, NEVER), cp_model_presolve=False, linearization_level=2)
    assert finished
    return solver.objective_value / cp.money - cp.excess if found else math.inf


@pytest.mark.parametrize("seed", range(14))
def test_the_reduced_model_has_the_true_optimum(seed):
    data = crew(seed)
    optimum, times = brute.optimum(data), reduced(routesat.Problem.from_dict(data))
    if isinstance(times, Conflict):
        assert optimum == math.inf
        return
    bound = model_optimum(times)
    assert max(bound, floor(times, NEVER)) <= optimum + 1e-5
    if "quadratic" not in json.dumps(data) and "disruption" not in data:  # The model sees those two from below.
        assert bound == pytest.approx(optimum, abs=0.01)


@pytest.mark.parametrize(
    "dependency",
    [
        {"type": "gap", "first": "a", "then": "b", "after": "end", "min": 5},
        {"type": "gap", "first": "a", "then": "b", "after": "end", "max": -25},
        {"type": "overlap", "visits": ["a", "b"]},
        {"type": "no_overlap", "visits": ["a", "b"]},
        {"type": "shipment", "first": "a", "then": "b", "max_ride": 15},
    ],
)
@pytest.mark.parametrize("dear", ["quick", "slow"])
def test_a_dependency_goes_by_the_vehicle_that_comes(dependency, dear):
    late = {"type": "soft_window", "window": [35, 35], "early": 2, "late": 2}
    data = {
        "vehicles": [
            {"id": name, "start": [0, 0], "count": 2, "service_factor": factor, "fixed_cost": 200 * (name == dear)}
            for name, factor in (("quick", 0.5), ("slow", 2))
        ],
        "visits": [
            {"id": "a", "location": [10, 0], "service": 20, "window": [10, 10]},
            {"id": "b", "location": [0, 10], "service": 4, "start_cost": late},
        ],
        "dependencies": [dependency],
    }
    problem = routesat.Problem.from_dict(data)
    times = ReducedProblem.as_stated(problem)
    assert model_optimum(times) == pytest.approx(brute.optimum(data), abs=0.01)
