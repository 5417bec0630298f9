"""routesat and PyVRP side by side, one core each, scored as the DIMACS Controller scores them.

python bench/versus_pyvrp.py --data DIR --controller PATH --peer PYTHON

The controller script checks every streamed plan itself, so --referee adds nothing here.
"""

import argparse
import json
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import harness
from harness import Case

STANDARD = ("C1_10_5", "C2_10_5", "R1_10_5", "R2_10_5", "RC1_10_5", "RC2_10_5")  # Nothing is tuned on these.
MOVED = ("C1_4_2", "C2_6_5", "R1_8_3", "R2_10_6", "RC1_10_7", "RC2_6_8")
SOLVERS = ("routesat", "PyVRP")
TITLES = {
    "cost": "cost",
    "gap": "gap %",
    "primal_integral": "primal integral",
    "first_solution_at": "first plan s",
    "peak_mb": "peak MB",
}

Score = dict[str, Any]


def arguments() -> argparse.Namespace:
    parser = harness.parser(__doc__)
    add = parser.add_argument
    add("--peer", type=harness.existing, required=True, metavar="PYTHON", help="an interpreter with PyVRP 0.14")
    add(
        "--controller",
        type=harness.existing,
        required=True,
        metavar="PATH",
        help="a Python script, run as PATH INSTANCE SECONDS BEST_KNOWN SOLVER..., that prints a score in JSON",
    )
    add("-t", "--time-limit", type=harness.positive, metavar="S", help="default 60, or 30 with --moved-depot")
    add("--moved-depot", action="store_true", help="move each depot first, and compare costs")
    args = parser.parse_args()
    args.time_limit = args.time_limit or (30 if args.moved_depot else 60)
    args.only = args.only or re.compile(f"^({'|'.join(MOVED if args.moved_depot else STANDARD)})$")
    return args


def with_moved_depot(case: Case, folder: Path, seed: int) -> Case:
    moved = folder / case.file.name
    harness.routesat("derive", "moved-depot", case.file, "--seed", seed, "-o", moved)
    return replace(case, file=moved)


def score(case: Case, solver: str, args: argparse.Namespace) -> Score:
    command = [harness.installed("routesat-dimacs")]
    if solver == "PyVRP":
        command = [args.peer, Path(__file__).absolute().with_name("pyvrp_solver.py")]
    done = harness.call(sys.executable, args.controller, case.file, args.time_limit, case.reference, *command)
    return json.loads(done.stdout) if done.stdout else {"faults": [harness.complaint(done)]}


def race(cases: list[Case], keys: list[str], args: argparse.Namespace) -> list[tuple[Score, Score]]:
    # The two runs of an instance are neighbours in the queue, so they meet the same load on the machine.
    runs = [(case, solver) for case in cases for solver in SOLVERS]
    scores = []
    outcomes = harness.in_parallel(lambda run: score(run[0], run[1], args), runs, args.jobs)
    for (case, solver), outcome in zip(runs, outcomes, strict=True):
        figures = [f"{TITLES[key]} {harness.cell(outcome.get(key))}" for key in keys]
        print(f"{case.name:<10} {solver:<9}", "  ".join([*figures, *outcome["faults"]]), flush=True)
        scores.append(outcome)
    return list(zip(scores[::2], scores[1::2], strict=True))


def report(cases: list[Case], pairs: list[tuple[Score, Score]], keys: list[str]) -> None:
    header = ["instance", *(f"{TITLES[key]}, {solver}" for key in keys for solver in SOLVERS)]
    rows = [[side.get(key) for key in keys for side in pair] for pair in pairs]
    # A mean that left out a failed run would flatter the solver that failed.
    means = [None if None in column else harness.mean(column) for column in zip(*rows, strict=True)]
    lines = [[case.name, *row] for case, row in zip(cases, rows, strict=True)]
    print("\n" + harness.table(header, [*lines, ["mean", *means]]) + "\n")
    for key, ours, theirs in zip(keys, means[::2], means[1::2], strict=True):
        ratio = ours / theirs if ours is not None and theirs else None
        print(f"Mean {TITLES[key]}, routesat over PyVRP: {harness.cell(ratio, 3)}")
    never = float("inf")
    wins = sum((ours.get("cost") or never) < (theirs.get("cost") or never) for ours, theirs in pairs)
    print(f"routesat is cheaper on {wins} of {len(pairs)}.")


def main() -> int:
    args = arguments()
    cases = harness.select(harness.plain_cases(args.data), args)
    if (done := harness.call(args.peer, "-c", "import pyvrp")).returncode:
        sys.exit(f"--peer cannot import PyVRP ({harness.complaint(done)})")
    harness.routesat("solve", cases[0].file, "--iterations", "0")  # compiles
    # A moved depot has no best-known cost, so gaps and integrals mean nothing there.
    keys = [*(["cost"] if args.moved_depot else ["gap", "primal_integral"]), "first_solution_at", "peak_mb"]
    with tempfile.TemporaryDirectory() as folder:
        if args.moved_depot:
            cases = [with_moved_depot(case, Path(folder), args.seed) for case in cases]
        pairs = race(cases, keys, args)
    report(cases, pairs, keys)
    return int(any(side["faults"] for pair in pairs for side in pair))


if __name__ == "__main__":
    sys.exit(main())
