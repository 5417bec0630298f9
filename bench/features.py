"""What each feature of a day costs in speed: steps a second, as a share of those on the plain problem.

    python bench/features.py --data DIR [--instance NAME] [--steps N] [--only REGEX]

Each variant of the instance is solved by greedy repair alone, for so many steps. The time is the processor's, and
leaves out reading and compiling.
"""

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


def measure(data: Data, steps: int, seed: int) -> tuple[float, float | None]:
    """Steps a second, and the plan's cost."""
    problem, seconds = routesat.Problem.from_dict(data), []
    for count in (1, 1, steps):  # The first run may compile, and the second shows what is not steps.
        began = time.process_time()
        plan = routesat.solve(problem, iterations=count, workers=1, repair="greedy", seed=seed)
        seconds.append(time.process_time() - began)
    return steps / (seconds[2] - seconds[1]), plan.cost if plan.status == "feasible" else None


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--instance", default="R2_4_5", metavar="NAME", help="of Solomon or Homberger")
    parser.add_argument("--steps", type=harness.positive, default=200_000, metavar="N")
    args = parser.parse_args()
    plain = routesat.read(harness.instance_file(args.data, args.instance)).to_dict()
    chosen = [pair for pair in variants(plain) if pair[0] == "plain" or not args.only or args.only.search(pair[0])]
    figures = {name: measure(data, args.steps, args.seed) for name, data in chosen}
    rows = ([name, pace / 1000, pace / figures["plain"][0], cost] for name, (pace, cost) in figures.items())
    print(harness.table(["features", "thousand steps a second", "share", "cost"], rows))
    return int(any(cost is None for _, cost in figures.values()))


if __name__ == "__main__":
    sys.exit(main())
