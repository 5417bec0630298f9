"""The commands, run as a user runs them."""

import io
import json
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from paths import ROOT
from program import run_program

from routesat.cli.progress import ProgressDisplay
from routesat.cli.stated_cost import scale_of

COMMAND = [sys.executable, "-m", "routesat.cli"]
BRIEFLY = ["--iterations", "200", "--workers", "1"]
# A 3-4-5 triangle: the one route costs 12, and the windows fix its direction.
TRIANGLE = {
    "vehicles": [{"id": "van", "start": [0, 0], "capacity": 2}],
    "visits": [
        {"id": "a", "location": [3, 0], "demand": 1, "window": [0, 3]},
        {"id": "b", "location": [3, 4], "demand": 1},
    ],
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("triangle.json").write_text(json.dumps(TRIANGLE))


def in_a_new_process(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)


def routesat(*arguments, exits=0, run=run_program):
    done = run(*arguments)
    assert done.returncode == exits, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.mark.parametrize(
    "command",
    ["", "solve", "check", "report", "schema", "convert", "generate", "derive", "derive moved-depot", "warmup"],
)
def test_help_has_an_example(command):
    assert f"  routesat {command}" in routesat(*command.split(), "--help").stdout.partition("Example:")[2]


def test_version():
    assert routesat("--version", run=in_a_new_process).stdout.startswith("routesat 0.")


def test_numpy_is_not_loaded_before_a_command_can_limit_its_threads():
    code = "import sys, routesat.cli.main, routesat.cli.app; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_solve_keeps_the_plan_apart_from_the_summary():
    done = routesat("solve", "triangle.json", *BRIEFLY, run=in_a_new_process)
    assert done.stdout == "Route #1: a b\nCost 12\n"
    assert "distance 12" in done.stderr
    assert "Rounding  none" in done.stderr


def test_solve_writes_a_file_that_check_accepts():
    done = routesat("solve", "triangle.json", *BRIEFLY, "--quiet", "-o", "plan.json")
    assert done.stdout == ""
    assert "Status" not in done.stderr
    assert json.loads(Path("plan.json").read_text())["cost"] == 12
    assert "distance 12" in routesat("check", "triangle.json", "plan.json").stdout


def test_solve_names_a_visit_that_nothing_can_carry():
    piano = {"id": "piano", "location": [1, 1], "demand": 3}
    Path("heavy.json").write_text(json.dumps(TRIANGLE | {"visits": [piano]}))
    done = routesat("solve", "heavy.json", *BRIEFLY, "--format", "json", "--quiet", exits=3, run=in_a_new_process)
    assert json.loads(done.stdout)["conflict"]["visits"] == ["piano"]
    assert "piano" in done.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_solve_writes_its_best_plan_when_interrupted(number):
    routesat("generate", "-o", "day.json")
    command = [*COMMAND, "solve", "day.json", "-t", "300", "--workers", "1", "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if " cost " in line and "unserved" not in line)
        process.send_signal(number)
        plan, _ = process.communicate()
    assert process.returncode == 130
    assert json.loads(plan)["status"] == "feasible"


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("solve absent.json", "absent.json"),
        ("solve triangle.json -t -1", "time"),
        ("solve triangle.json -o absent/plan.json", "absent"),
        ("solve triangle.json -o triangle.json", "problem file"),
        ("solve triangle.json -o plan.xls", ".csv"),
        ("solve triangle.json --report absent/day.html", "absent"),
        ("solve triangle.json --depot 1,2", "CSV"),
        ("solve triangle.json --repair magic", "magic"),
        ("check triangle.json absent.json", "absent.json"),
        ("convert absent.json -o out.json", "absent.json"),
        ("generate --customers 0", "--customers"),
        ("derive sideways triangle.json -o out.json", "sideways"),
    ],
)
def test_bad_input_is_named(command, named):
    done = routesat(*command.split(), exits=2)
    assert done.stdout == ""
    assert named in done.stderr


def test_bad_input_ends_a_process_with_no_traceback():
    assert "absent.json" in routesat("solve", "absent.json", exits=2, run=in_a_new_process).stderr


