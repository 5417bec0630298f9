"""Shared resources: tools on visits, loading docks, and congested places, against their references.

`--as` says how the resources are stated: as the problem's own (native), or as a CP-SAT rule with `add_cumulative`
(rule), with a reservoir, or with Booleans for pairs of uses. Every plan is checked against the native problem.
A run has 20 s for 100 visits, 60 s for 400 and 120 s for 1,000; scarce cases have at most 60 s, and congestion 10 s.

python bench/resources.py --data DIR [FAMILY ...]
"""

import argparse
import json
import math
import re
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import harness

import routesat

# Each family's folder of instances, its file of references, and the most seconds that a run has.
FAMILIES = {
    "tools": ("planted", "planted", 120),
    "docks": ("planted", "planted", 120),
    "scarce": ("planted", "scarce", 60),
    "congestion": ("congestion", "congestion", 10),
}
RULE = """from itertools import permutations

import routesat

RESOURCES = {resources!r}  # each a capacity, amounts by visit, and a duration and an amount by vehicle


@routesat.rule(visits={visits!r})
def resources(cp):
    for capacity, visits, loadings in RESOURCES:
        uses = []  # each a start, an end, an interval, an amount, and a literal that says whether it is made
        for v, amount in visits.items():
            uses.append((cp.start(v), cp.end(v), cp.interval(v), amount, cp.served(v)))
        for kind, (duration, amount) in loadings.items():
            for k in cp.vehicles(kind):
                start, size = cp.depart(k), cp.ticks(duration)
                interval = cp.model.new_optional_fixed_size_interval_var(start, size, cp.used(k), "")
                uses.append((start, start + size, interval, amount, cp.used(k)))
        limit(cp.model, capacity, *zip(*uses))


def limit(model, capacity, starts, ends, intervals, amounts, made):{body}"""
BODIES = {
    "rule": """
    model.add_cumulative(intervals, amounts, capacity)
""",
    "reservoir": """
    changes = [*amounts, *(-amount for amount in amounts)]
    model.add_reservoir_constraint_with_active([*starts, *ends], changes, [*made, *made], 0, capacity)
""",
    "pairs": """
    beside = [[] for _ in starts]  # what the other uses hold when this one starts
    for a, b in permutations(range(len(starts)), 2):
        if capacity == 1 and a < b:
            is_first = model.new_bool_var("")
            model.add(ends[a] <= starts[b]).only_enforce_if([is_first, made[a], made[b]])
            model.add(ends[b] <= starts[a]).only_enforce_if([~is_first, made[a], made[b]])
        elif capacity > 1:
            is_over, is_later, is_held = (model.new_bool_var("") for _ in range(3))
            model.add(ends[b] <= starts[a]).only_enforce_if(is_over)
            model.add(starts[b] > starts[a]).only_enforce_if(is_later)
            model.add_bool_or([is_over, is_later, is_held]).only_enforce_if([made[a], made[b]])
            beside[a].append(amounts[b] * is_held)
    for amount, held in zip(amounts, beside):
        model.add(amount + sum(held) <= capacity)
""",
}


def congestion(path: Path) -> dict[str, Any]:
    """Lam and Van Hentenryck's shipments, from MiniZinc data. Each place can serve C vehicles at once.

    The matrix lists the P pickups, then their deliveries, and then a start and an end for each vehicle, all alike.
    """
    values = {}
    for statement in path.read_text(encoding="utf-8").split(";"):
        name, _, text = statement.partition("=")
        values[name.strip()] = list(map(int, re.findall(r"-?\d+", text)))
    (shipments,), (places,), (capacity,) = values["P"], values["L"], values["C"]
    depot, width = 2 * shipments, math.isqrt(len(values["time"]))
    fleet = {"id": "vehicle", "count": values["V"][0], "capacity": values["Q"][0], "shift": [0, values["T"][0]]}
    stops = zip(values["l"], values["a"], values["b"], values["s"], strict=True)
    return {
        "travel": {"distance": [values["time"][row * width : row * width + depot + 1] for row in range(depot + 1)]},
        "resources": [{"id": f"place {k}", "capacity": capacity} for k in range(1, places + 1)],
        "vehicles": [fleet | {"start": depot}],
        "visits": [
            {"id": str(v + 1), "location": v, "window": window, "service": service, "uses": {f"place {place}": 1}}
            for v, (place, *window, service) in enumerate(stops)
        ],
        "dependencies": [
            {"type": "shipment", "first": str(v), "then": str(v + shipments), "amount": amount}
            for v, amount in enumerate(values["q"][:shipments], 1)
        ],
    }


