"""Finding a visit's cheapest position, now and then overlooking one. A position is the node that it would follow."""

import numpy as np

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import spare_route, suits
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.relations import allows
from routesat.lns.core.rules import added_charge, charge, has_rules, largest_saving
from routesat.lns.core.state import Position, State
from routesat.lns.core.travel import detour_cost, kind_of, legs_via, service_time, tables
from routesat.lns.moves.proposing import needs_trial, note_best, proposal_cost, slack
from routesat.lns.route.evaluate import trial_cost
from routesat.lns.timing.methods import is_soft, largest_timing_saving, least_travel_factor, price, start_bounds

_IN_ORDER = 6  # positions that are priced from the lowest bound up; to order more costs more than it saves
_MOST_IF_LARGE = 2000  # positions in a scan of all routes
_SHORT = 12  # A changed route of up to this many stops is tried at every position in a wide scan.
_BEFORE_OPENING = 0.3  # least chance of a wide scan when the best position so far takes another vehicle


@kernel
def cheapest_position(s: State, v: int, limit: float) -> int:
    """The node after which visit v costs least, if that is below `limit`; else -1."""
    s.step[0].blink_seed = uniform(s)
    if s.nodes[v].fixed_route:
        count = _route_positions(s, s.nodes[v].fixed_route - 1, 0) if s.nodes[v].fixed_route < len(s.routes) else 0
        return _best_of(s, v, count, limit, -1)[0]
    params, every = s.params[0], s.neighbours.before.shape[1]
    nearest, is_urgent = min(every, params.nearest), limit > s.control[0].penalty
    after, cost = _best_of(s, v, _near_positions(s, v, limit, 0, nearest, _opened_positions(s, v)), limit, -1)
    # Before a route that this step has dissolved is opened again, any room anywhere is worth a look.
    dissolved, opens = s.totals[0].used < s.totals[1].used, _opens(s, after)
    if is_urgent or (dissolved and (opens or after < 0)) or uniform(s) < params.wide + opens * _BEFORE_OPENING:
        after, cost = _best_of(s, v, _near_positions(s, v, cost, nearest, every, _short_routes(s, v)), cost, after)
        is_needed = is_urgent and s.visits[v].skip == INF
        if (after < 0 and (dissolved or is_needed)) or (dissolved and _opens(s, after)):
            after, cost = _best_of(s, v, _all_positions(s, v), cost, after)
    return after


@inline
def _opens(s: State, after: int) -> bool:
    return bool(after >= 0 and s.routes[s.nodes[after].route].stops == 0)


@inline
def _least_room(s: State, v: int, limit: float) -> float:
    """The room that a route needs to take v for less than `limit`."""
    control, demand = s.control[0], s.nodes[v].demand
    if control.excess_price * demand <= limit or not control.most_excess:
        return float(demand - control.most_excess)
    return float(demand - min(control.most_excess, limit / control.excess_price))


@inline
def _near_positions(s: State, v: int, limit: float, first: int, last: int, count: int) -> int:
    """Add the positions beside v's neighbours of these ranks that may cost less than `limit`.

    A leg is met at the end that is nearer to v, so the detour is at least twice that distance less the leg.
    """
    nodes, routes, positions = s.nodes, s.routes, s.positions
    needed, before, after = _least_room(s, v, limit), s.neighbours.before, s.neighbours.after
    reach = (limit + s.rules.now[0].saving if has_rules(s) else limit) * s.params[0].reach
    for k in range(first, last):
        near = before[np.uint32(v), np.uint32(k)]
        node = nodes[near.visit]
        positions[np.uint32(count)].after = near.visit
        count += (routes[np.uint32(node.route)].room >= needed) & (2 * near.distance - node.leg_out < reach)
        near = after[np.uint32(v), np.uint32(k)]
        node = nodes[near.visit]
        positions[np.uint32(count)].after = node.prev
        count += (routes[np.uint32(node.route)].room >= needed) & (2 * near.distance - node.leg_in < reach)
    return count


