"""The whole-problem CP-SAT model of loads and drivers, with no search, against brute force."""

import json
import math
from collections import Counter
from dataclasses import replace

import optima
import pytest
import tiny
from problems import examples

import routesat
from routesat.cp.conflict import removal_never_hurts, seek_conflict
from routesat.cp.graph import Graph
from routesat.cp.outcome import read_outcome
from routesat.cp.region import Region
from routesat.cp.repair import build
from routesat.cp.solver import SolveLimits, solve
from routesat.exact.floor import floor
from routesat.model.deadline import NEVER
from routesat.model.reduce.reduced_problem import ReducedProblem

FAMILIES = tiny.FLEET_FAMILIES | {"short_cuts": tiny.short_cuts}
CASES = [(family, seed) for family in FAMILIES for seed in range(14)]


def case(family, seed):
    data = FAMILIES[family](seed)
    return data, optima.optimum(data)


def whole(data, **changes):
    """The problem is not screened, so that CP-SAT alone must find what is wrong with it."""
    problem = routesat.Problem.from_dict(data)
    times, fleet = ReducedProblem.as_stated(problem), Counter(dict(enumerate(problem.fleet)))
    chains = [(v,) for v in range(len(problem.visits))]
    legs = len(chains) + min(len(chains), fleet.total())
    return replace(Region(times, chains, [], fleet, dict(problem.optional), legs=legs, cost=math.inf), **changes)


def proved(region):
    """The bound, and the routes that reach it."""
    cp = build(replace(region, is_proof=True), NEVER)
    solver, found, finished = solve(cp.model, SolveLimits(20, NEVER), cp_model_presolve=False, linearization_level=2)
    assert finished
    if not found:
        return math.inf, None
    return solver.objective_value / cp.money - cp.excess, read_outcome(cp, solver, True).itineraries


def has_shortcuts(data):
    """Whether the model allows a row of reloads, at no time for their service and whatever their limit."""
    return Graph(whole(data, is_proof=True), NEVER).finder.has_shortcuts


def is_flattered(data):
    """Whether the model's optimum may lie below the true one."""
    return "quadratic" in json.dumps(data) or "disruption" in data or has_shortcuts(data)


def conflict_of(data, visits=None):
    region = whole(data)
    visits = range(len(region.chains)) if visits is None else visits
    region = replace(region, chains=[(v,) for v in visits], penalties=dict.fromkeys(visits, 0.0))
    return seek_conflict(region, SolveLimits(20, NEVER))[0]


@pytest.mark.parametrize("name", examples())
def test_the_model_finds_the_optimum_of_each_example(name):
    data, optimum, names = examples()[name]
    assert proved(whole(data))[0] == pytest.approx(optimum, abs=2e-3)
    if names:
        assert conflict_of(data).visits == tuple(names)


@pytest.mark.parametrize(("family", "seed"), CASES)
def test_the_model_is_a_relaxation_and_a_tight_one(family, seed):
    data, optimum = case(family, seed)
    region = whole(data, cost=optimum + 1)
    bound = proved(region)[0]
    assert max(bound, floor(region.times, NEVER)) <= optimum + 1e-5
    assert is_flattered(data) or bound == pytest.approx(optimum, abs=0.01)


def test_most_cases_hold_the_model_to_the_optimum():
    cases = [case(family, seed) for family, seed in CASES]
    assert sum(optimum < math.inf and not is_flattered(data) for data, optimum in cases) > len(cases) / 2
    assert any(optimum == math.inf and not has_shortcuts(data) for data, optimum in cases)


@pytest.mark.parametrize(("family", "seed"), CASES)
def test_only_a_problem_without_a_plan_has_a_conflict(family, seed):
    data, optimum = case(family, seed)
    assert (conflict_of(data) is None) == (optimum < math.inf) or (optimum == math.inf and has_shortcuts(data))
    if optimum < math.inf and removal_never_hurts(whole(data).times):
        assert conflict_of(data, range(1, len(data["visits"]))) is None


VAN = {"id": "van", "start": [0, 0]}
EAST, WEST = {"id": "east", "location": [10, 0]}, {"id": "west", "location": [-10, 0]}
LUNCH = {"id": "lunch", "window": [12, 14], "duration": 30}
TEA = {"id": "tea", "window": [90, 95], "duration": 5}


@pytest.mark.parametrize(
    ("van", "visits", "rules", "cause"),
    [
        (
            {"breaks": [TEA, LUNCH], "depart_by": 0, "max_distance": 99},
            [EAST | {"window": [0, 10]}, WEST | {"window": [0, 40]}],
            [],
            "'van' needs the break 'lunch', which lasts 30 and starts from 12 to 14",
        ),
        ({"max_driving": 39, "max_distance": 99}, [EAST, WEST], [], "'van' has a max_driving of 39"),
        ({"max_duration": 39, "breaks": [TEA]}, [EAST, WEST], [], "'van' has a max_duration of 39"),
        (
            {"capacity": 1, "reloads": {"at": [[0, 0]], "max": 1}},
            [EAST | {"demand": 1}, WEST | {"demand": 1}, EAST | {"id": "again", "demand": 1}],
            [],
            "'van' has a reload limit of 1",
        ),
        ({}, [EAST | {"window": [0, 10]}, WEST | {"release": 5}], [], "'west' is released at 5"),
        (
            {"capacity": 3},
            [EAST, WEST | {"demand": 2}],
            [{"type": "shipment", "first": "east", "then": "west", "amount": 2}],
            "one vehicle must take the shipment from 'east' to 'west' (dependency 0)",
        ),
        (
            {"shift": [0, 15]},
            [EAST, WEST],
            [{"type": "one_of", "visits": ["east", "west"]}],
            "exactly one of 'east' and 'west' must be served (dependency 0)",
        ),
    ],
)
def test_a_conflict_names_its_cause_and_nothing_else(van, visits, rules, cause):
    conflict = conflict_of({"vehicles": [VAN | van], "visits": visits, "dependencies": rules})
    assert conflict.message.endswith(f"given that {cause}.")
    assert {"east", "west"} <= set(conflict.visits)


def test_refusing_routes_leaves_the_same_visits_with_other_reloads():
    van = VAN | {"capacity": 1, "reloads": {"at": [[0, 0], [0, 5]]}}
    region = whole({"vehicles": [van], "visits": [EAST | {"demand": 1, "window": [0, 10]}, WEST | {"demand": 1}]})
    refused = []
    while routes := proved(replace(region, refused=refused))[1]:
        refused.append(routes)
    assert [(route.visits, route.reloads[0][:2]) for (route,) in refused] == [((0, 1), (1, 0)), ((0, 1), (1, 1))]


def test_a_bound_allows_for_two_reloads_in_a_row():
    far = 100
    matrix = [[0, 1, far, far], [far, 0, 1, far], [far, far, 0, 1], [1, far, far, 0]]
    van = {"id": "van", "start": 0, "reloads": {"at": [1, 2]}}
    data = {"travel": {"distance": matrix}, "vehicles": [van], "visits": [{"id": "a", "location": 3}]}
    assert proved(whole(data))[0] == pytest.approx(4, abs=1e-3)
