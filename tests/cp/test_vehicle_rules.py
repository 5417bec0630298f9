"""Rules that read the vehicles of too many visits for CP-SAT to search every choice."""

import random

import pytest

import routesat

SIZE, FLEET = 60, 20


def town(capacity):
    draw, model = random.Random(0).randint, routesat.Model()
    model.add_vehicle("van", count=FLEET, start=[0, 0], capacity=capacity)
    for k in range(SIZE):
        opens = draw(50, 600)
        model.add_visit(
            str(k), location=[draw(-30, 30), draw(-30, 30)], demand=1, service=10, window=[opens, opens + 30]
        )
    return model.problem()


@routesat.rule
def goods_apart(cp):
    for vehicle in cp.vehicles():
        is_odd = cp.model.new_bool_var("")
        for visit in cp.visits:
            cp.model.add_implication(cp.on_vehicle(visit, vehicle), is_odd if int(visit) % 2 else ~is_odd)


@routesat.rule
def even_work(cp):
    for vehicle in cp.vehicles():
        cp.model.add_linear_constraint(sum(cp.on_vehicle(visit, vehicle) for visit in cp.visits), 2, 4)


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        (goods_apart, lambda visits: len({v % 2 for v in visits}) == 1),
        (even_work, lambda visits: 2 <= len(visits) <= 4),
    ],
)
@pytest.mark.slow
def test_the_first_plan_is_complete(rule, holds):
    problem = town(capacity=12)
    plan = routesat.solve(problem, rules=[rule], iterations=1, workers=1)
    routes = [[int(stop.visit) for stop in route.stops] for route in plan.routes]
    assert sum(map(len, routes)) == SIZE and all(map(holds, routes))
    assert routesat.check(problem, plan, rules=[rule]).faults == ()
    unruled = routesat.solve(problem, iterations=1, workers=1)
    assert "broken by this plan" in routesat.check(problem, unruled, rules=[rule]).faults[0]
