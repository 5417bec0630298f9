"""The supported versions of Python, and what a run of a batch does for the sake of Windows."""

import os
import pickle
import re
import subprocess
import sys
import tomllib

from paths import ROOT

from routesat.batch.job import Job


def test_every_statement_of_the_versions_agrees():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    first, beyond = map(int, re.fullmatch(r">=3\.(\d+),<3\.(\d+)", project["requires-python"]).groups())
    listed = re.findall(r"Python :: 3\.(\d+)", " ".join(project["classifiers"]))
    assert list(map(int, listed)) == list(range(first, beyond))
    script = (ROOT / "scripts" / "make-env").read_text()
    assert f"(3, {first}) <= sys.version_info < (3, {beyond})" in script
    for text in (script, (ROOT / "README.md").read_text(encoding="utf-8")):
        assert f"Python 3.{first} to 3.{beyond - 1}" in text


def test_a_run_of_a_batch_watches_its_parent_without_holding_standard_input(tmp_path):
    """On Windows, numpy hangs as it loads if a thread is blocked on standard input."""
    code = """if True:
        import os, runpy, time
        import routesat.cli.main

        def solve():
            print(os.path.samestat(os.fstat(0), os.stat(os.devnull)), flush=True)
            time.sleep(100)

        routesat.cli.main.main = solve
        runpy.run_module("routesat.cli.batch_child", run_name="__main__")"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-P", "-c", code], env=os.environ | {"TMPDIR": str(tmp_path)}, **pipes
    ) as child:
        pickle.dump(Job("day", 0, (), {}), child.stdin)
        child.stdin.flush()
        assert child.stdout.readline().strip() == b"True"
        assert list(tmp_path.iterdir())
        child.stdin.close()
        assert child.wait(50) == 130
    assert not list(tmp_path.iterdir())
