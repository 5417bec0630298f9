"""Quoted windows: the buffers against a linear programme, and the expectation against drawn days."""

import json

import brute
import pytest
import timing_lp
import tiny
from typer.testing import CliRunner

import routesat
from routesat import _derive
from routesat._schedule import scheduled
from routesat._simulate import simulate
from routesat.cli.app import app
from routesat.model.itinerary import Itinerary


def round_of(seed, size):
    """One long route under narrow quotes, with about as much time to spare as it could use."""
    rng, data = tiny.roomy(seed, size)
    data = {
        "vehicles": [{"id": "van", "start": [0, 0], "shift": [0, 24 * size], "overtime_cost": 2}],
        "visits": [
            {"id": str(k), "location": [rng.randint(0, 30), rng.randint(0, 30)], "service": 5} for k in range(size)
        ],
    }
    vehicles = [dict(data["vehicles"][0])]
    tiny.add_quotes(rng, data)
    return data | {"vehicles": vehicles}


@pytest.mark.parametrize("seed", range(12))
def test_buffers_equal_the_linear_programme(seed):
    data = round_of(seed, 5 + seed)
    plan = scheduled(routesat.Problem.from_dict(data), [Itinerary(0, tuple(range(5 + seed)))])
    route = (data["vehicles"][0], data["visits"], brute.legs(data, data["vehicles"][0], data["visits"]))
    assert plan.cost - plan.terms["distance"] == pytest.approx(timing_lp.time_cost(data, [route]), abs=1e-4)
    for stop, visit in zip(plan.routes[0].stops, data["visits"], strict=True):
        assert stop.quoted == ((stop.start, stop.start + visit["quote"]["width"]) if "quote" in visit else None)
    assert routesat.Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


@pytest.mark.parametrize("seed", [0, 4, 8])
def test_drawn_days_agree_with_the_expected_penalty(seed):
    problem = routesat.Problem.from_dict(tiny.quoted(seed, 10))
    plan = routesat.solve(problem, iterations=200, workers=1, repair="greedy")
    usual, worse = (simulate(problem, plan, independent=chance) for chance in (None, 1.0))
    assert usual.mean_penalty == pytest.approx(usual.expected_penalty, abs=4 * usual.standard_error + 1e-6)
    assert worse.mean_penalty > usual.mean_penalty
    assert worse.all_kept <= usual.all_kept


def test_the_command_reports_each_promise(tmp_path):
    """Of two legs, the first is delayed on half the days, and then by more than the width."""
    data = {
        "vehicles": [{"id": "van", "start": [0, 0]}],
        "visits": [{"id": "a", "location": [3, 4], "window": [5, 5], "quote": {"width": 2, "tardiness_cost": 1}}],
        "disruption": {"scenarios": [{"chance": 1, "fixed": 6}]},
    }
    (tmp_path / "day.json").write_text(json.dumps(data))
    (tmp_path / "plan.sol").write_text("Route #1: a\n")
    files = [str(tmp_path / "day.json"), str(tmp_path / "plan.sol")]
    result = json.loads(CliRunner().invoke(app, ["simulate", *files, "--format", "json"]).stdout)
    assert (result["kept"], result["expected_penalty"]) == (pytest.approx(0.5, abs=0.01), 2)
    assert "0.00% of promises" in CliRunner().invoke(app, ["simulate", *files, "--independent"]).stdout
    plan = json.loads(CliRunner().invoke(app, ["schedule", *files, "--format", "json", "-q"]).stdout)
    assert plan["routes"][0]["stops"][0]["quoted"] == [5, 7]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"disruption": {"scenarios": [{"chance": 0.5}]}}, "sum to 0.5"),
        ({"leg_costs": {"default": {"type": "rush", "floor": 0.9, "weight": 1}}}, "cannot be used with 'leg_costs'"),
    ],
)
def test_wrong_disruptions_are_named(keys, words):
    with pytest.raises(routesat.InputError, match=words):
        routesat.Problem.from_dict(round_of(0, 2) | keys)


@pytest.mark.parametrize(("setting", "reference"), [("P5", 1268.02), ("1.3dist", 1949.17)])
def test_a_derived_problem_reaches_its_reference(shared, referee, setting, reference):
    problem = _derive.quoted(routesat.read(shared / "data" / "augerat" / "A-n32-k5.vrp"), setting)
    plan = routesat.solve(problem, iterations=30_000, workers=1, repair="greedy")
    assert referee.judge(problem.to_dict(), plan.to_dict()) == (pytest.approx(reference, rel=5e-4), [])
