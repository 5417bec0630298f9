"""Travel inside the kernels, and the lists of near visits."""

import math

from routesat.lns.jit import entry, inline, kernel, share
from routesat.lns.state import EPS, INF, Floats, Ints, State

MATRIX, EUCLIDEAN, HAVERSINE = range(3)
ROUNDINGS = ("none", "dimacs", "nearest")
_EARTH_KM = 6371.0088


@kernel
def measure(s: State, a: int, b: int) -> float:
    """The distance between two places, from their coordinates (radians on a sphere)."""
    points, knobs = s.roads.points, s.knobs[0]
    dx, dy = points[a, 0] - points[b, 0], points[a, 1] - points[b, 1]
    if knobs.metric == HAVERSINE:
        h = math.sin(dy / 2) ** 2 + math.cos(points[a, 1]) * math.cos(points[b, 1]) * math.sin(dx / 2) ** 2
        distance = 2 * _EARTH_KM * math.asin(math.sqrt(min(h, 1.0)))
    else:
        distance = math.sqrt(dx * dx + dy * dy)
    if knobs.rounding == 1:
        return math.floor(10 * distance + 1e-9) / 10
    if knobs.rounding == 2:
        return float(math.floor(distance + 0.5))
    return distance


@inline
def trip(s: State, a: int, b: int) -> tuple[float, float]:
    """Distance and driving time from place a to place b."""
    if len(s.roads.distance):
        return s.roads.distance[a, b], s.roads.duration[a, b]
    distance = measure(s, a, b)
    return distance, distance / s.knobs[0].speed


@entry
def fill_roads(state: State, distance: Floats) -> None:
    s = share(state)
    for a in range(len(distance)):
        for b in range(len(distance)):
            distance[a, b] = measure(s, a, b)


@entry
def fill_near(state: State, wait_weight: float, first: int, last: int, scores: Floats) -> None:
    """List the visits nearest to each of first..last, and those that best come just before and just after it."""
    s = share(state)
    for v in range(first, last):
        for row in range(3):
            for k in range(scores.shape[1]):
                scores[row, k] = INF
        for u in range(len(s.visits)):
            if u != v:
                out, drive_out = trip(s, s.nodes[v].place, s.nodes[u].place)
                back, drive_back = trip(s, s.nodes[u].place, s.nodes[v].place)
                _rank(s.near.adjacent, v, scores, 0, u, min(out, back))
                _rank(s.near.before, v, scores, 1, u, _fit(s, u, v, back, drive_back, wait_weight))
                _rank(s.near.after, v, scores, 2, u, _fit(s, v, u, out, drive_out, wait_weight))


@inline
def _fit(s: State, u: int, v: int, distance: float, drive: float, wait_weight: float) -> float:
    """How poor a leg from u to v is: its length, and the waiting that it forces."""
    first, then = s.nodes[u], s.nodes[v]
    span = first.service + drive
    if first.open + span > then.close + EPS:
        return 1e30
    wait = then.open - first.close - span
    return distance + (wait_weight * wait * distance / drive if wait > 0 and drive > 0 else 0.0)


@inline
def _rank(lists: Ints, v: int, scores: Floats, row: int, u: int, score: float) -> None:
    k = lists.shape[1] - 1
    if k >= 0 and score < scores[row, k]:
        while k > 0 and score < scores[row, k - 1]:
            scores[row, k], lists[v, k] = scores[row, k - 1], lists[v, k - 1]
            k -= 1
        scores[row, k], lists[v, k] = score, u
