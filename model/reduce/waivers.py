"""A problem without a plan, made into one that has a plan: some of its visits get a skip cost."""

from collections.abc import Collection, Mapping

import numpy as np

from routesat.model import roads
from routesat.model.deadline import NEVER
from routesat.model.dependencies import OneOf
from routesat.model.features import Features
from routesat.model.problem import Problem, Vehicle
from routesat.model.reduce.frame import frame_of, framed, revised
from routesat.model.reduce.obstacles import Obstacles
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.screen import HANDLES


def impossible_visits(obstacles: Obstacles) -> set[int]:
    """The visits that no vehicle can serve, and those that must be served with them or not at all."""
    problem = obstacles.problem
    if not problem.visits or not Features.of(problem).relaxed_by(HANDLES):
        return set()
    suspects = {*obstacles.doubtful(), *(first for first, _, _ in problem.shipments)}
    return {u for v in suspects if obstacles.to_request(v) for u in obstacles.orders.get(v, [v])}


def without_impossible(problem: Problem, impossible: set[int]) -> Problem:
    """The problem in which these visits are free to skip, and so is a `one_of` that has no other alternative."""
    choices = [rule for group, rule in problem.choices if impossible.issuperset(group)]
    return _skippable(problem, impossible, choices, 0.0)


def waived(problem: Problem, names: Collection[str], price: float) -> Problem:
    """These visits, and what goes with them, may be skipped at `price`."""
    orders = Obstacles(problem, NEVER).orders
    visits = {u for v in map(problem.positions.__getitem__, names) for u in orders.get(v, [v])}
    choices = [rule for group, rule in problem.choices if not visits.isdisjoint(group)]
    return _skippable(problem, visits, choices, price)


def last_resort_price(problem: Problem) -> float:
    """A skip cost well above what serving a visit costs, even if that displaces every optional one."""
    inner = framed(waived(problem, problem.positions, 0.0))
    places = np.array([visit.location for visit in inner.visits])
    heaviest = max((sum(visit.demand) + sum(visit.pickup) for visit in inner.visits), default=0.0)
    heaviest += max((sum(rule.amount) for _, _, rule in inner.shipments), default=0.0)

    def of_route(vehicle: Vehicle) -> float:
        home = inner.visits[0].location if vehicle.start is None else vehicle.start
        trips = (roads.drives(inner, vehicle, home, places, inward=inward)[0] for inward in (False, True))
        far = sum(map(roads.largest_finite, trips))
        far += roads.drive(inner, vehicle, home, vehicle.end)[0] if vehicle.end != home else 0.0
        driving = vehicle.distance_cost * far if np.isfinite(far) else 0.0
        return vehicle.fixed_cost + driving + (vehicle.overload_cost or 0.0) * heaviest

    serving = max(map(of_route, inner.vehicles)) + ReducedProblem.as_stated(inner).dearest
    displaced = sum(inner.optional.values()) + sum(rule.skip_cost or 0.0 for _, rule in inner.choices)
    return float(10 * (serving or 1.0) + displaced) * frame_of(inner).unit


def _skippable(problem: Problem, visits: set[int], choices: list[OneOf], price: float) -> Problem:
    """The problem itself if nothing changes. Visits and dependencies keep their positions."""
    alternatives = {v for group, _ in problem.choices for v in group}
    changed: Mapping[int, object] = {
        id(part): revised(part, skip_cost=price)
        for part in (*(problem.visits[v] for v in visits - alternatives), *choices)
        if part.skip_cost is None  # type: ignore[attr-defined]
    }
    if not changed:
        return problem
    parts = {key: tuple(changed.get(id(x), x) for x in getattr(problem, key)) for key in ("visits", "dependencies")}
    result: Problem = revised(problem, **parts)
    return result
