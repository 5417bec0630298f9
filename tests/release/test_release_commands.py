"""Each command and flag of release 0.1.0 is still there, and still does its job."""

import json
import shutil
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import routesat
from routesat.cli.app import app

READING = "--rounding --customers --vehicles --capacity --depot --shift --speed --dependencies --delays"
SEARCH = "-t --time-limit --iterations --workers --repair --exact --rules"
WRITING = "-o --output --format --report -q --quiet"
FLAGS = {
    "": "--version --install-completion --show-completion",
    "solve": f"{SEARCH} --seed --start {WRITING} {READING}",
    "check": f"--rules {READING}",
    "schedule": f"{WRITING} {READING}",
    "simulate": f"--days --independent --leg-chance --seed --format {READING}",
    "convert": f"-o --output {READING}",
    "report": f"-o --output {READING}",
    "generate": "--customers --seed --layout --horizon -o --output",
    "bench": f"{SEARCH} --results --seeds --best-known --scheduler --jobs --rounding --customers",
    "schema": "",
    "warmup": "",
    "derive moved-depot": "-o --output --seed --customers",
    "derive dependencies": "-o --output --count --kind --seed --customers",
    "derive convex": "-o --output --rho --fleet --customers",
    "derive flexible": "-o --output --alpha --fleet --customers",
    "derive quoted": "-o --output --setting --customers",
}
BRIEFLY = "--iterations 100 --workers 1"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "files", tmp_path / "files"))
    handler = signal.getsignal(signal.SIGTERM)  # `bench` replaces it
    yield
    signal.signal(signal.SIGTERM, handler)


def run(line, exits=0):
    result = CliRunner().invoke(app, line.split(), obj=time.monotonic(), catch_exceptions=False)
    assert result.exit_code == exits, result.output
    return result


def load(name):
    return json.loads(Path(name).read_bytes())


@pytest.mark.parametrize("name", FLAGS)
def test_no_command_or_flag_is_gone(name):
    command = typer.main.get_command(app)
    for word in name.split():
        command = command.commands[word]
    assert set(FLAGS[name].split()) <= {flag for parameter in command.params for flag in parameter.opts}
    assert "Usage" in run(f"{name} -h").stdout == run(f"{name} --help").stdout


def test_version():
    assert run("--version").stdout == f"routesat {routesat.__version__}\n"


@pytest.mark.parametrize("repair", ["auto", "cp", "greedy"])
def test_solve(repair):
    result = run(f"solve town.txt {BRIEFLY} -t 60 --seed 4 --repair {repair} --start town-plan.sol --format json -q")
    plan = json.loads(result.stdout)
    assert plan["cost"] <= load("town-plan.json")["cost"] + 1e-6
    assert (plan["stats"]["seed"], "start" in plan["stats"], "Status" in result.stderr) == (4, True, False)


def test_solve_proves_and_writes_files():
    run("solve town.vrp --exact --time-limit 60 --workers 1 --output out.json --report out.html --quiet")
    assert (load("out.json")["status"], load("out.json")["cost"]) == (
        "optimal",
        pytest.approx(load("town-plan.json")["cost"]),
    )
    assert "<html" in Path("out.html").read_text(encoding="utf-8")
    assert "Status infeasible" in run(f"solve impossible.json {BRIEFLY} --format text", exits=3).stdout


def test_solve_and_check_keep_rules():
    run(f"solve town.json {BRIEFLY} --rules rules.py -o out.csv")
    run("check town.json out.csv --rules rules.py")
    Path("together.sol").write_text("Route #1: 1 2 3\nRoute #2: 4 5 6\n")
    run("check town.json together.sol")
    assert "apart" in run("check town.json together.sol --rules rules.py", exits=1).stdout


def test_schedule_and_report():
    assert run("schedule town.json town-plan.sol --format csv -q").stdout.startswith("route,vehicle,stop,visit,")
    run("schedule town.json town-plan.csv -o out.sol --report one.html --quiet")
    assert Path("out.sol").read_text() == Path("town-plan.sol").read_text()
    run("report town.json town-plan.json --output two.html")
    assert all("<html" in Path(name).read_text(encoding="utf-8") for name in ("one.html", "two.html"))


def test_simulate():
    line = "simulate parcels.json parcels-plan.json --days 500"
    flags = ["", "--independent --seed 1", "--independent", "--leg-chance 0.5"]
    results = [run(f"{line} --format json {flag}").stdout for flag in flags]
    assert len(set(results)) == 4 and {json.loads(result)["days"] for result in results} == {500}
    assert "Kept" in run(f"{line} --format text").stdout


