"""What each feature of a day costs in speed: steps a second, as a share of those on the plain problem.

    python bench/features.py --data DIR [--instance NAME] [--steps N] [--seeds N] [--only REGEX]

Each variant of the instance is solved by greedy repair alone, for so many steps. The time is the processor's, and
leaves out reading and compiling. The variants take turns, and a figure is the median over the seeds.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any

import harness

import routesat

Data = dict[str, Any]


def variants(plain: Data) -> Iterator[tuple[str, Data]]:
    (vehicle,), visits = plain["vehicles"], plain["visits"]
    day = vehicle["shift"][1]
    lunch = {"breaks": [{"id": "lunch", "duration": day // 30, "window": [day * 2 // 5, day * 3 // 5]}]}
    paid, first = {"duration_cost": 0.2}, visits[0]
    second = min(visits[1:], key=lambda visit: abs(sum(visit["window"]) - sum(first["window"])))
    sync, same = ([{"type": kind, "visits": [first["id"], second["id"]]}] for kind in ("sync", "same_vehicle"))
    for name, keys, dependencies in [
        ("plain", {}, []),
        ("a break", lunch, []),
        ("paid hours", paid, []),
        ("a break and paid hours", lunch | paid, []),
        ("paid hours and one same_vehicle", paid, same),
        ("one sync", {}, sync),
        ("a break, paid hours and one sync", lunch | paid, sync),
        ("speed_factor", {"speed_factor": 1 + 1e-9}, []),
        ("max_distance", {"max_distance": day}, []),
        ("reloads", {"capacity": vehicle["capacity"] // 4, "reloads": {"at": [vehicle["start"]]}}, []),
    ]:
        yield name, plain | {"vehicles": [vehicle | keys], "dependencies": dependencies}


def timed_run(problem: routesat.Problem, steps: int, seed: int) -> tuple[float, routesat.Plan]:
    began = time.process_time()
    plan = routesat.solve(problem, iterations=steps, workers=1, repair="greedy", seed=seed)
    return time.process_time() - began, plan


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--instance", default="R2_4_5", metavar="NAME", help="of Solomon or Homberger")
    parser.add_argument("--steps", type=harness.positive, default=100_000, metavar="N")
    parser.add_argument("--seeds", type=harness.positive, default=3, metavar="N")
    args = parser.parse_args()
    plain = routesat.read(harness.instance_file(args.data, args.instance)).to_dict()
    chosen = [pair for pair in variants(plain) if pair[0] == "plain" or not args.only or args.only.search(pair[0])]
    problems = {name: routesat.Problem.from_dict(data) for name, data in chosen}
    # The first run may compile, and the second shows the time that is not spent on steps.
    idle = {name: min(timed_run(problem, 1, 0)[0] for _ in range(2)) for name, problem in problems.items()}
    runs = [
        {name: timed_run(each, args.steps, args.seed + k) for name, each in problems.items()} for k in range(args.seeds)
    ]
    paces = {name: statistics.median(args.steps / (run[name][0] - idle[name]) for run in runs) for name in problems}
    rows = (
        [name, pace / 1000, pace / paces["plain"], harness.mean(run[name][1].cost for run in runs)]
        for name, pace in paces.items()
    )
    print(harness.table(["features", "thousand steps a second", "share", "mean cost"], rows))
    return int(any(plan.status != "feasible" for run in runs for _, plan in run.values()))


if __name__ == "__main__":
    sys.exit(main())
