"""Distance, driving time, visits and reloads: their limits, and the cost of their balance between routes."""

from routesat.lns.compiler.jit import inline
from routesat.lns.core.edits import is_reload, is_visit
from routesat.lns.core.records import EPS, INF, Int, Row
from routesat.lns.core.state import State
from routesat.lns.core.travel import Leg
from routesat.model import problem as model

FEATURES = frozenset({"max_distance", "max_driving", "max_visits", "balance_cost"})


class Label(Row):
    visits: Int
    reloads: Int
    distance: float
    driving: float


class Vehicle(Row):
    uses_limits: Int
    max_distance: float
    max_driving: float
    max_visits: float
    max_reloads: float
    distance_weight: float  # of the square of a route's distance
    visits_weight: float


def describe(problem: model.Problem, vehicle: model.Vehicle) -> dict[str, float]:
    stated = {key: getattr(vehicle, key) for key in ("max_distance", "max_driving", "max_visits")}
    stated["max_reloads"] = vehicle.reloads and vehicle.reloads.max
    limits = {key: INF if limit is None else limit + EPS for key, limit in stated.items()}
    weights = {"distance_weight": problem.balance_weight("distance"), "visits_weight": problem.balance_weight("visits")}
    return limits | weights | {"uses_limits": min(limits.values()) < INF or any(weights.values())}


@inline
def begin(label: Label) -> None:
    label.distance, label.driving, label.visits, label.reloads = 0.0, 0.0, 0, 0


@inline
def extend(s: State, label: Label, leg: Leg, b: int, out: Label) -> None:
    out.distance, out.driving = label.distance + leg.distance, label.driving + leg.driving
    out.visits, out.reloads = label.visits + is_visit(s, b), label.reloads + is_reload(s.fleet, b)


@inline
def join(vehicle: Vehicle, head: Label, leg: Leg, tail: Label) -> float:
    distance, visits = head.distance + leg.distance + tail.distance, head.visits + tail.visits
    if distance > vehicle.max_distance or head.driving + leg.driving + tail.driving > vehicle.max_driving:
        return INF
    if visits > vehicle.max_visits or head.reloads + tail.reloads > vehicle.max_reloads:
        return INF
    return vehicle.distance_weight * distance * distance + vehicle.visits_weight * visits * visits
