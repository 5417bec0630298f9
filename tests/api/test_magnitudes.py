"""Moving the clock, scaling the costs and raising an unused matrix entry change neither status nor optimum."""

import copy
import json
import math
from itertools import islice, pairwise
from pathlib import Path

import optima
import pytest
import tiny
from problems import scaled, shifted

import routesat
from routesat.model.reduce.frame import frame_of, framed

FAULTS = Path(__file__).parents[1] / "data" / "magnitudes"
FAMILIES = ["plain", "linked", "curved", "hurried", "mixed", "quoted"]
SECONDS, MILLISECONDS = 1_790_000_000, 1_790_000_000_000


def solved(data, **options):
    problem = routesat.Problem.from_dict(data)
    plan = routesat.solve(problem, **{"iterations": 1500, "workers": 1} | options)
    if plan.status in ("feasible", "optimal"):
        assert routesat.check(problem, plan, rules=options.get("rules", ())).faults == ()
    return plan


def assert_is_the_optimum(plan, data):
    assert plan.status != "unknown"
    assert (math.inf if plan.cost is None else plan.cost) == pytest.approx(optima.optimum(data), abs=2e-3)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4))
def test_shifting_all_times_changes_nothing(family, seed):
    data = tiny.FAMILIES[family](seed)
    before = solved(data)
    assert_is_the_optimum(before, data)
    for by, within in ((SECONDS, 1e-3), (MILLISECONDS, 0.1)):  # At 1.8e12, floats are 0.00024 apart.
        after = solved(shifted(data, by))
        assert after.status == before.status
        assert after.cost == pytest.approx(before.cost, abs=within)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(4, 7))
def test_scaling_all_costs_changes_nothing(family, seed):
    data = tiny.FAMILIES[family](seed)
    exact = family in ("plain", "linked")
    before = solved(data, exact=exact)
    assert_is_the_optimum(before, data)
    for by in (1e-9, 1e9):
        after = solved(scaled(data, by), exact=exact)
        assert after.status == before.status
        if before.cost is not None:
            assert after.cost / by == pytest.approx(before.cost, abs=1e-4)
            assert after.bound is None or after.bound <= after.cost


def matrix_problems():
    problems = (tiny.plain(seed, 4) for seed in range(40))
    return list(
        islice((data for data in problems if "distance" in data["travel"] and optima.optimum(data) < math.inf), 5)
    )


@pytest.mark.parametrize("data", matrix_problems())
def test_raising_unused_entries_changes_nothing(data):
    before, used = solved(data, exact=True), set()
    for route in before.routes:
        vehicle = next(each for each in data["vehicles"] if each["id"] == route.vehicle)
        path = [vehicle["start"], *(int(stop.visit[1:]) for stop in route.stops), vehicle.get("end", vehicle["start"])]
        used |= set(pairwise(path))
    for huge in (2**31 - 1, 1e12, 1e30):
        raised = copy.deepcopy(data)
        for matrix in raised["travel"].values():
            for a, row in enumerate(matrix):
                row[:] = [huge if (a + b) % 2 and (a, b) not in used else entry for b, entry in enumerate(row)]
        after = solved(raised, exact=True)
        assert (after.status, after.cost) == ("optimal", pytest.approx(before.cost))


def test_a_huge_leg_that_cannot_be_avoided_is_driven_and_paid():
    distance = [[0, 5, 1e12], [1e12, 0, 7], [1e12, 1e12, 0]]
    visits = [{"id": "a", "location": 1}, {"id": "b", "location": 2}]
    plan = solved({"travel": {"distance": distance}, "vehicles": [{"id": "v", "start": 0}], "visits": visits})
    assert (plan.cost, plan.routes[0].back) == (1e12 + 12, 1e12 + 12)


@pytest.mark.parametrize(
    ("name", "status", "cost"),
    [("epoch-gaps", "optimal", 6), ("epoch-exact-fit", "optimal", 1901), ("epoch-two-vans", "optimal", 1901)],
)
def test_unix_times(name, status, cost):
    plan = solved(json.loads((FAULTS / f"{name}.json").read_text()), exact=True)
    assert (plan.status, plan.cost) == (status, pytest.approx(cost))


def unix_day(**vehicle):
    visits = [
        {"id": "a", "location": [3, 4], "window": [SECONDS + 100, SECONDS + 900]},
        {"id": "b", "location": [6, 8]},
    ]
    return {"vehicles": [{"id": "van", "start": [0, 0]} | vehicle], "visits": visits}


def test_a_shift_left_open_begins_shortly_before_the_first_window():
    assert frame_of(framed(routesat.Problem.from_dict(unix_day()))).origin > SECONDS - 1000
    plan = solved(unix_day())
    assert plan.cost == 20 and plan.routes[0].depart > SECONDS - 1000


def test_a_conflict_speaks_of_the_stated_clock():
    data = unix_day(shift=[SECONDS, SECONDS + 2000])
    data["visits"][1]["window"] = [SECONDS + 10, SECONDS + 50]
    plan = solved(data | {"dependencies": [{"type": "gap", "first": "a", "then": "b", "min": 0}]})
    assert plan.status == "infeasible" and str(SECONDS + 100) in plan.conflict.message


@pytest.mark.parametrize("vehicle", [{}, {"shift": [SECONDS, SECONDS + 2000]}])
def test_rules_speak_of_the_stated_clock(vehicle):
    @routesat.rule(visits=["a"])
    def later(cp):
        assert cp.problem.visits[0].window[0] == SECONDS + 100
        cp.model.add(cp.start("a") >= cp.ticks(SECONDS + 500))

    plan = solved(unix_day(**vehicle), rules=[later], iterations=200)
    assert [stop.start for stop in plan.routes[0].stops if stop.visit == "a"] == [SECONDS + 500]


def test_schedule_keeps_the_stated_clock():
    data = unix_day(shift=[SECONDS, SECONDS + 2000])
    data["visits"][1]["start_cost"] = {"type": "quadratic", "target": SECONDS + 700.5, "weight": 1}
    plan = routesat.schedule(routesat.Problem.from_dict(data), solved(data))
    assert [stop.start for stop in plan.routes[0].stops if stop.visit == "b"] == [SECONDS + 700.5]
