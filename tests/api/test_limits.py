"""Time limits, `stop`, `iterations` and signals hold in every phase.

Each case ran for minutes or without end when one phase had no deadline, so the margins here are wide.
"""

import importlib.util
import json
import os
import signal
import subprocess
import sys
import time
from itertools import count, pairwise

import pytest
from paths import ROOT

import routesat
from routesat import _solve
from routesat.cp import solver
from routesat.lns import budget
from routesat.lns.cp_repair.infeasibility import InfeasibilityProof
from routesat.lns.engine.handle import Engine
from routesat.lns.tuning import Tuning
from routesat.model.deadline import PASSED
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reasons import OUT_OF_TIME, STOPPED
from routesat.model.reduce.reduction import reduced

pytestmark = pytest.mark.slow

spec = importlib.util.spec_from_file_location("hard_cases", ROOT / "bench" / "hard_cases.py")
hard_cases = importlib.util.module_from_spec(spec)
spec.loader.exec_module(hard_cases)

MARGIN = 5.0  # seconds
COMMAND = [sys.executable, "-P", "-m", "routesat.cli", "solve", "--workers", "1", "--format", "json"]


def loaded(case):
    names = {}
    exec(case.rules, names)
    return routesat.Problem.from_dict(case.data), [x for x in names.values() if isinstance(x, routesat.Rule)]


def timed(case, **options):
    """The plan, the seconds that the run took without any compiling, and the times at which `stop` was asked."""
    (problem, rules), asked, stop = loaded(case), [], options.pop("stop", lambda progress: False)

    def note(progress):
        asked.append((time.monotonic(), progress.seconds))
        return stop(progress)

    plan = routesat.solve(problem, rules=rules, workers=options.pop("workers", 1), stop=note, **options)
    ended = time.monotonic()
    return plan, asked[-1][1] + ended - asked[-1][0], [seconds for _, seconds in asked]


def test_the_last_timing_under_a_cumulative_rule_is_dropped_when_told_to_stop():
    case = hard_cases.shared_resources(400, resources=1, capacity=6, every=2)
    plan, seconds, asked = timed(case, stop=lambda progress: progress.cost is not None, time_limit=60)
    assert seconds < asked[-1] + MARGIN
    problem, rules = loaded(case)
    assert routesat.check(problem, plan, rules=rules).faults == ()


def test_a_large_rule_with_cumulative_constraints_ends_on_time():
    assert timed(hard_cases.shared_resources(1000, resources=7, capacity=3), time_limit=2)[1] < 2 + MARGIN


def test_stop_is_asked_while_cp_sat_works_on_a_rule_that_is_hard_to_refute():
    plan, seconds, asked = timed(hard_cases.undecidable_rule(), stop=lambda progress: progress.seconds > 1.5)
    assert seconds < asked[0] + 1.5 + MARGIN
    assert max((b - a for a, b in pairwise(asked)), default=0) < 1
    assert plan.status == "unknown"
    assert "before any way to keep the rule 'undecidable'" in plan.unserved[0].reason


def test_iterations_limit_a_rule_that_is_hard_to_refute(monkeypatch):
    monkeypatch.setattr(_solve, "_LEAST_RULE_TIME", 0.05)
    problem, rules = loaded(hard_cases.undecidable_rule())
    assert routesat.solve(problem, rules=rules, iterations=100, workers=1).status == "unknown"


def test_an_error_in_stop_is_raised_as_it_is_from_any_phase():
    def broken(progress):
        raise ValueError("mine")

    with pytest.raises(ValueError, match=r"^mine$"):
        timed(hard_cases.endless_rule(), stop=broken)


@pytest.mark.parametrize("ending", ["stop", "iterations"])
def test_a_proof_that_gets_nowhere_ends_when_told(monkeypatch, ending):
    calls = []

    def fruitless(self):
        calls.append(1)
        assert len(calls) < 100
        return 0.0

    monkeypatch.setattr(InfeasibilityProof, "_change", fruitless)
    options = {"stop": lambda progress: bool(calls)} if ending == "stop" else {"iterations": 300}
    plan = routesat.solve(loaded(hard_cases.too_few_vans(28))[0], workers=1, **options)
    assert plan.status == "unknown"
    assert calls


def test_explaining_impossible_shipments_leaves_time_for_the_others():
    plan, seconds, _ = timed(hard_cases.impossible_shipments(), time_limit=1)
    assert seconds < 1 + MARGIN
    assert plan.status != "feasible"
    assert plan.routes
    assert {f"to{k}" for k in range(0, 300, 10)} & {left.visit for left in plan.unserved}


@pytest.mark.parametrize(
    ("options", "reason"), [({"time_limit": 0}, OUT_OF_TIME), ({"stop": lambda progress: True}, STOPPED)]
)
def test_a_first_plan_that_is_cut_short_says_so(monkeypatch, options, reason):
    monkeypatch.setattr(budget, "FIRST_PLAN_GRACE", 0.0)
    monkeypatch.setattr("routesat._clock._FIRST_SILENCE", 0.0)
    problem = loaded(hard_cases.many_shipments(4400))[0]
    plan = routesat.solve(problem, workers=1, **options)
    assert plan.status == "unknown"
    assert {left.reason for left in plan.unserved} == {reason}


def test_a_start_plan_is_not_taken_apart_visit_by_visit_once_time_is_out():
    problem = routesat.Problem.from_dict(hard_cases.too_few_vans(28).data)
    engine, too_long = Engine(reduced(problem), Tuning()), [Itinerary(0, tuple(range(28)))]
    late = engine.fork()
    late.deadline = PASSED
    assert engine.adopt(too_long) < 28 == late.adopt(too_long)


@pytest.mark.parametrize(
    "case", [hard_cases.too_few_vans(28), hard_cases.shared_resources(20, 2, 2), hard_cases.plain(30)]
)
def test_a_run_survives_when_cp_sat_calls_go_unanswered(monkeypatch, case):
    """Any call may meet the deadline, so every caller must do without an answer."""
    calls, wait_for = count(), solver._wait_for
    monkeypatch.setattr(solver, "_wait_for", lambda *arguments: None if next(calls) else wait_for(*arguments))
    problem, rules = loaded(case)
    plan = routesat.solve(problem, rules=rules, iterations=2000, workers=1, repair="cp")
    assert plan.routes
    assert next(calls) > 1


def test_linked_routes_with_paid_hours_end_on_time():
    plan, seconds, _ = timed(hard_cases.gaps_and_paid_hours(3000), time_limit=2)
    assert seconds < 2 + MARGIN
    assert plan.routes


def test_a_command_ends_without_a_rule_that_sleeps(tmp_path):
    rule = "import time, routesat\n\n@routesat.rule\ndef asleep(cp):\n    time.sleep(600)\n"
    arguments = hard_cases.endless_rule()._replace(rules=rule).write(tmp_path)
    done = subprocess.run([*COMMAND, *arguments, "-t", "1"], capture_output=True, text=True, timeout=60)
    assert done.returncode == 1
    assert {left["reason"] for left in json.loads(done.stdout)["unserved"]} == {OUT_OF_TIME}


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_signal_ends_the_reading_of_a_problem(tmp_path):
    os.mkfifo(pipe := tmp_path / "day.json")
    with (
        subprocess.Popen([*COMMAND, pipe], stderr=subprocess.PIPE, text=True) as process,
        pipe.open("w"),  # returns once the command has begun to read
    ):
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 130
        assert "before the problem was read" in process.stderr.read()
