"""The last step under users' rules: of the starts that cost the same, take the earliest."""

from dataclasses import replace

from routesat.cp.repair import HANDLES, earliest
from routesat.cp.solver import SolveLimits
from routesat.lns.cp_repair.regions import fixed_region
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.model.deadline import Deadline
from routesat.model.figures import least_gain

_DETERMINISTIC_TIME = 0.1


def with_earliest_starts(engine: Engine, solution: Solution, deadline: Deadline) -> Solution:
    """`engine` holds the solution, and afterwards the one that is returned. The routes stay as they are."""
    # A model that is solved in parts is too large for this, and its starts are chosen early in the first place.
    if deadline.has_passed or (engine.rule_model and engine.rule_model.is_about_times):
        return solution
    limits = SolveLimits(_DETERMINISTIC_TIME, deadline)
    times, timed = engine.times, engine.itineraries()
    asked = times.reads.starts.intersection(v for route in timed.values() for v in route.visits)
    is_timed = bool(asked) or times.reads.has_route_times
    if not (is_timed and solution.rule_solution and times.features.relaxed_by(HANDLES)) or engine.stranded():
        return solution
    region = engine.constrained(replace(fixed_region(engine), cost=0.0), list(timed), timed)
    number_of = {route.visits[0]: r for r, route in timed.items()}
    # CP-SAT sees curves from below, so it may move a start at a loss. Later tries hold those visits, then their routes.
    priced = (
        route.visits
        for route in timed.values()
        if route.vehicle in times.return_costs or not times.start_costs.keys().isdisjoint(route.visits)
    )
    for moving in dict.fromkeys(map(frozenset, (asked, asked - times.start_costs.keys(), asked.difference(*priced)))):
        if not (moving or times.reads.has_route_times):
            break
        if (outcome := earliest(region, moving, limits)).itineraries is None:
            break
        numbers = outcome.numbers or [number_of[route.visits[0]] for route in outcome.itineraries]
        sooner = Solution(dict(zip(numbers, map(engine.path, outcome.itineraries), strict=True)), outcome.rule_solution)
        if engine.take_up(sooner, engine.score + least_gain(engine.score)):
            return sooner
    return solution
