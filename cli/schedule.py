"""`routesat schedule`."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import PlanFile, RulesFile, read_rules
from routesat.cli.output import Destination, PlanFormat, PlanOutput, ReportOutput, TileAddress
from routesat.cli.problem_input import ProblemInput
from routesat.cli.summary import obstacles, summarise, tell


def schedule(
    source: ProblemInput,
    plan: PlanFile,
    rules: RulesFile = None,
    output: PlanOutput = None,
    format: PlanFormat = "text",
    report: ReportOutput = None,
    tiles: TileAddress = None,
    quiet: Annotated[bool, typer.Option("-q", "--quiet", help="No summary.")] = False,
) -> None:
    """Keep a plan's routes, and choose their best times.

    Output is as for `solve`. Exits 1 if the routes leave a visit out, or if no times are found that keep the rules.

    \b
    Example:
      routesat schedule day.json routes.sol -o plan.json
    """
    from routesat._given import at_best_times
    from routesat._schedule import Unschedulable

    destination = Destination(output, format, report, source.files + ([rules] if rules else []), tiles)
    problem, given = source.read_plan(plan, destination.read(source))
    try:
        with redirect_stdout(sys.stderr):  # A user's rule may print.
            timed = at_best_times(problem, given, read_rules(rules))
    except Unschedulable as error:
        print(f"routesat: {error}", file=sys.stderr)
        raise typer.Exit(Exit.NO_VALID_PLAN) from None
    destination.write(problem, timed, roads=source.roads)
    tell(obstacles(timed) if quiet else summarise(problem, timed, interrupted=False, written=destination.paths))
    raise typer.Exit(Exit.NO_VALID_PLAN if timed.status == "unknown" else Exit.OK)
