"""The VRPLIB dialects, 60 s each, beside PyVRP: gaps to the costs of the `.sol` files beside the instances.

python bench/dialects.py --data DIR --peer PYTHON
"""

import sys
from pathlib import Path

import harness
from harness import Case

import routesat
from routesat._files import read_plan
from routesat._schedule import scheduled
from routesat.model.travel import Rounding

UNROUNDED = ("HFVRP", "MDVRPTW", "SDVRPTW")
DIALECTS = (*UNROUNDED, "PCVRPTW", "VRPTW")


def case(file: Path, seconds: float) -> Case:
    rounding: Rounding = "none" if file.parent.name in UNROUNDED else "dimacs"
    problem = routesat.read(file, rounding=rounding)
    best = read_plan(file.with_suffix(".sol"), problem)
    assert not isinstance(best, routesat.Plan)
    # Priced here, because the files state their costs in several scales.
    reference = scheduled(problem, best.itineraries).cost
    return Case(f"{file.parent.name}/{file.stem}", file, reference, ("-t", str(seconds)), rounding=rounding)


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for each run (default 60)")
    parser.add_argument("--peer", type=harness.existing, metavar="PYTHON", help="an interpreter with PyVRP 0.14")
    args = parser.parse_args()
    files = [file for name in DIALECTS for file in sorted((args.data / "vrplib" / name).glob("*.vrp"))]
    results = harness.solve_all((case(file, args.time_limit) for file in files), args)

    def peer_gap(case: Case) -> float | None:
        script = Path(__file__).with_name("pyvrp_dialects.py")
        command = (args.peer, script, case.file, args.time_limit, case.rounding)
        cost = harness.call(*command, seconds=2 * args.time_limit + 30).stdout if args.peer else ""
        return 100 * (float(cost) / case.reference - 1) if cost and case.reference else None

    theirs = list(harness.in_parallel(peer_gap, [result.case for result in results], args.jobs))
    rows = [[result.case.name, result.gap, gap] for result, gap in zip(results, theirs, strict=True)]
    means = ["mean", harness.mean(result.gap for result in results), harness.mean(theirs)]
    print("\n" + harness.table(["instance", "gap %, routesat", "gap %, PyVRP"], [*rows, means]))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
