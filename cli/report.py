"""`routesat report`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import PlanFile
from routesat.cli.output import TileAddress, ensure_free, tiles_at
from routesat.cli.problem_input import ProblemInput
from routesat.cli.summary import row, tell


def report(
    source: ProblemInput,
    plan: PlanFile,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="PAGE.html", help="Where to write the page.")],
    tiles: TileAddress = None,
) -> None:
    """Draw a plan on one HTML page, which prints as a page for each driver.

    A plan without times is given its best ones. One that breaks rules is drawn with its faults, and the exit is 1.

    \b
    Example:
      routesat report day.json plan.json -o day.html
    """
    from routesat._given import as_plan, judged
    from routesat.io.output import write_text
    from routesat.io.report import document as page
    from routesat.model.itinerary import (
        itineraries_of,
        now_of,
        overruns_of,
        routes_of,
        timed_itineraries,
        with_overruns,
    )
    from routesat.model.plan import Plan, Unserved
    from routesat.model.reduce.reasons import is_complete, left_out

    ensure_free(output, [*source.files, plan])
    server, problem = tiles_at(tiles), source.read()
    problem, given = source.read_plan(plan, problem)
    if isinstance(given, Plan):
        routes = routes_of(problem, timed_itineraries(problem, given.routes))
        overruns = {} if now_of(given) is None else overruns_of(problem, (r for r in given.routes if r.stops))
        shown, caveat = replace(given, routes=with_overruns(routes, overruns)), None
    else:
        shown, caveat = as_plan(problem, given)
    (cost, terms, faults), missed = judged(problem, shown, partial=True)
    if now_of(shown) is not None:
        shown = replace(shown, stats=shown.stats | {"replan": shown.stats["replan"] | {"missed": missed}})
    if shown.status != "infeasible":
        itineraries, named = itineraries_of(problem, shown), {each.visit for each in shown.unserved}
        absent = (problem.visits[v].id for v in left_out(problem, itineraries))
        rest = tuple(Unserved(name, "it is on none of the routes") for name in absent if name not in named)
        own = {name: amount for name, amount in shown.terms.items() if name == "rules"}  # Only the rules know it.
        shown = replace(
            shown,
            status=shown.status if is_complete(problem, itineraries) else "unknown",
            cost=cost + sum(own.values()) if math.isfinite(cost) else None,
            terms=terms | own if math.isfinite(cost) else {},
            unserved=shown.unserved + rest,
        )
    write_text(output, page.write(problem, shown, faults, source.doubts, source.roads, server))
    lines = [*(row("Fault", fault) for fault in faults), *(row("Missed", fault) for fault in missed)]
    tell([*lines, *([row("Note", caveat)] if caveat else []), row("Written", str(output))])
    raise typer.Exit(Exit.NO_VALID_PLAN if faults else Exit.OK)
