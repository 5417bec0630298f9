"""The one way in which kernels read travel.

A leg's length is its distance or, where driving time has a cost, a weighted mean of the two.
"""

import math
from typing import NamedTuple

import numpy as np

from routesat.lns.compiler.jit import entry, inline, kernel
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import INF, Floats, Records
from routesat.lns.core.state import State

MATRIX, EUCLIDEAN, HAVERSINE = range(3)
ROUNDINGS = ("none", "dimacs", "nearest")
_EARTH_KM = 6371.0088
Tables = tuple[Floats, Floats, Floats, Floats]


class Leg(NamedTuple):
    length: float
    distance: float
    driving: float
    time: float  # from the end of one service to the start of the next, with setup and a reload but without breaks
    lead: float  # the part of that from the reload's start on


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
def leg(s: State, a: int, b: int) -> tuple[float, float]:
    """Distance and driving time from location a to location b."""
    if len(s.travel.distance):
        return s.travel.distance[a, b], s.travel.duration[a, b]
    distance = measure(s, a, b)
    return distance, distance / s.params[0].speed


@inline
def _length(s: State, driver: Records, distance: float, driving: float) -> float:
    if distance >= s.params[0].no_road:
        return distance
    return float(driver.per_distance * distance + driver.per_driving * driving)


@inline
def _setup(fleet: Fleet, u: int, origin: int, location: int) -> float:
    return float(fleet.stops[u].setup) if origin != location else 0.0


@kernel
def fleet_leg(s: State, fleet: Fleet, vehicle_type: int, a: int, b: int, via: int) -> Leg:
    """From node a to node b, by way of a reload if `via` is not 0."""
    driver, here, there = fleet.drivers[vehicle_type], s.nodes[a].location, s.nodes[b].location
    length = distance = driving = reloading = 0.0
    if via:
        place = fleet.places[driver.first_place + via - 1]
        distance, driving = leg(s, driver.offset + here, place)
        driving, here, reloading = driving * driver.pace, place, driver.reload_service
        length = _length(s, driver, distance, driving)
    onward, drive = leg(s, driver.offset + here, there)
    drive *= driver.pace
    lead = reloading + drive + _setup(fleet, b, here, there)
    return Leg(length + _length(s, driver, onward, drive), distance + onward, driving + drive, driving + lead, lead)


@inline
def route_leg(s: State, fleet: Fleet | None, r: int, a: int, b: int) -> tuple[float, float]:
    """Length and time from node a to node b on route r, with b's reload. If r is -1, for a typical vehicle."""
    if fleet is None:
        return leg(s, s.nodes[a].location, s.nodes[b].location)
    found = fleet_leg(s, fleet, s.routes[r].type if r >= 0 else fleet.now[0].typical, a, b, s.nodes[b].via)
    return found.length, found.time


@inline
def road(s: State, fleet: Fleet | None, vehicle_type: int, a: int, b: int) -> tuple[float, float]:
    """Distance and driving time from node a to node b, with b's reload."""
    if fleet is None:
        return leg(s, s.nodes[a].location, s.nodes[b].location)
    found = fleet_leg(s, fleet, vehicle_type, a, b, s.nodes[b].via)
    return found.distance, found.driving


@inline
def setup_time(s: State, fleet: Fleet | None, u: int) -> float:
    """On the leg out of node u, which has no reload."""
    if fleet is None:
        return 0.0
    then = s.nodes[u].next
    return _setup(fleet, then, s.nodes[u].location, s.nodes[then].location)


@inline
def tables(s: State) -> Tables:
    """For `legs_via`. A loop that holds them need not load their addresses again after each store."""
    return s.travel.distance_into, s.travel.duration_into, s.travel.distance, s.travel.duration


@inline
def legs_via(
    s: State, fleet: Fleet | None, rows: Tables, first: Records, v: int, here: int, then: Records
) -> tuple[float, float, float, float]:
    """Length and time from node `first` straight to visit v, which is `here`, and on to node `then`."""
    if fleet is None:
        return _roads_via(s, rows, 0, first.location, here, then.location)
    driver = fleet.drivers[s.routes[first.route].type]
    into, drive_in, out, drive_out = _roads_via(s, rows, driver.offset, first.location, here, then.location)
    drive_in, drive_out = drive_in * driver.pace, drive_out * driver.pace
    return (
        _length(s, driver, into, drive_in),
        drive_in + _setup(fleet, v, first.location, here),
        _length(s, driver, out, drive_out),
        drive_out + _setup(fleet, first.next, here, then.location),
    )


@inline
def _roads_via(s: State, rows: Tables, offset: int, a: int, via: int, b: int) -> tuple[float, float, float, float]:
    """Both are read from the rows of `via`, which stay in cache."""
    if len(rows[2]):
        row, origin, target = np.uint32(offset + via), np.uint32(a), np.uint32(b)
        return rows[0][row, origin], rows[1][row, origin], rows[2][row, target], rows[3][row, target]
    leg_in, leg_out = measure(s, a, via), measure(s, via, b)
    return leg_in, leg_in / s.params[0].speed, leg_out, leg_out / s.params[0].speed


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
