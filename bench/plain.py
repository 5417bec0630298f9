"""Gaps to the best-known costs on the Solomon or Homberger set, by size and class.

python bench/plain.py solomon --data DIR -t 10
"""

import sys
from dataclasses import replace

import harness
from harness import Result

CLASSES = ("C1", "C2", "R1", "R2", "RC1", "RC2")


def gaps(results: list[Result]) -> list[float | None]:
    """The mean gap of each class, then of all."""
    groups = [[result for result in results if result.case.name.startswith(name)] for name in CLASSES]
    return [harness.mean(result.gap for result in group) for group in [*groups, results]]


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("set", choices=["solomon", "homberger", "all"])
    parser.add_argument("-t", "--time-limit", type=float, default=10, metavar="S", help="for each run (default 10)")
    parser.add_argument("--repair", choices=["auto", "cp", "greedy"], default="auto")
    args = parser.parse_args()

    rows = {row["instance"]: row for row in harness.references(args.data, "vrptw")}
    options = ("-t", str(args.time_limit), "--repair", args.repair)
    cases = [replace(case, options=options) for case in harness.plain_cases(args.data)]
    results = harness.solve_all((case for case in cases if args.set in (case.file.parent.name, "all")), args)

    by_size: dict[int, list[Result]] = {}
    for result in results:
        by_size.setdefault(int(rows[result.case.name]["customers"]), []).append(result)
    lines: list[list[object]] = [[size, *gaps(group)] for size, group in sorted(by_size.items())]
    if len(lines) > 1:
        lines.append(["all", *gaps(results)])
    valid = sum(result.fault is None for result in results)
    print(f"\nGap to best known, %, {args.time_limit:g} s on one core, --repair {args.repair}\n")
    print(harness.table(["customers", *CLASSES, "mean"], lines, digits=3))
    print(f"\nValid plans: {valid} of {len(results)}.")
    print(f"CP-SAT took part in {sum(result.used_cp for result in results)} of {len(results)} runs.")
    return int(valid < len(results))


if __name__ == "__main__":
    sys.exit(main())
