"""The only readers of a leg's length and driving time, and of a stop's service time.

A leg's length is its distance or, where driving time has a cost, a weighted mean of the two.
"""

import math
from typing import NamedTuple

import numpy as np

from routesat.lns.compiler.jit import entry, inline, kernel
from routesat.lns.core.fleet_state import Fleet, Vehicle
from routesat.lns.core.records import INF, Floats
from routesat.lns.core.state import Node, State

MATRIX, EUCLIDEAN, HAVERSINE = range(3)
ROUNDINGS = ("none", "dimacs", "nearest")
_EARTH_KM = 6371.0088
Tables = tuple[Floats, Floats, Floats, Floats]


class Leg(NamedTuple):
    length: float
    distance: float
    driving: float
    time: float  # from the end of one service to the start of the next, with setup but without breaks


@kernel
def measure(s: State, a: int, b: int) -> float:
    """The distance between two locations, from their coordinates (on the globe, those of a unit vector)."""
    points, params = s.travel.points, s.params[0]
    if max(a, b) == params.open_end:
        return 0.0
    dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    if params.metric == HAVERSINE:
        chord = math.sqrt(dx * dx + dy * dy + (points[a, 2] - points[b, 2]) ** 2)
        distance = 2 * _EARTH_KM * math.asin(min(chord / 2, 1.0))
    else:
        distance = math.sqrt(dx * dx + dy * dy)
    if params.rounding == 1:
        return math.floor(10 * distance + 1e-9) / 10
    if params.rounding == 2:
        return float(math.floor(distance + 0.5))
    return distance


@inline
def leg(s: State, fleet: Fleet | None, kind: int, a: int, b: int) -> Leg:
    """From node a to node b, for a vehicle of type `kind`."""
    here, there = s.nodes[a].location, s.nodes[b].location
    if len(s.travel.distance):
        row = here + _first_row(fleet, kind)
        return _driven(s, fleet, kind, s.travel.distance[row, there], s.travel.duration[row, there], here != there, b)
    distance = measure(s, here, there)
    return _driven(s, fleet, kind, distance, distance / s.params[0].speed, here != there, b)


@inline
def typical_leg(s: State, fleet: Fleet | None, a: int, b: int) -> Leg:
    """For the commonest vehicle type, to judge which visits are near each other."""
    if fleet is None:
        return leg(s, fleet, 0, a, b)
    return leg(s, fleet, fleet.now[0].typical, a, b)


@inline
def service_time(s: State, fleet: Fleet | None, kind: int, u: int) -> float:
    """How long a vehicle of type `kind` takes at node u. A routed node has this as its `service`."""
    if fleet is not None:
        if u < len(fleet.services):
            return float(fleet.services[u, kind])
    return s.nodes[u].service


@inline
def service_varies(fleet: Fleet | None, u: int) -> bool:
    """Whether node u takes some vehicle types longer than others."""
    if fleet is None:
        return False
    return u < len(fleet.services) and fleet.stops[u].shortest < fleet.stops[u].longest


@inline
def _first_row(fleet: Fleet | None, kind: int) -> int:
    if fleet is None:
        return 0
    return int(fleet.vehicles[kind].offset) if fleet.now[0].has_own_legs else 0


@inline
def _driven(s: State, fleet: Fleet | None, kind: int, distance: float, duration: float, moves: bool, b: int) -> Leg:
    """The leg into node b that has this distance and duration in the tables. Only one that `moves` has a setup."""
    if fleet is None:
        return Leg(distance, distance, duration, duration)
    if not fleet.now[0].has_own_legs:
        return Leg(distance, distance, duration, duration)
    vehicle: Vehicle = fleet.vehicles[kind]
    driving, length = duration * vehicle.pace, distance
    if distance < s.params[0].no_road:
        length = vehicle.per_distance * distance + vehicle.per_driving * driving
    return Leg(length, distance, driving, driving + (fleet.stops[b].setup if moves else 0.0))


@inline
def tables(s: State) -> Tables:
    """For `legs_via`. A loop that holds them need not load their addresses again after each store."""
    return s.travel.distance_into, s.travel.duration_into, s.travel.distance, s.travel.duration


@inline
def legs_via(
    s: State, fleet: Fleet | None, rows: Tables, first: Node, v: int, here: int, then: Node
) -> tuple[float, float, float, float]:
    """As `leg`: the length and time from node `first` to visit v, which is `here`, and the same on to node `then`.

    Both legs are read from the rows of `here`, which stay in cache.
    """
    kind = kind_of(s, fleet, first.route)
    if len(rows[2]):
        row, origin, target = (
            np.uint32(_first_row(fleet, kind) + here),
            np.uint32(first.location),
            np.uint32(then.location),
        )
        far_in, time_in, far_out, time_out = (
            rows[0][row, origin],
            rows[1][row, origin],
            rows[2][row, target],
            rows[3][row, target],
        )
    else:
        far_in, far_out = measure(s, first.location, here), measure(s, here, then.location)
        time_in, time_out = far_in / s.params[0].speed, far_out / s.params[0].speed
    into = _driven(s, fleet, kind, far_in, time_in, first.location != here, v)
    out = _driven(s, fleet, kind, far_out, time_out, here != then.location, first.next)
    return into.length, into.time, out.length, out.time


@inline
def kind_of(s: State, fleet: Fleet | None, r: int) -> int:
    """Route r's vehicle type, as far as its legs depend on that."""
    if fleet is None:
        return 0
    return int(s.routes[r].type)


@inline
def length_cost(s: State, r: int, length: float) -> float:
    """Of one leg on route r, with the penalty for a missing road."""
    return s.routes[r].rate * length + (s.control[0].penalty if length >= s.params[0].no_road else 0.0)


@inline
def detour_cost(s: State, r: int, leg_in: float, leg_out: float, replaced: float) -> float:
    """Of two legs of these lengths on route r, in place of one."""
    cost, no_road = s.routes[np.uint32(r)].rate * (leg_in + leg_out - replaced), s.params[0].no_road
    if no_road < INF:
        cost += s.control[0].penalty * (int(leg_in >= no_road) + int(leg_out >= no_road) - int(replaced >= no_road))
    return float(cost)


@entry
def fill_distances(s: State, distance: Floats) -> None:
    for a in range(len(distance)):
        for b in range(len(distance)):
            distance[a, b] = measure(s, a, b)
