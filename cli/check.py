"""`routesat check`."""

import math
from decimal import Decimal

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import PlanFile, RulesFile, read_rules
from routesat.cli.problem_input import ProblemInput
from routesat.cli.summary import cost_lines, count, number, row

# Solvers that work in whole numbers publish costs in tenths, thousandths and so on.
SCALES = [10.0**power for power in range(-6, 7) if power]


def cost_agrees(stated: float, true: float) -> bool:
    """Whether `stated` is `true` rounded to the digits given, or `true` scaled by a power of ten."""

    def rounds_to_stated(value: float) -> bool:
        decimals = len(format(Decimal(repr(stated)), "f").partition(".")[2].rstrip("0"))
        return abs(value - stated) <= 0.5 * 10.0**-decimals + 1e-9 * abs(value)

    if not math.isfinite(stated):
        return False
    # Scaling down must be exact: with rounding too, "Cost 0" would agree with any plan.
    return rounds_to_stated(true) or any(
        rounds_to_stated(true * scale) if scale > 1 else math.isclose(true * scale, stated) for scale in SCALES
    )


def check(
    source: ProblemInput,
    plan: PlanFile,
    rules: RulesFile = None,
) -> None:
    """Price a plan, or list every rule that it breaks.

    Exits 0 if the plan keeps every rule, 1 if it does not, and 2 on bad input.

    \b
    Example:
      routesat check day.json plan.json
    """
    from routesat import _check as checker
    from routesat._files import read_plan
    from routesat.model.plan import Plan

    problem = source.read()
    given = read_plan(plan, problem)
    if isinstance(given, Plan):
        verdict = checker.check(problem, given, rules=read_rules(rules))
        faults = list(verdict.faults)
    else:
        from routesat._schedule import Unschedulable, timed_routes

        rule_model = checker.model_rules(problem, read_rules(rules))
        try:
            verdict = checker.check_routes(problem, timed_routes(problem, given.itineraries, rule_model), rule_model)
        except Unschedulable as error:
            verdict = checker.Verdict(math.inf, {}, (str(error),))
        faults = list(verdict.faults)
        if given.cost is not None and math.isfinite(verdict.cost) and not cost_agrees(given.cost, verdict.cost):
            faults.append(f"the stated cost is {number(given.cost)}, but the routes cost {number(verdict.cost)}")

    if faults:
        lines = [row("Status", f"invalid: {count(len(faults), 'fault')}"), *(row("Fault", fault) for fault in faults)]
    else:
        lines = [row("Status", "valid: keeps every rule"), *cost_lines(verdict.cost, verdict.terms)]
    print(*lines, row("Rounding", problem.travel.rounding), sep="\n")
    raise typer.Exit(Exit.NO_VALID_PLAN if faults else Exit.OK)
