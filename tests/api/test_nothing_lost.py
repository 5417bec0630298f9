"""Kills, full disks, failing workers and damaged caches."""

import json
import os
import resource
import signal
import subprocess
import sys
import threading
import time

import pytest

import routesat
from routesat._files import write_problem
from routesat._generate import generate
from routesat.lns.engine.handle import Engine

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "routesat.cli", "solve", "day.json", "--workers", "1"]
KERNEL = """import sys
from routesat.lns.compiler.jit import entry
@entry
def double(x):
    return 2 * x
print(double(eval(sys.argv[1])), int("numba" not in sys.modules))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_problem(generate(100), "day.json")


def test_a_killed_run_leaves_its_best_plan_so_far(tmp_path):
    with subprocess.Popen([*COMMAND, "-t", "200", "-q", "-o", "plan.json"]) as process:
        while not (tmp_path / "plan.json").exists() and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    plan = routesat.Plan.from_dict(json.loads((tmp_path / "plan.json").read_text()))
    assert routesat.check(generate(100), plan).faults == ()


def test_a_full_disk_spares_the_older_file_and_the_plan_is_printed(tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    routesat.solve(generate(5), iterations=0)  # compiles
    (tmp_path / "plan.json").write_text("older")
    command = [*COMMAND, "--iterations", "100", "-o", "plan.json"]
    done = subprocess.run(command, preexec_fn=small_files, capture_output=True, text=True)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (2, "feasible")
    assert (tmp_path / "plan.json").read_text() == "older"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["day.json", "plan.json"]


def test_a_compile_does_not_hold_up_an_interrupt(tmp_path):
    cold = os.environ | {"ROUTESAT_CACHE": str(tmp_path / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "--format", "json"], env=cold, **pipes) as process:
        next(line for line in process.stderr if "compiling" in line)
        process.send_signal(signal.SIGTERM)
        plan = json.loads(process.communicate()[0])
    assert (process.returncode, plan["status"], len(plan["unserved"])) == (130, "unknown", 100)
    assert not list((tmp_path / "cache").rglob("anneal*"))


@pytest.mark.parametrize("customers", [50, 500], ids=["on its own", "among decomposition workers"])
def test_a_failed_worker_does_not_end_the_run(monkeypatch, customers):
    anneal = Engine.anneal

    def failing(*arguments):
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError
        anneal(*arguments)

    monkeypatch.setattr(Engine, "anneal", failing)
    with pytest.warns(RuntimeWarning, match="a worker failed"):
        assert routesat.solve(generate(customers), iterations=60_000, workers=2).status == "feasible"


def test_first_runs_at_once_share_a_cache_and_damage_to_it_is_noticed(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run(*values, cache="cache"):
        settings = {"env": os.environ | {"ROUTESAT_CACHE": cache}, "stdout": subprocess.PIPE, "text": True}
        processes = [subprocess.Popen([sys.executable, "kernel.py", value], **settings) for value in values]
        return [process.communicate()[0].strip() for process in processes]

    assert run("2", "2.5") == ["4 0", "5.0 0"]
    assert run("2", "2.5") == ["4 1", "5.0 1"]
    for path in (tmp_path / "cache").rglob("*.nbc"):
        data = bytearray(path.read_bytes())
        data[len(data) // 3] ^= 1
        path.write_bytes(data)
    assert run("2") == ["4 0"]


def test_a_cache_folder_that_cannot_be_made_is_passed_over(tmp_path, monkeypatch):
    from routesat.lns.compiler import cache

    monkeypatch.setattr(cache, "_parents", lambda: [tmp_path / "day.json" / "cache"])
    assert os.access(cache.cache_folders.__wrapped__()[0], os.W_OK)
