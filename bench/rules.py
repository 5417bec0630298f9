"""What a loose CP-SAT rule costs: a cumulative over every visit, with room for all vehicles but one.

Each use lasts a tick longer than its service, so that the rule is not recognised as a resource.

python bench/rules.py --data DIR
"""

import sys
from dataclasses import replace

import harness

INSTANCES = ("R1_10_4", "RC2_10_4")
RULE = b"""import routesat

@routesat.rule
def cranes(cp):
    sizes = {visit.id: cp.ticks(visit.service) + 1 for visit in cp.problem.visits}
    uses = [cp.model.new_fixed_size_interval_var(cp.start(v), size, v) for v, size in sizes.items()]
    cp.model.add_cumulative(uses, [1] * len(uses), len(cp.vehicles()) - 1)
"""


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=30, metavar="S", help="for each run (default 30)")
    args = parser.parse_args()
    limit = ("-t", str(args.time_limit))
    cases = harness.plain_cases(args.data, *INSTANCES)
    plain = harness.solve_all([replace(case, options=limit) for case in cases], args)
    with_rule = [replace(case, options=(*limit, "--rules", "rule.py"), files={"rule.py": RULE}) for case in cases]
    ruled = harness.solve_all(with_rule, args)
    rows = []
    for without, under in zip(plain, ruled, strict=True):
        steps = [result.plan.get("stats", {}).get("iterations", 0) for result in (without, under)]
        rows.append([without.case.name, without.gap, under.gap, 100 * steps[1] / max(1, steps[0])])
    print("\n" + harness.table(["instance", "gap % without", "gap % with the rule", "steps, % of those without"], rows))
    return int(any(result.fault for result in (*plain, *ruled)))


if __name__ == "__main__":
    sys.exit(main())
