"""`routesat-dimacs`, started as the Controller starts it."""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

SCRIPTS = Path(sysconfig.get_path("scripts"))
DIMACS = SCRIPTS / "routesat-dimacs"


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    path = tmp_path_factory.mktemp("dimacs") / "own.txt"
    subprocess.run([SCRIPTS / "routesat", "generate", "--customers", "80", "-o", path], check=True)
    subprocess.run([SCRIPTS / "routesat", "solve", path, "--iterations", "1"], check=True, env={}, capture_output=True)
    return path


def test_every_line_is_a_route_or_a_falling_cost(instance, tmp_path):
    done = subprocess.run([DIMACS, instance, "3"], env={}, capture_output=True, text=True, check=True)
    assert done.stderr == ""
    lines = done.stdout.splitlines()
    assert all(line.startswith(("Route #", "Cost ")) and "" not in line.split(" ") for line in lines)
    costs = [float(line.split()[1]) for line in lines if line.startswith("Cost")]
    assert costs and costs == sorted(set(costs), reverse=True)
    (tmp_path / "last.sol").write_text(done.stdout[done.stdout.rindex("Route #1:") :])
    subprocess.run([SCRIPTS / "routesat", "check", instance, tmp_path / "last.sol"], check=True)


def test_a_closed_pipe_ends_it_quietly(instance):
    with subprocess.Popen([DIMACS, instance, "600"], env={}, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as solver:
        solver.stdout.close()
        assert (solver.stderr.read(), solver.wait()) == (b"", 0)


@pytest.mark.parametrize("arguments", [[], ["missing.txt", "5"], ["missing.txt", "soon"]])
def test_bad_arguments_exit_2(arguments):
    done = subprocess.run([DIMACS, *arguments], env={}, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_the_controller_finds_no_fault(shared, instance):
    command = [sys.executable, shared / "tools" / "controller.py", instance, "5", "1000", DIMACS]
    assert json.loads(subprocess.run(command, capture_output=True).stdout)["faults"] == []
