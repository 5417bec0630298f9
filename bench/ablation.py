"""What each part of the search is worth: by how much the gap rises without it, per family.

    python bench/ablation.py --data DIR [--iterations N] [--seeds N] [--parts ...] [--families ...]

Work is counted, not timed, so the machine's load does not matter. Each run is paired with the full search on the same
instance and seed, and a cell has the mean difference and its standard error. These are tuning instances: no figure
that the manual reports comes from them.
"""

import argparse
import math
import statistics
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import harness
from fleet import published
from harness import Case, Result
from time_costs import flexible_cases

PARTS: dict[str, dict[str, Any]] = {
    "split strings": {"split": 0},
    "reversal": {"reverse": 0},
    "eviction": {"evict": 0},
    "tail swaps": {"swap": 0},
    "exchanges": {"exchange": 0},
    "following links": {"follow": 0},
    "route penalty": {"route_penalty": 0, "route_bonus": 0},
    "population": {"population_visits": 10**9},
    "CP-SAT": {"cp_repairs": []},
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
    files = [data / "li-lim" / f"{name}.txt" for name in ("lr1_4_1", "lr2_4_4", "lrc2_4_4")]
    yield "shipments", [Case(file.stem, file, published(file)) for file in files]
    yield (
        "soft windows",
        [case for case in flexible_cases(data, 0) if case.name in ("R104-a10", "RC102-a10", "RC106-a10")],
    )


def runs(cases: list[Case], values: dict[str, Any], args: argparse.Namespace) -> list[Result]:
    counted = [replace(case, options=("--iterations", str(args.iterations), "--workers", "1")) for case in cases]
    tuned = [harness.tuned(case, **values) for case in counted]
    seeds = (argparse.Namespace(**vars(args) | {"seed": args.seed + k}) for k in range(args.seeds))
    return [result for seeded in seeds for result in harness.solve_these(tuned, seeded)]


def difference(full: list[Result], without: list[Result]) -> str:
    rises = [b.gap - a.gap for a, b in zip(full, without, strict=True) if a.gap is not None and b.gap is not None]
    if len(rises) < 2:
        return "too few plans"
    return f"{statistics.mean(rises):+.2f} ± {statistics.stdev(rises) / math.sqrt(len(rises)):.2f}"


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--iterations", type=harness.positive, default=1_200_000, metavar="N", help="for each run")
    parser.add_argument("--seeds", type=harness.positive, default=4, metavar="N", help="from --seed up (default 4)")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    parser.add_argument("--families", nargs="+", metavar="NAME", help="such as 'long routes' (default all)")
    args = parser.parse_args()
    columns: dict[str, dict[str, object]] = {}
    every: list[Result] = []
    for family, cases in families(args.data):
        if not args.families or family in args.families:
            every += (full := runs(cases, {}, args))
            columns[family] = {"nothing: the gap": harness.mean(result.gap for result in full)}
            for part in args.parts:
                if part != "following links" or family == "dependencies":
                    every += (without := runs(cases, PARTS[part], args))
                    columns[family][part] = difference(full, without)
    rows = ([part, *(cells.get(part) for cells in columns.values())] for part in ("nothing: the gap", *args.parts))
    print("\n" + harness.table(["without", *columns], rows))
    return int(any(result.fault for result in every))


if __name__ == "__main__":
    sys.exit(main())
