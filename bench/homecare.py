"""Gaps to the best-known costs on the home-care set: 30 s up to 50 patients, 120 s beyond.

python bench/homecare.py --data DIR
"""

import sys

import harness
from harness import Case


def main() -> int:
    args = harness.parser(__doc__).parse_args()
    rows = {row["instance"]: row for row in harness.references(args.data, "homecare")}
    cases = [
        Case(
            name,
            args.data / "homecare" / f"{name}.json",
            float(row["best_known"]),
            ("-t", "30" if int(row["patients"]) <= 50 else "120"),
        )
        for name, row in rows.items()
    ]
    results = harness.solve_all(cases, args)
    groups = harness.grouped(results, lambda name: rows[name]["patients"])
    lines = ([size, len(group), harness.mean(result.gap for result in group)] for size, group in groups.items())
    print("\n" + harness.table(["patients", "instances", "mean gap %"], lines, digits=3))
    print("\n" + harness.repair_table(results))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
