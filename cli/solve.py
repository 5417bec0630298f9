"""`routesat solve`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Literal

import typer

from routesat.cli.exits import Exit
from routesat.cli.interrupt import stop_on_signal
from routesat.cli.options import Customers, ProblemFile, Rounding, RulesFile, Seed, read_problem, read_rules
from routesat.cli.output import PlanFormat, PlanOutput, plan_writer
from routesat.cli.progress import ProgressDisplay
from routesat.cli.summary import describe_problem, obstacles, summarise

EXIT_BY_STATUS = {"optimal": Exit.OK, "feasible": Exit.OK, "unknown": Exit.NO_VALID_PLAN, "infeasible": Exit.INFEASIBLE}


def solve(
    context: typer.Context,
    file: ProblemFile,
    time_limit: Annotated[
        float | None,
        typer.Option("-t", "--time-limit", metavar="S", help="Wall-clock seconds. Default: 10, unless --iterations."),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N small destroy-and-repair steps.")
    ] = None,
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all available.")] = None,
    repair: Annotated[
        Literal["auto", "cp", "greedy"], typer.Option(help="Repair with CP-SAT, greedy insertion, or both (auto).")
    ] = "auto",
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Begin from this plan, repaired if need be.")
    ] = None,
    rules: RulesFile = None,
    rounding: Rounding = None,
    customers: Customers = None,
    output: PlanOutput = None,
    format: PlanFormat = "text",
    quiet: Annotated[bool, typer.Option("-q", "--quiet", help="No progress and no summary.")] = False,
) -> None:
    """Find a plan for a problem.

    The plan goes to standard output, progress and a summary to standard error. Ctrl-C ends the search and still
    writes the best plan. Exits 0 with a valid plan, 1 if none was found, 2 on bad input, 3 if none exists, and 130
    if interrupted.

    \b
    Example:
      routesat solve day.json -t 30 -o plan.json
    """
    with stop_on_signal() as stop:
        from routesat._files import read_start
        from routesat._options import Hooks, Options
        from routesat._solve import run

        options = Options(time_limit=time_limit, iterations=iterations, seed=seed, workers=workers, repair=repair)
        write = plan_writer(output, format, source=file)
        problem = read_problem(file, rounding, customers)
        routes = read_start(start, problem) if start else None
        if not quiet:
            print(describe_problem(problem, file), file=sys.stderr)
        with ProgressDisplay(sys.stderr) as display, redirect_stdout(sys.stderr):  # A user's rule may print.
            hooks = Hooks(read_rules(rules), on_progress=None if quiet else display.show)
            plan = run(problem, options, hooks, started=context.obj, start=routes, stop=stop)
        # Read now: a signal that comes after the search has cut nothing short.
        interrupted = stop.is_set()
        write(problem, plan)

    lines = obstacles(plan) if quiet else summarise(problem, plan, interrupted=interrupted, output=output)
    for line in lines:
        print(line, file=sys.stderr)
    raise typer.Exit(Exit.INTERRUPTED if interrupted else EXIT_BY_STATUS[plan.status])
