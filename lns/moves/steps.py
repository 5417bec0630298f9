"""The entries that change a plan: annealed steps of destroy and greedy repair, and routes set from outside."""

import math

from routesat.lns.compiler.jit import entry, inline, kernel, share
from routesat.lns.core.edits import (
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
from routesat.lns.core.pool import remember
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF, Floats, Ints
from routesat.lns.core.segments import outdate_touched, route_holds
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Lags
from routesat.lns.moves.big_steps import destroy_big, has_big_steps, recreate_big
from routesat.lns.moves.destroy import destroy, take_out
from routesat.lns.moves.exchanges import exchange
from routesat.lns.moves.insertion import recreate, score
from routesat.lns.timing.methods import is_sound, make_room, retime_cuts, settle, stale_surcharge, write_times
from routesat.lns.timing.relations import relations_hold


@entry
def anneal(state: State, steps: int, temperature: float, route_penalty: float, given: Ints) -> None:
    """Make steps at this temperature and route penalty, which remove the `given` visits if there are any.

    With no steps, insert the `given` visits, which are unserved.
    """
    s = share(state)
    totals, control = s.totals[0], s.control[0]
    route_size = max(1.0, totals.served / max(totals.used, 1))
    control.route_penalty = route_penalty
    may_be_big = has_big_steps(s) and steps > 0 and len(given) == 0 and not control.probing
    _sum_cost(s, s.lags)
    for k in range(0 if steps else -len(given), steps):
        make_room(s, s.curves)
        begin(s)
        is_big = may_be_big and s.step[0].number >= control.next_big_step
        if k < 0:
            ceiling = INF
            leave_out(s, given[k], -1)
            enqueue(s, given[k])
        else:
            ceiling = score(s) - temperature * math.log(1 - uniform(s))
            if len(given):
                take_out(s, given)
            elif is_big:
                destroy_big(s)
                ceiling += temperature * s.params[0].big_step_slack * s.step[0].queued * uniform(s)
            elif uniform(s) < s.params[0].exchange:
                exchange(s)
            else:
                destroy(s, route_size)
        passes = (
            _retime(s, ceiling)
            and _repair(s, ceiling + stale_surcharge(s, s.joint), is_big)
            and relations_hold(s, s.lags)
            and (is_sound(s, s.curves) if k < 0 else _passes(s, ceiling, False))
        )
        s.step[0].openings = 0
        if passes and not control.probing:
            _keep(s, k >= 0)
        else:
            if passes and totals.missing == s.totals[1].missing:
                control.probed = totals.cost - s.totals[1].cost
            _reject(s)
        if totals.missing and k >= 0 and not control.probing:
            _raise_weights(s)
    control.route_penalty = 0.0


@entry
def assign(state: State, routes: Ints, sizes: Ints, visits: Ints, ceiling: float) -> bool:
    """Give each of `routes` its share of `visits`, if they are feasible and the score ends below `ceiling`."""
    s = share(state)
    step = s.step[0]
    make_room(s, s.curves)
    begin(s)
    for r in routes:
        remove(s, s.routes[r].head, s.routes[r].stops)
    for k in range(step.queued):
        leave_out(s, s.queue[k], 1)
    step.cuts = taken = 0
    for k in range(len(routes)):
        after = s.routes[routes[k]].head
        mark_cut(s, after)
        for _ in range(sizes[k]):
            v = visits[taken]
            leave_out(s, v, -1)
            insert(s, v, after)
            mark_cut(s, v)
            after, taken = v, taken + 1
    if _retime(s, INF) and relations_hold(s, s.lags) and _passes(s, ceiling, True):
        _keep(s, True)
        return True
    _reject(s)
    return False


@entry
def timetable(state: State, times: Floats) -> None:
    """Write the best time of every routed node."""
    s = share(state)
    make_room(s, s.curves)
    begin(s)
    write_times(s, s.curves, s.joint, times)


@kernel
def _retime(s: State, ceiling: float) -> bool:
    """Price and time what was cut. Fail if it is infeasible, or if its distance alone passes `ceiling`."""
    step, timing = s.step[0], 0.0
    for k in range(step.touched):
        if not (reprice(s, s.trail.touched[k]) and route_holds(s, s.segments, s.trail.touched[k])):
            return False
        timing += s.routes[s.trail.touched[k]].timing
    if s.params[0].separable and step.queued == 0 and score(s) - timing >= ceiling:
        return False
    return retime_cuts(s, s.lags, s.curves)


@inline
def _repair(s: State, ceiling: float, is_big: bool) -> bool:
    return recreate_big(s, ceiling) if is_big else recreate(s, ceiling)


@inline
def _passes(s: State, ceiling: float, everything: bool) -> bool:
    """Whether the finished step is feasible, and scores below `ceiling` when timed exactly."""
    return settle(s, s.joint, ceiling - score(s), everything) and is_sound(s, s.curves)


@inline
def _reject(s: State) -> None:
    outdate_touched(s, s.segments)
    undo(s)


@kernel
def _keep(s: State, exact: bool) -> None:
    """Accept the step: pool its routes, and copy the plan if it is priced exactly and is the best yet."""
    totals, step, control, best = s.totals[0], s.step[0], s.control[0], s.best[0]
    for k in range(step.touched):
        s.stale[s.trail.touched[k]] = 1
        if totals.cost < control.pool_below and totals.missing == 0:
            remember(s, s.trail.touched[k])
    if exact and _is_best(s):
        _sum_cost(s, s.lags)
    if exact and _is_best(s):
        best.missing, best.cost = totals.missing, totals.cost
        best.improved += 1
        for r in range(len(s.stale)):
            if s.stale[r]:
                s.stale[r], u = 0, s.routes[r].head
                while u == s.routes[r].head or is_visit(s, u):
                    s.best_next[u] = s.nodes[u].next
                    u = s.nodes[u].next


@inline
def _is_best(s: State) -> bool:
    totals, best = s.totals[0], s.best[0]
    gain = best.cost - totals.cost - (1e-7 + 1e-14 * abs(totals.cost))  # `least_gain`, which kernels cannot call
    return bool(totals.missing < best.missing or (totals.missing == best.missing and gain > 0))


@kernel
def _sum_cost(s: State, lags: Lags | None) -> None:
    """Add the cost up afresh. The running total keeps the rounding error of every large cost that passed through it."""
    cost = 0.0
    if lags is not None:
        cost += lags.now[0].worst_cost * s.totals[0].worst
        for u in range(len(s.nodes)):
            cost += s.nodes[u].start_cost
    for r in range(len(s.routes) - 1):
        cost += s.routes[r].cost
    for v in range(len(s.visits) if s.params[0].optional else 0):
        if s.visits[v].skip < INF and not is_routed(s, v):
            cost += s.visits[v].skip
    s.totals[0].cost = cost


@kernel
def _raise_weights(s: State) -> None:
    """Make the visits that this step left out weigh more, so that easier ones give way to them."""
    totals, step = s.totals[0], s.step[0]
    for k in range(step.queued):
        if not is_routed(s, s.queue[k]) and s.visits[s.queue[k]].skip == INF:
            s.visits[s.queue[k]].weight += 2.0**-7  # Sums of such weights are exact.
            totals.shortfall += 2.0**-7