@pytest.mark.parametrize(
    ("text", "exits"),
    [
        ("Route #1: a b\nCost 12\n", 0),
        ("Route #1: a b\n", 0),
        ("Route #1: a b\nCost 13\n", 1),
        ("Route #1: b a\nCost 12\n", 1),
        ("Route #1: a\nCost 6\n", 1),
    ],
)
def test_check_judges_route_text(text, exits):
    Path("plan.sol").write_text(text)
    assert ("Fault" in routesat("check", "triangle.json", "plan.sol", exits=exits).stdout) == bool(exits)


def test_a_stated_cost_may_be_rounded_or_scaled():
    assert all(scale_of(stated, 827.34) for stated in (827.34, 827.3, 827.0, 8273.0, 82734.0, 8.2734))
    assert not any(scale_of(stated, 827.34) for stated in (827.4, 828.0, 830.0, 8274.0, 8.0, 0.0, float("nan")))


def test_a_log_gets_few_progress_lines():
    log = io.StringIO()
    with ProgressDisplay(log) as display:
        for tick in range(6000):
            display.show(
                SimpleNamespace(
                    seconds=tick / 10, seconds_left=None, iterations=tick, cost=None, routes=1, unserved=2, bound=None
                )
            )
    assert 10 < len(log.getvalue().splitlines()) < 40
    assert "\r" not in log.getvalue()


def test_convert_there_and_back_keeps_the_visits():
    generated = json.loads(routesat("generate", "--customers", "9").stdout)
    Path("day.json").write_text(json.dumps(generated))
    routesat("convert", "day.json", "-o", "day.txt")
    routesat("convert", "day.txt", "--customers", "4", "-o", "back.json")
    assert json.loads(Path("back.json").read_text())["visits"] == generated["visits"][:4]


def test_the_manual_s_example_runs():
    block = (ROOT / "docs" / "commands.md").read_text().split("```sh\n")[1].split("```")[0]
    assert block.startswith("routesat ")
    for line in block.splitlines():
        routesat(*shlex.split(line)[1:])


def test_solve_finds_a_plan_for_the_demo():
    demo = ROOT / "examples" / "bakery.json"
    routesat("solve", demo, "--iterations", "2000", "--workers", "1", "-o", "plan.json")
    assert json.loads(Path("plan.json").read_text())["status"] == "feasible"
    routesat("check", demo, "plan.json")


def test_a_sheet_goes_to_a_csv_plan_that_check_and_report_take():
    Path("day.csv").write_text("Name;X;Y;From;Driver\na;3;0;8:30;Kim\n")
    fleet = ["day.csv", "--depot", "0,0", "--speed", "6", "--shift", "8:00,17:00"]
    done = routesat("solve", *fleet, *BRIEFLY, "-o", "plan.csv", "--report", "solved.html")
    assert "'From' is earliest" in done.stderr and "Ignored   'Driver'" in done.stderr
    assert "a,08:30,08:30,08:30,,,08:00,09:00" in Path("plan.csv").read_text()
    assert "distance 6" in routesat("check", *fleet, "plan.csv").stdout
    routesat("report", *fleet, "plan.csv", "-o", "again.html")
    assert all("<td>08:30</td>" in Path(page).read_text(encoding="utf-8") for page in ("solved.html", "again.html"))


@pytest.mark.slow
def test_a_seeded_run_repeats():
    routesat("generate", "-o", "day.json")
    command = ["solve", "day.json", "--iterations", "2000", "--seed", "5", "--workers", "1", "--format", "json"]
    first, second = (
        json.loads(routesat(*command, run=run).stdout) | {"stats": None} for run in (run_program, in_a_new_process)
    )
    assert first == second


def test_the_shell_completes_a_command(monkeypatch):
    for name, value in {"_ROUTESAT_COMPLETE": "complete_bash", "COMP_WORDS": "routesat so", "COMP_CWORD": "1"}.items():
        monkeypatch.setenv(name, value)
    assert routesat(run=in_a_new_process).stdout.split() == ["solve"]
