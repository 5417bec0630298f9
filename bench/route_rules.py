"""Route rules on 1,000 customers, beside the plain problem. The best-known plan keeps each rule at no cost.

    python bench/route_rules.py --data DIR [-t S] [--or-tools]

apart: a third of the customers get food or bleach, by their best-known route, and these may not share a van.
zones: each best-known route lies in one of eight zones, and a drive between two zones costs a mean leg.
zero: a rule that always returns 0, for its steps a second.
"""

import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import harness
from harness import Case, Result

import routesat
from routesat._files import read_plan

INSTANCES = ("C1_10_2", "C2_10_2", "R1_10_2", "R2_10_2", "RC1_10_2", "RC2_10_2")
_HEAD = "import math\nimport routesat\nkind = {kinds}\n@routesat.route_rule\ndef rule(route):\n"
RULES = {
    "apart": """    food = bleach = False
    for v in route.visits:
        food |= kind[v] == 1
        bleach |= kind[v] == 2
    return math.inf if food and bleach else 0.0
""",
    "zones": """    crossed = 0
    for k in range(1, len(route.visits)):
        crossed += kind[route.visits[k]] != kind[route.visits[k - 1]]
    return {leg} * crossed
""",
    "zero": "    return 0.0 * len(route.visits)\n",
}


def planted(file: Path) -> dict[str, list[int]]:
    """By rule, each visit's kind."""
    problem, draw = routesat.read(file), random.Random(0)
    best = read_plan(file.with_suffix(".sol"), problem)
    assert not isinstance(best, routesat.Plan)
    kinds = {name: [0] * len(problem.visits) for name in RULES}
    for route in best.itineraries:
        goods, zone = draw.randint(1, 2), draw.randrange(8)
        for v in route.visits:
            kinds["apart"][v], kinds["zones"][v] = goods * (draw.random() < 1 / 3), zone
    return kinds


def or_tools(case: Case, seconds: float) -> Result:
    """Its routing library, with the goods as incompatible visit types, by guided local search."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    problem = routesat.read(case.file)
    (van,), visits = problem.vehicles, problem.visits
    places = [van.start or 0, *(visit.location for visit in visits)]
    tenths = [[round(10 * problem.travel.trip(a, b)[0]) for b in places] for a in places]
    service = [0, *(round(10 * visit.service) for visit in visits)]
    manager = pywrapcp.RoutingIndexManager(len(places), van.count, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(tenths))
    model.AddVectorDimension([0, *(round(visit.demand[0]) for visit in visits)], round(van.capacity[0]), True, "load")
    spans, day = (
        [[stay + leg for leg in row] for stay, row in zip(service, tenths, strict=True)],
        round(10 * van.shift[1]),
    )
    model.AddDimension(model.RegisterTransitMatrix(spans), day, day, False, "time")
    for v, (visit, kind) in enumerate(zip(visits, planted(case.file)["apart"], strict=True)):
        index = manager.NodeToIndex(v + 1)
        model.GetDimensionOrDie("time").CumulVar(index).SetRange(*(round(10 * bound) for bound in visit.window))
        if kind:
            model.SetVisitType(index, kind - 1, model.TYPE_ADDED_TO_VEHICLE)
    model.AddHardTypeIncompatibility(0, 1)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.LOCAL_CHEAPEST_INSERTION
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.FromMilliseconds(round(1000 * seconds))
    found = model.SolveWithParameters(parameters)
    return Result(case, {"cost": found.ObjectiveValue() / 10}, None) if found else Result(case, {}, "no plan")


def pace(result: Result) -> float:
    stats = result.plan["stats"]
    return float(stats["repairs"]["greedy"]["calls"] / stats["repairs"]["greedy"]["seconds"])


def first_plan_seconds(case: Case) -> float:
    """From the start of a command that must compile the rule to its end, with no time for a search."""
    began = time.monotonic()
    job = harness.job_of(replace(case, options=(*case.options[2:], "--iterations", "0")), 0)
    with tempfile.TemporaryDirectory() as folder:
        for name, data in job.files.items():
            (Path(folder) / name).write_bytes(data)
        harness.routesat("solve", *(Path(folder) / word if word in job.files else word for word in job.words))
    return time.monotonic() - began


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="for each run (default 60)")
    parser.add_argument("--or-tools", action="store_true", help="also state `apart` in OR-Tools' routing library")
    args = parser.parse_args()
    options = ("-t", f"{args.time_limit:g}", "--workers", "1")
    plain = harness.select((replace(c, options=options) for c in harness.plain_cases(args.data, *INSTANCES)), args)
    cases = []
    for case in plain:
        kinds, leg = planted(case.file), round((case.reference or 0) / 1000, 1)
        cases.append(case)
        for name, body in RULES.items():
            files = {"rule.py": (_HEAD + body).format(kinds=kinds[name], leg=leg).encode()}
            cases.append(
                replace(case, name=f"{case.name} {name}", options=(*options, "--rules", "rule.py"), files=files)
            )
    results, rows = harness.solve_these(cases, args), []
    for free, apart, zones, zero in zip(*(results[k::4] for k in range(4)), strict=True):
        peer = or_tools(free.case, args.time_limit).gap if args.or_tools else None
        rows.append([free.case.name, free.gap, apart.gap, zones.gap, peer, pace(zero) / pace(free)])
    means = [harness.mean(row[k] for row in rows) for k in range(1, 6)]
    header = ["instance", "gap %, plain", "apart", "zones", "apart, OR-Tools", "steps a second, zero / plain"]
    print("\n" + harness.table(header, [*rows, ["mean", *means]]))
    print(f"\nFrom a new rule to the first plan: {first_plan_seconds(cases[1]):.1f} s")
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
