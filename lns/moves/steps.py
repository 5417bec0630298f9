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
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF, Floats, Ints
from routesat.lns.core.relations import relations_hold
from routesat.lns.core.reloads import drop_reload, new_reload
from routesat.lns.core.rules import begin_rules, end_rules, has_rules, judge
from routesat.lns.core.sharing_state import Sharing
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import GIVEN, Lags
from routesat.lns.moves.big_steps import destroy_big, has_big_steps, recreate_big
from routesat.lns.moves.destroy import destroy, take_out
from routesat.lns.moves.exchanges import exchange
from routesat.lns.moves.insertion import recreate, score
from routesat.lns.moves.mending import is_in_order, mend
from routesat.lns.moves.trips import moves_breaks, moves_trips
from routesat.lns.route.evaluate import refresh
from routesat.lns.route.timetable import AS_LAST, AT_RANDOM, NEAR_LAST, SHORTEST, place_breaks
from routesat.lns.sharing import orders
from routesat.lns.sharing.fitting import has_uses
from routesat.lns.sharing.orders import begin_sharing, find_orders, note_outcome, sharing_work
from routesat.lns.timing import windows
from routesat.lns.timing.methods import (
    is_sound,
    joint_work,
    make_room,
    retime_cuts,
    settle,
    stale_surcharge,
    write_times,
)

_BIG_STEP_SLACK = 0.1  # temperatures allowed for each visit of a big step, since later steps will improve its routes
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
        manner, ceiling = NEAR_LAST, score(s) - temperature * math.log(1 - uniform(s))
        if len(given):
            take_out(s, given)
        elif is_big:
            destroy_big(s)
            ceiling += temperature * _BIG_STEP_SLACK * s.step[0].queued * uniform(s)
        elif moves_breaks(s, s.fleet):
            manner = AT_RANDOM
        elif moves_trips(s, s.fleet):
            pass
        elif uniform(s) < s.params[0].exchange:
            exchange(s)
        else:
            destroy(s, route_size)
        passes = _repair(s, ceiling, manner, is_big) and _passes(s, ceiling, False)
        _end_step(s, passes, not s.params[0].is_large)
        if totals.missing and not control.probing:
            _raise_weights(s)
        made, work = made + 1, work + joint_work(s.joint) + sharing_work(s.sharing)
    if s.params[0].is_large and not control.probing:  # Copying the best plan takes long, so once a call will do.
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
        passes = _repair(s, INF, NEAR_LAST, False) and (_passes(s, INF, False) if is_exact else is_sound(s, s.curves))
        _end_step(s, passes, False)
        tried, work = tried + 1, work + joint_work(s.joint) + sharing_work(s.sharing)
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
    begin_sharing(s, s.sharing, constructs)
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
    undo(s)


@entry
def assign(s: State, routes: Ints, sizes: Ints, stops: Ints, choices: Floats, ceiling: float) -> bool:
    """Give each of `routes` its share of `stops`, if they are feasible and the score ends below `ceiling`.

    A stop is a visit, or -1 - k for a reload at the vehicle's k-th place. If there are `choices`, they have a row for
    each node of those routes: its `pause` and its `start`.
    """
    step, holds = s.step[0], True
    make_room(s, s.curves, s.joint)
    begin(s)
    begin_sharing(s, s.sharing, True)
    for r in routes:
        remove(s, s.routes[r].head, s.routes[r].stops)
        _drop_reloads(s, s.fleet, r)
    for k in range(step.queued):
        leave_out(s, s.queue[k], 1)
    step.cuts = taken = 0
    for k in range(len(routes)):
        after = head = s.routes[routes[k]].head
        mark_cut(s, after)
        for position in range(taken, taken + sizes[k]):
            u = stops[position] if stops[position] >= 0 else _reload_at(s, s.fleet, routes[k], -1 - stops[position])
            holds = holds and u >= 0 and not (is_visit(s, u) and is_served(s, u))
            if holds:
                if is_visit(s, u):
                    leave_out(s, u, -1)
                insert(s, u, after)
                mark_cut(s, u)
                after = u
        holds, u = holds and is_in_order(s, s.fleet, routes[k]), head
        for row in range(taken + 2 * k, taken + sizes[k] + 2 * k + 2 if holds and len(choices) else 0):
            s.nodes[u].pause, s.nodes[u].start, u = int(choices[row, 0]), choices[row, 1], s.nodes[u].next
        s.routes[routes[k]].group_key, taken = GIVEN, taken + sizes[k]
    if holds and _retime(s, INF, AS_LAST) and relations_hold(s, s.relations) and _passes(s, ceiling, True):
        _keep(s, True)
        return True
    undo(s)
    return False


