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
    if max(a, b) == knobs.open_end:
        return 0.0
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
def fill_near(state: State, wait_weight: float, first: int, last: int, scores: Floats, lists: Ints) -> None:
    """List the visits nearest to each of first..last, and those that best come just before and just after it."""
    s = share(state)
    near, nodes = s.near, s.nodes
    for v in range(first, last):
        for row in range(3):
            for k in range(scores.shape[1]):
                scores[row, k] = INF
        for u in range(len(s.visits)):
            if u != v:
                out, drive_out = trip(s, nodes[v].place, nodes[u].place)
                back, drive_back = trip(s, nodes[u].place, nodes[v].place)
                _rank(scores, lists, 0, near.adjacent.shape[1], u, min(out, back))
                _rank(scores, lists, 1, near.before.shape[1], u, _fit(s, u, v, back, drive_back, wait_weight))
                _rank(scores, lists, 2, near.after.shape[1], u, _fit(s, v, u, out, drive_out, wait_weight))
        for k in range(near.adjacent.shape[1]):
            near.adjacent[v, k] = lists[0, k]
        for k in range(near.before.shape[1]):
            before, after = near.before[v, k], near.after[v, k]
            before.visit, before.distance = lists[1, k], trip(s, nodes[lists[1, k]].place, nodes[v].place)[0]
            after.visit, after.distance = lists[2, k], trip(s, nodes[v].place, nodes[lists[2, k]].place)[0]


@inline
def _fit(s: State, u: int, v: int, distance: float, drive: float, wait_weight: float) -> float:
    """How poor a leg from u to v is: its length, and the waiting or lateness that it forces."""
    first, then = s.nodes[u], s.nodes[v]
    span = first.service + drive
    if s.knobs[0].warp == INF and first.open + s.knobs[0].haste * span > then.close + EPS:
        return 1e30
    wait, late = s.visits[v].soon - s.visits[u].due - span, s.visits[u].soon + span - s.visits[v].due
    pace = distance / drive if drive > 0 else 0.0
    return float(distance + pace * (wait_weight * max(wait, 0.0) + max(late, 0.0)))


@inline
def _rank(scores: Floats, lists: Ints, row: int, length: int, u: int, score: float) -> None:
    k = length - 1
    if k >= 0 and score < scores[row, k]:
        while k > 0 and score < scores[row, k - 1]:
            scores[row, k], lists[row, k] = scores[row, k - 1], lists[row, k - 1]
            k -= 1
        scores[row, k], lists[row, k] = score, u
