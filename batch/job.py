"""One run of a batch, and its result."""

import hashlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Job:
    """It carries its files, so that a worker needs no shared disk."""

    name: str
    seed: int
    words: tuple[str, ...]  # for `routesat solve`, which runs in a folder that holds `files`
    files: Mapping[str, bytes] = field(repr=False)

    @property
    def key(self) -> str:
        """Differs if anything that bears on the result does."""
        contents = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        return hashlib.sha256(json.dumps([self.seed, self.words, contents]).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Result:
    plan: dict[str, Any] | None  # as JSON
    error: str | None = None  # why there is none

    @property
    def cost(self) -> float | None:
        """Of a complete plan."""
        return self.plan["cost"] if self.plan and self.plan["status"] in ("optimal", "feasible") else None


def execute(job: Job, stop: threading.Event | None = None) -> Result:
    """In a fresh process, so that a crash costs only this run and every run pays the same start-up."""
    command = [sys.executable, "-P", "-m", "routesat.cli.batch_child"]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}  # Windows would write in its local code page.
    with (
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as errors,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=out, stderr=errors, env=environment, start_new_session=True
        ) as child,
    ):
        assert child.stdin
        with suppress(OSError):  # The child has died, which its exit code will show.
            pickle.dump(job, child.stdin)
            child.stdin.flush()
        while child.returncode is None:
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.2)
            if stop and stop.is_set():
                return Result(None, "interrupted")
        for stream in (out, errors):
            stream.seek(0)
        if child.returncode in (0, 1, 3) and (text := out.read()):
            return Result(json.loads(text))
        said = errors.read().decode(errors="replace").strip().splitlines() if child.returncode in (1, 2) else []
        return Result(
            None, said[-1].removeprefix("routesat: ") if said else f"the solver was lost ({child.returncode})"
        )
