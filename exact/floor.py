"""A weak bound that takes no search."""

import math

import numpy as np

from routesat.model import roads
from routesat.model.reduce import screen
from routesat.model.reduce.times import Times

_LARGEST = 3000  # visits; past this, even looking at every pair takes too long
# Under these, each visit is reached by one of the legs that are tried here.
HANDLES = (screen.HANDLES | {"falling_costs", "follows"}) - {"reloads", "open_start"}


def floor(times: Times) -> float:
    """Each visit is skipped, or is reached by its shortest way in and started at its cheapest time."""
    problem = times.problem
    if not times.features.relaxed_by(HANDLES):
        return 0.0
    rate, total = min(vehicle.distance_cost for vehicle in problem.vehicles), 0.0
    places = np.array([*(visit.location for visit in problem.visits), *(vehicle.start for vehicle in problem.vehicles)])
    for v, visit in enumerate(problem.visits):
        cost = min((piece.at(piece.best) for piece in times.start_costs.get(v, ())), default=0.0)
        if len(problem.visits) <= _LARGEST:
            shortest = float(np.delete(roads.drives(problem, None, visit.location, places, inward=True)[0], v).min())
            cost += rate * shortest if shortest < math.inf else 0.0
        total += min(cost, problem.optional.get(v, math.inf))
    return max(0.0, total - 1e-6)
