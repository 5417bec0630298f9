"""The benchmark scripts, on a tiny data folder of our own."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from paths import ROOT

from routesat._files import write_problem
from routesat._generate import generate
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem

pytestmark = pytest.mark.slow

BENCH = ROOT / "bench"


@pytest.fixture
def data(tmp_path):
    for name in ("solomon", "homberger", "reference"):
        (tmp_path / name).mkdir()
    there_and_back = {
        "travel": {"rounding": "dimacs"},
        "vehicles": [{"id": "vehicle", "start": [0, 0], "shift": [0, 99], "capacity": 9}],
        "visits": [{"id": "1", "location": [3, 4], "demand": 1, "window": [0, 50]}],
    }
    for name in ("C101", "R201"):
        write_problem(Problem.from_dict(there_and_back), tmp_path / "solomon" / f"{name}.txt")
    write_problem(generate(5), tmp_path / "homberger" / "C1_10_5.txt")
    rows = ["instance,customers,best_known", "C101,1,10", "R201,1,8", "C1_10_5,5,100"]
    (tmp_path / "reference" / "vrptw.csv").write_text("\n".join(rows))
    return tmp_path


def bench(script, data, *arguments, exits=0):
    done = subprocess.run([sys.executable, BENCH / script, "--data", data, *arguments], capture_output=True, text=True)
    assert done.returncode == exits, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_plain_solves_and_tabulates_gaps(data):
    output = bench("plain.py", data, "solomon", "-t", "2")
    assert "| 1 | 0.000 | - | - | 25.000 | - | - | 12.500 |" in output
    assert "Valid plans: 2 of 2." in output


def test_plain_does_not_count_a_solve_that_the_referee_rejects(data):
    referee = data / "referee"
    referee.write_text("#!/bin/sh\necho too late\nexit 1\n")
    referee.chmod(0o755)
    output = bench("plain.py", data, "solomon", "-t", "2", "--every", "2", "--referee", referee, exits=1)
    assert "too late" in output
    assert "Valid plans: 0 of 1." in output


@pytest.mark.parametrize("form", ["native", "pairs"])
def test_resources_reads_minizinc_data_and_keeps_the_places_free(data, form):
    """Both pickups are at one place, and each fills a vehicle, so the second vehicle must wait its turn."""
    times = ", ".join(str(3 * (a != b and {a, b} != {0, 1})) for a in range(5) for b in range(5))
    values = "T = 99; V = 2; Q = 1; L = 3; C = 1; P = 2; l = [1, 1, 2, 3]; q = [1, 1, -1, -1];"
    (data / "congestion").mkdir()
    (data / "congestion" / "two.dzn").write_text(
        f"{values} a = [0, 0, 0, 0]; b = [8, 8, 99, 99]; s = [5, 5, 5, 5]; time = [| {times} |];"
    )
    (data / "reference" / "congestion.csv").write_text("file,best_known\ntwo.dzn,18\n")
    assert "| two | 4 | 18.00 | 1 of 1 | 18.00 |" in bench("resources.py", data, "congestion", "-t", "2", "--as", form)


def test_an_empty_selection_is_an_error(data):
    assert "no instance" in bench("plain.py", data, "solomon", "--only", "RC", exits=1)


@pytest.mark.parametrize("mode", [[], ["--moved-depot", "--only", "C1_"]])
def test_versus_pyvrp_divides_our_scores_by_theirs(data, mode):
    ours = {"cost": 101.0, "gap": 1.0, "primal_integral": 2.0, "first_solution_at": 1.0, "peak_mb": 9, "faults": []}
    theirs = ours | {"cost": 104.0, "gap": 4.0}
    controller, peer = data / "controller.py", data / "peer"
    controller.write_text(
        f"import sys\nprint({json.dumps(theirs)!r} if sys.argv[-1].endswith('.py') else {json.dumps(ours)!r})\n"
    )
    peer.write_text("#!/bin/sh\n")
    peer.chmod(0o755)
    output = bench("versus_pyvrp.py", data, "--controller", controller, "--peer", peer, *mode)
    assert f"routesat over PyVRP: {'0.971' if mode else '0.250'}" in output
    assert "cheaper on 1 of 1." in output


def test_the_controller_pipeline_scales_the_limits_and_collects_the_scores(data):
    controller = data / "Controller"
    controller.write_text(
        '#!/bin/sh\nprintf "BKS: $5\\n11.0 0.5 0.5\\nPrimal Integral: $4.5\\n" > DIMACS-VRPTW-$1-x.out\n'
    )
    controller.chmod(0o755)
    options = [
        "--scale",
        "0.005",
        "--results",
        data / "out",
        "--solver",
        Path(sys.executable).with_name("routesat-dimacs"),
    ]
    script = BENCH.with_name("scripts") / "controller"
    subprocess.run([sys.executable, script, controller, data, "C101", *options], check=True)
    assert (data / "out" / "scores.csv").read_text().split()[1] == "C101,9,10,11.0,10.0,9.5"


def test_proofs_counts_what_is_proved_and_any_bound_above_the_reference(data):
    (data / "reference" / "solomon_optima.csv").write_text("instance,customers,optimum\nC101,1,10\nR201,1,8\n")
    line = bench("proofs.py", data, "solomon", "--methods", "default", exits=1).splitlines()[-1]
    assert line.startswith("| default | 1 | 2 | 2 |") and line.endswith("| 1 |")


def test_fleet_measures_both_solvers_against_the_published_solution(data):
    folder = data / "vrplib" / "GVRP"
    folder.mkdir(parents=True)
    (folder / "pair.vrp").write_text("DIMENSION : 2\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n")
    (folder / "pair.sol").write_text("Route #1: 1\nCost 10\n")
    peer = data / "peer"
    peer.write_text("#!/bin/sh\necho 11\n")
    peer.chmod(0o755)
    output = bench("fleet.py", data, "GVRP", "-t", "2", "--peer", peer)
    assert "| GVRP | 2 | 1 | 1 | 1 | 0.00 | 1 | 0 | 10.00 |" in output


@pytest.mark.parametrize(("count", "runs"), [(1, 2), (3, 4), (4, 8), (10, 16)])
def test_the_ablation_tells_the_worth_of_each_part_apart(monkeypatch, count, runs):
    monkeypatch.syspath_prepend(BENCH)
    ablation = importlib.import_module("ablation")
    design = ablation.Design(ablation.PARTS[-count:])
    worth = {part: 0.1 * k for k, part in enumerate(design.parts, 1)}
    gaps = [1 + sum(worth[part] for part in worth if design.is_off(part, run)) for run in design.runs]
    assert len(gaps) == runs and {part: design.rise(part, gaps) for part in worth} == pytest.approx(worth)
    case = ablation.Case("a", BENCH, 10.0)
    assert design.case(case, 0) == case and len({design.case(case, run).options for run in design.runs}) == runs
    assert all(Tuning(**design.tuning(run)) != Tuning() for run in design.runs if design.tuning(run))


@pytest.mark.parametrize("limit", [["--iterations", "500"], ["-t", "3"], ["--work", "0.5"]])
def test_the_ablation_takes_each_kind_of_limit_and_the_names_of_parts_that_are_gone(monkeypatch, limit):
    monkeypatch.syspath_prepend(BENCH)
    ablation, asked = importlib.import_module("ablation"), []
    case = ablation.Case("a", BENCH, 10.0)

    def solve_these(cases, args):
        asked.extend(each.options for each in cases)
        return [ablation.Result(each, {"cost": 11.0}, None) for each in cases]

    monkeypatch.setattr(ablation, "families", lambda data: [("one", 1000, [case])])
    monkeypatch.setattr(ablation.harness, "solve_these", solve_these)
    monkeypatch.setattr("sys.argv", ["", "--data", ".", "--seeds", "1", *limit, "--parts", "toll", "CP-SAT"])
    assert ablation.main() == 0
    assert {options[:2] for options in asked} == {("-t", "3.0") if limit[0] == "-t" else ("--iterations", "500")}
    assert ["greedy" in options for options in asked] == [False, True]


def test_every_recipe_of_the_cookbook_can_be_built_large(monkeypatch):
    monkeypatch.syspath_prepend(BENCH)
    cookbook = importlib.import_module("cookbook")
    recipes = cookbook.recipes()
    assert recipes.keys() == cookbook.CASES.keys()
    for title, (_, make) in cookbook.CASES.items():
        problem, _ = cookbook.build(recipes[title], make(24))
        assert len(problem.visits) >= 24, title
