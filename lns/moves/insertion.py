"""Greedy repair: insert the queued visits one by one, each at its cheapest position."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.rules import FORBIDDEN, further_saving, has_rules
from routesat.lns.core.state import State
from routesat.lns.moves.requests import cheapest_request, is_pending, place

_WORTH_FIRST = 0.3  # chance that optional visits go in from the highest skip cost down


@inline
def score(s: State) -> float:
    """What the search minimises: the cost, penalties for unserved visits and forbidden routes, and that on routes."""
    totals, control = s.totals[0], s.control[0]
    shortfall = totals.shortfall + FORBIDDEN * totals.forbidden
    return float(totals.cost + control.penalty * shortfall)


@inline
def headroom(s: State, ceiling: float) -> float:
    """What the next insertion may cost; infinite if a later one may lower the score."""
    may_fall = not s.params[0].monotone
    for k in range(s.step[0].touched if s.params[0].no_road < INF else 0):
        may_fall |= s.routes[s.trail.touched[k]].missing_roads > 0
    return INF if may_fall else ceiling - score(s) + (further_saving(s) if has_rules(s) else 0.0)


@kernel
def recreate(s: State, ceiling: float) -> bool:
    """Insert the queued visits. Give up, and return False, once the score cannot end below `ceiling`."""
    step = s.step[0]
    sort_queue(s, False)
    # An optional visit that does not pay alone may pay with others, so some steps insert a few whatever they cost.
    forced = int(step.queued * 2 * uniform(s)) if s.params[0].optional and ceiling < INF and uniform(s) < 0.3 else 0
    for k in range(step.queued):
        v = s.queue[k]
        if not is_pending(s, s.fleet, v):
            continue
        limit = headroom(s, ceiling)
        if limit <= 0 or not place(s, s.fleet, v, cheapest_request(s, s.fleet, v, limit, k < forced)):
            return False
    return True


@kernel
def sort_queue(s: State, has_keys: bool) -> None:
    """Order the queue by `keys`, or else by a key drawn at random, with the visits left out most often in front."""
    order, queue, keys = uniform(s) * 14, s.queue, s.keys
    urgent = s.totals[1].missing > 0 and uniform(s) < 0.7
    by_worth = s.params[0].optional and uniform(s) < _WORTH_FIRST
    for k in range(s.step[0].queued):
        v = queue[k]
        node = s.nodes[v]
        if has_keys:
            key = keys[k]
        elif urgent:
            key = -s.visits[v].weight * (1 + uniform(s))
        elif by_worth:
            key = -min(s.visits[v].skip, 1e15) * (1 + 0.5 * uniform(s))
        elif order < 4:
            key = uniform(s)
        elif order < 7:
            key = -node.demand + 1e-6 * uniform(s)
        elif order < 9:
            key = -s.visits[v].remoteness
        elif order < 10:
            key = s.visits[v].remoteness
        elif order < 12:
            key = min(s.visits[v].due - s.visits[v].soon, 1e6) + 1e-6 * uniform(s)
        elif order < 13:
            key = s.visits[v].soon + 1e-6 * uniform(s)
        else:
            key = -min(s.visits[v].due, 1e9) + 1e-6 * uniform(s)
        while k > 0 and key < keys[k - 1]:
            keys[k], queue[k] = keys[k - 1], queue[k - 1]
            k -= 1
        keys[k], queue[k] = key, v
