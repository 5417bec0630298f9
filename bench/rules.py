"""A cumulative rule over 60 of 400 customers, which the best-known plan keeps. 120 s each.

The visits are drawn at random, and the capacity is the least that the best-known routes keep at their earliest times.

python bench/rules.py --data DIR
"""

import random
import sys
from dataclasses import replace

import harness

import routesat
from routesat._files import read_plan
from routesat._schedule import timed_routes

INSTANCES = ("C1_4_3", "C2_4_3", "R1_4_3", "R2_4_3", "RC1_4_3", "RC2_4_3")
RULE = """import routesat

@routesat.rule(visits={names})
def cranes(cp):
    cp.model.add_cumulative([cp.interval(v) for v in cp.visits], [1] * len(cp.visits), {capacity})
"""


def peak(spans: list[tuple[float, float]]) -> int:
    return max(sum(start <= moment + 1e-6 < end for start, end in spans) for moment, _ in spans)


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=120, metavar="S", help="for each run (default 120)")
    args = parser.parse_args()
    cases, limits = [], {}
    for case in harness.plain_cases(args.data, *INSTANCES):
        problem = routesat.read(case.file)
        best = read_plan(case.file.with_suffix(".sol"), problem)
        assert not isinstance(best, routesat.Plan)
        stops = [stop for route in timed_routes(problem, best.itineraries) for stop in route.stops]
        chosen = random.Random(0).sample(stops, 60)
        names, capacity = [stop.visit for stop in chosen], peak([(s.start, s.end) for s in chosen])
        limits[case.name] = names, capacity
        files = {"rule.py": RULE.format(names=names, capacity=capacity).encode()}
        cases.append(replace(case, options=("-t", str(args.time_limit), "--rules", "rule.py"), files=files))
    results = harness.solve_all(cases, args)
    rows, broken = [], False
    for result in results:
        names, capacity = limits[result.case.name]
        served = [stop for route in result.plan.get("routes", ()) for stop in route["stops"] if stop["visit"] in names]
        most = peak([(stop["start"], stop["end"]) for stop in served]) if served else 0
        broken |= bool(result.fault) or most > capacity
        rows.append([result.case.name, capacity, most, result.gap])
    print("\n" + harness.table(["instance", "capacity", "most at once", "gap %"], rows))
    return int(broken)


if __name__ == "__main__":
    sys.exit(main())
