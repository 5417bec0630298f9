"""Quoted windows on the instances of Jabali and others, 30 s each, with the paper's comparisons.

python bench/quoted.py --data DIR [--every K]
"""

import sys
from functools import partial
from itertools import pairwise
from pathlib import Path

import harness
from harness import Case, Result

import routesat
from routesat._derive import quoted
from routesat._files import read_plan
from routesat.model import roads


def plain_distance(file: Path) -> float:
    """Unrounded, of the best-known routes: without time for Augerat, and under Solomon's fixed windows."""
    problem = routesat.read(file, rounding="none")
    visits, depot = problem.visits, problem.vehicles[0].start
    routes = read_plan(file.with_suffix(".sol"), problem)
    assert not isinstance(routes, routesat.Plan)
    paths = [[depot, *(visits[v].location for v in route.visits), depot] for route in routes.itineraries]
    return sum(roads.drive(problem, None, a, b)[0] for path in paths for a, b in pairwise(path))


def summary(results: list[Result], papers: dict[str, float]) -> list[object]:
    good = [result for result in results if result.cost is not None]
    stretch = 1.3 if results[0].case.name.endswith("1.3dist") else 1.0
    distances = [result.plan["terms"]["distance"] for result in good]
    return [
        len(results),
        sum((result.gap or 0) <= 0.05 for result in good),
        harness.mean(result.gap for result in good),
        harness.mean(100 * (result.plan["cost"] / papers[result.case.name] - 1) for result in good),
        harness.mean(
            100 * (1 - distance / result.plan["cost"]) for result, distance in zip(good, distances, strict=True)
        ),
        harness.mean(
            100 * (d / stretch / plain_distance(r.case.file) - 1) for r, d in zip(good, distances, strict=True)
        ),
    ]


def main() -> int:
    args = harness.parser(__doc__).parse_args()
    cases, papers = [], {}
    for row in harness.references(args.data, "quoted"):
        instance, name = row["instance"], f"{row['instance']} {row['setting']}"
        file = (
            args.data / "augerat" / f"{instance}.vrp"
            if instance[0] == "A"
            else harness.instance_file(args.data, instance)
        )
        cases.append(Case(name, file, float(row["reference"]), ("-t", "30"), partial(quoted, setting=row["setting"])))
        papers[name] = float(row["paper"])
    results = harness.solve_all(cases, args)
    groups = harness.grouped(results, lambda name: f"{'Augerat' if name[0] == 'A' else 'Solomon'} {name.split()[1]}")
    header = [
        "set",
        "rows",
        "within 0.05%",
        "gap %",
        "against the paper %",
        "penalty share %",
        "distance against plain %",
    ]
    print("\n" + harness.table(header, ([label, *summary(group, papers)] for label, group in groups.items())))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