def test_each_command_takes_the_options_for_reading():
    Path("visits.csv").write_text("id,x,y,demand,quote width\na,3,0.2,1,5\nb,3,4,1,5\nc,9,9,1,5\n")
    Path("links.csv").write_text("type,first,then\nsame_vehicle,a,b\n")
    Path("delays.csv").write_text("chance,share,fixed\n1,0.5,0\n")
    sheet = (
        "visits.csv --rounding nearest --customers 2 --vehicles 2 --capacity 5 --depot 0,0 --shift 0,90 --speed 2 "
        "--dependencies links.csv --delays delays.csv"
    )
    run(f"convert {sheet} --output sheet.json")
    problem = routesat.read("sheet.json")
    (van,) = problem.vehicles
    assert (van.count, van.capacity, van.start, van.shift) == (2, (5,), (0, 0), (0, 90))
    assert (problem.travel.rounding, problem.travel.speed, len(problem.visits)) == ("nearest", 2, 2)
    assert (problem.dependencies[0].type, problem.disruption.scenarios[0].share) == ("same_vehicle", 0.5)
    run(f"solve {sheet} {BRIEFLY} -o out.json")
    assert load("out.json")["cost"] == 12
    for command in ("check", "schedule", "simulate"):
        assert run(f"{command} {sheet} out.json").stdout == run(f"{command} sheet.json out.json").stdout != ""
    run(f"report {sheet} out.json -o out.html")
    assert Path("out.html").exists()


@pytest.mark.parametrize("rounding", ["dimacs", "nearest", "none"])
def test_convert_rounds(rounding):
    run(f"convert town.txt --rounding {rounding} -o out.json")
    assert routesat.read("out.json").travel.rounding == rounding


def test_generate():
    flags = ["--layout random", "--layout clustered", "--layout mixed", "--horizon long", "--horizon short --seed 1"]
    made = [json.loads(run(f"generate --customers 12 {flag}").stdout) for flag in flags]
    assert len({json.dumps(each["visits"]) for each in made}) == 5 and {len(each["visits"]) for each in made} == {12}
    for name in ("out.json", "out.txt", "out.vrp"):
        run(f"generate --customers 12 --output {name}")
        assert routesat.read(name).to_dict()["visits"] == made[2]["visits"]


def derived(line):
    run(f"derive {line} town.txt --customers 5 --output out.json")
    problem = routesat.read("out.json")
    assert len(problem.visits) == 5
    return problem


def test_derive():
    assert len({(0, 0), *(derived(f"moved-depot --seed {seed}").vehicles[0].start for seed in (1, 2))}) == 3
    convex = derived("convex --rho 0.5 --fleet 2")
    assert (convex.visits[0].start_cost.weight, convex.vehicles[0].count) == (0.5, 2)
    flexible = derived("flexible --alpha 7 --fleet 2")
    assert (flexible.visits[0].start_cost.late, flexible.vehicles[0].count) == (7, 2)


@pytest.mark.parametrize("kind", ["sync", "overlap", "min", "minmax", "mix"])
def test_derive_dependencies(kind):
    types = [each.type for each in derived(f"dependencies --kind {kind} --count 1 --seed 2").dependencies]
    assert types in {"min": [["gap"]], "minmax": [["gap"]], "mix": [["gap"], ["sync"], ["overlap"]]}.get(kind, [[kind]])


@pytest.mark.parametrize(("setting", "cost"), [("P5", 5), ("P10", 10), ("Prop", 4), ("1.3dist", 5)])
def test_derive_quoted(setting, cost):
    assert derived(f"quoted --setting {setting}").visits[0].quote.tardiness_cost == cost


def test_schema():
    assert "visits" in json.loads(run("schema").stdout)["properties"]
    assert run("schema problem").stdout == run("schema").stdout
    assert "routes" in json.loads(run("schema plan").stdout)["properties"]


@pytest.mark.slow
def test_bench_runs_what_its_folder_lacks():
    Path("best.csv").write_text("instance,best_known\ntown,50\n")
    table = run("bench town.txt --iterations 300 --seeds 0-2 --jobs 1 --best-known best.csv --results study").stdout
    assert "gap" in table
    assert sorted(load(path)["seed"] for path in Path("study").glob("town-*.json")) == [0, 1, 2]


@pytest.mark.slow
def test_bench_on_a_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
        run(f"bench impossible.json --time-limit 1 --results new --scheduler {cluster.scheduler_address}", exits=1)
    assert [load(path)["plan"]["status"] for path in Path("new").glob("*.json")] == ["infeasible"]


def test_warmup():
    assert "ready" in run("warmup").stderr


@pytest.mark.slow
def test_the_dimacs_program():
    program = Path(sysconfig.get_path("scripts"), "routesat-dimacs")
    text = subprocess.run([program, "town.txt", "2"], capture_output=True, text=True, check=True).stdout
    Path("last.sol").write_text(text[text.rindex("Route #1:") :])
    run("check town.txt last.sol")
