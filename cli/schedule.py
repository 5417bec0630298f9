"""`routesat schedule`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import Customers, ProblemFile, Rounding, read_problem
from routesat.cli.output import PlanFormat, PlanOutput, plan_writer
from routesat.cli.summary import obstacles, summarise


def schedule(
    file: ProblemFile,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="Plan JSON or `Route #k:` text.")],
    rounding: Rounding = None,
    customers: Customers = None,
    output: PlanOutput = None,
    format: PlanFormat = "text",
    quiet: Annotated[bool, typer.Option("-q", "--quiet", help="No summary.")] = False,
) -> None:
    """Keep a plan's routes, and choose their best times.

    Output is as for `solve`. Exits 1 if the routes leave a visit out, or if no times let them keep the rules.

    \b
    Example:
      routesat schedule day.json routes.sol -o plan.json
    """
    from routesat._files import read_plan
    from routesat._schedule import Unschedulable, scheduled
    from routesat.model.itinerary import itineraries_of
    from routesat.model.plan import Plan

    write = plan_writer(output, format, source=file)
    problem = read_problem(file, rounding, customers)
    given = read_plan(plan, problem)
    try:
        timed = scheduled(problem, itineraries_of(problem, given) if isinstance(given, Plan) else given.itineraries)
    except Unschedulable as error:
        print(f"routesat: {error}", file=sys.stderr)
        raise typer.Exit(Exit.NO_VALID_PLAN) from None
    write(problem, timed)
    for line in obstacles(timed) if quiet else summarise(problem, timed, interrupted=False, output=output):
        print(line, file=sys.stderr)
    raise typer.Exit(Exit.NO_VALID_PLAN if timed.status == "unknown" else Exit.OK)
