"""The recipes of docs/cookbook.md on large random cases: how soon a plan is complete, and whether it has settled."""

import argparse
import ast
import random
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import routesat

PAGE = Path(__file__).parent.parent / "docs" / "cookbook.md"
draw = random.Random()


def place(reach: int = 50) -> list[int]:
    return [draw.randint(-reach, reach), draw.randint(-reach, reach)]


def several(count: int, make: Callable[[], Any], prefix: str = "") -> dict[str, Any]:
    return {f"{prefix}{k}": make() for k in range(count)}


def drone_case(size: int) -> dict[str, Any]:
    """The stops lie 25 apart along a road, and every fourth stretch of it passes a farm."""
    stops = {f"stop {k}": [25 * k, draw.randint(-5, 5)] for k in range(size)}
    return {"stops": stops, "farms": {f"farm {k}": [25 * k + 12, 15] for k in range(1, size - 1, 4)}}


# By each recipe's heading: its usual size, and the data for a size, which replace the names at the top of the recipe.
CASES: dict[str, tuple[int, Callable[[int], dict[str, Any]]]] = {
    "Cranes": (
        400,
        lambda n: {"lifts": several(n, lambda: (place(), draw.choice([1, 1, 2]))), "cranes": n // 12, "latest": 600},
    ),
    "A cross-dock": (
        100,
        lambda n: {"orders": several(n, lambda: (place(), place(), draw.randint(250, 600))), "dock": [0, 0]},
    ),
    "Two echelons": (
        100,
        lambda n: {
            "satellites": {"west": [-30, 0], "north": [15, 25], "south": [15, -25]},
            "customers": several(n, place),
        },
    ),
    "A truck with a drone": (40, drone_case),
    "Last in, first out": (250, lambda n: {"pallets": several(n, lambda: (place(), place()))}),
    "Compartments": (
        1000,
        lambda n: {"orders": several(n, lambda: (place(), draw.choice("abcd"), draw.randint(1, 8)))},
    ),
    "A reservoir of stock": (10, lambda n: {"customers": several(n, place), "room": 4}),
    "A store of equal loads": (25, lambda n: {"customers": several(n, place), "room": 4}),
    "A transfer between vehicles": (
        30,
        lambda n: {
            "parcels": several(n, lambda: [[draw.randint(5, 95), draw.randint(-15, 15)] for _ in range(2)]),
            "lay_by": [50, 0],
            "vans": n // 2,
        },
    ),
}


def recipes() -> dict[str, str]:
    sections = re.findall(r"^## ([^\n]+)\n[^#]*?```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.M | re.S)
    return dict(sections)


def build(recipe: str, data: dict[str, Any]) -> tuple[routesat.Problem, list[Any]]:
    """Run the recipe as far as its `solve`, with `data` in place of its own."""
    names = dict(data)
    for statement in ast.parse(recipe).body:
        targets = statement.targets if isinstance(statement, ast.Assign) else []
        assigned = {node.id for target in targets for node in ast.walk(target) if isinstance(node, ast.Name)}
        if "plan" in assigned:
            break
        if not assigned & data.keys():
            exec(compile(ast.Module([statement], []), PAGE, "exec"), names)
    rules = [value for value in names.values() if isinstance(value, routesat.Rule | routesat.RouteRule)]
    return names["model"].problem(), rules


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-t", "--time-limit", type=float, default=20.0)
    parser.add_argument("--only", default="", help="a regular expression for the recipes' headings")
    parser.add_argument("--size", type=int, help="in place of each recipe's usual size")
    options = parser.parse_args()
    for title, recipe in recipes().items():
        if not re.search(options.only, title):
            continue
        draw.seed(0)
        usual, make = CASES[title]
        problem, rules = build(recipe, make(size := options.size or usual))
        plan = routesat.solve(problem, rules=rules, time_limit=options.time_limit, workers=1)
        row = f"{title}: size {size}, {len(problem.visits)} visits, {plan.status}, {plan.stats.get('iterations')} steps"
        if plan.status == "feasible" and plan.cost:
            assert not routesat.check(problem, plan, rules=rules).faults
            history = plan.stats["history"]
            halfway = [cost for seconds, cost in history if seconds <= options.time_limit / 2] or [history[0][1]]
            row += f", first after {history[0][0]:.1f} s, cost {plan.cost:.1f}"
            row += f", {halfway[-1] / plan.cost - 1:.1%} more at half time"
        print(row, flush=True)


if __name__ == "__main__":
    main()
