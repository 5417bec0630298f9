"""A weak bound that takes no search."""

import math

import numpy as np

from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.features import LAGS
from routesat.model.problem import Problem
from routesat.model.reduce.reduced_problem import ReducedProblem

_LARGEST = 3000  # visits; past this, even looking at every pair takes too long
# Under these features, no cost is negative, and each visit is reached from another, a start or a reload.
HANDLES = LAGS | {"no_overlap", "same_vehicle", "different_vehicles", "all_or_none", "follows", "shipment", "one_of"}
HANDLES |= {"skip_cost", "start_cost", "return_cost", "falling_costs", "max_lateness_cost", "overload_cost"}
HANDLES |= {"leg_costs", "disruption", "several_vehicle_types", "profiles", "profile", "speed_factor", "open_start"}
HANDLES |= {
    "pickup",
    "release",
    "setup",
    "driving_cost",
    "duration_cost",
    "reloads",
    "breaks",
    "service_factor",
    "service_by",
}


def floor(times: ReducedProblem, deadline: Deadline) -> float:
    """Each visit is skipped, or is reached by its cheapest leg in and started at its cheapest time."""
    problem = times.problem
    if not times.features.relaxed_by(HANDLES):
        return 0.0
    legs = _legs_in(problem, deadline)
    costs = [
        leg + min((piece.at(piece.best) for piece in times.start_costs.get(v, ())), default=0.0)
        for v, leg in enumerate(legs)
    ]
    total = sum(min(cost, problem.optional.get(v, math.inf)) for v, cost in enumerate(costs))
    for group, rule in problem.choices:
        if all(v in problem.optional for v in group):
            total += min(math.inf if rule.skip_cost is None else rule.skip_cost, *(costs[v] for v in group))
    # A route with an open start has no leg in to its first visit.
    free = sum(count for vehicle, count in zip(problem.vehicles, problem.fleet, strict=True) if vehicle.start is None)
    return max(0.0, total - sum(sorted(legs, reverse=True)[:free]) - 1e-6)


def _legs_in(problem: Problem, deadline: Deadline) -> list[float]:
    """The least cost of a leg to each visit; 0 if that is not known."""
    vehicles = problem.vehicles
    if len(problem.visits) > _LARGEST:
        return [0.0] * len(problem.visits)
    by_distance, by_time = min(v.distance_cost for v in vehicles), min(v.driving_cost for v in vehicles)
    by_time += problem.leg_costs.least_travel_factor * min(v.duration_cost for v in vehicles)
    depots = [place for vehicle in vehicles for place in (vehicle.start, *vehicle.reload_places) if place is not None]
    places, costs = np.array([*(visit.location for visit in problem.visits), *depots]), list[float]()
    for v, visit in enumerate(problem.visits):
        if deadline.has_passed:
            return costs + [0.0] * (len(problem.visits) - v)
        lengths, drives = roads.drives(problem, None, visit.location, np.delete(places, v, axis=0), inward=True)
        known = lengths < math.inf
        costs.append(float((by_distance * lengths[known] + by_time * drives[known]).min()) if known.any() else 0.0)
    return costs
