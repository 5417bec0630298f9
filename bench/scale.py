"""Ten copies of an instance on one depot, and two workers against one with more time.

    python bench/scale.py copies|workers --data DIR [--only REGEX] [-t S]

Two workers need both cores, so give `workers` --jobs 1 on a machine with two.
"""

import resource
import sys
from dataclasses import replace

import harness
from harness import Case

from routesat import Problem

COPIES = 10


def copied(problem: Problem) -> Problem:
    data = problem.to_dict()
    data["vehicles"][0]["count"] *= COPIES
    visits = [visit | {"id": f"{visit['id']}.{k}"} for k in range(COPIES) for visit in data["visits"]]
    return Problem.from_dict(data | {"visits": visits})


def main() -> int:
    parser = harness.parser(__doc__)
    parser.add_argument("study", choices=["copies", "workers"])
    parser.add_argument("-t", "--time-limit", type=float, default=60, metavar="S", help="one worker gets 5/3 as long")
    args = parser.parse_args()
    known = {row["instance"]: float(row["best_known"]) for row in harness.references(args.data, "vrptw")}
    names = (name for name in known if (args.only.search(name) if args.only else name.endswith("_10_4")))
    limit = ("-t", str(args.time_limit))
    cases = harness.select(
        (Case(name, harness.instance_file(args.data, name), known[name], limit) for name in names), args
    )
    if args.study == "copies":
        results = harness.solve_these(
            [replace(c, derive=copied, reference=COPIES * known[c.name]) for c in cases], args
        )
        rows = [[result.case.name, result.gap, result.plan.get("stats", {}).get("seconds")] for result in results]
        print("\n" + harness.table(["instance", "gap %", "seconds"], rows))
        print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024} MB")
    else:
        ways = ((*limit, "--workers", "2"), ("-t", f"{args.time_limit * 5 / 3:g}"))
        results = harness.solve_these([replace(case, options=way) for way in ways for case in cases], args)
        two, one = ([result.gap for result in part] for part in (results[: len(cases)], results[len(cases) :]))
        rows = [[case.name, *gaps] for case, *gaps in zip(cases, two, one, strict=True)]
        rows.append(["mean", harness.mean(two), harness.mean(one)])
        print("\n" + harness.table(["instance", "gap %, two workers", "gap %, one for longer"], rows))
    return int(any(result.fault for result in results))


if __name__ == "__main__":
    sys.exit(main())
