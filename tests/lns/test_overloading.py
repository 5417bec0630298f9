"""Routes that exceed a hard capacity for a part of a round."""

import pytest
import tiny
from engines import constructed
from problems import screened, town

import routesat
from routesat._plans import checked_plan
from routesat.lns.engine.overloading import Overloading, is_tight
from routesat.lns.engine.routes import Solution
from routesat.model.check.verdict import check_routes
from routesat.model.deadline import NEVER
from routesat.model.itinerary import routes_of
from routesat.model.reduce.reduction import reduced


def two_towns():
    """Each town needs 11 of a van's 10, so an overloaded plan is far cheaper than any real one."""
    model = routesat.Model()
    model.add_vehicle("van", count=3, start=[0, 0], capacity=10)
    for k in range(22):
        model.add_visit(f"v{k}", location=[1000 * (-1) ** k, k], demand=1)
    return model.problem()


def overloaded(engine):
    overloading = Overloading(engine)
    overloading.steer(0.0)
    engine.anneal(500, 0.0)
    assert engine.totals.overloaded
    return overloading


def test_an_overloaded_plan_is_never_the_best():
    engine = constructed(two_towns())
    overloaded(engine)
    assert max(map(len, engine.routes().values())) == 11 and engine.score < engine.best.cost
    assert max(map(len, engine.best_routes().values())) == 10


def test_the_rising_price_clears_the_excess():
    engine = constructed(two_towns())
    overloading = overloaded(engine)
    for k in range(100):
        overloading.steer(k / 100)
        engine.anneal(20, 0.0)
    assert overloading.is_over and not overloading.has_failed
    assert checked_plan(engine.fork(), Solution(engine.routes()), {}, NEVER).cost == pytest.approx(engine.score)


def test_a_round_that_is_cut_short_goes_back_to_the_best_plan():
    engine = constructed(two_towns())
    overloading = overloaded(engine)
    overloading.end()
    assert overloading.has_failed and not engine.totals.overloaded
    assert (engine.routes(), engine.score) == (engine.best_routes(), pytest.approx(engine.best.cost))
    assert not engine.load({0: tuple(range(0, 22, 2)), 1: tuple(range(1, 22, 2))})


def test_a_helper_takes_up_an_overloaded_plan_only_while_its_leader_may():
    leader = constructed(two_towns())
    helper, overloading = leader.fork(), overloaded(leader)
    too_full = leader.routes()
    helper.follow(leader)
    assert helper.load(too_full) and helper.score == pytest.approx(leader.score)
    overloading.end()
    helper.follow(leader)
    assert helper.load(leader.routes()) and helper.score == pytest.approx(leader.score)
    assert not helper.load(too_full)


@pytest.mark.parametrize("family", [*tiny.FAMILIES, "drivers"])
def test_every_kind_of_problem_ends_within_capacity_at_its_stated_cost(family):
    rounds = 0
    for seed in range(20):
        data, _ = screened(family, seed, 8)
        for visit in data["visits"]:
            visit["demand"] = 1
        for vehicle in data["vehicles"]:
            vehicle |= {"capacity": 2, "count": 5}
        if isinstance(reduced(problem := routesat.Problem.from_dict(data)), routesat.model.plan.Conflict):
            continue
        if (engine := constructed(problem)).stranded() or not engine.totals.used:
            continue
        overloading, was_overloaded = Overloading(engine), False
        for k in range(20):
            overloading.steer(k / 20)
            engine.anneal(10, 2 * engine.leg_cost)
            was_overloaded |= engine.totals.overloaded > 0
        overloading.end()
        assert engine.load(engine.best_routes())
        verdict = check_routes(problem, routes_of(problem, engine.itineraries().values()))
        assert (verdict.faults, verdict.cost) == ((), pytest.approx(engine.best.cost, abs=1e-3))
        rounds += was_overloaded
    assert rounds


@pytest.mark.parametrize(
    ("vehicle", "expected"), [({}, True), ({"capacity": 900}, False), ({"overload_cost": 9}, False)]
)
def test_only_full_routes_under_a_hard_capacity_are_overloaded(vehicle, expected):
    assert is_tight(constructed(town(200, **vehicle))) == expected


@pytest.mark.parametrize("workers", [1, 2])
def test_a_large_plan_with_no_vehicle_to_spare_stays_complete(workers):
    problem = town(420, count=57)
    plan = routesat.solve(problem, iterations=30_000, workers=workers, repair="greedy")
    assert plan.status == "feasible" and not routesat.check(problem, plan).faults
