"""Temporal dependencies by size, kind and number, beside OR-Tools' routing library and one CP-SAT model of it all.

    python bench/dependencies.py --data DIR [--only n25] [--peers]

The peers' costs come from the reference table. With --peers they are measured too, under the same limits.
"""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import harness
from harness import Case, Result

SECONDS = {25: 5, 50: 20, 100: 30, 200: 30, 1000: 120}
PEERS = {"or_tools_routing": "routing", "whole_cp_sat": "cp-sat"}


def parts(name: str) -> tuple[int, str, int]:
    """Customers, kind and number of dependencies, from a name such as R101-n25-min15."""
    match = re.search(r"-n(\d+)-([a-z]+)(\d+)", name)
    assert match, name
    return int(match[1]), match[2], int(match[3])


def peer_cost(case: Case, peer: str) -> str:
    script = Path(__file__).with_name("dependency_peers.py")
    return harness.call(sys.executable, script, peer, case.file, SECONDS[parts(case.name)[0]]).stdout.strip()


def summary(results: list[Result], rows: dict[str, dict[str, str]]) -> list[object]:
    reached = sum(result.cost is not None and result.cost <= (result.case.reference or 0) + 0.01 for result in results)
    line: list[object] = [len(results), reached, harness.mean(result.gap for result in results)]
    for column in PEERS:
        pairs = [(rows[result.case.name][column], result.case.reference or 1) for result in results]
        gaps = [100 * (float(cost) / reference - 1) for cost, reference in pairs if cost]
        line.append(f"{harness.cell(harness.mean(gaps))} ({len(gaps)})")
    return line


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("--repair", choices=["auto", "cp", "greedy"], default="auto")
    parser.add_argument("--peers", action="store_true", help="run the peers here")
    args = parser.parse_args()
    rows = {row["case"]: row for row in harness.references(args.data, "dependencies")}
    cases = [
        replace(case, options=("-t", str(SECONDS[parts(case.name)[0]]), "--repair", args.repair))
        for case in harness.dependency_cases(args.data)
    ]
    results = harness.solve_all(cases, args)
    jobs = [(result.case, column) for result in results for column in PEERS if args.peers]
    costs = harness.in_parallel(lambda job: peer_cost(job[0], PEERS[job[1]]), jobs, args.jobs)
    for (case, column), cost in zip(jobs, costs, strict=True):
        rows[case.name][column] = cost

    groupings: dict[str, Callable[[str], object]] = {
        "customers": lambda name: parts(name)[0],
        "kind": lambda name: parts(name)[1],
        "dependencies": lambda name: next(f"up to {most}" for most in (10, 20, 40, 200) if parts(name)[2] <= most),
        "optimum proved": lambda name: "yes" if rows[name]["proved"] == "1" else "no",
    }
    columns = ["cases", "at or below reference", "gap %", "routing library: gap % (plans)", "CP-SAT: gap % (plans)"]
    for title, key in groupings.items():
        groups = harness.grouped(results, key)
        print(
            "\n" + harness.table([title, *columns], ([label, *summary(group, rows)] for label, group in groups.items()))
        )
    print("\n" + harness.repair_table(results))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
