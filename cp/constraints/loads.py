"""Capacities, and the cost of overloading a vehicle."""

import math

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.constraints.resources import accumulate
from routesat.cp.variables import RepairModel
from routesat.model.pieces import Piece, clip


def add_loads(cp: RepairModel) -> None:
    """In each load dimension, a route carries at most its capacity, or pays for the excess."""
    for dimension in range(cp.problem.load_kinds):
        demands = [block.demand[dimension] for block in cp.blocks]
        capacities = {k: v.capacity[dimension] if v.capacity else math.inf for k, v in cp.graph.vehicles.items()}
        total = sum(demands)
        if total <= min(capacities.values(), default=math.inf):
            continue
        units, soft = cp.load_grid(dimension), cp.overload_rates(dimension)
        most = units.limit(total if soft else min(total, max(capacities.values())))
        loads = accumulate(cp, list(map(units, demands)), most)
        for (b, k), literal in cp.rides.items():
            if k not in soft and capacities[k] < total and units.limit(capacities[k]) < most:
                cp.model.add(loads[b] <= units.limit(capacities[k])).only_enforce_if(literal)
        for (b, k), literal in cp.returns.items():
            if k in soft and capacities[k] < total:
                excess = clip([Piece(0.0, capacities[k], 0.0), Piece(capacities[k], total, 0.0, soft[k])], 0.0, total)
                add_curve(cp, excess, Measure(loads[b], cp.hints[loads[b].index], units), literal)
