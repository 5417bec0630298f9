"""`routesat check`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import typer

from routesat.cli.exits import Exit
from routesat.cli.options import PlanFile, RulesFile, read_rules
from routesat.cli.problem_input import ProblemInput
from routesat.cli.stated_cost import scale_on_routes
from routesat.cli.summary import cost_lines, count, number, row

if TYPE_CHECKING:
    from routesat.model.check.verdict import Verdict
    from routesat.model.itinerary import RouteList
    from routesat.model.problem import Problem
    from routesat.model.rules import AnyRule


class Finding(NamedTuple):
    verdict: "Verdict"
    rounding: str
    scale: float = 1.0  # the stated cost over the true one
    missed: Sequence[str] = ()  # the rules that the past has broken, in a plan that was made during the day
    caveat: str | None = None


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
    from routesat._given import judged
    from routesat.model.check.verdict import with_statements
    from routesat.model.itinerary import now_of
    from routesat.model.plan import Plan

    problem, given = source.read_plan(plan, source.read())
    own_rules = read_rules(rules)
    if isinstance(given, Plan):
        verdict, missed = judged(problem, given, own_rules)
        verdict = with_statements(problem, given, verdict)
        usual = found = Finding(verdict, source.rounding or problem.travel.rounding, missed=missed)
    else:
        usual = found = _judge(problem, source.rounding or problem.travel.rounding, given, own_rules)
        if usual.verdict.faults and given.cost is not None:
            others = (_judge(other, rounding, given, own_rules) for rounding, other in source.other_roundings())
            found = next((other for other in others if not other.verdict.faults), usual)

    cost, terms, faults = found.verdict
    if faults:
        lines = [row("Status", f"invalid: {count(len(faults), 'fault')}"), *(row("Fault", fault) for fault in faults)]
    else:
        excuse = ", but for what was missed" * bool(found.missed)
        lines = [row("Status", f"valid: keeps every rule{excuse}"), *cost_lines(cost, terms)]
    if (now := now_of(given)) is not None:
        lines += [row("Now", problem.moment(now)), *(row("Missed", fault) for fault in found.missed)]
    if faults and found.caveat:
        lines.append(row("Note", found.caveat))
    lines.append(row("Rounding", found.rounding))
    if found is not usual:
        lines.append(
            row("Note", f"the stated cost fits this rounding, not the file's; solve with --rounding {found.rounding}")
        )
    if found.scale != 1:
        factor = f"times {found.scale:,.0f}" if found.scale > 1 else f"divided by {1 / found.scale:,.0f}"
        lines.append(row("Note", f"the stated cost is this cost {factor}"))
    print(*lines, sep="\n")
    raise typer.Exit(Exit.NO_VALID_PLAN if faults else Exit.OK)


def _judge(problem: "Problem", rounding: str, given: "RouteList", rules: "list[AnyRule]") -> Finding:
    """Time the routes, check them, and compare the cost that they state."""
    from routesat._given import as_plan, judged

    plan, caveat = as_plan(problem, given, rules)
    verdict, missed = judged(problem, plan, rules)
    finding = Finding(verdict, rounding, missed=missed, caveat=caveat)
    if given.cost is None or not math.isfinite(verdict.cost) or (caveat and verdict.faults):
        return finding
    if scale := scale_on_routes(given.cost, verdict.cost, problem, plan.routes):
        return finding._replace(scale=scale)
    fault = f"the stated cost is {number(given.cost)}, but the routes cost {number(verdict.cost)}"
    return finding._replace(verdict=verdict._replace(faults=(*verdict.faults, fault)))
