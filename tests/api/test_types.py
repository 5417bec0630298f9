"""The declared keywords are the format's keys, and mypy rejects what the program would."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import routesat
from routesat import _types
from routesat.model.record import Record

ROOT = Path(__file__).resolve().parents[2]
WRONG = {
    'model.add_visit("a", location=0, locaton=[0, 0])': "call-arg",
    'model.add_vehicle("a")': "call-arg",
    'model.add_visit("a", location=0, service=[5])': "arg-type",
    'model.add_visit("a", location=0, start_cost={"type": "quadratc", "target": 1, "weight": 1})': "",
    'model.add_gap("a", "b", min=0, after="ends")': "arg-type",
    "routesat.Model(clok=True)": "call-arg",
    'routesat.Model(travel={"metric": "haversin"})': "",
    'routesat.solve(model.problem(), repair="gredy")': "arg-type",
    'routesat.read("a.txt", rounding="nerest")': "arg-type",
    "routesat.slove": "attr-defined",
    "routesat.rule(visits=[])(print).nme": "attr-defined",
    "routesat.check(model.problem(), routesat.solve(model.problem())).falts": "attr-defined",
}
ANALYST = """
import datetime, numpy as np, routesat
model = routesat.Model(speed=np.float32(30), travel={"distance": np.ones((2, 2))})
model.add_vehicle(np.int64(1), start=np.int32(0), count=np.int64(2), shift="8:00-17:00", max_duration="8 h")
model.add_visit(2, location=1, window=(datetime.datetime.now(), np.nan), service=np.timedelta64(5, "m"))
model.add_visit(3, location=1, demand=np.float32(1), release=np.datetime64("now"), skills=np.nan)
model.add_sync(np.array([2, 3]))
model.add_gap(2, 3, min=datetime.timedelta(minutes=5))
"""


def keywords(method):
    return {name: each for name, each in inspect.signature(method).parameters.items() if name != "self"}


def records(base=Record):
    return [each for child in base.__subclasses__() for each in (child, *records(child))]


@pytest.mark.parametrize(
    ("method", "record", "more"),
    [
        (routesat.Model, routesat.Problem, {"format", "speed"}),
        (routesat.Model.add_vehicle, routesat.Vehicle, set()),
        (routesat.Model.add_visit, routesat.Visit, set()),
    ],
)
def test_the_keywords_are_the_record_s_fields(method, record, more):
    assert set(keywords(method)) == set(record.model_fields) | more


@pytest.mark.parametrize(("method", "place"), [("add_vehicle", "start"), ("add_visit", "location")])
def test_the_declared_defaults_are_the_true_ones(method, place):
    add = getattr(routesat.Model(), method)
    defaults = {name: each.default for name, each in keywords(add).items() if each.default not in (each.empty, ...)}
    assert add("a", **{place: 0}, **defaults) == add("a", **{place: 0})


@pytest.mark.parametrize("name", [name for name in vars(_types) if name.endswith("Keys")])
def test_a_typed_dict_has_its_record_s_keys(name):
    (record,) = (each for each in records() if each.__name__ == name.removesuffix("Keys"))
    required = {field.alias or key: field.is_required() for key, field in record.model_fields.items()}
    typed = getattr(_types, name)
    assert {key: key in typed.__required_keys__ for key in typed.__annotations__} == required


def test_what_the_methods_return_is_exported():
    model = routesat.Model()
    assert isinstance(model.add_vehicle("van", start=[0, 0]), routesat.Vehicle)
    assert isinstance(model.add_visit("a", location=[0, 1]), routesat.Visit)
    assert isinstance(routesat.check(model.problem(), routesat.Plan.from_dict({"routes": []})), routesat.Verdict)


@pytest.mark.slow
def test_mypy_accepts_the_manual_and_rejects_each_mistake(tmp_path):
    pytest.importorskip("mypy")
    pages = [page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))]
    examples = [block for page in pages for block in re.findall(r"```python\n(import routesat\n.*?)```", page, re.S)]
    assert examples
    files = {f"example_{k}.py": f"# mypy: allow-untyped-defs\n{block}" for k, block in enumerate(examples)}
    files["analyst.py"] = ANALYST
    files["wrong.py"] = "\n".join(["import routesat", "model = routesat.Model()", *WRONG])
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    # With the options and the cache of scripts/test, so that mypy need not read the package and its libraries again.
    options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    command = [sys.executable, "-m", "mypy", *options, *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    errors = re.findall(r"^(\S+):(\d+): error: .*\[([\w-]+)\]$", done.stdout, re.M)
    assert {name for name, _, _ in errors} == {"wrong.py"}, done.stdout + done.stderr
    assert {int(line) for _, line, _ in errors} == set(range(3, 3 + len(WRONG))), done.stdout
    for line, code in enumerate(WRONG.values(), 3):
        assert not code or ("wrong.py", str(line), code) in errors, done.stdout
