"""Gains that need many visits to move at once. Each ceiling is the cost of a plan worked out by hand."""

import random

import pytest
from paths import ROOT

import routesat


def built(vehicles, visits):
    model = routesat.Model()
    for k, vehicle in enumerate(vehicles):
        model.add_vehicle(f"v{k}", start=(0, 0), **vehicle)
    for k, visit in enumerate(visits):
        model.add_visit(f"j{k}", **visit)
    return model.problem()


def solved(vehicles, visits, iterations=20_000):
    return routesat.solve(built(vehicles, visits), iterations=iterations, repair="greedy")


def town(size, x, y=0, **keys):
    """Visits within a square of side 1."""
    draw = random.Random(size).random
    return [{"location": (x + draw(), y + draw()), "demand": 1, **keys} for _ in range(size)]


@pytest.mark.parametrize(
    ("name", "at_most"), [("worth-it-together", 250), ("distant-town", 478), ("one-truck-for-twelve-vans", 912)]
)
def test_known_cases(name, at_most):
    problem = routesat.read(ROOT / "tests/data/faults/solving" / f"{name}.json")
    plan = routesat.solve(problem, iterations=10_000, repair="greedy")
    assert plan.status == "feasible" and plan.cost <= at_most + 1e-6


@pytest.mark.parametrize("size", [40, 300])
@pytest.mark.parametrize("windows", [False, True])
def test_only_the_town_that_pays_is_served(size, windows):
    rich, poor = town(size, 1000, skip_cost=2300 / size), town(size, -1000, skip_cost=1800 / size)
    for k, visit in enumerate(rich + poor if windows else ()):
        visit["window"] = (1000 + 2 * (k % size), 1060 + 2 * (k % size))
    plan = solved([{"count": 2, "capacity": 1000}], rich + poor)
    assert plan.cost < 1800 + 2200


def test_optional_visits_that_pay_only_for_the_large_vehicle():
    vehicles = [{"count": 9, "capacity": 10, "fixed_cost": 150}, {"count": 3, "capacity": 100, "fixed_cost": 800}]
    plan = solved(vehicles, town(230, 5, skip_cost=10))
    assert plan.cost < 2 * 830 + 30 * 10


@pytest.mark.parametrize("size", [60, 300])
@pytest.mark.parametrize("windows", [False, True])
def test_two_trucks_replace_many_vans(size, windows):
    visits = town(size, 5)
    for k, visit in enumerate(visits if windows else ()):
        visit["window"] = (2 * k, 2 * k + 30)
    vans = {"count": size, "capacity": 5, "fixed_cost": 100}
    plan = solved([vans, {"count": 3, "capacity": size / 2, "fixed_cost": 8 * size}], visits)
    assert plan.status == "feasible" and len(plan.routes) == 2


def test_vans_replace_a_truck():
    """The truck is the cheapest vehicle for any one visit, and the dearest for all."""
    truck = {"capacity": 100, "fixed_cost": 0, "distance_cost": 30}
    vans = {"count": 5, "capacity": 25, "fixed_cost": 70, "distance_cost": 0.1}
    plan = solved([truck, vans], town(100, -0.5, -0.5))
    assert plan.cost < 285


def test_a_route_that_does_not_pay_is_dropped():
    problem = built([{"fixed_cost": 1100}], town(100, 5, skip_cost=10))
    start = solved([{"fixed_cost": 1100}], town(100, 5), iterations=100)
    assert routesat.solve(problem, iterations=5000, repair="greedy", start=start).cost == 1000
