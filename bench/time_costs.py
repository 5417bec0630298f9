"""The tables of He, Irnich and Song (convex) and of Hashimoto and others (flexible), row by row.

    python bench/time_costs.py convex|open|flexible --data DIR [--every K]

`convex` runs the rows with a proved optimum in 3, 10 or 30 s by size, `open` the others, in 60 s like `flexible`.
"""

import math
import sys
from functools import partial
from pathlib import Path

import harness
from harness import Case, Result

from routesat._derive import convex, flexible

SECONDS = {"25": 3, "50": 10, "100": 30}


def convex_cases(data: Path, proved: bool, within: float = math.inf) -> list[Case]:
    """Of the rows that the paper proved, or left open, those that took it at most `within` seconds."""
    cases = []
    for row in harness.references(data, "convex"):
        if bool(row["optimum"]) == proved and float(row["seconds"] or math.inf) <= within:
            name = f"{row['instance']}-n{row['customers']}-r{row['rho']}-k{row['fleet'] or 'any'}"
            derive = partial(convex, rho=float(row["rho"]), fleet=int(row["fleet"]) if row["fleet"] else None)
            cost, seconds = row["optimum"] or row["upper_bound"], SECONDS[row["customers"]] if proved else 60
            file = harness.instance_file(data, row["instance"])
            cases.append(
                Case(name, file, float(cost) if cost else None, ("-t", str(seconds)), derive, int(row["customers"]))
            )
    return cases


def flexible_cases(data: Path, seconds: float) -> list[Case]:
    return [
        Case(
            f"{row['instance']}-a{row['alpha']}",
            harness.instance_file(data, row["instance"]),
            float(row["objective"]),
            ("-t", str(seconds)),
            partial(flexible, alpha=float(row["alpha"]), fleet=int(row["fleet"])),
        )
        for row in harness.references(data, "flexible")
    ]


def verdict(result: Result) -> str:
    """Against the paper's figure, to the digits that it gives."""
    name, reference = result.case.name, result.case.reference
    if result.cost is None or reference is None:
        return "no plan" if result.cost is None else "no figure"
    slack = float(name.split("-a")[1]) / 100 if "-a" in name else 0.011
    return "below" if result.cost < reference - slack else "above" if result.cost > reference + slack else "equal"


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("table", choices=["convex", "open", "flexible"])
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for flexible (default 60)")
    args = parser.parse_args()
    cases = (
        flexible_cases(args.data, args.time_limit)
        if args.table == "flexible"
        else convex_cases(args.data, args.table == "convex")
    )
    results = harness.solve_all(cases, args)
    verdicts = ("below", "equal", "above", "no figure", "no plan")
    rows = [
        [
            label,
            len(group),
            *(list(map(verdict, group)).count(word) for word in verdicts),
            harness.mean(r.gap for r in group),
        ]
        for label, group in harness.grouped(results, lambda name: name.split("-")[1]).items()
    ]
    print("\n" + harness.table(["group", "rows", *verdicts, "mean gap %"], rows, digits=3))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
