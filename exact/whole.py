"""A bound and a proof from one CP-SAT model of the whole problem.

The model only ever relaxes: times are rounded down, and curves are seen from below. It is asked for a plan that is
cheaper than the best known. Routes that it flatters are timed exactly and then forbidden, until none are left.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from routesat.cp.connections import connections_per_arc
from routesat.cp.outcome import read_outcome
from routesat.cp.region import Region, RuleScope
from routesat.cp.repair import HANDLES, build
from routesat.cp.solver import NOT_BUILT, Outcome, SolveLimits, given_up, solve
from routesat.exact.host import CLOSE, GaveUp, Host
from routesat.lns.engine.handle import Engine
from routesat.model.deadline import Deadline, Stop
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem

# Presolve has been reported to prove what is false.
_PARAMETERS = {"cp_model_presolve": False, "symmetry_level": 0, "linearization_level": 2, "max_memory_in_mb": 2500}
_COSTLY = ("pickup", "release", "shipment", "breaks", "duration_cost")  # Each adds constraints to every connection.


def can_bound(times: ReducedProblem) -> bool:
    return times.features.relaxed_by(HANDLES)


def building_seconds(times: ReducedProblem) -> float:
    """Roughly how long it takes to build the model."""
    n, problem = len(times.problem.visits), times.problem
    per_arc = 4 + len(problem.vehicles) + 30 * times.has_leg_costs + (2 * n if problem.disruption else 0)
    connections = connections_per_arc(problem)
    per_arc += 4 * (connections - 1) + 3 * connections * sum(name in times.features for name in _COSTLY)
    return 1e-5 * n * (n * per_arc + (4 * n * connections + 200) * ("balance_cost" in times.features))


def prove(best: Callable[[], Engine], host: Host, seconds: float) -> None:
    """`best` gives an engine that holds the best plan."""
    deadline, refused = host.deadline.within(seconds), list[list[Itinerary]]()
    while deadline.seconds_left > 2 * building_seconds((engine := best()).times):
        upper = host.upper
        outcome, has_shortcuts = _attempt(engine, host, refused, deadline)
        if outcome.itineraries is None:
            if outcome.finished:
                return
            break
        numbered = {r: engine.path(route) for r, route in zip(outcome.numbers, outcome.itineraries, strict=False)}
        is_certain = host.offer(numbered or outcome.itineraries, outcome.rule_solution)
        # Such a reload stands for several in a row, which the engine has not tried.
        is_certain &= not (has_shortcuts and any(route.reloads for route in outcome.itineraries))
        is_certain &= outcome.itineraries not in refused
        refused += [outcome.itineraries] * is_certain
        if not is_certain and host.upper >= upper:
            break
        host.pulse()
    raise GaveUp


def _attempt(engine: Engine, host: Host, refused: list[list[Itinerary]], deadline: Deadline) -> tuple[Outcome, bool]:
    """CP-SAT's answer, and whether its model reaches some reload place best by way of another."""
    problem, rule_model = engine.problem, engine.rule_model
    timed, fixed = engine.itineraries() if host.upper < math.inf else {}, rule_model.fixed_cost if rule_model else 0.0
    cutoff, vehicles = host.upper - CLOSE, list(range(len(engine.type_of)))
    chains = [(v,) for v in range(len(problem.visits))]
    region = Region(engine.times, list(chains), list(timed.values()), Counter(engine.type_of), dict(problem.optional))
    rule_scope = RuleScope(rule_model, engine.rule_solution, vehicles, list(timed), set(), 0.0) if rule_model else None
    legs = len(chains) + min(len(chains), len(vehicles))  # More legs make a delay less likely.
    region = replace(region, legs=legs, cost=cutoff - fixed, refused=refused, rule_scope=rule_scope, is_proof=True)
    try:
        cp = build(region, deadline)
        model = cp.model
    except NOT_BUILT as error:
        return given_up(error), False

    def tell(objective: float) -> None:
        if not rule_model or rule_model.has_every_start:
            host.raise_bound(min(cutoff, objective / cp.money - cp.excess + fixed))

    halt = Stop()
    limits = SolveLimits(math.inf, deadline.or_when(halt), on_bound=tell)
    solver, found, finished = host.wait_for(partial(solve, model, limits, **_PARAMETERS), halt.set)
    if found or finished:
        tell(solver.best_objective_bound if found else math.inf)
    outcome = read_outcome(cp, solver, finished) if found else Outcome(None, finished, 0.0)
    return outcome, cp.graph.finder.has_shortcuts
