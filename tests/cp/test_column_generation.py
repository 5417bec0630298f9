"""Splices and dives, against the checker and brute force."""

import random
import threading
from itertools import permutations

import numpy as np
import pytest

import routesat
from routesat.cp.recombine import fractional_cover
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.repairs import SplicedRecombination
from routesat.lns.cp_repair.splices import Splicer
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduction import reduced


def engine_for(seed, count, **tuning):
    draw = random.Random(seed)
    visits = [
        {
            "id": f"v{v}",
            "location": [draw.randint(-20, 20), draw.randint(-20, 20)],
            "demand": [draw.randint(1, 4)],
            "service": 3,
            "window": [opens := draw.randint(0, 70), opens + 60],
        }
        for v in range(count)
    ]
    van = {"id": "van", "count": count, "start": [0, 0], "end": [0, 0], "shift": [0, 130], "capacity": [10]}
    problem = routesat.Problem.model_validate({"vehicles": [van | {"fixed_cost": 7}], "visits": visits})
    engine = Engine(reduced(problem), Tuning(**tuning))
    engine.construct()
    return engine


def cost_alone(engine, route):
    assert engine.load({})
    return float(engine.state.routes.cost[0]) if engine.load({0: route}) else None


@pytest.mark.parametrize("seed", range(4))
def test_splices_are_feasible_at_their_cost_and_miss_no_join(seed):
    engine = engine_for(seed, 10)
    routes, prices = list(engine.routes().values()), np.random.default_rng(seed).random(10)
    found = dict(Splicer(engine.times, range(10)).splices(routes, prices, np.inf, 10_000))
    assert found == pytest.approx({route: cost_alone(engine, route) for route in found})
    joins = {a[:i] + b[j:] for a, b in permutations(routes, 2) for i in range(1, len(a) + 1) for j in range(len(b))}
    assert {frozenset(route) for route in joins if cost_alone(engine, route)} <= set(map(frozenset, found))


def test_the_lp_takes_half_of_each_pair_of_three():
    assert fractional_cover([(0, 1), (1, 2), (0, 2)], [1, 1, 1], 2) == pytest.approx([0.5] * 3)
    assert fractional_cover([(0, 1), (1, 2), (0, 2)], [1, 1, 1], 1) == []


@pytest.mark.parametrize("dives", [False, True])
def test_a_spliced_recombination_improves_a_first_plan_and_serves_all(dives):
    engine = engine_for(0, 30, dive_visits=15, splice_pool=300)
    repair, before = SplicedRecombination(engine, Budget(None, None, threading.Event()), 1), engine.score
    repair.dives = dives
    repair.step()
    assert engine.score < before
    assert not engine.unserved()
