"""`routesat bench`, locally and on a real scheduler with workers on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from routesat.batch.job import Result
from routesat.batch.scores import best_known, family, read_known, score
from routesat.cli.bench import parse_seeds

pytestmark = pytest.mark.slow

COMMAND = [sys.executable, "-m", "routesat.cli", "bench", "--results", "study"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, x in (("C101", 5), ("R201", 10)):
        data = {"vehicles": [{"id": "van", "start": [0, 0]}], "visits": [{"id": "a", "location": [x, 0]}]}
        Path(f"{name}.json").write_text(json.dumps(data))


def rows(output):
    return [line.split() for line in output.splitlines()]


def test_a_bad_file_costs_its_own_run_and_a_second_call_runs_what_is_missing():
    Path("bad.json").write_text("{")
    Path("best.csv").write_text("instance,best_known\nC101,10\nR201,16\n")
    command = [*COMMAND, "C101.json", "bad.json", "absent.json", "R201.json", "--iterations", "5", "--repair", "greedy"]
    first = subprocess.run([*command, "--best-known", "best.csv"], capture_output=True, text=True)
    assert first.returncode == 1
    assert [row[:3] for row in rows(first.stdout)[2:4]] == [["bad", "0", "error"], ["absent", "0", "error"]]
    assert "bad.json, line 1" in first.stdout
    means = {row[0]: row[1:4] for row in rows(first.stdout.partition("\n\n")[2])}
    assert (means["R2"], means["all"]) == (["1", "1", "25.000"], ["4", "2", "12.500"])
    kept, damaged = sorted(Path("study").glob("*.json"))
    before = kept.stat().st_mtime_ns
    damaged.write_text('{"format": "routesat-result/1", "pl')
    second = subprocess.run([*command, "--seeds", "2"], capture_output=True, text=True)
    assert [row[:2] + row[3:4] for row in rows(second.stdout) if "feasible" in row] == [
        [name, seed, cost] for name, cost in (("C101", "10.000"), ("R201", "20.000")) for seed in "01"
    ]
    assert kept.stat().st_mtime_ns == before and len(list(Path("study").glob("*.json"))) == 4
    assert "R201, seed 1" in Path("study/convergence.html").read_text(encoding="utf-8")


def test_the_primal_integral_is_the_challenge_s():
    plan = {"status": "feasible", "cost": 101, "stats": {"history": [[1, 150], [2, 105], [6, 101]]}}
    assert score(Result(plan), 100, 10) == pytest.approx((1, (2 * 10 + 4 * 5 + 4 * 1) / 10))


def test_best_known_costs_go_by_size_where_the_table_has_several():
    Path("best.csv").write_text("Instance;Customers;Optimum\nC101;1;10,5\nC101;2;30\nC102;1;\n")
    result = Result({"routes": [{"stops": ["a"]}], "unserved": []})
    assert [best_known(read_known("best.csv"), name, result) for name in ("c101", "C102")] == [10.5, None]


def test_seeds_and_classes():
    assert [parse_seeds(text) for text in ("3", "7,", "1,4-6")] == [[0, 1, 2], [7], [1, 4, 5, 6]]
    assert list(map(family, ("RC2_10_4", "C101", "R207-n25", "A-n32-k5"))) == ["RC2", "C1", "R2", "A"]


def solvers(parent):
    import psutil

    return [child for child in psutil.Process(parent.pid).children() if "routesat.cli.batch_child" in child.cmdline()]


def until(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.1)
    pytest.fail("waited in vain")


def test_an_interrupt_leaves_no_solver_behind():
    with subprocess.Popen([*COMMAND, "C101.json", "-t", "500"], stderr=subprocess.PIPE) as process:
        (solver,) = until(lambda: solvers(process))
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 130
    assert not solver.is_running()


def test_a_cluster_outlives_a_worker_and_needs_no_shared_disk(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    quietly = {"cwd": elsewhere, "stderr": subprocess.DEVNULL, "env": os.environ | {"TMPDIR": str(elsewhere)}}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    dask, card = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    processes = [subprocess.Popen([*dask, "scheduler", *local, "--port", "0", "--scheduler-file", card], **quietly)]
    try:
        address = json.loads(until(lambda: card.exists() and card.read_text()))["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        processes += [subprocess.Popen(worker, **quietly) for _ in range(2)]
        command = [*COMMAND, "C101.json", "R201.json", "-t", "2", "--seeds", "2", "--scheduler", address]
        processes.append(batch := subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        victim = until(lambda: next((each for each in processes[1:3] if solvers(each)), None))
        victim.kill()
        output = batch.communicate(timeout=300)[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert batch.returncode == 0
    assert [row[3] for row in rows(output)[1:]] == ["10.000", "10.000", "20.000", "20.000"]
