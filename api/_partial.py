"""The best routes that are left when a problem has no complete plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from routesat._clock import Clock
from routesat._options import Hooks, Options, Progress
from routesat.model.deadline import Deadline
from routesat.model.itinerary import Itinerary, itineraries_of, timed_itineraries
from routesat.model.plan import Conflict, Plan, Route, Unserved
from routesat.model.problem import Problem
from routesat.model.reduce.obstacles import Obstacles
from routesat.model.reduce.reasons import OUT_OF_TIME, STOPPED, explain_unserved, skippable
from routesat.model.reduce.remedies import with_remedies
from routesat.model.reduce.rule_reasons import naming_rules
from routesat.model.reduce.waivers import impossible_visits, last_resort_price, waived, without_impossible
from routesat.model.rules import RuleConflict, route_rules

_MOST_CONFLICTS = 30  # are named one by one; then every visit may be skipped
_MOST_NAMED = 10  # visits in a conflict whose message still serves as the reason for one of them
_STEPS_AFTER_PROOF = 20  # times the square of the number of visits. An exact run is meant to end with its proof.


def with_routes(
    problem: Problem,
    failed: Plan,
    options: Options,
    hooks: Hooks,
    start: Sequence[Itinerary] | None,
    clock: Clock,
    search: Callable[..., Plan],
) -> Plan:
    """`failed`, with routes for all that can be served, found in what is left of the run's limits.

    `search(problem, options, hooks, start)` solves the problem with the culprits made optional. Where
    several visits clash, it thereby chooses which of them to leave out.
    """
    assert failed.conflict
    obstacles = Obstacles(problem, clock.screening)
    if len(impossible := impossible_visits(obstacles)) == len(problem.visits):
        return replace(failed, unserved=_unserved(obstacles, (), [], hooks, clock.for_finishing(), None))
    rest = without_impossible(problem, impossible)
    hooks = _for_partial_plans(hooks, len(rest.optional) - len(problem.optional))
    options = _for_the_rest(options, hooks, failed, len(problem.visits))
    conflicts: list[Conflict] = []
    plan, routes, steps, price = failed, failed.routes, 0, None
    while plan.conflict and not isinstance(plan.conflict, RuleConflict):
        if routes and clock.deadline.has_passed:  # There is no time to improve on them.
            conflicts.append(plan.conflict)
            break
        steps += plan.stats.get("iterations", 0)
        if plan is not failed or rest is problem:
            conflicts.append(plan.conflict)
            price = price or last_resort_price(problem)
            is_local = plan.conflict.dependencies and len(conflicts) < _MOST_CONFLICTS
            looser = waived(rest, plan.conflict.visits, price) if is_local else rest
            if looser is rest and (looser := waived(rest, problem.positions, price)) is rest:
                break
            rest = looser
        left = (
            options if options.iterations is None else replace(options, iterations=max(0, options.iterations - steps))
        )
        begin = itineraries_of(problem, plan) if plan.routes else start
        plan = search(rest, left, hooks, begin)
        routes = plan.routes or routes
    stats: dict[str, Any] = plan.stats | {"history": []}  # Its costs hold the skip costs that were made up.
    if plan is not failed and "iterations" in stats:
        stats["iterations"] += steps
    if start is None or failed.routes:
        stats.pop("start", None)
    cut_short = next((left.reason for left in plan.unserved if left.reason in (OUT_OF_TIME, STOPPED)), None)
    unserved = _unserved(obstacles, routes, conflicts, hooks, clock.for_finishing(), cut_short)
    return replace(failed, routes=routes, unserved=unserved, stats=stats)


def _for_the_rest(options: Options, hooks: Hooks, failed: Plan, visits: int) -> Options:
    seconds, steps = options.seconds, options.iterations
    if hooks.stop and options.time_limit is None and seconds is not None:  # It may be waiting for a complete plan.
        seconds += failed.stats["seconds"]
    if options.exact and steps is None:
        steps = failed.stats.get("iterations", 0) + _STEPS_AFTER_PROOF * visits**2
    return replace(options, time_limit=seconds, iterations=steps, exact=False, explains=False)


def _for_partial_plans(hooks: Hooks, impossible: int) -> Hooks:
    """No plan is complete, so none is announced and none has a cost."""
    stop, show = hooks.stop, hooks.on_progress

    def true(progress: Progress) -> Progress:
        return replace(progress, cost=None, unserved=progress.unserved + impossible)

    return replace(
        hooks,
        on_plan=None,
        stop=(lambda progress: stop(true(progress))) if stop else None,
        on_progress=(lambda progress: show(true(progress))) if show else None,
    )


def _unserved(
    obstacles: Obstacles,
    routes: Sequence[Route],
    conflicts: list[Conflict],
    hooks: Hooks,
    deadline: Deadline,
    cut_short: str | None,
) -> tuple[Unserved, ...]:
    """Those that had to be served come first."""
    problem = obstacles.problem
    itineraries, optional = timed_itineraries(problem, routes), skippable(problem)
    causes = {name: each.message for each in conflicts if len(each.visits) <= _MOST_NAMED for name in each.visits}
    unserved = explain_unserved(problem, itineraries, deadline, cut_short=cut_short, conflicts=causes, known=obstacles)
    unserved = tuple(sorted(unserved, key=lambda left: problem.positions[left.visit] in optional))
    if cut_short:
        return unserved
    if hooks.rules:
        return (
            naming_rules(problem, itineraries, rules, unserved, deadline)
            if (rules := route_rules(hooks.rules))
            else unserved
        )
    return with_remedies(problem, itineraries, unserved, deadline)
