"""`routesat derive`: one sub-command for each kind of derived problem."""

import sys
from typing import Annotated, Literal

import typer

from routesat.cli.convert import save_problem
from routesat.cli.options import Customers, ProblemFile, ProblemOutput, Seed
from routesat.cli.problem_input import ProblemInput

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
Fleet = Annotated[int | None, typer.Option(metavar="K", min=1, help="The number of vehicles. Default: no limit.")]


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

    problem = ProblemInput(file, customers=customers).read()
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

    problem = ProblemInput(file, customers=customers).read()
    linked = _derive_dependencies.dependencies(problem, kind, count, seed)
    save_problem(linked, output)
    print(f"Added {len(linked.dependencies) - len(problem.dependencies)} of {count} dependencies", file=sys.stderr)


@app.command()
def convex(
    file: ProblemFile,
    output: ProblemOutput,
    rho: Annotated[float, typer.Option(metavar="R", min=0, help="The weight of the squared deviation.")],
    fleet: Fleet = None,
    customers: Customers = None,
) -> None:
    """Make each customer prefer the middle of its window.

    \b
    Example:
      routesat derive convex R102.txt --rho 0.05 --customers 50 -o convex.json
    """
    from routesat import _derive

    save_problem(_derive.convex(ProblemInput(file, customers=customers).read(), rho, fleet), output)


@app.command()
def flexible(
    file: ProblemFile,
    output: ProblemOutput,
    alpha: Annotated[float, typer.Option(metavar="A", min=0, help="The cost per unit early, late or hurried.")],
    fleet: Fleet = None,
    customers: Customers = None,
) -> None:
    """Make windows, driving times and capacity soft.

    \b
    Example:
      routesat derive flexible R101.txt --alpha 10 --fleet 19 -o flexible.json
    """
    from routesat import _derive

    save_problem(_derive.flexible(ProblemInput(file, customers=customers).read(), alpha, fleet), output)


@app.command()
def quoted(
    file: ProblemFile,
    output: ProblemOutput,
    setting: Annotated[
        Literal["P5", "P10", "Prop", "1.3dist"],
        typer.Option(help="Tardiness costs 5, 10, the demand, or 5 with distances stretched by 1.3."),
    ] = "P5",
    customers: Customers = None,
) -> None:
    """Replace the customers' windows with quoted ones, and add delays.

    \b
    Example:
      routesat derive quoted A-n32-k5.vrp --setting P10 -o quoted.json
    """
    from routesat import _derive

    save_problem(_derive.quoted(ProblemInput(file, customers=customers).read(), setting), output)
