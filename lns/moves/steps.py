"""The entries that change a plan: annealed steps of destroy and greedy repair, and routes set from outside."""

import math

from routesat.lns.compiler.jit import entry, inline, kernel
from routesat.lns.core.edits import (
    begin,
    insert,
    is_served,
    is_visit,
    leave_out,
    mark_cut,
    next_alternative,
    remove,
    reprice,
    requeue,
    undo,
)
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.marks import keep_best_marks, read_marks
from routesat.lns.core.pool import remember
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF, Floats, Ints
from routesat.lns.core.rules import begin_rules, end_rules, has_rules, judge
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import GIVEN, Lags
from routesat.lns.fleet.breaks import AS_MARKED, AT_RANDOM, NEAR_MARKS
from routesat.lns.fleet.upkeep import (
    begin_timetable,
    end_timetable,
    is_in_order,
    outdate_touched,
    price_durations,
    refresh,
)
from routesat.lns.moves.big_steps import destroy_big, has_big_steps, recreate_big
from routesat.lns.moves.destroy import destroy, take_out
from routesat.lns.moves.exchanges import exchange
from routesat.lns.moves.insertion import recreate, score
from routesat.lns.moves.mending import mend
from routesat.lns.moves.trips import moves_breaks, moves_trips
from routesat.lns.timing.methods import (
    is_sound,
    joint_work,
    keep_best_starts,
    make_room,
    retime_cuts,
    settle,
    stale_surcharge,
    write_times,
)
from routesat.lns.timing.relations import relations_hold

_LONG_CALL = 0.2  # A call ends once joint timing has done this share of the work that one step may do.


@entry
def anneal(s: State, steps: int, temperature: float, given: Ints) -> int:
    """Make steps of destroy and repair at this temperature. They remove the `given` visits, if there are any.

    Return the number of steps made. It is fewer if joint timing takes long, since Python sees the clock and Ctrl-C
    only between calls.
    """
    totals, control = s.totals[0], s.control[0]
    route_size = max(1.0, totals.served / max(totals.used, 1))
    may_be_big = has_big_steps(s) and len(given) == 0 and not control.probing
    _begin_call(s)
    made, work = 0, 0.0
    while made < steps and work < _LONG_CALL:
        _begin_step(s, False)
        is_big = may_be_big and s.step[0].number >= control.next_big_step
        manner, ceiling = NEAR_MARKS, score(s) - temperature * math.log(1 - uniform(s))
        if len(given):
            take_out(s, given)
        elif is_big:
            destroy_big(s)
            ceiling += temperature * s.params[0].big_step_slack * s.step[0].queued * uniform(s)
        elif moves_breaks(s, s.fleet):
            manner = AT_RANDOM
        elif moves_trips(s, s.fleet):
            pass
        elif uniform(s) < s.params[0].exchange:
            exchange(s)
        else:
            destroy(s, route_size)
        passes = _repair(s, ceiling, manner, is_big) and _passes(s, ceiling, False)
        _end_step(s, passes, not s.params[0].is_city)
        if totals.missing and not control.probing:
            _raise_weights(s)
        made, work = made + 1, work + joint_work(s.joint)
    if s.params[0].is_city and not control.probing:  # Its best plan is copied once a call.
        _keep_best(s)
    return made


@entry
def construct(s: State, visits: Ints, is_exact: bool) -> int:
    """Insert these unserved visits in turn, each at its cheapest position. Return how many were tried, as `anneal`.

    Unless `is_exact`, linked routes are not timed jointly, which the caller must do afterwards.
    """
    _begin_call(s)
    tried, work = 0, 0.0
    while tried < len(visits) and work < _LONG_CALL:
        _begin_step(s, True)
        requeue(s, visits[tried])
        passes = _repair(s, INF, NEAR_MARKS, False) and (_passes(s, INF, False) if is_exact else is_sound(s, s.curves))
        _end_step(s, passes, False)
        tried, work = tried + 1, work + joint_work(s.joint)
    return tried


@kernel
def _begin_call(s: State) -> None:
    for kind in range(len(s.vehicle_types)):  # Routes may have thawed.
        s.vehicle_types[kind].exhausted = 0
    _sum_cost(s, s.lags)


@inline
def _begin_step(s: State, constructs: bool) -> None:
    make_room(s, s.curves, s.joint)
    begin(s)
    if has_rules(s):
        begin_rules(s, constructs)


@kernel
def _end_step(s: State, passes: bool, may_be_best: bool) -> None:
    """Keep the step or undo it. A probe is always undone."""
    totals, before, control = s.totals[0], s.totals[1], s.control[0]
    s.step[0].openings = 0
    if has_rules(s):
        end_rules(s, passes and abs(totals.cost - before.cost) > 1e-6)
    if passes and not control.probing:
        _keep(s, may_be_best)
        return
    if passes and totals.missing == before.missing and totals.forbidden == before.forbidden:
        control.probed = totals.cost - before.cost
    _reject(s)


