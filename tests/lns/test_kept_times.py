"""The choices that timing made are a part of the plan, and no call of the kernels takes long."""

import numpy as np
import pytest

import routesat
from routesat.lns.engine.handle import Engine
from routesat.lns.moves import steps
from routesat.lns.tuning import Tuning
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import PASSED
from routesat.model.itinerary import routes_of
from routesat.model.reduce.reduction import reduced


def day(size, seed, **vehicle):
    random, model = np.random.default_rng(seed), routesat.Model()
    model.add_vehicle("van", count=size // 4, start=[50, 50], shift=[0, 700], capacity=10, **vehicle)
    for k in range(size):
        opens = int(random.integers(80, 400))
        location = random.integers(0, 100, 2).tolist()
        model.add_visit(f"v{k}", location=location, service=10, demand=1, window=[opens, opens + 150])
    return model


def with_shared_tools(size, seed):
    model = day(size, seed)
    for first in range(0, size, 20):
        model.add_no_overlap(*(f"v{k}" for k in range(first, first + 20)))
    return model.problem()


@pytest.mark.parametrize("seed", range(2))
def test_another_engine_times_the_best_plan_from_its_starts(seed):
    problem = with_shared_tools(80, seed)
    engine, other = (Engine(reduced(problem), Tuning()) for _ in range(2))
    engine.construct()
    engine.anneal(30, 1.0)
    assert engine.best.missing < 5
    assert other.load(engine.best_routes())
    verdict = check_routes(problem, routes_of(problem, other.itineraries().values()), partial=True)
    assert verdict.faults == () and verdict.cost == pytest.approx(engine.best.cost)


def test_timed_itineraries_are_adopted_whole():
    problem = with_shared_tools(80, 3)
    engine, other = (Engine(reduced(problem), Tuning()) for _ in range(2))
    engine.construct()
    timed = [route._replace(visits=tuple(route.visits)) for route in engine.itineraries().values()]
    assert engine.totals.served > 70 and other.adopt(timed) == 0


def test_an_engine_that_may_hardly_branch_keeps_the_windows_that_the_best_plan_chose():
    data = day(80, 0).problem().to_dict()
    for visit in data["visits"]:
        opens = visit.pop("window")[0]
        visit["windows"] = [[opens + 60 * k, opens + 60 * k + 25] for k in range(3)]
    data["dependencies"] = [
        {"type": "gap", "first": f"v{k}", "then": f"v{k + 1}", "min": -400, "max": 400} for k in range(79)
    ]
    problem = routesat.Problem.from_dict(data)
    engine, other = (Engine(reduced(problem), Tuning(most_branches=most)) for most in (100, 0))
    engine.construct()
    engine.anneal(30, 1.0)
    assert engine.best.missing == 0 and other.load(engine.best_routes())
    assert not check_routes(problem, routes_of(problem, other.itineraries().values())).faults


def test_many_no_overlaps_get_a_complete_plan(shared):
    problem = routesat.read(shared / "faults" / "plans" / "many-no-overlaps.json")
    plan = routesat.solve(problem, iterations=600, seed=1, workers=1)
    assert plan.status == "feasible" and not routesat.check(problem, plan).faults


def test_a_thousand_linked_visits_with_paid_hours_are_timed_exactly_and_in_short_calls():
    model = day(1000, 0, duration_cost=1)
    for k in range(0, 600, 2):
        model.add_gap(f"v{k}", f"v{k + 1}", min=-300)
    problem = model.problem()
    engine = Engine(reduced(problem), Tuning())
    engine.construct()
    assert 0 < steps.anneal(engine.state, 10**6, 1.0, np.zeros(0, np.int32)) < 10**4
    engine.deadline = PASSED
    engine.anneal(10**9, 1.0)
    verdict = check_routes(problem, routes_of(problem, engine.itineraries().values()))
    assert verdict.faults == () and verdict.cost == pytest.approx(engine.totals.cost) and not engine.limited_timings
