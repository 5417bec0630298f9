"""Every kind of file that release 0.1.0 wrote still opens, whole."""

import csv
import json
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app

FILES = Path(__file__).parent / "files"
SOLVED = ["care", "ferry", "parcels", "town"]
STUDIES = {
    "study": "town.txt ferry.json --iterations 300 --seeds 2",
    "strict-study": "town.vrp -t 2 --iterations 50 --seeds 7, --repair cp --exact --rules rules.py --rounding nearest "
    "--customers 4",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))
    handler = signal.getsignal(signal.SIGTERM)  # `bench` replaces it
    yield
    signal.signal(signal.SIGTERM, handler)


def run(line, exits=0):
    result = CliRunner().invoke(app, line.split(), obj=time.monotonic(), catch_exceptions=False)
    assert result.exit_code == exits, result.output
    return result.stdout


def load(name):
    return json.loads(Path(name).read_bytes())


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


def like(new, old):
    """`new` without the keys that `old` lacks, since a later release may add some."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: like(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return list(map(like, new, old))
    return new


def orders(plan):
    return sorted((route["vehicle"], [stop["visit"] for stop in route["stops"]]) for route in plan["routes"])


@pytest.mark.parametrize("name", [*SOLVED, "impossible"])
def test_a_problem_keeps_every_key_and_value(name):
    assert routesat.read(f"{name}.json").to_dict() == load(f"{name}.json")
    run(f"convert {name}.json -o again.json")
    assert load("again.json") == load(f"{name}.json")


@pytest.mark.parametrize("name", ["town.txt", "town.vrp"])
def test_solomon_and_vrplib_text_hold_the_same_problem(name):
    assert routesat.read(name).to_dict() == load("town.json")


@pytest.mark.parametrize("name", [*SOLVED, "impossible", "partial"])
def test_a_plan_keeps_every_key_and_value(name):
    old = load(f"{name}-plan.json")
    assert like(routesat.Plan.from_dict(old).to_dict(), old) == old


@pytest.mark.parametrize("name", SOLVED)
def test_a_plan_has_its_stated_cost_and_terms(name):
    old = load(f"{name}-plan.json")
    cost, terms, faults = routesat.check(routesat.read(f"{name}.json"), routesat.Plan.from_dict(old))
    assert (cost, terms, faults) == (pytest.approx(old["cost"]), pytest.approx(old["terms"]), ())


@pytest.mark.parametrize("form", ["json", "csv", "sol"])
@pytest.mark.parametrize("name", SOLVED)
def test_each_form_of_a_plan_gives_the_same_routes_and_cost(name, form):
    old = load(f"{name}-plan.json")
    stated = re.search(r"Cost +([\d.]+)", run(f"check {name}.json {name}-plan.{form}"))
    assert float(stated[1]) == pytest.approx(old["cost"], abs=0.01)
    new = json.loads(run(f"schedule {name}.json {name}-plan.{form} --format json"))
    assert (orders(new), new["cost"]) == (orders(old), pytest.approx(old["cost"], abs=1e-3))


@pytest.mark.parametrize("form", ["json", "csv", "sol"])
def test_a_partial_plan_opens_and_can_be_completed(form):
    old = load("partial-plan.json")
    new = json.loads(run(f"schedule town.json partial-plan.{form} --format json", exits=1))
    assert (new["status"], orders(new), new["cost"]) == ("unknown", orders(old), pytest.approx(old["cost"]))
    assert [entry["visit"] for entry in new["unserved"]] == ["4", "5", "6"]
    assert "invalid" in run(f"check town.json partial-plan.{form}", exits=1)
    run(f"solve town.json --start partial-plan.{form} --iterations 50 --workers 1")


@pytest.mark.parametrize("form", ["json", "csv", "sol"])
def test_an_infeasible_plan_opens_and_serves_nobody(form):
    assert "invalid" in run(f"check impossible.json impossible-plan.{form}", exits=1)
    new = json.loads(run(f"schedule impossible.json impossible-plan.{form} --format json", exits=1))
    assert (new["routes"], [entry["visit"] for entry in new["unserved"]]) == ([], ["a", "b"])


@pytest.mark.parametrize("study", STUDIES)
def test_a_batch_folder_is_reused_and_not_run_again(study, monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a saved run was started again"))
    old = rows(f"{study}/results.csv")
    Path(study, "results.csv").unlink()
    run(f"bench {STUDIES[study]} --results {study}")
    assert like(rows(f"{study}/results.csv"), old) == old
    saved = [{path.name: path.read_bytes() for path in (root / study).glob("*.json")} for root in (Path(), FILES)]
    assert saved[0] == saved[1]
    assert len(saved[0]) == len(old) > 0
