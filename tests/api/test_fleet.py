"""The VRPLIB dialects that need the whole fleet model, and replanning."""

import json

import pytest
from problems import town
from typer.testing import CliRunner

import routesat
from routesat._files import read_plan
from routesat._schedule import scheduled
from routesat.cli.app import app


@pytest.mark.parametrize(
    ("name", "rounding", "published"),
    [("MDVRPTW/PR11A", "none", 6655.548), ("SDVRPTW/PR01", "none", 1655.42), ("PCVRPTW/C1_10_1", None, 24539.1)],
)
def test_best_known_routes_cost_what_was_published(shared, name, rounding, published):
    path = shared / "data" / "vrplib" / f"{name}.vrp"
    problem = routesat.read(path, rounding=rounding)
    plan = scheduled(problem, read_plan(path.with_suffix(".sol"), problem).itineraries)
    assert (plan.status, plan.cost) == ("feasible", pytest.approx(published, abs=0.05))


def test_a_good_start_is_never_made_worse():
    good = routesat.solve(town(), iterations=20_000, workers=1, repair="greedy")
    again = routesat.solve(town(), iterations=20, workers=1, start=good)
    assert again.cost <= good.cost + 1e-9
    assert again.stats["start"] == {"dropped": 0, "missing": 0}


@pytest.mark.parametrize("suffix", ["json", "sol"])
def test_a_start_is_repaired_when_the_problem_has_changed(tmp_path, suffix):
    def solve(data, *options):
        (tmp_path / "day.json").write_text(json.dumps(data))
        words = ["solve", tmp_path / "day.json", "--iterations", "0", "--workers", "1", *options]
        return CliRunner().invoke(app, list(map(str, words)), obj=0.0)

    data, old = town().to_dict(), tmp_path / f"old.{suffix}"
    assert solve(data, "-o", old).exit_code == 0
    data["visits"][0] = {"id": "new", "location": [1, 1]}
    data["vehicles"][0]["capacity"] = 20
    result = solve(data, "--start", old, "--format", "json")
    assert result.exit_code == 0
    assert "repaired" in result.stderr
    assert (
        routesat.check(routesat.Problem.from_dict(data), routesat.Plan.from_dict(json.loads(result.stdout))).faults
        == ()
    )
