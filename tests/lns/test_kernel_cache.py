"""The keys of the kernel cache, which keep stale machine code from being run."""

import os
import subprocess
import sys
import tempfile
from importlib import import_module

import numpy as np
import pytest

from routesat.lns.compiler import cache, machine
from routesat.lns.compiler.jit import COMPILED
from routesat.lns.compiler.signatures import signature_of

pytestmark = pytest.mark.skipif(not COMPILED, reason="nothing is compiled")

SOURCES = {
    "constants": """
from typing import NamedTuple
import numpy as np
EPS = 1e-7
LIMIT = 5
WEIGHTS = np.array([1.5, 2.5])
UNREAD = 77
class Leg(NamedTuple):
    distance: float
    driving: float = 0.25
""",
    "helpers": """
import constants
from constants import EPS, WEIGHTS, Leg
from routesat.lns.compiler.jit import inline, kernel
@inline
def _inner(x, scale=3):
    return Leg(x * scale).driving + EPS + WEIGHTS[0]  # a comment
@kernel
def outer(x):
    return min(_inner(x), constants.LIMIT) - 8
def plain_python():
    return "plain"
""",
    "steps": """
import helpers
from routesat.lns.compiler.jit import entry
@entry
def step(x):
    return helpers.outer(x) * 9
""",
}


@pytest.fixture
def key_after(tmp_path, monkeypatch):
    """The key of the entry above, after one replacement in the sources."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def key(old="", new=""):
        folder = tempfile.mkdtemp(dir=tmp_path)
        monkeypatch.syspath_prepend(folder)
        assert any(old in text for text in SOURCES.values())
        for name, text in SOURCES.items():
            (tmp_path / folder / f"{name}.py").write_text(text.replace(old, new))
        try:
            return cache.cache_key([(import_module("steps").step.py_func, (float,))])
        finally:
            for name in SOURCES:
                del sys.modules[name]

    return key


@pytest.mark.parametrize(
    "edit",
    [
        ("* 9", "+ 9"),
        ("- 8", "- 6"),
        ("min(", "max("),
        ("scale=3", "scale=4"),
        ("@inline", "@kernel"),
        ("1e-7", "1e-8"),
        ("LIMIT = 5", "LIMIT = 5.0"),
        ("2.5]", "3.5]"),
        ("0.25", "0.75"),
    ],
)
def test_an_edit_to_a_kernel_or_to_a_constant_that_it_reads_changes_the_key(key_after, edit):
    assert key_after(*edit) != key_after()


@pytest.mark.parametrize("edit", [('"plain"', '"edited"'), ("77", "78"), ("# a comment", "\n\n")])
def test_any_other_edit_keeps_the_key(key_after, edit):
    assert key_after(*edit) == key_after()


def test_the_version_of_numba_changes_the_key(key_after, monkeypatch):
    assert machine.numba_version() == import_module("numba").__version__
    before = key_after()
    monkeypatch.setattr(machine, "numba_version", lambda: "0.1.0")
    monkeypatch.setattr(cache, "machine", machine.machine.__wrapped__)
    assert key_after() != before


def test_the_columns_of_a_record_change_the_key():
    rows = [np.zeros(1, [(name, kind)]) for name, kind in (("a", "i4"), ("b", "i4"), ("a", "f4"))]
    assert len({cache.cache_key([(lambda _: None, signature_of((each,)))]) for each in rows}) == 3


def test_the_search_has_one_key_in_every_process_and_it_follows_a_constant():
    def key(first, seed):
        program = (
            f"{first}; from routesat.lns.moves.steps import anneal; from routesat.lns.compiler.cache import cache_key;"
            "print(cache_key([(anneal.py_func, ())]))"
        )
        return subprocess.check_output([sys.executable, "-P", "-c", program], env=os.environ | {"PYTHONHASHSEED": seed})

    usual = key("pass", "1")
    assert key("import numpy.random, routesat.lns.search", "2") == usual
    assert key("from routesat.lns.core import records; records.EPS = 0.5", "1") != usual


def test_a_warm_folder_is_read_though_it_cannot_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_parents", lambda: [tmp_path / "warm", tmp_path / "other"])
    monkeypatch.setattr(cache, "cache_folders", cache.cache_folders.__wrapped__)
    cache.write_code("first", "code")
    warm, temporary_file = cache.cache_folders()[0], tempfile.TemporaryFile

    def refusing(dir):  # Permissions would not stop the superuser.
        if dir == warm:
            raise PermissionError(dir)
        return temporary_file(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", refusing)
    assert cache.read_code("first") == "code"
    cache.write_code("second", "more code")
    assert cache.read_code("second") == "more code"
    assert len(list(warm.iterdir())) == 1
