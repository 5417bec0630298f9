"""`routesat derive`: one sub-command for each kind of derived problem."""

import sys
from typing import Annotated, Literal

import typer

from routesat.cli.convert import save_problem
from routesat.cli.options import Customers, ProblemFile, ProblemOutput, Seed, read_problem

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)


@app.callback()
def derive() -> None:
    """Make a variant of a problem.

    \b
    Example:
      routesat derive moved-depot R1_4_1.txt -o moved.txt
    """


@app.command()
def moved_depot(file: ProblemFile, output: ProblemOutput, seed: Seed = 0, customers: Customers = None) -> None:
    """Move the depot to a random place from which every customer can be served.

    \b
    Example:
      routesat derive moved-depot R1_4_1.txt --seed 3 -o moved.txt
    """
    from routesat import _derive

    problem = read_problem(file, customers=customers)
    moved = _derive.moved_depot(problem, seed)
    save_problem(moved, output)
    old, new = problem.vehicles[0].start, moved.vehicles[0].start
    news = f"No other place was found: the depot stays at {old}" if old == new else f"Depot moved from {old} to {new}"
    print(news, file=sys.stderr)


@app.command()
def dependencies(
    file: ProblemFile,
    output: ProblemOutput,
    count: Annotated[int, typer.Option(metavar="M", min=0, help="How many to add, if so many are possible.")],
    kind: Annotated[Literal["sync", "overlap", "min", "minmax", "mix"], typer.Option(help="Their kind.")] = "mix",
    seed: Seed = 0,
    customers: Customers = None,
) -> None:
    """Add random dependencies that are tighter than the windows, but possible.

    \b
    Example:
      routesat derive dependencies R101.txt --kind sync --count 10 --customers 25 -o linked.json
    """
    from routesat import _derive_dependencies

    problem = read_problem(file, customers=customers)
    linked = _derive_dependencies.dependencies(problem, kind, count, seed)
    save_problem(linked, output)
    print(f"Added {len(linked.dependencies) - len(problem.dependencies)} of {count} dependencies", file=sys.stderr)
