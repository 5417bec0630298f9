"""CP-SAT is called in one place, which no solver can keep waiting."""

import math
import re
import threading

import pytest
from ortools.sat.python import cp_model
from paths import ROOT

from routesat.cp import solver as module
from routesat.cp.solver import SolveLimits, solve
from routesat.model.deadline import NEVER, PASSED, Deadline, Stop

SOURCE = [
    path
    for name in ("cli", "batch", "api", "exact", "lns", "cp", "io", "model")
    for path in (ROOT / name).rglob("*.py")
]


@pytest.mark.parametrize(
    ("pattern", "place"),
    [
        (r"CpSolver\(|import CpSolver|SolveWrapper|pywraplp|math_opt|model_builder", "cp/solver.py"),
        (r"highspy|scipy\.optimize", "exact/master.py"),
    ],
)
def test_each_solver_is_called_in_one_place(pattern, place):
    users = [path for path in SOURCE if re.search(pattern, path.read_text(encoding="utf-8"))]
    assert [path.relative_to(ROOT).as_posix() for path in users] == [place]


@pytest.fixture
def model():
    model = cp_model.CpModel()
    model.maximize(model.new_int_var(0, 7, ""))
    return model


@pytest.fixture
def deaf(monkeypatch):
    """CP-SAT ignores every limit until the test is over."""
    release = threading.Event()
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda *_: release.wait(60) and cp_model.UNKNOWN)
    yield
    release.set()


def test_a_solver_within_its_limits_answers(model):
    solver, found, finished = solve(model, SolveLimits(1, NEVER))
    assert (solver.objective_value, found, finished) == (7, True, True)


def test_no_solver_starts_after_the_deadline(model):
    solver, found, finished = solve(model, SolveLimits(1, PASSED))
    assert (solver.deterministic_time, found, finished) == (0, False, False)


@pytest.mark.parametrize("cause", ["time", "stop", "stuck"])
def test_a_solver_that_does_not_return_is_abandoned(model, deaf, monkeypatch, cause):
    stop, patience = Stop(), Deadline.after(20)
    limits = {
        "time": SolveLimits(math.inf, Deadline.after(0.2)),
        "stop": SolveLimits(math.inf, NEVER.or_when(stop)),
        "stuck": SolveLimits(0.001, NEVER),
    }[cause]
    monkeypatch.setattr(module, "_STUCK_SECONDS", 0.1)
    threading.Timer(0.1, stop.set).start()
    assert solve(model, limits)[1:] == (False, False)
    assert not patience.has_passed
