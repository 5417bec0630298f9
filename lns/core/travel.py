"""The one way in which kernels read travel."""

import math

import numpy as np

from routesat.lns.compiler.jit import entry, inline, kernel, share
from routesat.lns.core.records import Floats
from routesat.lns.core.state import State

MATRIX, EUCLIDEAN, HAVERSINE = range(3)
ROUNDINGS = ("none", "dimacs", "nearest")
_EARTH_KM = 6371.0088


@kernel
def measure(s: State, a: int, b: int) -> float:
    """The distance between two locations, from their coordinates (radians on a sphere)."""
    points, params = s.travel.points, s.params[0]
    if max(a, b) == params.open_end:
        return 0.0
    dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    if params.metric == HAVERSINE:
        h = math.sin(dy / 2) ** 2 + math.cos(points[a, 1]) * math.cos(points[b, 1]) * math.sin(dx / 2) ** 2
        distance = 2 * _EARTH_KM * math.asin(math.sqrt(min(h, 1.0)))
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
def legs_via(s: State, a: int, via: int, b: int) -> tuple[float, float, float, float]:
    """`leg` from a to `via`, and then from `via` to b. Both are read from the rows of `via`, which stay in cache."""
    travel = s.travel
    if len(travel.distance):
        row, origin, target = np.uint32(via), np.uint32(a), np.uint32(b)
        inward = travel.distance_into[row, origin], travel.duration_into[row, origin]
        return inward[0], inward[1], travel.distance[row, target], travel.duration[row, target]
    leg_in, leg_out = measure(s, a, via), measure(s, via, b)
    return leg_in, leg_in / s.params[0].speed, leg_out, leg_out / s.params[0].speed


@entry
def fill_distances(state: State, distance: Floats) -> None:
    s = share(state)
    for a in range(len(distance)):
        for b in range(len(distance)):
            distance[a, b] = measure(s, a, b)
