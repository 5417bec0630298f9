"""The real OSRM, from this Python if it has the bindings, or else from the one that scripts/make-roads-env makes."""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest
from paths import ROOT

import routesat


class Osrm:
    def __init__(self, folder):
        python = Path(sys.executable) if find_spec("osrm") else ROOT / ".venv" / "roads" / "bin" / "python"
        if not python.exists():
            pytest.skip("needs OSRM: run scripts/make-roads-env")
        (folder / "routesat").symlink_to(Path(routesat.__file__).parent)
        self.python, self.cache = python, folder / "cache"
        self.environment = os.environ | {"PYTHONPATH": str(folder), "ROUTESAT_CACHE": str(self.cache)}
        self.environment |= {"HOME": str(folder), "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.environment.pop("PYTHONDONTWRITEBYTECODE", None)  # Compiling would be most of each run.
        self.package = Path(self.script("import osrm; print(osrm.__path__[0])").strip())

    def _run(self, *words):
        command = [self.python, "-P", *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)

    def routesat(self, *words):
        return self._run("-m", "routesat.cli", *words)

    def script(self, code, *words):
        done = self._run("-c", code, *words)
        assert done.returncode == 0, done.stderr
        return done.stdout

    @contextmanager
    def server(self, graph, *options):
        """The address of osrm-routed on loopback, and its process."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        command = [self.package / "bin" / "osrm-routed", "-i", "127.0.0.1", "-p", str(port), "-t", "1", *options, graph]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            try:
                deadline = time.monotonic() + 30
                while not _listens(port):
                    assert process.poll() is None and time.monotonic() < deadline
                    time.sleep(0.02)
                yield f"http://127.0.0.1:{port}", process
            finally:
                process.kill()


def _listens(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0
