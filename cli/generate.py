"""`routesat generate`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from routesat.cli.convert import save_problem
from routesat.cli.options import Seed


def generate(
    customers: Annotated[int, typer.Option(metavar="N", min=1, help="How many customers.")] = 100,
    seed: Seed = 0,
    layout: Annotated[Literal["random", "clustered", "mixed"], typer.Option(help="Where customers lie.")] = "mixed",
    horizon: Annotated[Literal["short", "long"], typer.Option(help="Many short routes, or a few long ones.")] = "short",
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="OUT", help=".json, .txt or .vrp. Default: JSON on standard output."),
    ] = None,
) -> None:
    """Make a Solomon-style problem that has a plan.

    \b
    Example:
      routesat generate --customers 200 --layout clustered --seed 7 -o day.json
    """
    from routesat import _generate

    problem = _generate.generate(customers, seed=seed, layout=layout, horizon=horizon)
    if output is None:
        print(json.dumps(problem.to_dict()), flush=True)
    else:
        save_problem(problem, output)
