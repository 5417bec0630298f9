"""Greedy repair: insert the queued visits one by one, each at its cheapest place."""

from routesat.lns.chance import uniform
from routesat.lns.edits import insert, leave_out, mark_cut, reprice
from routesat.lns.jit import inline, kernel
from routesat.lns.places import cheapest_place
from routesat.lns.state import INF, State
from routesat.lns.ties import fate
from routesat.lns.timing import retime_visit


@inline
def score(s: State) -> float:
    """What the search minimises: the cost, a penalty for unserved visits, and the toll."""
    run = s.run[0]
    return float(run.cost + run.penalty * run.shortfall + run.toll * run.used)


@kernel
def recreate(s: State, ceiling: float) -> bool:
    """Insert the queued visits. Give up, and return False, once the score cannot end below `ceiling`."""
    run = s.run[0]
    _sort_queue(s)
    # An optional visit that does not pay alone may pay with others, so some steps insert a few whatever they cost.
    bold = int(run.queued * 2 * uniform(s)) if s.knobs[0].optional and ceiling < INF and uniform(s) < 0.3 else 0
    # Left to itself, greedy repair often rebuilds what was there. So some steps send their first visit elsewhere.
    evicts = ceiling < INF and run.used > 1 and uniform(s) < s.knobs[0].evict
    for k in range(run.queued):
        v = s.queue[k]
        run.barred = s.visits[v].home if evicts and k == 0 else -1
        limit = ceiling - score(s) if s.knobs[0].monotone else INF
        if limit <= 0:
            return False
        tied = fate(s, s.lags, v)
        if tied < 0 or (tied == 0 and k >= bold):
            limit = min(limit, s.visits[v].skip) if tied == 0 else -INF
        after = cheapest_place(s, v, limit)
        if after < 0:
            s.visits[v].listed = 0
            leave_out(s, v, 1)
        else:
            insert(s, v, after)
            if s.nodes[after].cut != run.step:
                mark_cut(s, after)
            mark_cut(s, v)
            reprice(s, s.nodes[v].route)
            retime_visit(s, s.lags, s.curves, v)
    return True


@inline
def _sort_queue(s: State) -> None:
    """Order the queue by a rule drawn at random, with the visits left out most often in front."""
    rule, queue, keys = uniform(s) * 14, s.queue, s.keys
    urgent = s.run[1].missing > 0 and uniform(s) < 0.7
    for k in range(s.run[0].queued):
        v = queue[k]
        node = s.nodes[v]
        if urgent:
            key = -s.visits[v].weight * (1 + uniform(s))
        elif rule < 4:
            key = uniform(s)
        elif rule < 7:
            key = -node.demand + 1e-6 * uniform(s)
        elif rule < 9:
            key = -s.visits[v].remoteness
        elif rule < 10:
            key = s.visits[v].remoteness
        elif rule < 12:
            key = min(s.visits[v].due - s.visits[v].soon, 1e6) + 1e-6 * uniform(s)
        elif rule < 13:
            key = s.visits[v].soon + 1e-6 * uniform(s)
        else:
            key = -min(s.visits[v].due, 1e9) + 1e-6 * uniform(s)
        while k > 0 and key < keys[k - 1]:
            keys[k], queue[k] = keys[k - 1], queue[k - 1]
            k -= 1
        keys[k], queue[k] = key, v
