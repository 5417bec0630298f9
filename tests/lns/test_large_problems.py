"""What a problem of thousands of visits gets in place of the quadratic methods."""

import numpy as np
import pytest

import routesat
from routesat._warmup import warm_up
from routesat.lns.core.nearest import Tree
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.large import savings_routes
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduction import reduced


def scattered(size, metric="euclidean", windows=False, visit=None, **van):
    """On the globe, the visits lie on both sides of the date line."""
    random = np.random.default_rng(size)
    places = random.normal((180, 60), 1, (size, 2))
    places[:, 0] -= 360 * (places[:, 0] > 180) * (metric == "haversine")
    visits = [{"id": str(v), "location": place, "demand": 1 + v % 5} | (visit or {}) for v, place in enumerate(places)]
    for entry, opens in zip(visits, random.uniform(500, 1500, size), strict=True):
        entry |= {"window": [opens, opens + 60]} if windows else {}
    vehicles = [{"id": "van", "start": [180, 60], "count": size, "capacity": 60} | van]
    return routesat.Problem.from_dict({"travel": {"metric": metric}, "vehicles": vehicles, "visits": visits})


def engine_of(problem, **tuning):
    return Engine(reduced(problem), Tuning(**tuning))


@pytest.mark.parametrize(("count", "axes"), [(1, 2), (17, 2), (333, 3), (700, 4)])
def test_the_tree_finds_what_a_full_scan_finds(count, axes):
    points = np.random.default_rng(0).normal(size=(count, axes)) ** 3
    found = Tree(points).nearest(np.arange(count, dtype=np.int32), 20)
    assert (found == np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)[:, :20]).all()


@pytest.mark.parametrize("metric", ["euclidean", "haversine"])
def test_a_large_problems_neighbours_are_those_of_a_full_scan(metric):
    problem = scattered(400, metric)
    city, scanned = (engine_of(problem, large_visits=most).state.neighbours for most in (0, 400))
    assert (city.adjacent == scanned.adjacent).all()
    assert (city.before.visit == scanned.before.visit).all()


def test_windows_count_among_a_large_problems_likely_predecessors():
    problem = scattered(1500, "haversine", windows=True)
    city, scanned = (engine_of(problem, large_visits=most).state.neighbours.before.visit for most in (0, 1500))
    assert np.mean([np.isin(best[:10], found).mean() for found, best in zip(city, scanned, strict=True)]) > 0.9


def test_savings_give_each_of_two_far_pairs_a_route():
    places = [[10, 0], [-10, 0], [10, 1], [-10, 1]]
    visits = [{"id": str(v), "location": place, "demand": 1} for v, place in enumerate(places)]
    van = {"id": "van", "start": [0, 0], "count": 4, "shift": [0, 25], "capacity": 4}
    engine = engine_of(routesat.Problem.from_dict({"vehicles": [van], "visits": visits}), large_visits=0)
    assert sorted(map(sorted, savings_routes(engine.state).values())) == [[0, 2], [1, 3]]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"windows": True},
        {"count": 1, "capacity": 10_000},
        {"count": 106, "fixed_cost": 50},
        {"shift": [0, 1200]},
        {"visit": {"skip_cost": 20}},
    ],
)
@pytest.mark.slow
def test_a_very_large_problem_gets_a_valid_plan_that_steps_improve(keys):
    problem = scattered(2100, "haversine", **keys)
    first, later = (routesat.solve(problem, iterations=steps, workers=1, repair="greedy") for steps in (1, 20_000))
    assert later.status == "feasible"
    assert later.cost < first.cost if first.status == "feasible" else first.unserved
    assert not routesat.check(problem, later).faults


def test_warming_up_leaves_a_very_large_problem_nothing_to_compile():
    warm_up(slice(1))
    visits = [{"id": str(k), "location": [k % 50, k // 50], "demand": 1} for k in range(2100)]
    problem = {"vehicles": [{"id": "van", "count": 300, "start": [0, 0], "capacity": 10}], "visits": visits}
    announced = []
    assert Engine(
        reduced(routesat.Problem.from_dict(problem)), Tuning(), lambda: announced.append(1)
    ).state.params.is_large
    assert not announced
