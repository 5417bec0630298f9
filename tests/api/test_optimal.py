"""The solver's plans against optima known from outside it."""

import csv
import json
import math

import optima
import pytest
import tiny
from problems import screened

import routesat

FOLDERS = ["core", "dependencies", "time-costs", "quotes", "fleet"]


def solved(data, repair):
    return routesat.solve(routesat.Problem.from_dict(data), iterations=1500, workers=1, repair=repair)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_tiny_problems_equal_brute_force(family, seed):
    data = tiny.FAMILIES[family](seed)
    best = optima.optimum(data)
    for repair in ("auto", "cp"):
        plan = solved(data, repair)
        assert plan.status == ("infeasible" if best == math.inf else "feasible"), repair
        assert (math.inf if plan.cost is None else plan.cost) == pytest.approx(best, abs=2e-3), repair


@pytest.mark.parametrize("repair", ["auto", "cp"])
@pytest.mark.parametrize("folder", FOLDERS)
def test_shared_examples(shared, referee, folder, repair):
    with (shared / "examples" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(folder)]
    assert rows
    for row in rows:
        data = json.loads((shared / "examples" / row["file"]).read_text())
        plan = solved(data, repair)
        if row["optimum"] == "infeasible":
            assert plan.status == "infeasible", row["file"]
            assert sorted(plan.conflict.visits) == sorted(row["conflict_names"].split())
        else:
            assert referee.judge(data, plan.to_dict()) == (pytest.approx(float(row["optimum"]), abs=1e-3), []), row


@pytest.mark.parametrize("family", tiny.FAMILIES)
def test_larger_plans_pass_the_referee(referee, family):
    served = 0
    for seed in range(6):
        data, _ = screened(family, seed, 24)
        if (plan := solved(data, "auto")).status != "infeasible":
            needed = {visit["id"] for visit in data["visits"] if "skip_cost" not in visit}
            faults = referee.judge(data, plan.to_dict())[1]
            assert faults == [f"{left.visit} is not served" for left in plan.unserved if left.visit in needed]
            served += sum(len(route.stops) for route in plan.routes)
    assert served >= 4 * 24


@pytest.mark.parametrize(("name", "optimum"), [("C101", 191.3), ("R101", 617.1), ("RC105", 411.3), ("R201", 463.3)])
@pytest.mark.parametrize("repair", ["auto", "greedy"])
def test_published_optima_for_25_customers(shared, name, optimum, repair):
    problem = routesat.read(shared / "data" / "solomon" / f"{name}.txt", customers=25)
    plan = routesat.solve(problem, iterations=60_000, workers=1, repair=repair)
    assert plan.cost == pytest.approx(optimum)
