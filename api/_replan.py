"""A run that plans the rest of a day."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from routesat._options import Hooks, Progress
from routesat._replan_rules import for_the_rest, restated_day
from routesat.io.sheets.times import time_of_day
from routesat.io.waiting import aside
from routesat.model.deadline import Deadline, OutOfTime, Stop
from routesat.model.earliest import earliest_times
from routesat.model.errors import InputError, shown
from routesat.model.fields import is_number
from routesat.model.itinerary import (
    Itinerary,
    Overruns,
    RouteList,
    RunningRoutes,
    is_timed,
    now_of,
    routes_of,
    timed_itineraries,
    with_overruns,
)
from routesat.model.plan import Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.reasons import left_out
from routesat.model.reduce.restatement import Restatement
from routesat.model.reduce.waivers import last_resort_price, waived
from routesat.model.replan.joining import past_cost, whole_day
from routesat.model.replan.past import Past
from routesat.model.replan.remainder import Remainder
from routesat.model.rules import Rule

_RESTATING_SHARE, _LEAST_RESTATING = 0.3, 0.25  # of the time limit, and seconds, to run the rules on the whole day


def remainder(problem: Problem, running: Plan | RouteList | None, now: float | str) -> Remainder:
    if running is None:
        raise InputError("now needs the plan that is running; give it as start")
    if not isinstance(running, Plan) and now_of(running) is None and not all(map(is_timed, running.itineraries)):
        raise InputError("now needs the plan's times, and this file lacks some; write it with -o plan.json")
    moment = _moment(problem, now)
    return Remainder(Past(problem, running_plan(problem, running), moment))


def running_plan(problem: Problem, given: Plan | RouteList) -> Plan:
    """The routes of text or a sheet as a plan. A stop that was typed in without a time has yet to be made."""
    if isinstance(given, Plan):
        return given
    overruns, now = given.overruns if isinstance(given, RunningRoutes) else {}, now_of(given)
    if now is None:
        return Plan("feasible", None, with_overruns(_unrounded(problem, given.itineraries, overruns), overruns), {})
    routes = routes_of(problem, (_with_every_time(route, now) for route in given.itineraries))
    return Plan("feasible", None, with_overruns(routes, overruns), {}, stats={"replan": {"now": now}})


def _unrounded(problem: Problem, itineraries: list[Itinerary], overruns: Overruns) -> tuple[Route, ...]:
    """A sheet has no exact times if all starts are the earliest. A route whose printed times fit those gets them."""
    if problem.has_short_resources:  # Its sheets always have exact times.
        return routes_of(problem, itineraries)
    rounding, exact = 0.5 + 1e-6 if problem.clock else 1e-6, []
    for route in (route for route in itineraries if route.visits):
        earliest = earliest_times(problem, route)
        pairs = zip(route.times[1:], earliest.times[1:], strict=True)
        starts = zip(route.visits, route.times[1:], strict=False)
        is_edited = any((problem.visits[v].id, start) in overruns for v, start in starts)
        if not (is_edited or route.breaks or earliest.breaks) and all(abs(a - b) <= rounding for a, b in pairs):
            first = routes_of(problem, [earliest])[0].stops[0]
            depart = min(route.times[0], earliest.times[0] + first.start - first.arrival)
            route = earliest._replace(times=(max(depart, earliest.times[0]), *earliest.times[1:]))
        exact.append(route)
    return routes_of(problem, exact)


def _with_every_time(route: Itinerary, now: float) -> Itinerary:
    times: list[float] = []
    for time in route.times or [math.nan] * (len(route.visits) + 2):
        times.append(max([now, *times[-1:]]) if math.isnan(time) else time)
    reloads = (
        reload._replace(start=max(now, times[reload.position])) if math.isnan(reload.start) else reload
        for reload in route.reloads
    )
    breaks = (pause for pause in route.breaks if not math.isnan(pause.start))
    return route._replace(times=tuple(times), reloads=tuple(reloads), breaks=tuple(breaks))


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


def replan(
    rest: Remainder, hooks: Hooks, run: Callable[..., Plan], seconds: float | None = None, stop: Stop | None = None
) -> Plan:
    """`run(problem, hooks=, start=)` solves what is left. The hooks see plans and costs of the whole day.

    `seconds` is the run's time limit, and `stop` is a command's.
    """
    restatement = Restatement()
    if any(isinstance(rule, Rule) for rule in hooks.rules) and not hooks.destroy:
        import routesat.cp.rules.model  # noqa: F401  It loads slowly, which must not take the rules' least time.

        limit = math.inf if seconds is None else max(_LEAST_RESTATING, _RESTATING_SHARE * seconds)
        deadline = Deadline.after(limit).or_when(stop or Stop())
        work = partial(restated_day, rest.past.problem, rest.past.plan, rest.now, hooks.rules, deadline)
        with suppress(OutOfTime):  # The rules then get the run's own time, in the problem that is left.
            rest, restatement, rules = aside(work, deadline.check) if stop else work()
            hooks = replace(hooks, rules=rules)
    if restatement and (on_plan := hooks.on_plan):
        hooks = replace(hooks, on_plan=lambda plan: on_plan(restatement.plan(plan)))
    return restatement.plan(_replanned(rest, hooks, run))


def _replanned(rest: Remainder, hooks: Hooks, run: Callable[..., Plan]) -> Plan:
    rules, excused = for_the_rest(rest, hooks.rules)
    extra, published = past_cost(rest) if hooks.stop or hooks.on_progress else 0.0, None

    def joined(plan: Plan) -> Plan:
        whole = whole_day(rest, plan)
        whole.stats.get("replan", {}).get("missed", []).extend(excused)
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
    plan = run(rest.problem, hooks=inner, start=rest.start())
    if plan.conflict and plan.routes and not rest.anchors <= {stop.visit for r in plan.routes for stop in r.stops}:
        plan = _with_every_anchor(rest, plan, partial(run, hooks=Hooks(rules)))
    plan = joined(plan)
    return published if published and (published.cost or 0.0) < (plan.cost or 0.0) - 1e-6 else plan


def _with_every_anchor(rest: Remainder, failed: Plan, run: Callable[..., Plan]) -> Plan:
    """The search has skipped a vehicle's past to make room for clashing visits. Search again, and forbid that."""
    problem = rest.problem
    names = [name for name in problem.positions if name not in rest.markers]
    routes = run(waived(problem, names, last_resort_price(problem)), start=rest.start()).routes
    reasons = {left.visit: left for left in failed.unserved}
    absent = (problem.visits[v].id for v in left_out(problem, timed_itineraries(problem, routes)))
    unserved = tuple(reasons.get(name, Unserved(name, "no place for it was found on any vehicle")) for name in absent)
    return replace(failed, routes=routes, unserved=unserved)
