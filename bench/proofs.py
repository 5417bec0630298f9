"""How many optima `--exact` proves, 60 s each, beside one CP-SAT model of the whole problem.

    python bench/proofs.py solomon|convex|dependencies --data DIR [--methods default cp-sat no-cuts all-cuts]

`convex` has the rows that the paper proved within 600 s. The last two methods vary the precedence cuts.
"""

import sys
from dataclasses import replace
from pathlib import Path
from statistics import median

import harness
from harness import Case, Result
from time_costs import convex_cases

METHODS: dict[str, dict[str, object]] = {
    "default": {},
    "cp-sat": {"proof": {"with_tree": False}},
    "no-cuts": {"proof": {"precedence_cuts": "none"}},
    "all-cuts": {"proof": {"precedence_cuts": "all"}},
}


def cases_of(family: str, data: Path) -> list[Case]:
    if family == "convex":
        return convex_cases(data, proved=True, within=600)
    if family == "dependencies":
        rows = [row for row in harness.references(data, family) if int(row["customers"]) <= 50]
        names = [row["case"] + "-known" * (row["proved"] == "1") for row in rows]
        return [
            Case(name, data / family / f"{row['case']}.json", float(row["reference"]))
            for name, row in zip(names, rows, strict=True)
        ]
    return [
        Case(
            f"{row['instance']}-n{row['customers']}",
            harness.instance_file(data, row["instance"]),
            float(row["optimum"]) if row["optimum"] else None,
            derive=lambda problem: problem,
            customers=int(row["customers"]),
        )
        for row in harness.references(data, "solomon_optima")
    ]


def is_false(result: Result) -> bool:
    """A bound above a known plan's cost. The references have one or two decimals."""
    reference = result.case.reference
    slack = 0.051 if "-r" in result.case.name and reference == round(reference or 0, 1) else 0.011
    bound = result.plan.get("bound") or 0
    return result.plan.get("status") == "infeasible" or (reference is not None and bound > reference + slack)


def summary(results: list[Result]) -> list[object]:
    times = [result.plan["stats"]["seconds"] for result in results if result.plan.get("status") == "optimal"]
    left = [result.plan for result in results if result.cost and result.plan["status"] != "optimal"]
    gap = harness.mean(100 * (1 - plan["bound"] / plan["cost"]) for plan in left)
    return [len(results), len(times), median(times) if times else None, gap, sum(map(is_false, results))]


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("family", choices=["solomon", "convex", "dependencies"])
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for each run (default 60)")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=["default", "cp-sat"])
    args = parser.parse_args()
    options, rows, faulty = ("-t", str(args.time_limit), "--exact"), [], False
    cases = [replace(case, options=options) for case in cases_of(args.family, args.data)]
    for method in args.methods:
        results = harness.solve_all((harness.tuned(case, **METHODS[method]) for case in cases), args)
        groups = harness.grouped(results, lambda name: name.split("-")[1][1:])
        known = [result for result in results if result.case.name.endswith("-known")]
        groups |= {"optimum known": known} if known else {}
        rows += [[method, size, *summary(group)] for size, group in groups.items()]
        faulty |= any(result.fault or is_false(result) for result in results)
    header = ["method", "customers", "cases", "proved", "median s", "gap % where open", "false claims"]
    print("\n" + harness.table(header, rows))
    return int(faulty)


if __name__ == "__main__":
    sys.exit(main())
