"""`routesat simulate`."""

import json
from typing import Annotated, Literal

import typer

from routesat.cli.options import PlanFile, Seed
from routesat.cli.problem_input import ProblemInput
from routesat.cli.summary import row


def simulate(
    source: ProblemInput,
    plan: PlanFile,
    days: Annotated[int, typer.Option(metavar="N", help="How many days to draw.")] = 100_000,
    independent: Annotated[bool, typer.Option("--independent", help="Delay every leg, each by its own draw.")] = False,
    leg_chance: Annotated[
        float | None, typer.Option(metavar="P", help="Delay each leg independently, but only with this chance.")
    ] = None,
    seed: Seed = 0,
    format: Annotated[Literal["text", "json"], typer.Option(help="A table, or JSON.")] = "text",
) -> None:
    """Draw many days of delays, and report how often each quoted window is kept.

    \b
    Example:
      routesat simulate day.json plan.json --independent
    """
    from routesat import _simulate
    from routesat._given import at_best_times
    from routesat.model.plan import Plan

    problem, given = source.read_plan(plan, source.read())
    timed = given if isinstance(given, Plan) else at_best_times(problem, given)
    chance = 1.0 if independent and leg_chance is None else leg_chance
    result = _simulate.simulate(problem, timed, days=days, seed=seed, independent=chance)
    if format == "json":
        print(json.dumps(result.to_dict(), indent=2))
        return
    names = ["(return)" if promise.visit is None else promise.visit for promise in result.promises]
    width = max(map(len, ["visit", *names]))
    print(f"route  {'visit':<{width}}  {'quoted':^21}  {'kept':>7}  mean tardiness")
    for name, promise in zip(names, result.promises, strict=True):
        opens, closes = (problem.moment(time) if problem.clock else f"{time:.2f}" for time in promise.quoted)
        window = f"{opens:>9} - {closes:<9}"
        print(f"{promise.route:>5}  {name:<{width}}  {window}  {promise.kept:7.2%}  {promise.mean_tardiness:.3f}")
    model = "at most one leg delayed on each" if chance is None else f"each leg delayed with chance {chance:g}"
    print("\n" + row("Days", f"{result.days:,}, {model}"))
    print(row("Kept", f"{result.kept:.2%} of promises; all of them on {result.all_kept:.2%} of days"))
    mean = f"{result.mean_penalty:.3f} +/- {result.standard_error:.3f}"
    print(row("Penalty", f"{mean} a day; the plan expects {result.expected_penalty:.3f}"))