def as_rule(problem: routesat.Problem, form: str) -> tuple[dict[str, Any], str]:
    """The problem without its resources, and a file of rules that says the same. Amounts must be whole numbers."""
    resources = []
    for each in problem.shared:
        visits = {problem.visits[v].id: int(amount) for v, amount in each.visits.items()}
        fleet = ((problem.vehicles[k], int(amount)) for k, amount in each.loadings.items())
        resources.append((int(each.capacity), visits, {v.id: (v.loading_time, amount) for v, amount in fleet}))
    data = problem.to_dict()
    del data["resources"]
    for work in (*data["visits"], *(vehicle.get("loading", {}) for vehicle in data["vehicles"])):
        work.pop("uses", None)
    names = [visit.id for visit in problem.visits if visit.uses]
    return data, RULE.format(resources=resources, visits=names, body=BODIES[form])


def cases_of(family: str, data: Path) -> list[harness.Case]:
    """A congestion case that has no reference is run all the same."""
    folder, table, _ = FAMILIES[family]
    known = {row["file"]: float(row.get("reference") or row["best_known"]) for row in harness.references(data, table)}
    files = sorted((data / folder).glob("*.dzn" if family == "congestion" else f"{family}-*.json"))
    return [harness.Case(file.stem, file, known.get(file.name)) for file in files]


def native(case: harness.Case) -> routesat.Problem:
    return routesat.Problem.from_dict(congestion(case.file)) if case.file.suffix == ".dzn" else routesat.read(case.file)


def stated(case: harness.Case, problem: routesat.Problem, args: argparse.Namespace, folder: Path) -> harness.Case:
    """The case as it is solved, with its problem in a file in `folder`."""
    size, most = len(problem.visits), FAMILIES.get(case.name.partition("-")[0], FAMILIES["congestion"])[2]
    seconds = args.time_limit or min(most, 20 if size <= 100 else 60 if size <= 400 else 120)
    data, files, options = problem.to_dict(), {}, ["-t", str(seconds), "--repair", args.repair]
    if args.form != "native":
        data, rule = as_rule(problem, args.form)
        files, options = {"rule.py": rule.encode()}, [*options, "--rules", "rule.py"]
    (file := folder / f"{case.name}.json").write_text(json.dumps(data), encoding="utf-8")
    return replace(case, file=file, options=tuple(options), files=files)


def checked(result: harness.Result, problem: routesat.Problem) -> harness.Result:
    faults = () if result.fault else routesat.check(problem, routesat.Plan.from_dict(result.plan)).faults
    return replace(result, fault=faults[0]) if faults else result


def main() -> int:
    parser = harness.parser(__doc__)
    add = parser.add_argument
    add("families", nargs="*", metavar="FAMILY", help=f"of {', '.join(FAMILIES)} (default all)")
    add("--as", dest="form", choices=("native", *BODIES), default="native")
    add("--repair", choices=("auto", "greedy", "cp"), default="auto")
    add("--seeds", type=harness.positive, default=1, metavar="N", help="runs of each case (default 1)")
    add("-t", "--time-limit", type=float, metavar="S", help="for each run, whatever its size")
    args = parser.parse_args()
    if unknown := set(args.families) - FAMILIES.keys():
        parser.error(f"no family is called {min(unknown)}; choose from {', '.join(FAMILIES)}")
    cases = harness.select((case for family in args.families or FAMILIES for case in cases_of(family, args.data)), args)
    problems, runs = {case.name: native(case) for case in cases}, defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        cases = [stated(case, problems[case.name], args, Path(folder)) for case in cases]
        for options in harness.seeds(args):
            for result in harness.solve_these(cases, options):
                runs[result.case.name].append(checked(result, problems[result.case.name]))
    rows = []
    for case in cases:
        valid = [result for result in runs[case.name] if not result.fault]
        cost, gaps = harness.mean(r.cost for r in valid), [r.gap for r in valid if r.gap is not None]
        size, count = len(problems[case.name].visits), f"{len(valid)} of {args.seeds}"
        rows.append([case.name, size, case.reference, count, cost, harness.mean(gaps), max(gaps, default=None)])
    header = ["case", "visits", "reference", "valid plans", "mean cost", "mean gap %", "worst gap %"]
    results = [result for each in runs.values() for result in each]
    print(f"\n{harness.table(header, rows)}\n\n{harness.repair_table(results)}")
    for result in (result for result in results if result.fault):
        print(f"{result.case.name}: {result.fault}")
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
