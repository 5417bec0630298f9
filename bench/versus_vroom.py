"""routesat and VROOM side by side, one core each, on generated days that have too few vans.

python bench/versus_vroom.py --peer PYTHON

VROOM runs to its end at its deepest exploration, or to the time limit. It then judges routesat's routes as `steps`.
It places their breaks greedily and so refuses valid routes. Its own are therefore offered too, and routesat's again
with the break as a job, which leaves it nothing to place.
"""

import argparse
import json
import math
import random
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import harness

HOUR = 3600
PEER = "import sys, vroom; vroom.main(['vroom', *sys.argv[1:]])"
Json = dict[str, Any]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--peer", type=harness.existing, required=True, metavar="PYTHON", help="an interpreter with pyvroom 1.15")
    add("-t", "--time-limit", type=harness.positive, default=30, metavar="S")
    add("--tasks", type=harness.positive, nargs="+", default=[200, 400], metavar="N")
    add("--days", type=harness.positive, default=3, metavar="N", help="of each size (default 3)")
    add("--jobs", type=harness.positive, default=2, metavar="N", help="days at once (default 2)")
    add("--results", type=Path, metavar="DIR", help="keep the days and both solvers' outputs here")
    return parser.parse_args()


def generated_day(tasks: int, seed: int) -> Json:
    """A town 30 km wide, in which two tasks in five belong to shipments, with a van for every 40 tasks."""
    rng = random.Random(f"{tasks} {seed}")
    points = [(15e3, 15e3), *((rng.uniform(0, 30e3), rng.uniform(0, 30e3)) for _ in range(tasks))]
    metres = [[round(1.3 * math.dist(a, b)) for b in points] for a in points]

    def stop(k: int, first: int, last: int) -> Json:
        opens = rng.randint(first, last) * HOUR
        window = {"time_windows": [[opens, opens + rng.randint(2, 4) * HOUR]]} if rng.random() < 0.7 else {}
        return {
            "id": k,
            "location_index": k,
            "setup": rng.choice([0, 120]),
            "service": 60 * rng.randint(4, 12),
        } | window

    def request() -> Json:
        return {"skills": rng.choice([[], [], [], [1], [2]]), "priority": rng.choice([0, 0, 0, 10, 10, 50, 100])}

    def van(k: int) -> Json:
        lunch = {"id": 1, "service": 1800, "time_windows": [[int(11.5 * HOUR), int(13.5 * HOUR)]]}
        keys = {"id": k, "start_index": 0, "end_index": 0, "capacity": [100], "skills": [[1], [2], [1, 2]][k % 3]}
        return keys | {"time_window": [8 * HOUR, 17 * HOUR], "breaks": [lunch], "costs": {"fixed": 1800}}

    paired = 2 * (tasks // 5)
    return {
        "vehicles": [van(k) for k in range(max(1, tasks // 40))],
        "shipments": [
            {"pickup": stop(k, 8, 11), "delivery": stop(k + 1, 11, 14), "amount": [rng.randint(1, 15)]} | request()
            for k in range(1, paired, 2)
        ],
        "jobs": [
            stop(k, 8, 14) | {rng.choice(["delivery", "delivery", "pickup"]): [rng.randint(1, 10)]} | request()
            for k in range(paired + 1, tasks + 1)
        ],
        "matrices": {"car": {"durations": [[round(m / 11) for m in row] for row in metres], "distances": metres}},
    }


def vroom(args: argparse.Namespace, day: Json, file: Path, *options: object) -> Json:
    file.write_text(json.dumps(day))
    done = harness.call(args.peer, "-c", PEER, "-i", file, "-t", 1, *options)
    return json.loads(done.stdout) if done.stdout else {"code": 1, "error": harness.complaint(done)}


def with_steps(day: Json, route: Json) -> Json:
    """The day with only this route's vehicle and tasks."""
    (vehicle,) = (each for each in day["vehicles"] if each["id"] == route["vehicle"])
    steps = [{"type": step["type"], "id": step["id"]} for step in route["steps"] if "id" in step]
    return day | {
        "vehicles": [vehicle | {"steps": steps}],
        "jobs": [job for job in day["jobs"] if {"type": "job", "id": job["id"]} in steps],
        "shipments": [each for each in day["shipments"] if {"type": "pickup", "id": each["pickup"]["id"]} in steps],
    }


def with_break_as_job(day: Json, route: Json) -> Json:
    """The same, with the break as a job of the same windows and length, at the point of its leg where it is taken."""
    day, steps = with_steps(day, route), route["steps"]
    k = next(k for k, step in enumerate(steps) if step["type"] == "break")
    origin, target, place = steps[k - 1]["location_index"], steps[k + 1]["location_index"], steps[k]
    matrices = {}
    for key, total in (("durations", "duration"), ("distances", "distance")):
        rows = day["matrices"]["car"][key]
        before = place[total] - steps[k - 1][total]
        onward = [rows[origin][target] - before] * len(rows)
        matrices[key] = [*([*row, before] for row in rows), [*onward, 0]]
    (vehicle,) = day["vehicles"]
    job = vehicle["breaks"][0] | {"id": 0, "location_index": len(onward)}
    order = [{"type": "job", "id": 0} if step["type"] == "break" else step for step in vehicle["steps"]]
    vehicles = [vehicle | {"breaks": [], "steps": order}]
    return day | {"vehicles": vehicles, "jobs": [*day["jobs"], job], "matrices": {"car": matrices}}


def accepted(args: argparse.Namespace, days: list[Json], file: Path) -> int:
    return sum(vroom(args, day, file, "-x", 0, "-l", 0)["code"] == 0 for day in days)


def goals(output: Json, tasks: int) -> tuple[int, int, int]:
    summary = output["summary"]
    return summary["priority"], tasks - summary["unassigned"], summary["cost"]


def race(args: argparse.Namespace, folder: Path, tasks: int, seed: int) -> tuple[list[Any], bool]:
    """A row of the table, and whether routesat's routes are all valid."""
    day, name = generated_day(tasks, seed), f"day-{tasks}-{seed}"
    file, output = folder / f"{name}.json", folder / f"{name}-routesat.json"
    started = time.monotonic()
    theirs = vroom(args, day, file, "-x", 5, "-l", args.time_limit)
    seconds = time.monotonic() - started
    if theirs["code"]:
        sys.exit(f"VROOM failed on {name}: {theirs['error']}")
    (folder / f"{name}-vroom.json").write_text(json.dumps(theirs))
    harness.routesat("solve", file, "-t", args.time_limit, "--workers", 1, "--format", "vroom", "-o", output)
    ours = json.loads(output.read_text())
    a, b = goals(ours, tasks), goals(theirs, tasks)
    outcome = "level" if a == b else "better" if (*a[:2], -a[2]) > (*b[:2], -b[2]) else "worse"
    figures = [f"{mine:,} / {other:,}" for mine, other in zip(a, b, strict=True)]
    offers = [
        [form(day, route) for route in side["routes"]]
        for form, side in ((with_steps, theirs), (with_steps, ours), (with_break_as_job, ours))
    ]
    counts = [(accepted(args, days, folder / f"{name}-steps.json"), len(days)) for days in offers]
    row = [name, *figures, seconds, outcome, *(f"{good} of {offered}" for good, offered in counts)]
    return row, counts[-1][0] == counts[-1][1]


def main() -> int:
    args = arguments()
    if (done := harness.call(args.peer, "-c", "import vroom")).returncode:
        sys.exit(f"--peer cannot import pyvroom ({harness.complaint(done)})")
    with tempfile.TemporaryDirectory() as scratch:
        folder = args.results or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        days = [(tasks, seed) for tasks in args.tasks for seed in range(args.days)]
        rows, valid = zip(*harness.in_parallel(lambda day: race(args, folder, *day), days, args.jobs), strict=True)
    judged = ["its own routes", "routesat's routes", "with the break as a job"]
    print("Each pair is routesat / VROOM. The last three columns count the routes that VROOM accepts as steps.\n")
    print(harness.table(["day", "priority", "tasks", "cost", "VROOM's seconds", "routesat is", *judged], rows, 1))
    return int(not all(valid))


if __name__ == "__main__":
    sys.exit(main())
