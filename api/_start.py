"""A run that begins from a given plan, and so must not end with a worse one."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from routesat._options import Hooks
from routesat._schedule import Timing, own_timing
from routesat.model.deadline import Deadline, OutOfTime
from routesat.model.figures import OPTIMAL_WITHIN, least_gain
from routesat.model.itinerary import Itinerary, itineraries_of
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.reduce.reasons import explain_unserved, is_complete, left_out, skippable

_EXPLAINING = 0.2  # seconds to say why the start leaves visits out


def no_worse_than(
    start: Sequence[Itinerary], problem: Problem, hooks: Hooks, search: Callable[[Hooks], Plan], deadline: Deadline
) -> Plan:
    """The plan of `search`, or `start` at its own times if the checker accepts those and the search did worse.

    The search may fail to take up such a plan, since the checker allows a little more slack than the kernels do.
    `deadline` is for judging the start by the users' CP-SAT rules.
    """
    start = [route for route in start if route.visits]
    is_whole = is_complete(problem, start)
    try:
        own = own_timing(problem, start, hooks.rules, deadline) if is_whole or not hooks.rules else None
    except OutOfTime:
        own = None
    if own is None or own.verdict.faults:
        return search(hooks)
    most, on_plan = own.verdict.cost + 10 * least_gain(own.verdict.cost), hooks.on_plan

    def if_no_dearer(plan: Plan) -> None:
        if on_plan and plan.cost is not None and plan.cost <= most:
            on_plan(plan)

    found = search(replace(hooks, on_plan=if_no_dearer) if on_plan and is_whole else hooks)
    if found.status in ("optimal", "feasible"):
        is_worse = is_whole and found.cost is not None and found.cost > most
    else:
        is_worse = is_whole or _missing(problem, itineraries_of(problem, found)) > _missing(problem, start)
    if not is_worse:
        return found
    kept = _in_place_of(found, problem, start, own)
    if on_plan and is_whole:
        on_plan(kept)
    return kept


def _missing(problem: Problem, routes: Sequence[Itinerary]) -> int:
    return len(set(left_out(problem, routes)) - skippable(problem))


def _in_place_of(found: Plan, problem: Problem, start: Sequence[Itinerary], own: Timing) -> Plan:
    """The start, with what the search has learned as far as the start does not contradict it."""
    cost, terms, _ = own.verdict
    stats = {key: value for key, value in found.stats.items() if key not in ("start", "timing")}
    kept = replace(
        found, routes=own.routes, unserved=explain_unserved(problem, start, Deadline.after(_EXPLAINING)), stats=stats
    )
    kept = replace(kept, values=dict(own.values))
    if not is_complete(problem, start):
        return kept if found.cost is None else replace(kept, cost=cost, terms=terms)
    bound = None if found.bound is None or found.bound > cost + OPTIMAL_WITHIN else min(found.bound, cost)
    status = "optimal" if found.status == "optimal" and bound is not None else "feasible"
    stats |= {"start": {"dropped": 0, "missing": 0}, "history": [[0.0, cost]]}
    return replace(kept, status=status, cost=cost, terms=terms, bound=bound, conflict=None, stats=stats)
