"""`routesat solve`."""

import json
import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from routesat.cli.exits import Exit
from routesat.cli.interrupt import stop_on_signal
from routesat.cli.options import Exact, Iterations, Repair, RulesFile, Seed, TimeLimit, read_rules
from routesat.cli.output import Destination, PlanFormat, PlanOutput, ReportOutput, TileAddress
from routesat.cli.problem_input import ProblemInput
from routesat.cli.progress import ProgressDisplay
from routesat.cli.summary import describe_problem, obstacles, row, summarise, tell
from routesat.model.errors import InputError

DestroyFile = Annotated[
    Path | None, typer.Option(metavar="FILE.py", help="Your own destroy steps: a Python file, which is run.")
]
OnlyOwnSteps = Annotated[bool, typer.Option("--no-builtin-destroy", help="Make only the steps of --destroy.")]

EXIT_BY_STATUS = {"optimal": Exit.OK, "feasible": Exit.OK, "unknown": Exit.NO_VALID_PLAN, "infeasible": Exit.INFEASIBLE}


def check_destroy_options(destroy: Path | None, no_builtin_destroy: bool) -> None:
    if no_builtin_destroy and not destroy:
        raise InputError("--no-builtin-destroy leaves no destroy step; give your own with --destroy FILE.py")


def solve(
    source: ProblemInput,
    context: typer.Context,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Cores to use. Default: all available.")] = None,
    repair: Repair = "auto",
    exact: Exact = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Begin from this plan, repaired if need be.")
    ] = None,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Keep what the --start plan has done by this time, and plan the rest again."),
    ] = None,
    rules: RulesFile = None,
    destroy: DestroyFile = None,
    no_builtin_destroy: OnlyOwnSteps = False,
    output: PlanOutput = None,
    format: PlanFormat = "text",
    report: ReportOutput = None,
    tiles: TileAddress = None,
    quiet: Annotated[bool, typer.Option("-q", "--quiet", help="No progress and no summary.")] = False,
    tuning: Annotated[str, typer.Option(hidden=True, help="Private, for bench/: tuning values in JSON.")] = "{}",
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
        from routesat._destroy import destroy_steps
        from routesat._options import Hooks, Options
        from routesat.io.rules_file import read_destroy_steps
        from routesat.model.itinerary import given_itineraries, now_of

        options = Options(time_limit, iterations, seed, workers, repair, exact, json.loads(tuning))
        check_destroy_options(destroy, no_builtin_destroy)
        inputs = source.files + [file for file in (rules, destroy) if file]
        destination = Destination(output, format, report, inputs, tiles)
        source.keep_within(context.obj, options.seconds, stop)
        problem = destination.read(source)
        problem, given = source.read_plan(start, problem, lenient=True) if start else (problem, None)
        routes = source.start if given is None else given_itineraries(problem, given, lenient=True)
        if (moment := now_of(given) if now is None else now) is not None:
            from routesat._replan import remainder, replan

            rest = remainder(problem, given, moment)
        if not quiet:
            tell([describe_problem(problem, source.file), *(row(*note) for note in source.notes)])
        from routesat._solve import run  # Only now, so that a wrong file is refused at once.

        with ProgressDisplay(sys.stderr) as display, redirect_stdout(sys.stderr):  # A user's rule may print.
            steps = destroy_steps(problem, read_destroy_steps(destroy), not no_builtin_destroy) if destroy else None
            hooks = Hooks(
                read_rules(rules),
                steps.for_the_rest(rest) if steps and moment is not None else steps,
                on_plan=partial(destination.save_draft, problem) if destination.takes_drafts else None,
                on_progress=None if quiet else display.show,
                pause=lambda seconds: max(1.0, 50 * seconds),
            )
            search = partial(run, options=options, started=context.obj, stop=stop)
            plan = (
                search(problem, hooks=hooks, start=routes)
                if moment is None
                else replan(rest, hooks, search, options.seconds, stop)
            )
        # Read now: a signal that comes after the search has cut nothing short.
        interrupted = stop.is_set()
        if interrupted and plan.status in ("unknown", "infeasible") and not plan.routes and output and output.is_file():
            tell([f"routesat: stopped before any route was made, so {output} is left as it was"])
            raise typer.Exit(Exit.INTERRUPTED)
        destination.write(problem, plan, source.doubts, source.roads)
    tell(obstacles(plan) if quiet else summarise(problem, plan, interrupted=interrupted, written=destination.paths))
    raise typer.Exit(Exit.INTERRUPTED if interrupted else EXIT_BY_STATUS[plan.status])
