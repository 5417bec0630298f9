"""A run that plans the rest of a day."""

import math
from collections.abc import Callable
from dataclasses import replace

from routesat._options import Hooks, Progress
from routesat._replan_rules import for_the_rest
from routesat.io.sheets.times import time_of_day
from routesat.model.errors import InputError, shown
from routesat.model.fields import is_number
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.replan.joining import past_cost, whole_day
from routesat.model.replan.past import Past
from routesat.model.replan.remainder import Remainder


def remainder(problem: Problem, running: object, now: float | str) -> Remainder:
    if running is None:
        raise InputError("now needs the plan that is running; give it as start")
    if not isinstance(running, Plan):
        raise InputError(
            "now needs the plan's times, which are read only from JSON; write the running plan with -o plan.json"
        )
    return Remainder(Past(problem, running, _moment(problem, now)))


def _moment(problem: Problem, now: float | str) -> float:
    time: float | None = None
    if isinstance(now, str):
        try:
            time = float(now)
        except ValueError:
            time = time_of_day(now)
            if time is not None and not problem.clock:
                raise InputError(f"now is {shown(now)}, but the problem has no clock times; give a number") from None
    elif is_number(now):
        time = float(now)
    if time is None or not math.isfinite(time):
        raise InputError(f"now is {shown(now)}; give {'a time such as 12:30' if problem.clock else 'a number'}")
    return time


def replan(rest: Remainder, hooks: Hooks, run: Callable[..., Plan]) -> Plan:
    """`run(problem, hooks=, start=)` solves what is left. The hooks see plans and costs of the whole day."""
    rules, waived = for_the_rest(rest, hooks.rules)
    extra, published = past_cost(rest) if hooks.stop or hooks.on_progress else 0.0, None

    def joined(plan: Plan) -> Plan:
        whole = whole_day(rest, plan)
        whole.stats.get("replan", {}).get("missed", []).extend(waived)
        return whole

    def on_plan(plan: Plan) -> None:
        nonlocal published
        whole = joined(plan)
        if hooks.on_plan and (published is None or (whole.cost or 0.0) < (published.cost or 0.0)):
            published = whole
            hooks.on_plan(whole)

    def raised(progress: Progress) -> Progress:
        cost, bound = progress.cost, progress.bound if rest.is_faithful else None
        return replace(
            progress, cost=None if cost is None else cost + extra, bound=None if bound is None else bound + extra
        )

    stop, show = hooks.stop, hooks.on_progress
    inner = replace(
        hooks,
        rules=rules,
        on_plan=on_plan if hooks.on_plan else None,
        stop=(lambda progress: stop(raised(progress))) if stop else None,
        on_progress=(lambda progress: show(raised(progress))) if show else None,
    )
    plan = joined(run(rest.problem, hooks=inner, start=rest.start()))
    return published if published and (published.cost or 0.0) < (plan.cost or 0.0) - 1e-6 else plan
