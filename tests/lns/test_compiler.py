"""Under both back ends, compiled entries do what the same functions do as plain Python."""

import copy
import ctypes
import json
import math
import os
import platform
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from routesat import InputError
from routesat.lns.compiler import jit
from routesat.lns.compiler.decorators import RULE
from routesat.lns.compiler.jit import COMPILED, call, entry, inline, kernel
from routesat.lns.compiler.signatures import described_once

pytestmark = pytest.mark.skipif(not COMPILED, reason="nothing is compiled")


class Extra(NamedTuple):
    factor: float
    flags: np.ndarray


@described_once
class Tables(NamedTuple):
    grid: np.ndarray
    rows: np.ndarray
    extra: Extra | None = None


@inline
def _factor(extra, k):
    if extra is None:
        return 1.0
    return extra.factor if extra.flags[k] else 0.5


@kernel
def _clamped(value, low, high=7):
    return min(max(value, low), high, 9.5)


@entry
def mix(tables, shift, scale, negate):
    t, total = tables, 0.0
    for k in range(-len(t.rows), len(t.rows)):
        row = t.rows[k]
        t.grid[k, -1] += _clamped(t.grid[row.column, k % 2], low=shift) * _factor(t.extra, k)
        row.weight += int(t.grid[k, -1] * scale) + float(row.column) ** 2 + bool(row.column)
        total += row.weight
    return -total if negate else total


@entry
def greater(first, second):
    return max(first, second)


@kernel
def _strided_sum(step):
    if step > 5:
        raise IndexError("the step is too long")
    total = 0
    for k in range(0, 5, step):
        total += k
    return total


@entry
def strided_sum(step):
    return _strided_sum(step)


@entry
def ruled(addresses, stops, legs):
    return call(addresses[0], stops[0], stops.shape[1], np.int32(4), legs[0], legs[1], stops[1])


@pytest.fixture(params=["routesat", "numba"])
def back_end(request, monkeypatch):
    monkeypatch.setenv("ROUTESAT_COMPILER", request.param)
    for each in (mix, greater, strided_sum, ruled):
        monkeypatch.setattr(each, "loaded", {})
    return request.param


def run(program, **settings):
    """Run a program in a new process, in which it can import this file."""
    environment = os.environ | settings
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=Path(__file__).parent, env=environment, capture_output=True, text=True)


def tables(extra=None, stride=1):
    rows = np.array([(2, 0.5), (0, -1.0), (-2, 3.0)], np.dtype([("column", "i4"), ("weight", "f8")], align=True))
    return Tables((np.arange(12.0 * stride).reshape(3, -1) - 4)[:, ::stride], rows.view(np.recarray), extra)


@pytest.mark.parametrize("options", [{}, {"stride": 2}, {"extra": Extra(-1.5, np.array([True, False, True]))}])
def test_an_entry_agrees_with_python(back_end, options):
    ours, theirs = tables(**options), tables(**options)
    for arguments in ((-1, 0.7, False), (np.int32(2), np.float64(-1.3), np.True_)):
        assert mix(ours, *arguments) == mix.py_func(theirs, *arguments)
        assert (ours.grid.tolist(), ours.rows.tolist()) == (theirs.grid.tolist(), theirs.rows.tolist())


def test_a_copy_of_a_tuple_is_read_afresh(back_end):
    first = tables()
    mix(first, 0, 1.0, False)
    before = first.grid.tolist()
    for other in (copy.deepcopy(first), first._replace(grid=tables(stride=2).grid)):
        twin = copy.deepcopy(other)
        assert mix(other, 0, 1.0, False) == mix.py_func(twin, 0, 1.0, False)
    assert first.grid.tolist() == before


def test_a_nan_wins_only_in_front(back_end):
    assert math.isnan(greater(math.nan, 1.0))
    assert greater(1.0, math.nan) == 1.0


def test_a_kernel_calls_a_rule_by_its_address(back_end):
    def rule(visits, count, vehicle, distances, driving, trips):
        first = [ctypes.c_int64.from_address(each).value for each in (visits, trips)]
        first += [ctypes.c_double.from_address(each).value for each in (distances, driving)]
        seen.append((count, vehicle, *first))
        return 2.5

    seen, pointer = [], RULE(rule)
    addresses = np.array([ctypes.cast(pointer, ctypes.c_void_p).value])
    assert ruled(addresses, np.array([[7, 8, 9], [1, 1, 2]]), np.array([[0.5], [1.5]])) == 2.5
    assert seen == [(3, 4, 7, 1, 0.5, 1.5)]


