"""`routesat.solve` as a program sees it."""

import itertools
import threading

import pytest
from problems import town

import routesat


@pytest.mark.parametrize("repair", ["auto", "cp", "greedy"])
@pytest.mark.slow
def test_counted_runs_repeat(repair):
    first, second = (routesat.solve(town(), iterations=2000, seed=5, workers=1, repair=repair) for _ in range(2))
    assert (first.routes, first.cost) == (second.routes, second.cost)
    calls = {name: first.stats["repairs"][name]["calls"] > 0 for name in ("greedy", "cp")}
    assert calls == {"greedy": repair != "cp", "cp": repair != "greedy"}


@pytest.mark.slow
def test_cp_repair_alone_improves_on_the_first_plan():
    first, later = (routesat.solve(town(), iterations=count, workers=1, repair="cp") for count in (0, 1500))
    assert later.cost < 0.9 * first.cost


def test_every_cp_repair_takes_part():
    parts = routesat.solve(town(), iterations=200_000, workers=1).stats["repairs"]["cp"]["parts"]
    assert [name for name, part in parts.items() if part["calls"]] == ["region"]
    parts = routesat.solve(town(), iterations=700, workers=1, repair="cp").stats["repairs"]["cp"]["parts"]
    assert [name for name, part in parts.items() if part["calls"]] == ["region", "recombine"]


@pytest.mark.parametrize("workers", [1, 2])
def test_on_plan_sees_ever_better_valid_plans_and_then_the_last(workers):
    problem, seen, threads = town(), [], threading.active_count()
    plan = routesat.solve(problem, iterations=20_000, workers=workers, on_plan=seen.append)
    assert len(seen) > 1
    assert all(before.cost > after.cost for before, after in itertools.pairwise(seen))
    assert all(routesat.check(problem, each).faults == () for each in seen)
    assert seen[-1].cost == pytest.approx(plan.cost)
    assert threading.active_count() == threads


def test_an_error_in_on_plan_ends_every_worker():
    threads = threading.active_count()
    with pytest.raises(ZeroDivisionError):
        routesat.solve(town(), time_limit=3600, workers=2, on_plan=lambda plan: 1 / 0)
    assert threading.active_count() == threads


def test_a_fleet_with_little_room_to_spare_is_filled():
    """Ten vans, each filled to within one unit by three of the loads; greedy construction leaves some out."""
    model = routesat.Model()
    model.add_vehicle("van", count=10, start=[0, 0], capacity=101)
    loads = [load for k in range(10) for load in (26 + k, 27 + 2 * (k % 4), 47 - k - 2 * (k % 4))]
    for k, load in enumerate(loads):
        model.add_visit(str(k), location=[k * 7 % 31, k * 13 % 29], demand=load)
    assert routesat.solve(model.problem(), iterations=0, workers=1, repair="greedy").status == "unknown"
    assert routesat.solve(model.problem(), iterations=30_000, workers=1, repair="greedy").status == "feasible"


def test_a_partial_plan_gives_a_reason_for_each_visit_left_out():
    visits = [{"id": name, "location": [3, 4], "demand": 6} for name in "abc"]
    data = {"vehicles": [{"id": "van", "count": 2, "start": [0, 0], "capacity": 10}], "visits": visits}
    plan = routesat.solve(routesat.Problem.from_dict(data), iterations=0, workers=1, repair="greedy")
    assert (plan.status, len(plan.routes), plan.cost) == ("unknown", 2, 20)
    assert ["too full" in left.reason for left in plan.unserved] == [True]


def test_more_load_than_the_fleet_holds_is_infeasible():
    plan = routesat.solve(town(count=2), iterations=10)
    assert plan.status == "infeasible"
    assert "the whole fleet carries 60" in plan.conflict.message


def test_no_visits_cost_nothing():
    plan = routesat.solve(town(0, count=1))
    assert (plan.status, plan.cost, plan.routes) == ("feasible", 0, ())


@pytest.mark.parametrize(
    "options", [{"time_limit": -1}, {"iterations": 1.5}, {"workers": 0}, {"repair": "fast"}, {"seed": "a"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(routesat.InputError, match=next(iter(options)).split("_")[0]):
        routesat.solve(town(3), **options)


def test_the_first_plan_overlooks_no_place():
    data = {"vehicles": [{"id": "van", "start": [0, 0]}], "visits": [{"id": "a", "location": [3, 4]}]}
    problem = routesat.Problem.from_dict(data)
    assert {routesat.solve(problem, iterations=0, seed=seed, workers=1).cost for seed in range(30)} == {10}
