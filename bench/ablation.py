"""What each part of the search is worth: the mean gap without it, per family.

python bench/ablation.py --data DIR [-t S] [--parts ...]
"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import harness
from harness import Case
from time_costs import flexible_cases

PARTS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "split strings": {"split": 0},
    "reversal": {"reverse": 0},
    "eviction": {"evict": 0},
    "tail swaps": {"swap": 0},
    "exchanges": {"exchange": 0},
    "following links": {"follow": 0},
    "route penalty": {"route_penalty": 0, "route_bonus": 0},
    "region repair": {"cp_repairs": ["recombine"]},
    "recombination": {"cp_repairs": ["region"]},
}


def families(data: Path) -> Iterator[tuple[str, list[Case]]]:
    known = {row["instance"]: float(row["best_known"]) for row in harness.references(data, "vrptw")}
    for family, names in (("short routes", "R1_2_8 RC1_2_3 R1_4_4"), ("long routes", "R2_4_8 RC2_4_3 C2_4_4")):
        yield family, [Case(name, harness.instance_file(data, name), known[name]) for name in names.split()]
    rows = [row for row in harness.references(data, "dependencies") if row["customers"] == "200"][::2]
    yield (
        "dependencies",
        [Case(r["case"], data / "dependencies" / f"{r['case']}.json", float(r["reference"])) for r in rows],
    )
    yield (
        "soft windows",
        [case for case in flexible_cases(data, 0) if case.name in ("R104-a10", "RC102-a10", "RC106-a10")],
    )


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=10, metavar="S", help="for each run (default 10)")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    args = parser.parse_args()
    columns, faulty = {}, False
    for family, cases in families(args.data):
        columns[family] = gaps = dict[str, float | None]()
        for part in args.parts:
            if part != "following links" or family == "dependencies":
                timed = [replace(case, options=("-t", str(args.time_limit))) for case in cases]
                results = harness.solve_these([harness.tuned(case, **PARTS[part]) for case in timed], args)
                gaps[part] = harness.mean(result.gap for result in results)
                faulty |= any(result.fault for result in results)
    rows = ([part, *(gaps.get(part) for gaps in columns.values())] for part in args.parts)
    print("\n" + harness.table(["without", *columns], rows))
    return int(faulty)


if __name__ == "__main__":
    sys.exit(main())
