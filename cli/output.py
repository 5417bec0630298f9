"""Where a command's plan goes, and in which format."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from routesat.model.errors import InputError

if TYPE_CHECKING:
    from routesat.model.plan import Plan
    from routesat.model.problem import Problem

PlanOutput = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="PATH", help="Write the plan here; .json, .txt or .sol picks the format."),
]
PlanFormat = Annotated[Literal["text", "json"], typer.Option(help="Route lines, or JSON with vehicles and times.")]

EXTENSIONS = (".json", ".txt", ".sol")


def plan_writer(output: Path | None, format: str, *, source: Path) -> Callable[["Problem", "Plan"], None]:
    """Check the destination now, so that no search is lost to a mistyped path."""
    from routesat._files import ensure_writable, format_plan, plan_format, write_plan

    if output is None:
        return lambda problem, plan: print(format_plan(problem, plan, format), end="", flush=True)
    picked = plan_format(output)
    chosen = picked if output.suffix.lower() in EXTENSIONS else format
    ensure_writable(output)
    if output.is_file() and source.is_file() and output.samefile(source):
        raise InputError(f"{output}: this is the problem file; write the plan somewhere else")
    return lambda problem, plan: write_plan(problem, plan, output, chosen)