@inline
def _opened_positions(s: State, v: int) -> int:
    """List the legs that this step has made, the ends of the routes that it has changed, and unused vehicles."""
    step, nodes, routes, positions, count = s.step[0], s.nodes, s.routes, s.positions, 0
    needed, cuts, touched = _least_room(s, v, INF), s.cuts, s.trail.touched
    for k in range(step.cuts):
        positions[np.uint32(count)].after = cuts[k]
        count += routes[np.uint32(nodes[np.uint32(cuts[k])].route)].room >= needed
    for k in range(step.touched):
        route = routes[np.uint32(touched[k])]
        positions[np.uint32(count)].after = route.head
        positions[np.uint32(count + 1)].after = nodes[np.uint32(route.head + 1)].prev
        count += 2 * (route.room >= needed)
    for vehicle_type in range(len(s.vehicle_types)):
        r = spare_route(s, vehicle_type)
        if r >= 0:
            positions[count].after = routes[r].head
            count += 1
    return count


@inline
def _short_routes(s: State, v: int) -> int:
    """List every position on the short routes that this step has changed."""
    count = 0
    for k in range(s.step[0].touched):
        route = s.routes[s.trail.touched[k]]
        if route.room >= _least_room(s, v, INF) and route.stops <= _SHORT:
            count = _route_positions(s, s.trail.touched[k], count)
    return count


@inline
def _route_positions(s: State, r: int, count: int) -> int:
    u, stops = s.routes[r].head, s.routes[r].stops
    for k in range(count, count + stops + 1):
        s.positions[k].after, u = u, s.nodes[u].next
    return int(count + stops + 1)


@inline
def _all_positions(s: State, v: int) -> int:
    """List every position on the used routes that have room. In a very large problem, only some."""
    count, routes, needed = 0, s.routes, _least_room(s, v, INF)
    r, unseen, most = 0, s.totals[0].used, len(s.positions)
    if s.params[0].is_large:
        r, most = below(s, unseen), _MOST_IF_LARGE
    while unseen and count < most:
        unseen -= routes[r].stops > 0
        if (routes[r].stops > 0) & (routes[r].room >= needed):
            count = _route_positions(s, r, count)
        r = r + 1 if r + 2 < len(routes) else 0
    return count


@kernel
def _best_of(s: State, v: int, count: int, limit: float, best: int) -> tuple[int, float]:
    """The cheapest of the listed positions and its cost, or else `best` and `limit`."""
    return best_priced(s, v, _bound_positions(s, v, count, limit), limit, best)


@inline
def best_priced(s: State, v: int, left: int, limit: float, best: int) -> tuple[int, float]:
    """The same for positions that have their bounds."""
    positions = s.positions
    for turn in range(left):
        at, lowest = left - 1, INF
        for k in range(left if turn < _IN_ORDER else 0):
            at = k if positions[k].bound < lowest else at
            lowest = min(lowest, positions[k].bound)
        if positions[at].bound < limit:
            cost = _cost(s, v, at, limit)
            if cost < limit:
                best, limit = positions[at].after, cost
                note_best(s.fleet, cost)
                s.rules.now[0].best = s.rules.now[0].priced
        if turn < _IN_ORDER and lowest + EPS >= limit:
            break
        left -= 1
        positions[at] = positions[left]
    return best, limit


