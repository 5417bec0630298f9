"""A wheel holds the whole program, and it runs away from the repository."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from paths import ROOT

from routesat.lns.compiler.cache import cache_folders

pytestmark = pytest.mark.slow


def test_the_wheel_solves_from_another_folder(tmp_path):
    source, target, elsewhere = tmp_path / "source", tmp_path / "target", tmp_path / "elsewhere"
    # Built from a copy, since a build in place would disturb the editable install under build/.
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__"))
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", target, *tmp_path.glob("*.whl")], check=True)
    shutil.rmtree(source)
    elsewhere.mkdir()

    def run(*command):
        environment = os.environ | {
            "PYTHONPATH": str(target),
            "ROUTESAT_CACHE": str(cache_folders()[0].parent),
        }
        done = subprocess.run(command, cwd=elsewhere, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert (target / "routesat" / "py.typed").exists()
    assert (target / "bin" / "routesat-dimacs").exists()
    where = "import routesat.cli.main, routesat.io; print(routesat.cli.main.__file__, routesat.io.__file__, sep='\\n')"
    assert all(Path(line).is_relative_to(target) for line in run(sys.executable, "-c", where).splitlines())
    routesat = target / "bin" / "routesat"
    run(routesat, "generate", "--customers", "8", "-o", "day.json")
    assert run(routesat, "solve", "day.json", "--iterations", "50", "--workers", "1").startswith("Route #1:")
