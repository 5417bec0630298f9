"""`infeasible`, `optimal` and `bound` on problems that break the usual assumptions of a proof."""

import json
import logging
import math
import os
import random
import subprocess
import sys

import brute
import pytest
from paths import ROOT

import routesat
from routesat.cp.conflict import removal_never_hurts
from routesat.cp.grid import Grid
from routesat.exact import cuts
from routesat.lns.compiler.jit import COMPILED
from routesat.model.reduce.reduction import reduced


def fault(name):
    return json.loads((ROOT / "tests" / "data" / "faults" / "solving" / f"{name}.json").read_text())


def solved(data, iterations=300, **options):
    return routesat.solve(routesat.Problem.from_dict(data), iterations=iterations, workers=1, **options)


@pytest.fixture
def every_model_fits(caplog):
    caplog.set_level(logging.DEBUG, "routesat")
    yield
    assert not [record.message for record in caplog.get_records("call") if record.name == "routesat"]


def test_a_cap_on_legs_does_not_let_a_few_visits_doom_the_rest():
    plan = solved(fault("capped-legs"), 2000)
    assert (plan.status, plan.cost) == ("feasible", pytest.approx(229.5741, abs=1e-3))


@pytest.mark.parametrize(("name", "optimum"), [("big-fixed-cost", 2000000052.7861), ("big-return-leg", 113)])
def test_a_huge_cost_leaves_the_proof_exact(every_model_fits, name, optimum):
    plan = solved(fault(name), exact=True)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=1e-3))


def test_a_huge_overload_cost_fits_the_model(every_model_fits):
    assert solved(fault("big-overload-cost"), 20_000).status == "feasible"


def test_a_cycle_longer_than_the_table_of_tours(monkeypatch):
    if COMPILED:
        monkeypatch.setattr(cuts, "has_tour", cuts.has_tour.py_func)  # with index checks
    monkeypatch.setattr("routesat.exact.kernels.compile_kernels", lambda _: 0.0)
    plan = solved(fault("two-rings"), 2000, exact=True)
    assert (plan.status, plan.cost) == ("optimal", 2150)


_SMALL_TABLES = """
import json, sys, routesat
from routesat.exact import cuts, pricing, relaxation
pricing._FIRST_LABELS, pricing._MOST_COLUMNS, cuts._TOUR, relaxation._FIRST, relaxation._MOST = 1, 2, 2, 2, 4
plan = routesat.solve(routesat.Problem.from_dict(json.load(sys.stdin)), iterations=1, workers=1, exact=True)
print(json.dumps([plan.status, plan.cost]))
"""


@pytest.mark.slow
def test_the_kernels_stay_within_tables_that_are_too_small():
    rng = random.Random(1)
    visits = [
        {"id": str(k), "location": [rng.randint(0, 20), rng.randint(0, 20)], "demand": 2 + k % 3} for k in range(6)
    ]
    data = {"vehicles": [{"id": "van", "count": 2, "start": [40, 0], "capacity": 11}], "visits": visits}
    command, settings = [sys.executable, "-P", "-c", _SMALL_TABLES], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, input=json.dumps(data), env=settings, capture_output=True, text=True, check=True)
    assert json.loads(done.stdout) == ["optimal", pytest.approx(brute.optimum(data))]


@pytest.mark.parametrize("error", [OverflowError, None])
@pytest.mark.parametrize("options", [{"repair": "cp"}, {"exact": True}])
def test_a_model_that_cp_sat_cannot_take_does_not_end_the_run(monkeypatch, error, options):
    def spoil(cp):
        if error:
            raise error
        cp.model.minimize(sum(2**40 * cp.model.new_int_var(0, 2**40, "") for _ in range(2)))

    monkeypatch.setattr("routesat.cp.variables.RepairModel.minimise", spoil)
    assert solved(fault("big-fixed-cost"), **options).status == "feasible"


def lopsided(seed):
    """A matrix without the triangle inequality, and one kind of cost that dwarfs the others."""
    rng, huge = random.Random(seed), (1e6, 1e9, 1e12, 1e10)[seed % 4]
    matrix = [[rng.choice([None, *range(1, 12)]) if a != b else 0 for b in range(5)] for a in range(5)]
    vans = [{"id": f"van{k}", "start": 0, "capacity": 6 + k, "max_distance": rng.randint(15, 40)} for k in range(2)]
    visits = [{"id": str(k), "location": k, "demand": rng.randint(1, 5)} for k in range(1, 5)]
    for van in vans:
        van |= [{"fixed_cost": huge}, {"overload_cost": huge}, {"max_distance": 10 * huge}][seed % 3]
    if seed % 3 == 2:
        matrix[rng.randint(1, 4)][0] = huge
    return {"travel": {"distance": matrix}, "vehicles": vans, "visits": visits}


