"""The process of one run of a batch. It reads its job from standard input, and ends if that is closed."""

import os
import pickle
import shutil
import sys
import tempfile
import threading
from pathlib import Path

from routesat.cli.main import main


def _outlive_nobody(folder: str) -> None:
    os.read(0, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(130)


if __name__ == "__main__":
    job = pickle.load(sys.stdin.buffer)
    if cache := os.environ.get("ROUTESAT_CACHE"):
        os.environ["ROUTESAT_CACHE"] = os.path.abspath(cache)
    with tempfile.TemporaryDirectory(prefix="routesat-", ignore_cleanup_errors=True) as folder:
        threading.Thread(target=_outlive_nobody, args=(folder,), daemon=True).start()
        os.chdir(folder)
        for name, data in job.files.items():
            Path(name).write_bytes(data)
        sys.argv[1:] = ["solve", "--seed", str(job.seed), "--workers", "1", "--format", "json", "--quiet", *job.words]
        main()
