"""Seconds to the first plan, and peak memory, for 1,000 customers with each kind of feature.

python bench/start_up.py --data DIR [--cold]
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import harness

DERIVED = {
    "dependencies": ("dependencies", "--count", "200"),
    "a curve on each visit": ("convex", "--rho", "0.01"),
    "soft windows and rushed legs": ("flexible", "--alpha", "10"),
    "a quote on each visit": ("quoted",),
}


def measure(file: Path, *limit: str, cache: str | None = None) -> tuple[float | None, float, int]:
    """Of one `solve`: seconds to its first complete plan, if it has one, and to its end; and peak megabytes."""
    command = [harness.installed("routesat"), "solve", file, *limit, "--workers", "1", "--format", "json", "--quiet"]
    began, settings = time.monotonic(), os.environ | ({"ROUTESAT_CACHE": cache} if cache else {})
    solver = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, env=settings)
    assert solver.stdout
    plan, usage = json.load(solver.stdout), os.wait4(solver.pid, 0)[2]
    return next((at for at, _ in plan["stats"]["history"]), None), time.monotonic() - began, usage.ru_maxrss // 1024


def write_pair(file: Path) -> None:
    """Two linked visits, so that a run is all start-up."""
    visits = [{"id": "a", "location": [0, 1]}, {"id": "b", "location": [2, 1]}]
    vehicles = [{"id": name, "start": [0, 0]} for name in ("x", "y")]
    links = [{"type": "sync", "visits": ["a", "b"]}]
    file.write_text(json.dumps({"vehicles": vehicles, "visits": visits, "dependencies": links}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=harness.existing, required=True, metavar="DIR", help="holds homberger/")
    parser.add_argument("--cold", action="store_true", help="also time each first run, with nothing compiled")
    args = parser.parse_args()
    harness.routesat("warmup")
    source, rows = harness.instance_file(args.data, "R2_10_4"), []
    with tempfile.TemporaryDirectory() as folder:
        for label, derive in {"hard windows": (), **DERIVED}.items():
            file = Path(folder) / "problem.json"
            harness.routesat(*(("derive", *derive) if derive else ("convert",)), source, "-o", file)
            cold = measure(file, "--iterations", "0", cache=tempfile.mkdtemp(dir=folder))[1] if args.cold else None
            rows.append([label, *measure(file, "-t", "10"), cold])
        write_pair(file)
        print(f"Two linked visits, with no steps, end in {measure(file, '--iterations', '0')[1]:.1f} s.\n")
    print(
        harness.table(["features", "first plan, s", "a run of 10 s ends, s", "peak MB", "first run ever, s"], rows, 1)
    )


if __name__ == "__main__":
    main()
