"""What time costs buy: three small studies, as tables and one picture. The picture needs the extra `bench`.

python bench/trade_offs.py --data DIR --plot trade-offs.png
"""

import argparse
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import harness

import routesat
from routesat._derive import convex, flexible

WEIGHTS = (0.0, 0.001, 0.01, 0.05, 0.1, 1.0, 36.0)
JOINT = ("R102", "R205", "C103", "RC102", "RC205")
SOFT = {"R101": 19, "R102": 17, "R105": 14, "RC101": 14, "RC105": 13}  # the fewest vehicles under hard windows
Rows = list[list[Any]]


def solved(problem: routesat.Problem, args: argparse.Namespace) -> routesat.Plan:
    return routesat.solve(problem, time_limit=args.time_limit, workers=1)


def by_weight(args: argparse.Namespace) -> Rows:
    base, rows = routesat.read(harness.instance_file(args.data, "R102"), customers=50), []
    for rho in WEIGHTS:
        plan = solved(convex(base, rho), args)
        squares = (
            plan.terms.get("start", 0.0) / rho if rho else routesat.schedule(convex(base, 1.0), plan).terms["start"]
        )
        rows.append([f"{rho:g}", plan.terms["distance"], (squares / 50) ** 0.5, len(plan.routes)])
    return rows


def joint_against_sequential(args: argparse.Namespace) -> Rows:
    rows: Rows = []
    for name in JOINT:
        base = routesat.read(harness.instance_file(args.data, name), customers=50)
        shortest = solved(convex(base, 0.0), args)
        problem = convex(base, 0.05, len(shortest.routes))
        after, joint = routesat.schedule(problem, shortest).cost or 0.0, solved(problem, args).cost or 0.0
        rows.append([name, len(shortest.routes), after, joint, 100 * (1 - joint / after)])
    return rows


def soft_against_hard(args: argparse.Namespace) -> Rows:
    rows: Rows = []
    for name, fleet in SOFT.items():
        base = routesat.read(harness.instance_file(args.data, name), rounding="none")
        data = base.to_dict()
        data["vehicles"][0]["count"] = fleet
        hard = solved(routesat.Problem.from_dict(data), args)
        row = [name, fleet, hard.terms["distance"] if hard.status == "feasible" else None]
        for plan in (solved(flexible(base, 10, fleet - fewer), args) for fewer in (0, 1)):
            row += [plan.terms["distance"], sum(plan.terms.get(term, 0.0) for term in ("start", "return", "legs")) / 10]
        rows.append(row)
    return rows


def plot(weights: Rows, joint: Rows, soft: Rows, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 3.8), layout="constrained")
    first, second, third = figure.subplots(1, 3)
    first.plot([row[1] for row in weights], [row[2] for row in weights], "o-")
    for rho, distance, deviation, vehicles in weights[:-2] + weights[-1:]:
        first.annotate(
            f"weight {rho}: {vehicles} vehicles", (distance, deviation), (6, 4), textcoords="offset points", size=8
        )
    first.set(title="A growing weight (R102, 50)", xlabel="distance", ylabel="root mean square deviation")
    first.set_xlim(right=weights[-1][1] * 1.2)
    second.bar([row[0] for row in joint], [row[4] for row in joint])
    second.set(title="Joint against routing first", ylabel="cost saved, %")
    complete = [row for row in soft if row[2]]
    for shift, column, label in ((-0.2, 3, "same fleet"), (0.2, 5, "one vehicle fewer")):
        saved = [100 * (1 - row[column] / row[2]) for row in complete]
        third.bar([k + shift for k in range(len(complete))], saved, 0.4, label=label)
    third.set_xticks(range(len(complete)), [row[0] for row in complete])
    third.set(title="Soft against hard windows", ylabel="distance saved, %")
    third.legend()
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=harness.existing, required=True, metavar="DIR", help="holds solomon/")
    parser.add_argument("-t", "--time-limit", type=float, default=5, metavar="S", help="for each run (default 5)")
    parser.add_argument("--plot", type=Path, metavar="PNG")
    args = parser.parse_args()
    if args.plot and not find_spec("matplotlib"):
        parser.error("--plot needs matplotlib; install the extra 'bench'")
    weights, joint, soft = by_weight(args), joint_against_sequential(args), soft_against_hard(args)
    print(harness.table(["weight", "distance", "root mean square deviation", "vehicles"], weights, 1), end="\n\n")
    print(harness.table(["instance", "vehicles", "routed first", "joint", "saved %"], joint, 1), end="\n\n")
    header = [
        "instance",
        "vehicles",
        "hard: distance",
        "soft: distance",
        "time missed",
        "one fewer: distance",
        "time missed",
    ]
    print(harness.table(header, soft, 1))
    if args.plot:
        plot(weights, joint, soft, args.plot)


if __name__ == "__main__":
    main()
