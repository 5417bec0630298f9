"""Greedy repair: insert the queued visits one by one, each at its cheapest position."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import insert, leave_out, mark_cut, reprice
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.segments import outdate_touched
from routesat.lns.core.state import State
from routesat.lns.moves.positions import cheapest_position
from routesat.lns.timing.methods import retime_visit
from routesat.lns.timing.relations import group_status


@inline
def score(s: State) -> float:
    """What the search minimises: the cost, a penalty for unserved visits, and the route penalty."""
    totals, control = s.totals[0], s.control[0]
    return float(totals.cost + control.penalty * totals.shortfall + control.route_penalty * totals.used)


@kernel
def recreate(s: State, ceiling: float) -> bool:
    """Insert the queued visits. Give up, and return False, once the score cannot end below `ceiling`."""
    totals, step = s.totals[0], s.step[0]
    sort_queue(s, False)
    # An optional visit that does not pay alone may pay with others, so some steps insert a few whatever they cost.
    forced = int(step.queued * 2 * uniform(s)) if s.params[0].optional and ceiling < INF and uniform(s) < 0.3 else 0
    # Left to itself, greedy repair often rebuilds what was there. So some steps send their first visit elsewhere.
    evicts = ceiling < INF and totals.used > 1 and uniform(s) < s.params[0].evict
    for k in range(step.queued):
        v = s.queue[k]
        step.barred = s.visits[v].home if evicts and k == 0 else -1
        limit = ceiling - score(s) if s.params[0].monotone else INF
        if limit <= 0:
            return False
        status = group_status(s, s.lags, v)
        if status < 0 or (status == 0 and k >= forced):
            limit = min(limit, s.visits[v].skip) if status == 0 else -INF
        place(s, v, cheapest_position(s, v, limit))
    return True


@inline
def place(s: State, v: int, after: int) -> None:
    """Insert a queued visit after that node, or leave it out if that is -1."""
    if after < 0:
        s.visits[v].listed = 0
        leave_out(s, v, 1)
    else:
        insert(s, v, after)
        if s.nodes[after].cut != s.step[0].number:
            mark_cut(s, after)
        mark_cut(s, v)
        outdate_touched(s, s.segments)
        reprice(s, s.nodes[v].route)
        retime_visit(s, s.lags, s.curves, v)


@kernel
def sort_queue(s: State, has_keys: bool) -> None:
    """Order the queue by `keys`, or else by a key drawn at random, with the visits left out most often in front."""
    order, queue, keys = uniform(s) * 14, s.queue, s.keys
    urgent = s.totals[1].missing > 0 and uniform(s) < 0.7
    for k in range(s.step[0].queued):
        v = queue[k]
        node = s.nodes[v]
        if has_keys:
            key = keys[k]
        elif urgent:
            key = -s.visits[v].weight * (1 + uniform(s))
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