@inline
def _drop_reloads(s: State, fleet: Fleet | None, r: int) -> None:
    """From a route that has no visits."""
    if fleet is not None:
        while s.routes[r].reloads:
            drop_reload(s, fleet, s.nodes[s.routes[r].head].next)


@inline
def _reload_at(s: State, fleet: Fleet | None, r: int, place: int) -> int:
    """A new reload for route r, or -1 if its vehicle has no such place."""
    if fleet is None:
        return -1
    vehicle = fleet.vehicles[s.routes[r].type]
    return new_reload(s, fleet, vehicle.first_template + place) if place < vehicle.places else -1


@entry
def timetable(s: State, times: Floats, pauses: Ints, leaves_late: bool) -> None:
    """Write the best time and the `pause` of every routed node. `leaves_late`: no route waits at its first stop."""
    make_room(s, s.curves, s.joint)
    begin(s)
    windows.write_earliest(s, times)
    orders.write_earliest(s, s.sharing, times)
    write_times(s, s.curves, s.joint, times)
    for r in range(len(s.routes) - 1):
        u = s.routes[r].head
        if s.routes[r].stops and leaves_late and not _holds_resource(s.sharing, u):
            times[u] = max(times[u], min(s.nodes[u].close, times[s.nodes[u].next] - s.nodes[u].span))
        _write_own_times(s, s.fleet, r, times)
    for u in range(len(pauses)):
        pauses[u] = s.nodes[u].pause
    undo(s)


@inline
def _holds_resource(sharing: Sharing | None, u: int) -> bool:
    if sharing is None:
        return False
    return has_uses(sharing, u)


@inline
def _write_own_times(s: State, fleet: Fleet | None, r: int, times: Floats) -> None:
    """A route that is not timed gets its times from the route evaluator."""
    if fleet is not None:
        route = s.routes[r]
        if route.stops and not route.timed and fleet.vehicles[route.type].uses_clock:
            place_breaks(s, fleet, r, SHORTEST, times)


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
    if _is_separable(s.lags) and step.queued == 0 and score(s) - timing >= ceiling and not s.totals[0].forbidden:
        return False
    holds = retime_cuts(s, s.lags, s.curves)
    step.cuts, step.retimed = cuts, step.queued
    for k in range(step.touched if holds and has_rules(s) else 0):
        judge(s, s.trail.touched[k])
        reprice(s, s.trail.touched[k])
    return holds


@inline
def _is_separable(lags: Lags | None) -> bool:
    """Whether no route's times depend on another's."""
    return lags is None


@kernel
def _repair(s: State, ceiling: float, manner: int, is_big: bool) -> bool:
    """Time the routes that were cut, and insert the queued visits. False if the step has failed."""
    if not is_big:
        mend(s, s.fleet)
    if not _retime(s, ceiling, manner):
        return False
    ceiling += stale_surcharge(s, s.joint)
    return (recreate_big(s, ceiling) if is_big else recreate(s, ceiling)) and relations_hold(s, s.relations)


@kernel
def _passes(s: State, ceiling: float, is_given: bool) -> bool:
    """Whether the finished step is feasible, and scores below `ceiling` when timed exactly."""
    if _is_too_dear(s, s.sharing, ceiling):
        return False
    has_orders = find_orders(s, s.sharing, is_given)
    if not is_given and abs(s.totals[0].cost - s.totals[1].cost) > 1e-9:
        note_outcome(s.sharing, has_orders)
    return has_orders and settle(s, s.joint, ceiling - score(s), is_given) and is_sound(s, s.curves)


@inline
def _is_too_dear(s: State, sharing: Sharing | None, ceiling: float) -> bool:
    """Finding orders takes long, so it is done only for routes that may be kept."""
    if sharing is None:
        return False
    return len(sharing.resources) > 0 and score(s) - stale_surcharge(s, s.joint) >= ceiling


@inline
def _keep(s: State, may_be_best: bool) -> None:
    """Accept the step. If the plan is priced exactly, it `may_be_best`."""
    for k in range(s.step[0].touched):
        s.stale[s.trail.touched[k]] = 1
    if may_be_best:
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
                while u >= 0:
                    s.best_next[u] = s.nodes[u].next
                    if len(s.best_nodes):
                        s.best_nodes[u] = s.nodes[u]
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
