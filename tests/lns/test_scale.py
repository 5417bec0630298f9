"""One large number does not overheat the search."""

import json
import random

import pytest
from paths import ROOT

import routesat
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.reduce.reduction import reduced

FAULTS = ROOT / "tests/data/faults/solving"


def far_visit(data):
    data["visits"][0]["location"] = [1e7, 0]


def far_depot(data):
    data["vehicles"][0]["start"] = [1e6, 0]


def fixed_cost(data):
    data["vehicles"][0]["fixed_cost"] = 1e9


def skip_cost(data):
    data["visits"][0] |= {"skip_cost": 1e10, "demand": 13}


def overload_cost(data):
    data["vehicles"][0]["overload_cost"] = 1e8
    data["visits"][0]["demand"] = 13


def lateness_cost(data):
    data["visits"][0] |= {"start_cost": {"type": "quadratic", "target": 0, "weight": 1e6}}


def warmed_up(tmp_path, change):
    data = json.loads((FAULTS / "fewest-vans.json").read_text())
    data["vehicles"][0]["fixed_cost"] = 0
    change(data)
    (path := tmp_path / "problem.json").write_text(json.dumps(data))
    engine = Engine(reduced(routesat.read(path)), Tuning())
    engine.construct()
    engine.anneal(3000, 0.0)
    return engine


@pytest.mark.parametrize(("name", "at_most"), [("fewest-vans", 9001180), ("one-huge-entry", 1180)])
@pytest.mark.slow
def test_known_cases(name, at_most):
    plan = routesat.solve(routesat.read(FAULTS / f"{name}.json"), iterations=50_000)
    assert plan.status == "feasible" and plan.cost <= at_most


def test_the_unit_of_a_plain_problem_is_the_mean_leg(tmp_path):
    engine = warmed_up(tmp_path, lambda data: None)
    assert engine.leg_cost == pytest.approx(engine.totals.cost / (100 + engine.totals.used))


@pytest.mark.parametrize("change", [far_visit, far_depot, fixed_cost, skip_cost, overload_cost, lateness_cost])
def test_one_large_number_leaves_the_unit_near_a_leg(tmp_path, change):
    engine = warmed_up(tmp_path, change)
    before = engine.routes()
    rate = engine.problem.vehicles[0].distance_cost
    assert 5 < engine.leg_cost / rate < 30  # The legs of good plans average 11.
    assert engine.routes() == before


def test_large_fixed_costs_get_the_fewest_vehicles():
    """The loads were cut from 15 vehicles that were 99% full."""
    draw, model = random.Random(1), routesat.Model()
    model.add_vehicle("van", start=(50, 50), count=30, capacity=100, fixed_cost=1e6)
    for route in range(15):
        first, second = draw.randint(20, 40), draw.randint(20, 40)
        for k, demand in enumerate((first, second, 99 - first - second)):
            model.add_visit(f"j{route}-{k}", location=(draw.uniform(0, 100), draw.uniform(0, 100)), demand=demand)
    plan = routesat.solve(model.problem(), iterations=50_000, repair="greedy")
    assert plan.status == "feasible" and len(plan.routes) == 15
