"""Damaged files of each format give a problem that can be solved, or a clear error, and nothing else."""

import gzip
import json
import re
from pathlib import Path

import pytest
import tiny
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from spreadsheets import CLEAN, FLEET, ROWS, workbook

import routesat
from routesat._files import format_plan, read_plan, read_start
from routesat._generate import generate
from routesat._schedule import timed_routes
from routesat.io import solomon
from routesat.io.report import document
from routesat.io.vrplib import writer
from routesat.model import limits

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::routesat.InputWarning")]
SMALL = generate(4)
WORDS = ["", "0", "-1", "0.001", "1e12", "1e-300", "1e400", "nan", "null", "x", '"', "[]", "{}", "\n", ",", "9:99", "7"]
PROBLEMS = {
    **{name: json.dumps(family(7)) for name, family in tiny.FAMILIES.items()},
    "solomon": solomon.write(SMALL),
    "vrplib": writer.write(SMALL),
    "csv": CLEAN,
    "xlsx": "\n".join("|".join(row) for row in ROWS),
}
EDITS = st.lists(st.tuples(st.randoms(use_true_random=True), st.sampled_from([*WORDS, None])), min_size=1, max_size=2)
PATIENT = settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])


def mutated(text, edits):
    """Replace a token, more often a number than not, or cut the file off."""
    for random, word in edits:
        tokens = list(re.finditer(r"\d+\.?\d*" if random.random() < 0.7 else r"\w+|\S", text))
        if tokens:
            begin, end = random.choice(tokens).span()
            text = text[:begin] + ("" if word is None else word + text[end:])
    return text


@pytest.mark.parametrize("kind", PROBLEMS)
@PATIENT
@given(edits=EDITS)
@example(edits=[])
def test_a_mutated_problem(tmp_path, kind, edits):
    text, path = mutated(PROBLEMS[kind], edits), tmp_path / "file"
    path.write_bytes(workbook(Day=[row.split("|") for row in text.split("\n")]) if kind == "xlsx" else text.encode())
    try:
        problem = routesat.read(path, **(FLEET if kind in ("csv", "xlsx") else {}))
    except routesat.InputError as error:
        assert edits, "the undamaged file was refused"
        assert str(error).startswith(str(path))
    else:
        plan = routesat.solve(problem, iterations=30, workers=1)
        assert edits or plan.routes or plan.status == "infeasible"
        assert plan.status != "feasible" or not routesat.check(problem, plan).faults


@pytest.fixture(scope="module")
def plan():
    return routesat.solve(SMALL, iterations=0, workers=1)


@pytest.mark.parametrize("format", ["text", "json", "csv"])
@PATIENT
@given(edits=EDITS)
@example(edits=[])
def test_a_mutated_plan(tmp_path, monkeypatch, plan, format, edits):
    monkeypatch.setattr("routesat.io.report.page.get_plotlyjs", str)
    (path := tmp_path / "plan").write_text(mutated(format_plan(SMALL, plan, format), edits))
    try:
        start = read_start(path, SMALL)
    except routesat.InputError as error:
        assert edits and str(error).startswith(str(path))
    else:
        assert {v for route in start for v in route.visits} <= {0, 1, 2, 3}
    try:
        read = read_plan(path, SMALL)
    except routesat.InputError as error:
        assert edits and str(error).startswith(str(path))
    else:
        if not isinstance(read, routesat.Plan):
            read = routesat.Plan("feasible", None, timed_routes(SMALL, read.itineraries), {})
        faults = routesat.check(SMALL, read).faults
        assert edits or faults == ()
        assert "</html>" in document.write(SMALL, read, faults)


@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(b" " * 2**20) * (limits.MAX_FILE_BYTES // 2**20 + 1),
        lambda: b'{"visits": ' + b"[" * 100_000,
        lambda: b'{"visits": [' + b'{"location": 0},' * 60_000,
        lambda: b"id,x,y\n" + b"a,1,1\n" * 60_000,
        lambda: b"1 1\n" + b"0 0 0 0 0 0 0\n" * 60_000,
        lambda: b"DIMENSION : 60000\nNODE_COORD_SECTION\n",
    ],
)
def test_input_past_a_limit_is_refused(tmp_path, content):
    Path(path := tmp_path / "file").write_bytes(content())
    with pytest.raises(routesat.InputError, match="limit"):
        routesat.read(path)
