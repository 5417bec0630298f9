"""The name of the kernel cache's folder, which keeps stale machine code from being run."""

import ast
import shutil
import tempfile

import pytest
from paths import ROOT

from routesat.lns.compiler import cache


def is_compiled_in(path):
    """Whether a file defines a kernel or a record type, judged by its syntax tree and not by the cache's pattern."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "columns":
            return True
        for decorator in getattr(node, "decorator_list", ()):
            if ast.unparse(decorator).split("(")[0] in ("entry", "kernel", "inline"):
                return True
    return False


@pytest.fixture
def lns(tmp_path, monkeypatch):
    """A copy of lns/ that the cache takes for its own."""
    assert cache._SEARCH.samefile(ROOT / "lns")
    copy = shutil.copytree(ROOT / "lns", tmp_path / "lns", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(cache, "_SEARCH", copy)
    monkeypatch.setenv("ROUTESAT_CACHE", str(tmp_path / "cache"))
    return copy


def folder_name(package):
    return cache.cache_folders.__wrapped__(package)[0].name


def edit(path):
    path.write_bytes(path.read_bytes() + b"EDITED = 1\n")


def test_an_edit_to_any_kernel_source_changes_the_name(lns):
    sources = [path for path in sorted(lns.rglob("*.py")) if is_compiled_in(path)]
    assert {path.parent.name for path in sources} >= {"core", "moves", "timing"}
    for path in sources:
        before = folder_name(lns / "moves")
        edit(path)
        assert folder_name(lns / "moves") != before, path


def test_a_kernel_in_a_new_sub_folder_changes_the_name(lns):
    before = folder_name(lns / "moves")
    (folder := lns / "new" / "deeper").mkdir(parents=True)
    (folder / "step.py").write_text("@kernel\ndef step(): ...\n")
    assert folder_name(lns / "moves") != before


def test_an_edit_to_plain_python_keeps_the_name(lns):
    before = folder_name(lns / "moves")
    edit(lns / "portfolio.py")
    assert folder_name(lns / "moves") == before


def test_a_warm_folder_is_read_though_it_cannot_be_written(lns, monkeypatch):
    key, other = ((), "machine", None), ((), "another machine", None)
    warm = cache.cache_folders.__wrapped__(lns)
    cache.Store(warm, "step").save(key, "code")
    temporary_file = tempfile.TemporaryFile

    def refusing(dir):  # Permissions would not stop the superuser.
        if dir == warm[0]:
            raise PermissionError(dir)
        return temporary_file(dir=dir)

    monkeypatch.setattr(tempfile, "TemporaryFile", refusing)
    store = cache.Store(cache.cache_folders.__wrapped__(lns), "step")
    assert store.load(key) == "code"
    store.save(other, "more code")
    assert store.load(other) == "more code"
    assert len(list(warm[0].iterdir())) == 1
