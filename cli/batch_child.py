"""The process of one run of a batch. It reads its job from standard input, and ends if that is closed."""

import os
import pickle
import shutil
import sys
import tempfile
import threading
from pathlib import Path

from routesat.cli.main import main


def _take_standard_input() -> int:
    """Move the pipe from the parent to a descriptor of its own, and leave an empty input in its place.

    On Windows a library looks at standard input as it loads, and hangs while another thread is reading from it
    (numpy's issue 24290).
    """
    pipe = os.dup(0)
    with open(os.devnull, "rb") as empty:
        os.dup2(empty.fileno(), 0)
    return pipe


def _leave(folder: str) -> None:
    """Windows does not remove the current folder."""
    os.chdir(os.path.dirname(folder))


def _end_with_parent(pipe: int, folder: str) -> None:
    try:
        os.read(pipe, 1)
        _leave(folder)
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        os._exit(130)


if __name__ == "__main__":
    job = pickle.load(sys.stdin.buffer)
    if cache := os.environ.get("ROUTESAT_CACHE"):
        os.environ["ROUTESAT_CACHE"] = os.path.abspath(cache)
    with tempfile.TemporaryDirectory(prefix="routesat-", ignore_cleanup_errors=True) as folder:
        threading.Thread(target=_end_with_parent, args=(_take_standard_input(), folder), daemon=True).start()
        os.chdir(folder)
        try:
            for name, data in job.files.items():
                Path(name).write_bytes(data)
            fixed = ["--seed", str(job.seed), "--workers", "1", "--format", "json", "--quiet"]
            sys.argv[1:] = ["solve", *fixed, *job.words]
            main()
        finally:
            _leave(folder)
