"""The entries that change a plan: annealed steps of destroy and greedy repair, and routes set from outside."""

import math

from routesat.lns.chance import uniform
from routesat.lns.destroy import destroy
from routesat.lns.edits import (
    begin,
    enqueue,
    insert,
    is_routed,
    is_visit,
    leave_out,
    mark_cut,
    remove,
    reprice,
    undo,
)
from routesat.lns.greedy import recreate, score
from routesat.lns.jit import entry, kernel, share
from routesat.lns.pool import remember
from routesat.lns.state import INF, Ints, State
from routesat.lns.timing import retime_cuts


@entry
def anneal(state: State, steps: int, temperature: float, toll: float, first: Ints) -> None:
    """Insert the unserved visits `first`, then make steps at this temperature and toll per route."""
    s = share(state)
    run = s.run[0]
    route_size = max(1.0, (len(s.visits) - run.missing) / max(run.used, 1))
    run.toll = toll
    for step in range(-len(first), steps):
        begin(s)
        if step < 0:
            ceiling = INF
            leave_out(s, first[step], -1)
            enqueue(s, first[step])
        else:
            ceiling = score(s) - temperature * math.log(1 - uniform(s))
            destroy(s, route_size)
        if _mend(s) and recreate(s, ceiling):
            _keep(s)
        else:
            undo(s)
        if run.missing and step >= 0:
            _press(s)
    run.toll = 0.0


@entry
def assign(state: State, routes: Ints, sizes: Ints, visits: Ints, ceiling: float) -> bool:
    """Give each of `routes` its share of `visits`, if they keep every rule and the score ends below `ceiling`."""
    s = share(state)
    run = s.run[0]
    begin(s)
    for r in routes:
        remove(s, s.routes[r].head, s.routes[r].stops)
    for k in range(run.queued):
        leave_out(s, s.queue[k], 1)
    run.cuts = taken = 0
    for k in range(len(routes)):
        after = s.routes[routes[k]].head
        mark_cut(s, after)
        for _ in range(sizes[k]):
            v = visits[taken]
            leave_out(s, v, -1)
            insert(s, v, after)
            mark_cut(s, v)
            after, taken = v, taken + 1
    if _mend(s) and score(s) < ceiling:
        _keep(s)
        return True
    undo(s)
    return False


@kernel
def _mend(s: State) -> bool:
    """Price and time what was cut. Return whether it keeps every rule."""
    for k in range(s.run[0].touched):
        if not reprice(s, s.trail.touched[k]):
            return False
    return retime_cuts(s, s.lags)


@kernel
def _keep(s: State) -> None:
    """Accept the step: pool its routes, and copy the plan if it is the best yet."""
    run = s.run[0]
    for k in range(run.touched):
        s.stale[s.trail.touched[k]] = 1
        if run.cost < run.pool_below and run.missing == 0:
            remember(s, s.trail.touched[k])
    gain = run.best_cost - run.cost - 1e-9 * abs(run.cost)
    if run.missing < run.best_missing or (run.missing == run.best_missing and gain > 0):
        run.best_missing, run.best_cost = run.missing, run.cost
        run.improved += 1
        for r in range(len(s.stale)):
            if s.stale[r]:
                s.stale[r], u = 0, s.routes[r].head
                while u == s.routes[r].head or is_visit(s, u):
                    s.best[u] = s.nodes[u].next
                    u = s.nodes[u].next


@kernel
def _press(s: State) -> None:
    """Make the visits that this step left out weigh more, so that easier ones give way to them."""
    run = s.run[0]
    for k in range(run.queued):
        if not is_routed(s, s.queue[k]):
            s.visits[s.queue[k]].weight += 2.0**-7  # Sums of such weights are exact.
            run.shortfall += 2.0**-7