@pytest.mark.parametrize("seed", range(36))
def test_claims_with_huge_costs_against_brute_force(every_model_fits, seed):
    best, plan = brute.optimum(lopsided(seed)), solved(lopsided(seed), 1, exact=True)
    assert (plan.status == "infeasible") == (best == math.inf)
    if best < math.inf:
        assert plan.bound <= best + 1e-6
        assert plan.cost == pytest.approx(best, abs=0.005, rel=0 if plan.status == "optimal" else 1e-13)
        assert plan.status == "optimal" or best > 1e10


RUSH = {"type": "rush", "floor": 0.5, "weight": 1}


@pytest.mark.parametrize(
    ("more", "limit", "expected"),
    [
        ({}, {"max_distance": 99}, True),
        ({"leg_costs": {"default": RUSH}}, {}, True),
        ({"leg_costs": {"pairs": [{"from": "a", "to": "b", "cost": RUSH}]}}, {}, False),
        ({"travel": {"rounding": "nearest"}}, {}, True),
        ({"travel": {"rounding": "nearest"}}, {"max_distance": 99}, False),
    ],
)
def test_when_a_few_visits_may_stand_for_all(more, limit, expected):
    data = fault("two-equal-waits") | more
    data["vehicles"][0] |= limit
    assert removal_never_hurts(reduced(routesat.Problem.from_dict(data))) == expected


@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
def test_the_grid_only_relaxes(scale):
    rng, grid = random.Random(0), Grid(scale)
    for _ in range(500):
        short = 10 ** rng.uniform(-9, -3)
        parts = [(rng.randint(1, 1000) - short) / scale for _ in range(rng.randint(2, 150))]
        assert sum(map(grid, parts)) <= grid.limit(sum(parts) - 9e-7)


def waits_made_once(cp):
    wait = 240 * cp.ticks(1)
    cp.model.add(cp.start("b") >= cp.end("a") + wait)
    cp.model.add(cp.start("c") >= cp.end("b") + wait)


def equal_waits(cp):
    cp.model.add(cp.start("b") >= cp.end("a") + cp.ticks(240))
    cp.model.add(cp.start("c") >= cp.end("b") + cp.ticks(240))


def long_intervals(cp):
    spells = [cp.model.new_fixed_size_interval_var(cp.start(v), 245 * cp.ticks(1), "") for v in "abc"]
    cp.model.add_no_overlap(spells)
    cp.model.add(cp.start("a") <= cp.start("b"))
    cp.model.add(cp.start("b") <= cp.start("c"))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("function", [equal_waits, waits_made_once, long_intervals])
def test_the_horizon_allows_for_every_wait_and_starts_are_earliest(function, exact):
    plan = solved(fault("two-equal-waits"), rules=[routesat.rule(function)], exact=exact)
    assert (plan.status, plan.cost) == ("optimal" if exact else "feasible", 6)
    assert [stop.start for stop in plan.routes[0].stops] == [1, 246, 491]


@pytest.mark.parametrize("exact", [False, True])
def test_a_rule_that_may_pass_the_horizon_is_not_called_impossible(exact):
    rule = routesat.rule(lambda cp: cp.model.add(cp.start("b") >= 1000 * cp.start("a")))
    assert solved(fault("two-equal-waits"), rules=[rule], exact=exact).status in ("unknown", "feasible")


def test_such_a_rule_can_still_contradict_itself():
    rule = routesat.rule(lambda cp: [cp.model.add(cp.start(a) >= 2 * cp.start(b)) for a, b in ("ab", "ba")])
    with pytest.raises(routesat.RuleError, match="cannot be satisfied"):
        solved(fault("two-equal-waits"), rules=[rule])


@pytest.mark.parametrize(
    "function",
    [
        lambda cp: cp.start("a") >= cp.ticks(500),
        lambda cp: [cp.start(v) >= cp.ticks(500) for v in "ab"],
        lambda cp: (cp.model.add(cp.start(v) >= cp.ticks(500)) for v in "ab"),
        lambda cp: ~cp.follows("a", "b"),
    ],
)
def test_a_rule_that_returns_its_constraint_is_refused(function):
    with pytest.raises(routesat.RuleError, match=r"cp\.model\.add"):
        solved(fault("two-equal-waits"), rules=[routesat.rule(function)])
