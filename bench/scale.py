"""Whole cities, many visits on the globe, and two workers against one with more time.

    python bench/scale.py cities|globe|workers --data DIR [--only REGEX] [-t S]

`cities` reads vrplib/XXL/. Two workers need both cores, so give `workers` --jobs 1 on a machine with two.
"""

import argparse
import json
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import Case

GLOBE = {20_000: 5, 100_000: 60}  # visits, and their time limit


def peak_memory() -> str:
    return f"Peak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB"


def cities(args: argparse.Namespace) -> bool:
    files = sorted((args.data / "vrplib" / "XXL").glob("*.vrp"))
    known = (float(file.with_suffix(".sol").read_text().split()[-1]) for file in files)
    limit = ("-t", str(args.time_limit))
    results = harness.solve_all((Case(f.stem, f, cost, limit) for f, cost in zip(files, known, strict=True)), args)
    rows = [[r.case.name, sum(len(route["stops"]) for route in r.plan.get("routes", ())), r.gap] for r in results]
    print("\n" + harness.table(["instance", "customers", "gap %"], rows) + "\n\n" + peak_memory())
    return not any(result.fault for result in results)


def towns(count: int, has_windows: bool, seed: int) -> dict[str, Any]:
    """Visits around forty towns, served from one depot."""
    random = np.random.default_rng(seed)
    centres = random.uniform((-5, 42), (15, 54), (40, 2))
    places = (random.choice(centres, count) + random.normal(0, 0.4, (count, 2))).round(5).tolist()
    demands, opens = random.integers(1, 10, count).tolist(), random.integers(1200, 2400, count).tolist()
    visits = [
        {"id": str(v), "location": places[v], "demand": demands[v], "service": 5}
        | ({"window": [opens[v], opens[v] + 120]} if has_windows else {})
        for v in range(count)
    ]
    van = {"id": "van", "start": [5, 48], "count": count // 5, "capacity": 200}
    return {"travel": {"metric": "haversine"}, "vehicles": [van], "visits": visits}


def globe(args: argparse.Namespace) -> bool:
    """The seconds are those of the whole command, so the runs go one by one."""
    names = {f"{count}{'-windows' * windows}": (count, windows) for count in GLOBE for windows in (False, True)}
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        problem, plan = Path(folder) / "towns.json", Path(folder) / "plan.json"
        for name in filter(args.only.search if args.only else None, names):
            problem.write_text(json.dumps(towns(3000, names[name][1], args.seed)))
            harness.routesat("solve", problem, "--iterations", 1, "--workers", 1)  # It may have to compile.
            problem.write_text(json.dumps(towns(*names[name], args.seed)))
            limit, began = GLOBE[names[name][0]], time.monotonic()
            harness.routesat("solve", problem, "-t", limit, "--workers", 1, "--seed", args.seed, "-o", plan)
            rows.append([name, limit, time.monotonic() - began, json.loads(plan.read_text())["cost"]])
            harness.routesat("check", problem, plan)
    print(harness.table(["visits", "limit, s", "written after, s", "km"], rows, 1) + "\n\n" + peak_memory())
    return bool(rows)


def workers(args: argparse.Namespace) -> bool:
    limit = ("-t", str(args.time_limit))
    plain = [case for case in harness.plain_cases(args.data) if "_10_5" in case.name]
    linked = [case for case in harness.dependency_cases(args.data) if "-n1000-" in case.name]
    cases = harness.select(plain + linked, args)
    ways = ((*limit, "--workers", "2"), ("-t", f"{args.time_limit * 5 / 3:g}"))
    results = harness.solve_these([replace(case, options=way) for way in ways for case in cases], args)
    two, one = ([result.gap for result in part] for part in (results[: len(cases)], results[len(cases) :]))
    lines = [[case.name, *gaps] for case, *gaps in zip(cases, two, one, strict=True)]
    lines.append(["mean", harness.mean(two), harness.mean(one)])
    print("\n" + harness.table(["instance", "gap %, two workers", "gap %, one for longer"], lines))
    return not any(result.fault for result in results)


def main() -> int:
    studies = {"cities": cities, "globe": globe, "workers": workers}
    parser = harness.parser(__doc__)
    parser.add_argument("study", choices=list(studies))
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for cities, and two workers")
    args = parser.parse_args()
    return int(not studies[args.study](args))


if __name__ == "__main__":
    sys.exit(main())
