"""Ten new visits in a running plan of 500.

python bench/replan.py [--seeds N] [-t S]
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import harness

import routesat
from routesat import Plan, Problem
from routesat._generate import generate

RUNNING, NEW = 500, 10


def past_of(plan: Plan, now: float) -> set[tuple[float, int, str, float]]:
    """Each fixed stop: its vehicle's departure, and its position, visit and start."""
    return {
        (route.depart, k, stop.visit, stop.start)
        for route in plan.routes
        for k, stop in enumerate(route.stops)
        if (route.stops[k - 1].end if k else route.depart) < now
    }


def measure(seed: int, seconds: float, folder: Path) -> list[object]:
    """The new visits are those whose windows close last, and it is a third of the way through the day."""
    data = generate(RUNNING + NEW, seed=seed).to_dict()
    data["visits"].sort(key=lambda visit: visit["window"][1])
    problem = Problem.from_dict(data)
    running = routesat.solve(Problem.from_dict(data | {"visits": data["visits"][:RUNNING]}), time_limit=3, workers=1)
    now = problem.vehicles[0].shift[1] / 3
    (folder / "day.json").write_text(json.dumps(data))
    (folder / "running.json").write_text(json.dumps(running.to_dict()))
    command = [harness.installed("routesat"), "solve", "day.json", "--start", "running.json", "--now", str(now)]
    began = time.monotonic()
    subprocess.run(
        [*map(str, command), "-t", str(seconds), "--workers", "1", "-o", "new.json", "-q"], cwd=folder, check=False
    )
    taken, plan = time.monotonic() - began, Plan.from_dict(json.loads((folder / "new.json").read_text()))
    is_valid, past = not routesat.check(problem, plan).faults, past_of(running, now)
    placed = len(plan.stats.get("replan", {}).get("added", ()))
    return [seed, len(past), placed, str(past == past_of(plan, now)), str(is_valid), plan.stats["iterations"], taken]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, metavar="N")
    parser.add_argument("-t", "--time-limit", type=float, default=2, metavar="S")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [measure(seed, args.time_limit, Path(folder)) for seed in range(args.seeds)]
    print(
        harness.table(["seed", "fixed visits", "new ones placed", "past unchanged", "valid", "steps", "seconds"], rows)
    )


if __name__ == "__main__":
    main()
