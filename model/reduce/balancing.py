"""A weight for `balance_cost` that suits a problem, from a rough estimate of its routes."""

import math

import numpy as np

from routesat.model import roads
from routesat.model.balance import Balance, Measure
from routesat.model.problem import Problem

_SAMPLE = 200  # visits whose nearest neighbours are measured


def sensible_balance(problem: Problem, by: Measure) -> Balance:
    """A typical route's square then costs twice as much as the route, so being a fifth off the mean costs 8% more."""
    n, vehicle = len(problem.visits), max(problem.vehicles, key=lambda vehicle: vehicle.count)
    if n == 0:
        return Balance(by=by, weight=1.0)
    sites = np.array([visit.location for visit in problem.visits])
    hops = [roads.drives(problem, vehicle, visit.location, sites) for visit in problem.visits[:: 1 + n // _SAMPLE]]
    # A route's leg is about as long as the drive to the second nearest visit.
    leg = np.array([_mean([np.sort(hop[k])[min(2, n - 1)] for hop in hops]) for k in range(2)])
    out = np.array([_mean(each) for each in roads.drives(problem, vehicle, vehicle.start, sites)])
    work = sum(vehicle.service_time(visit) + visit.setup for visit in problem.visits) + n * leg[1]
    day = min(vehicle.shift[1] - vehicle.shift[0], vehicle.max_duration or math.inf)
    loads = [
        sum(v.demand[k] for v in problem.visits if v.demand) / room for k, room in enumerate(vehicle.capacity) if room
    ]
    needed = max([work / max(day - 2 * out[1], day / 4, 1e-9), n / (vehicle.max_visits or n), *loads])
    count = min(sum(problem.fleet), max(2.0, math.sqrt(n) / 2, 1.2 * needed))
    distance, driving = 1.5 * out + n * leg / count
    measure = {"visits": n / count, "distance": distance, "duration": work / count + 1.5 * out[1]}
    cost = (
        vehicle.distance_cost * distance + vehicle.driving_cost * driving + vehicle.duration_cost * measure["duration"]
    )
    weight = 2 * (cost or vehicle.fixed_cost or 1.0) / (measure[by] or 1.0) ** 2
    return Balance(by=by, weight=float(f"{min(weight, 1e12):.2g}"))


def _mean(values: "np.ndarray | list[float]") -> float:
    finite = [value for value in values if value < math.inf]
    return float(np.mean(finite)) if finite else 0.0