@inline
def _bound_positions(s: State, v: int, count: int, limit: float) -> int:
    """Keep the positions that fit in time and may cost less than `limit`. No branch here is hard to predict."""
    nodes, positions, params, rows = s.nodes, s.positions, s.params[0], tables(s)
    here = nodes[v].location
    (opens, closes), least = start_bounds(s, s.lags, v), least_travel_factor(s, s.curves)
    spare, soft, kept = slack(s.fleet), is_soft(s, s.curves), 0
    is_ruled, demand, excess_price = has_rules(s), nodes[v].demand, s.control[0].excess_price
    for k in range(count):
        after = positions[k].after
        first = nodes[np.uint32(after)]
        then = nodes[np.uint32(first.next)]
        leg_in, drive_in, leg_out, drive_out = legs_via(s, s.fleet, rows, first, v, here, then)
        service = service_time(s, s.fleet, kind_of(s, s.fleet, first.route), v)
        detour = detour_cost(s, first.route, leg_in, leg_out, first.leg_out)
        bound = detour - largest_timing_saving(s, s.curves, first.route)
        if excess_price:
            bound += excess_price * min(demand, max(0.0, demand - s.routes[np.uint32(first.route)].room))
        if is_ruled:
            bound -= largest_saving(s, first.route)
        start = max(opens, first.early + least * (first.service + drive_in))
        late = max(start - closes, start + least * (service + drive_out) - then.late)
        if soft:
            late = max(0.0, start - closes) + max(0.0, min(start, closes) + service + drive_out - then.late)
            bound += params.warp * max(0.0, late - max(0.0, first.early + first.span - then.late))
        position = positions[np.uint32(kept)]
        position.after, position.bound, position.detour, position.late = after, bound, detour, late
        position.drive_in, position.drive_out = drive_in, drive_out
        kept += (bound < limit) & ((late <= spare) | soft)
    return kept


@inline
def _cost(s: State, v: int, at: int, limit: float) -> float:
    """What v costs at a listed position, or any value past `limit`; infinite if it is overlooked."""
    position = s.positions[at]
    first = s.nodes[position.after]
    # The draw depends on the position, so one that is listed twice is overlooked twice.
    draw = s.step[0].blink_seed * (position.after + 101 + _second(s.fleet, position)) ** 2
    if draw - int(draw) < s.params[0].blink:
        return INF
    cost = float(position.detour + _vehicle_cost(s, v, first.route))
    saving = largest_timing_saving(s, s.curves, first.route)
    limit += largest_saving(s, first.route) if has_rules(s) else 0.0
    if cost - saving >= limit or not (
        _second(s.fleet, position) or allows(s, s.relations, v, position.after, first.next)
    ):
        return INF
    cost += proposal_cost(s, s.fleet, v, position, limit + saving - cost)
    if cost - saving >= limit:
        return INF
    if needs_trial(s, s.fleet, position):
        return trial_cost(s, s.fleet)
    if _second(s.fleet, position):  # Neither the second stage nor a rule has anything to add to such a pair.
        return cost
    if not is_soft(s, s.curves) or position.late > 0 or s.routes[first.route].timing:
        service = service_time(s, s.fleet, kind_of(s, s.fleet, first.route), v)
        nominals = s.nodes[position.after].service + position.drive_in, service + position.drive_out
        cost += price(s, s.lags, s.curves, v, position.after, nominals, limit - cost)
    if has_rules(s):
        return cost + added_charge(s, first.route, charge(s, first.route, v, position.after)) if cost < limit else INF
    return cost


@inline
def _second(fleet: Fleet | None, position: Position) -> int:
    """0 for a single visit. For a shipment, a positive number that depends on where the delivery goes."""
    if fleet is None:
        return 0
    return 7 * position.second + 1 if fleet.now[0].partner >= 0 else 0


@inline
def _vehicle_cost(s: State, v: int, r: int) -> float:
    """What visit v adds to route r apart from distance and time; infinite if the vehicle cannot take it."""
    route = s.routes[r]
    if route.frozen or not suits(s, v, r):
        return INF
    step, kind = s.step[0], s.vehicle_types[route.type]
    if step.openings and (step.must_open != 0 if route.stops else route.type != step.wanted_type):
        return INF
    cost = 0.0 if route.stops else float(kind.fixed)
    for dimension in range(s.loads.shape[1]):
        excess = s.loads[r, dimension] + s.demands[v, dimension] - s.capacities[route.type, dimension]
        if excess > EPS:
            is_allowed = dimension == 0 and kind.overload == INF and excess <= s.control[0].most_excess
            unit_price = s.control[0].excess_price if is_allowed else kind.overload
            cost += unit_price * min(excess, s.demands[v, dimension]) if unit_price < INF else INF
    return cost
