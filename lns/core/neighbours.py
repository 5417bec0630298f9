"""The lists of near visits."""

from routesat.lns.compiler.jit import entry, inline
from routesat.lns.core.records import EPS, INF, Floats, Ints
from routesat.lns.core.state import State
from routesat.lns.core.travel import typical_leg

ADJACENT = 100  # the length of the list in which a step looks for routes to cut
_WAIT_WEIGHT = 0.2  # how much unavoidable waiting counts against a neighbour


@entry
def fill_neighbours(s: State, first: int, last: int, scores: Floats, lists: Ints, candidates: Ints) -> None:
    """List the visits nearest to each of first..last, and those that best come just before and just after it.

    If there are `candidates`, first..last are its rows. Each has a visit, and then those to choose from.
    """
    near = s.neighbours
    for turn in range(first, last):
        v = candidates[turn, 0] if len(candidates) else turn
        for row in range(3):
            for k in range(scores.shape[1]):
                scores[row, k] = INF
        for column in range(candidates.shape[1] if len(candidates) else len(s.visits)):
            u = candidates[turn, column] if len(candidates) else column
            if u != v and s.queue[u] != v + 1:  # The queue is not yet in use, and marks those that were seen.
                s.queue[u] = v + 1
                out, back = typical_leg(s, s.fleet, v, u), typical_leg(s, s.fleet, u, v)
                _rank(scores, lists, 0, min(column + 1, near.adjacent.shape[1]), u, min(out.length, back.length))
                length = min(column + 1, near.before.shape[1])
                _rank(scores, lists, 1, length, u, _fit(s, u, v, back.length, back.time))
                _rank(scores, lists, 2, length, u, _fit(s, v, u, out.length, out.time))
        for k in range(near.adjacent.shape[1]):
            near.adjacent[v, k] = lists[0, k]
        for k in range(near.before.shape[1]):
            before, after = near.before[v, k], near.after[v, k]
            before.visit, before.distance = lists[1, k], typical_leg(s, s.fleet, lists[1, k], v).length
            after.visit, after.distance = lists[2, k], typical_leg(s, s.fleet, v, lists[2, k]).length


@inline
def _fit(s: State, u: int, v: int, distance: float, drive: float) -> float:
    """How poor a leg from u to v is: its length, and the waiting or lateness that it forces."""
    first, then = s.nodes[u], s.nodes[v]
    span = first.service + drive
    if s.params[0].warp == INF and first.open + s.params[0].least_travel_factor * span > then.close + EPS:
        return 1e30
    wait, late = s.visits[v].soon - s.visits[u].due - span, s.visits[u].soon + span - s.visits[v].due
    pace = distance / drive if drive > 0 else 0.0
    return float(distance + pace * (_WAIT_WEIGHT * max(wait, 0.0) + max(late, 0.0)))


@inline
def _rank(scores: Floats, lists: Ints, row: int, length: int, u: int, score: float) -> None:
    k = length - 1
    if k >= 0 and score < scores[row, k]:
        while k > 0 and score < scores[row, k - 1]:
            scores[row, k], lists[row, k] = scores[row, k - 1], lists[row, k - 1]
            k -= 1
        scores[row, k], lists[row, k] = score, u
