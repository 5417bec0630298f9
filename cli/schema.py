"""`routesat schema`."""

import json
from typing import Annotated, Literal

import typer


def schema(
    kind: Annotated[Literal["problem", "plan"], typer.Argument(help="Which file to describe.")] = "problem",
) -> None:
    """Print the JSON Schema of problems or of plans.

    \b
    Example:
      routesat schema plan > plan.schema.json
    """
    from routesat.model.schema import plan_schema, problem_schema

    print(json.dumps(problem_schema() if kind == "problem" else plan_schema(), indent=2))
