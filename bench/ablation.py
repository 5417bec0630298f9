"""What each part of the search is worth: by how much the gap rises without it, per family.

    python bench/ablation.py --data DIR [--work F | --iterations N | -t S] [--seeds N] [--parts ...] [--families ...]

Without -t, work is counted, so the machine's load does not matter. An instance is run up to 16 times with one seed, and
each part is off in half of those runs, chosen so that every other part is off equally often in both halves (a Hadamard
design). With 16, the difference between the halves has a third of the noise of one pair of runs. A cell has its mean
over the instances and seeds, and the standard error. The instances are among those that guided the tuning.
"""

import argparse
import statistics
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import harness
from fleet import li_lim_cases
from harness import Case, Result
from time_costs import flexible_cases

SWITCHES: dict[str, dict[str, Any]] = {
    "split strings": {"split": 0},
    "meeting in time": {"meet": 0},
    "tail swaps": {"swap": 0},
    "handing tails over": {"hand_over": 0},
    "following links": {"follow": 0},
    "blinks": {"blink": 0, "blinks": 0},
    "exchanges": {"exchange": 0},
    "overloading": {"overload_fill": 2.0},
    "population": {"population_visits": 10**9},
}
PARTS = [*SWITCHES, "region repair"]
# Names that are accepted, and switch nothing off.
ABSENT = ("nothing", "reversal", "turning", "eviction", "route penalty", "toll", "recombination", "merging")


@dataclass(frozen=True)
class Design:
    """Which parts are off in which run: Sylvester's Hadamard matrix, without its constant column."""

    parts: Sequence[str]

    @property
    def runs(self) -> range:
        return range(2 ** len(self.parts).bit_length())

    def is_off(self, part: str, run: int) -> bool:
        return part in self.parts and (run & (self.parts.index(part) + 1)).bit_count() % 2 == 1

    def tuning(self, run: int) -> dict[str, Any]:
        return {key: value for part, off in SWITCHES.items() if self.is_off(part, run) for key, value in off.items()}

    def case(self, case: Case, run: int) -> Case:
        is_greedy = self.is_off("region repair", run) or self.is_off("CP-SAT", run)
        return harness.tuned(
            replace(case, options=(*case.options, *("--repair", "greedy") * is_greedy)), **self.tuning(run)
        )

    def rise(self, part: str, gaps: Sequence[float]) -> float:
        """From the gaps of all runs on one instance and seed."""
        return 2 * statistics.mean(gap if self.is_off(part, run) else -gap for run, gap in enumerate(gaps))


def families(data: Path) -> Iterator[tuple[str, int, list[Case]]]:
    """Each with the steps that take a run about four seconds."""
    yield "short routes", 700_000, harness.plain_cases(data, "R1_2_8", "RC1_2_3")
    yield "full routes", 700_000, harness.plain_cases(data, "R1_4_4", "RC1_4_3")
    yield "long routes", 700_000, harness.plain_cases(data, "R2_4_8", "RC2_4_3")
    yield "dependencies", 350_000, harness.dependency_cases(data, "R1_2", "RC2_2")
    yield "shipments", 150_000, li_lim_cases(data, "lr1_4_1", "lrc2_4_1")
    yield "soft windows", 160_000, [case for case in flexible_cases(data, 0) if case.name in ("R104-a10", "RC102-a10")]


def blocks(cases: list[Case], steps: int, design: Design, args: argparse.Namespace) -> Iterator[list[Result]]:
    """All runs of each instance and seed."""
    limit = ("-t", args.time_limit) if args.time_limit else ("--iterations", args.iterations or int(args.work * steps))
    limited = [replace(case, options=(*map(str, limit), "--workers", "1")) for case in cases]
    runs = [design.case(case, run) for case in limited for run in design.runs]
    size = len(design.runs)
    for seeded in harness.seeds(args):
        results = harness.solve_these(runs, seeded)
        yield from (results[k : k + size] for k in range(0, len(results), size))


def arguments() -> argparse.Namespace:
    parser = harness.parser(__doc__)
    limit = parser.add_mutually_exclusive_group().add_argument
    limit("--work", type=float, default=1.0, metavar="F", help="a factor on each family's steps")
    limit("--iterations", type=harness.positive, metavar="N", help="steps for each run of every family")
    limit("-t", "--time-limit", type=float, metavar="S", help="seconds for each run")
    parser.add_argument("--seeds", type=harness.positive, default=2, metavar="N", help="from --seed up (default 2)")
    parts = f"of: {', '.join(PARTS)} (the default); CP-SAT is another name for the last"
    parser.add_argument("--parts", nargs="+", choices=[*PARTS, "CP-SAT", *ABSENT], metavar="PART", help=parts)
    parser.add_argument("--families", nargs="+", metavar="NAME", help="such as 'long routes' (default all)")
    return parser.parse_args()


def main() -> int:
    args = arguments()
    chosen = dict.fromkeys(args.parts or PARTS)
    for part in chosen.keys() & set(ABSENT[1:]):
        print(f"{part} is not a part of the search, so it has no row", file=sys.stderr)
    design = Design([part for part in chosen if part not in ABSENT])
    gaps: dict[str, list[list[float]]] = {}
    is_faulty = False
    for family, steps, cases in families(args.data):
        if not args.families or family in args.families:
            found = [[r.gap for r in block if r.gap is not None] for block in blocks(cases, steps, design, args)]
            gaps[family] = [block for block in found if len(block) == len(design.runs)]
            is_faulty |= len(gaps[family]) < len(found)
    gaps["all"] = [block for each in gaps.values() for block in each]
    rows = [["nothing: the gap", *(harness.mean(block[0] for block in each) for each in gaps.values())]]
    for part in design.parts:
        rows.append([part, *(harness.spread([design.rise(part, block) for block in each]) for each in gaps.values())])
    print("\n" + harness.table(["without", *gaps], rows))
    return int(is_faulty)


if __name__ == "__main__":
    sys.exit(main())