@entry
def assign(s: State, routes: Ints, sizes: Ints, visits: Ints, marks: Ints, starts: Floats, ceiling: float) -> bool:
    """Give each of `routes` its share of `visits`, if they are feasible and the score ends below `ceiling`.

    With a fleet, `marks` has a row for each node of those routes. So has `starts`, under joint timing.
    """
    step, holds = s.step[0], True
    make_room(s, s.curves, s.joint)
    begin(s)
    for r in routes:
        remove(s, s.routes[r].head, s.routes[r].stops)
    for k in range(step.queued):
        leave_out(s, s.queue[k], 1)
    step.cuts = taken = 0
    for k in range(len(routes)):
        after = head = s.routes[routes[k]].head
        mark_cut(s, after)
        read_marks(s, s.fleet, head, marks, taken + 2 * k)
        for _ in range(sizes[k]):
            v, taken = visits[taken], taken + 1
            holds = holds and not is_served(s, v)
            if holds:
                leave_out(s, v, -1)
                read_marks(s, s.fleet, v, marks, taken + 2 * k)
                read_marks(s, s.fleet, head + 1, marks, taken + 2 * k + 1)
                insert(s, v, after)
                mark_cut(s, v)
                after = v
        holds = holds and is_in_order(s, s.fleet, routes[k])
        if holds and len(starts):
            s.routes[routes[k]].group_key, u = GIVEN, head
            for row in range(taken - sizes[k] + 2 * k, taken + 2 * k + 2):
                s.nodes[u].start, u = starts[row], s.nodes[u].next
    if holds and _retime(s, INF, AS_MARKED) and relations_hold(s, s.lags) and _passes(s, ceiling, True):
        _keep(s, True)
        return True
    _reject(s)
    return False


@entry
def timetable(s: State, times: Floats, departures: Floats, marks: Ints) -> None:
    """Write the best time of every routed node, each route's latest departure and first span, and any `marks`."""
    make_room(s, s.curves, s.joint)
    begin(s)
    begin_timetable(s, s.fleet)
    write_times(s, s.curves, s.joint, times)
    for r in range(len(departures)):
        head = s.nodes[s.routes[r].head]
        departures[r, 0], departures[r, 1] = head.close, head.span
    end_timetable(s, s.fleet, times, marks)


@kernel
def _retime(s: State, ceiling: float, manner: int) -> bool:
    """Price and time what was cut. Fail if it is infeasible, or if its distance alone passes `ceiling`."""
    step, timing = s.step[0], 0.0
    cuts = step.cuts
    for k in range(step.touched):
        r = s.trail.touched[k]
        if not (refresh(s, s.fleet, r, manner) and reprice(s, r)):
            return False
        timing += s.routes[r].timing + s.routes[r].ruled
    if s.params[0].separable and step.queued == 0 and score(s) - timing >= ceiling and not s.totals[0].forbidden:
        return False
    holds = retime_cuts(s, s.lags, s.curves) and price_durations(s, s.fleet)
    step.cuts = cuts
    for k in range(step.touched if holds and has_rules(s) else 0):
        judge(s, s.trail.touched[k])
        reprice(s, s.trail.touched[k])
    return holds


@kernel
def _repair(s: State, ceiling: float, manner: int, is_big: bool) -> bool:
    """Time the routes that were cut, and insert the queued visits. False if the step has failed."""
    if not is_big:
        mend(s, s.fleet, True)
    if not _retime(s, ceiling, manner):
        return False
    ceiling += stale_surcharge(s, s.joint)
    return (recreate_big(s, ceiling) if is_big else recreate(s, ceiling)) and relations_hold(s, s.lags)


@inline
def _passes(s: State, ceiling: float, everything: bool) -> bool:
    """Whether the finished step is feasible, and scores below `ceiling` when timed exactly."""
    return settle(s, s.joint, ceiling - score(s), everything) and is_sound(s, s.curves)


@inline
def _reject(s: State) -> None:
    outdate_touched(s, s.fleet)
    undo(s)


@kernel
def _keep(s: State, exact: bool) -> None:
    """Accept the step: pool its routes, and copy the plan if it is priced exactly and is the best yet."""
    totals, step, control = s.totals[0], s.step[0], s.control[0]
    for k in range(step.touched):
        s.stale[s.trail.touched[k]] = 1
        if totals.cost < control.pool_below and totals.missing == 0 and s.routes[s.trail.touched[k]].excess == 0:
            remember(s, s.trail.touched[k])
    if exact:
        _keep_best(s)


@kernel
def _keep_best(s: State) -> None:
    totals, best = s.totals[0], s.best[0]
    if _is_best(s):
        _sum_cost(s, s.lags)
    if _is_best(s):
        best.missing, best.cost = totals.missing + totals.forbidden, totals.cost
        best.improved, best.missing_roads = best.improved + 1, 0
        for r in range(len(s.stale)):
            best.missing_roads += s.routes[r].missing_roads
            if s.stale[r]:
                s.stale[r], u = 0, s.routes[r].head
                keep_best_marks(s, s.fleet, r)
                keep_best_starts(s, s.joint, r)
                while u == s.routes[r].head or is_visit(s, u):
                    s.best_next[u] = s.nodes[u].next
                    u = s.nodes[u].next


@inline
def _is_best(s: State) -> bool:
    totals, best = s.totals[0], s.best[0]
    gain = best.cost - totals.cost - (1e-7 + 1e-14 * abs(totals.cost))  # `least_gain`, which kernels cannot call
    missing = totals.missing + totals.forbidden
    return bool(not totals.overloaded and (missing < best.missing or (missing == best.missing and gain > 0)))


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
        if s.visits[v].skip < INF and _is_leader(s.fleet, v) and not is_served(s, v):
            cost += s.visits[v].skip
    s.totals[0].cost = cost


@inline
def _is_leader(fleet: Fleet | None, v: int) -> bool:
    if fleet is None:
        return True
    return bool(fleet.stops[v].leader == v)


@kernel
def _raise_weights(s: State) -> None:
    """Make the visits that this step left out weigh more, so that easier ones give way to them."""
    totals, step = s.totals[0], s.step[0]
    for k in range(step.queued):
        v = s.queue[k]
        if not is_served(s, v) and s.visits[v].skip == INF:
            s.visits[v].weight += 2.0**-7  # Sums of such weights are exact.
            totals.shortfall += 2.0**-7
            s.control[0].stray = v
            u = next_alternative(s.fleet, v)
            while u != v:
                s.visits[u].weight, u = s.visits[v].weight, next_alternative(s.fleet, u)
