"""The VRPLIB dialects, 60 s each: gaps to the costs of the `.sol` files beside the instances.

python bench/dialects.py --data DIR
"""

import sys
from pathlib import Path

import harness
from harness import Case

import routesat
from routesat._files import read_plan
from routesat._schedule import scheduled

UNROUNDED = ("HFVRP", "MDVRPTW", "SDVRPTW")


def case(file: Path, seconds: float) -> Case:
    rounding = "none" if file.parent.name in UNROUNDED else "dimacs"
    problem = routesat.read(file, rounding=rounding)
    best = read_plan(file.with_suffix(".sol"), problem)
    assert not isinstance(best, routesat.Plan)
    # Priced here, because the files state their costs in several scales.
    reference = scheduled(problem, best.itineraries).cost
    return Case(f"{file.parent.name}/{file.stem}", file, reference, ("-t", str(seconds), "--rounding", rounding))


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for each run (default 60)")
    args = parser.parse_args()
    files = sorted((args.data / "vrplib").glob("*/*.vrp"))
    results = harness.solve_all((case(file, args.time_limit) for file in files), args)
    groups = harness.grouped(results, lambda name: name.split("/")[0])
    lines = ([label, len(group), harness.mean(result.gap for result in group)] for label, group in groups.items())
    print("\n" + harness.table(["dialect", "instances", "mean gap %"], lines))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
