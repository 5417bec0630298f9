"""Arguments and options that mean the same in every command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from routesat.model.rules import AnyRule

ProblemFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="Problem JSON, a CSV or xlsx sheet, or Solomon, VRPLIB, Li and Lim or Cordeau text."
    ),
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="Plan JSON or CSV, or `Route #k:` text.")]
ProblemOutput = Annotated[
    Path,
    typer.Option("-o", "--output", metavar="OUT", help="Where to write: .json, .txt (Solomon) or .vrp (VRPLIB)."),
]
Rounding = Annotated[
    Literal["dimacs", "nearest", "none"] | None,
    typer.Option(help="Cut distances to a tenth, round them to a whole number, or neither. Default: as FILE implies."),
]
RulesFile = Annotated[Path | None, typer.Option(metavar="FILE.py", help="Your own rules: a Python file, which is run.")]
Customers = Annotated[int | None, typer.Option(metavar="N", min=1, help="Keep only the first N customers.")]
TimeLimit = Annotated[
    float | None,
    typer.Option("-t", "--time-limit", metavar="S", help="Wall-clock seconds. Default: 10, unless --iterations."),
]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="Stop after N small destroy-and-repair steps.")]
Repair = Annotated[Literal["auto", "cp", "greedy"], typer.Option(help="Repair with CP-SAT, greedy insertion, or both.")]
Exact = Annotated[bool, typer.Option("--exact", help="Also find a lower bound, and stop once it proves optimality.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="Seed of the random choices.")]


def read_rules(file: Path | None) -> "list[AnyRule]":
    from routesat.io import rules_file

    return rules_file.read(file) if file else []