def test_errors_reach_python_with_their_text(back_end):
    assert strided_sum(2) == 6
    with pytest.raises(IndexError, match="the step is too long"):
        strided_sum(6)
    with pytest.raises(ValueError, match="must not be zero"):
        strided_sum(0)
    with pytest.raises(OverflowError):
        strided_sum(2**70)
    with pytest.raises(TypeError, match="cannot take a list"):
        strided_sum([2])


def test_another_process_uses_the_cached_code_and_gets_its_errors(back_end):
    program = (
        "from test_compiler import *\n"
        "calls = [(mix, (tables(), 0, 1.0, False)), (strided_sum, (2,))]\n"
        "print([jit.prepare([each], print) for each in calls], 'numba' in sys.modules)\n"
        "strided_sum(6)"
    )
    run(program)
    done = run(program)
    assert done.stdout.strip() == f"[0.0, 0.0] {back_end == 'numba'}"
    assert done.returncode == 1 and "IndexError: the step is too long" in done.stderr


def test_numba_compiles_when_private_names_are_missing(tmp_path):
    done = run(
        "import numba.core.cpu, numba.core.untyped_passes\n"
        "from test_compiler import *\n"
        "del numba.core.untyped_passes.FixupArgs\n"
        "numba.core.cpu.CPUTargetOptions._nrt = None\n"  # Reference counts can then not be turned off.
        "jit._TRIED_PLATFORMS, jit._TRIED_NUMBA = {(platform.system(), platform.machine())}, ''\n"
        "ours, theirs = (tables(Extra(2.0, np.ones(3, bool))) for _ in range(2))\n"
        "held = lambda: (sys.getrefcount(ours.grid), sys.getrefcount(ours.extra.flags))\n"
        "before = held()\n"
        "print(mix(ours, 0, 1.0, False) == mix.py_func(theirs, 0, 1.0, False), held() == before)\n"
        "print('_nrt' in sys.modules['routesat.lns.compiler.ordinary']._options())",
        ROUTESAT_CACHE=str(tmp_path),
        ROUTESAT_COMPILER="",
    )
    assert done.stdout.split() == ["True", "True", "False"], done.stderr
    assert "numba's slower one is used" in done.stderr and "FixupArgs" in done.stderr


@pytest.mark.parametrize(
    ("system", "version", "is_ours"),
    [("Linux", "0.68.1", True), ("Darwin", "0.68.1", False), ("Linux", "0.99.0", False)],
)
def test_our_back_end_is_the_default_only_where_it_was_tried(monkeypatch, system, version, is_ours):
    monkeypatch.delenv("ROUTESAT_COMPILER", raising=False)
    monkeypatch.setattr(greater, "loaded", {})
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(jit, "numba_version", lambda: version)
    monkeypatch.setattr(jit, "_load_own", lambda *_: [lambda *_: "ours"])
    assert greater(1.0, 2.0) == ("ours" if is_ours else 2.0)


def test_an_unknown_back_end_is_refused(monkeypatch):
    monkeypatch.setenv("ROUTESAT_COMPILER", "gcc")
    monkeypatch.setattr(greater, "loaded", {})
    with pytest.raises(InputError, match="ROUTESAT_COMPILER is 'gcc'"):
        greater(1.0, 2.0)


SEEDED_RUNS = """
import json, routesat
from routesat._generate import generate

@routesat.route_rule
def at_most_five(route):
    return 0.0 if len(route.visits) <= 5 else float("inf")

for rules in ([], [at_most_five]):
    plan = routesat.solve(generate(60), iterations=2000, workers=1, repair="greedy", rules=rules).to_dict()
    print(json.dumps({key: value for key, value in plan.items() if key != "stats"}))
"""


@pytest.mark.slow
def test_both_back_ends_give_the_same_plans():
    """Without optimisation numba compiles much sooner, and the arithmetic is the same."""
    ours = run(SEEDED_RUNS, ROUTESAT_COMPILER="routesat")
    theirs = run(SEEDED_RUNS, ROUTESAT_COMPILER="numba", NUMBA_OPT="0")
    assert ours.returncode == theirs.returncode == 0, ours.stderr + theirs.stderr
    assert ours.stdout == theirs.stdout
    plain, with_rule = map(json.loads, ours.stdout.splitlines())
    assert plain["status"] == with_rule["status"] == "feasible" and plain["routes"] != with_rule["routes"]
