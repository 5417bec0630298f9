"""Loads that change along a route: pickups, shipments, and the trips between reloads.

Run backward, a delivery is a pickup, so both sides share their code. Where a vehicle only delivers, and on one trip,
the route's total says everything, and this resource is not used.
"""

import math

from routesat.lns.compiler.jit import inline
from routesat.lns.core.edits import is_reload
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS, INF, Int, Row
from routesat.model import problem as model

FEATURES = frozenset({"pickup", "shipment", "reloads"})


class Goods(Row):
    demand: float
    pickup: float
    shipped: float  # what a shipment adds here, or takes off


class Load(Row):
    """One dimension of the trip that a label ends in."""

    aboard: float  # shipments
    collected: float  # pickups; in a backward label, demands
    peak: float  # the highest load if the trip had no further stops


class Label(Row):
    overload: float  # the cost of the trips that lie wholly within the label


class Vehicle(Row):
    uses_loads: Int
    overload_cost: float


def describe(problem: model.Problem, vehicle: model.Vehicle) -> dict[str, float]:
    varies = vehicle.reload_places or problem.shipments or any(any(visit.pickup) for visit in problem.visits)
    return {
        "uses_loads": bool(varies) and any(map(math.isfinite, vehicle.capacity)),
        "overload_cost": INF if vehicle.overload_cost is None else vehicle.overload_cost,
    }


@inline
def begin(fleet: Fleet, row: int) -> None:
    fleet.labels[row].overload = 0.0
    for dimension in range(fleet.loads.shape[1]):
        load: Load = fleet.loads[row, dimension]
        load.aboard = load.collected = load.peak = 0.0


@inline
def extend(fleet: Fleet, kind: int, side: int, row: int, b: int, out: int) -> None:
    overload = fleet.labels[row].overload
    for dimension in range(fleet.loads.shape[1]):
        load: Load = fleet.loads[row, dimension]
        goods: Goods = fleet.goods[b, dimension]
        aboard = load.aboard + (-goods.shipped if side else goods.shipped)
        collected = load.collected + (goods.demand if side else goods.pickup)
        peak = max(load.peak + (goods.pickup if side else goods.demand), aboard + collected)
        if is_reload(fleet, b):
            overload, collected, peak = overload + _overload_cost(fleet, kind, dimension, peak), 0.0, aboard
        load = fleet.loads[out, dimension]
        load.aboard, load.collected, load.peak = aboard, collected, peak
    fleet.labels[out].overload = overload


@inline
def join(fleet: Fleet, kind: int, head: int, tail: int) -> float:
    cost: float = fleet.labels[head].overload + fleet.labels[tail].overload
    for dimension in range(fleet.loads.shape[1]):
        first, then = fleet.loads[head, dimension], fleet.loads[tail, dimension]
        cost += _overload_cost(fleet, kind, dimension, max(first.peak + then.collected, first.collected + then.peak))
    return cost


@inline
def _overload_cost(fleet: Fleet, kind: int, dimension: int, peak: float) -> float:
    excess = peak - fleet.capacities[kind, dimension]
    return float(fleet.vehicles[kind].overload_cost * excess) if excess > EPS else 0.0
