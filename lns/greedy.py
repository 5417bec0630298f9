"""Greedy repair: insert each queued visit at its cheapest place, now and then overlooking one."""

import numpy as np

from routesat.lns.chance import uniform
from routesat.lns.edits import insert, is_routed, leave_out, reprice, spare_route, suits
from routesat.lns.jit import inline, kernel
from routesat.lns.roads import measure
from routesat.lns.state import EPS, INF, State
from routesat.lns.ties import fate
from routesat.lns.timing import haste, is_soft, price, rebate, retime_visit, start_bounds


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
    for k in range(run.queued):
        v = s.queue[k]
        limit = ceiling - score(s) if s.knobs[0].monotone else INF
        if limit <= 0:
            return False
        tied = fate(s, s.lags, v)
        if tied < 0 or (tied == 0 and k >= bold):
            limit = min(limit, s.visits[v].skip) if tied == 0 else -INF
        after = _cheapest_place(s, v, limit)
        if after < 0:
            s.visits[v].listed = 0
            leave_out(s, v, 1)
        else:
            insert(s, v, after)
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


@kernel
def _cheapest_place(s: State, v: int, limit: float) -> int:
    """The node after which visit v costs least, if that is below `limit`; else -1."""
    if s.nodes[v].bound:
        count = _route_places(s, s.nodes[v].bound - 1, 0) if s.nodes[v].bound < len(s.routes) else 0
        return _best_of(s, v, count, limit, -1)[0]
    after, cost = _best_of(s, v, _opened_places(s, v), limit, -1)
    after, cost = _best_of(s, v, _near_places(s, v, cost), cost, after)
    if after < 0 and limit > s.run[0].penalty and s.visits[v].skip == INF:
        after, cost = _best_of(s, v, _all_places(s), limit, -1)
    return after


@inline
def _near_places(s: State, v: int, limit: float) -> int:
    """List the places beside v's neighbours that may cost less than `limit`.

    A leg is met at the end that is nearer to v, so the detour is at least twice that distance less the leg.
    """
    nodes, routes, places, count = s.nodes, s.routes, s.places, 0
    demand, before, after = nodes[v].demand, s.near.before, s.near.after
    reach = limit * s.knobs[0].reach
    for k in range(before.shape[1]):
        near = before[v, k]
        node = nodes[near.visit]
        places[np.uint32(count)].after = near.visit
        count += (routes[np.uint32(node.route)].room >= demand) & (2 * near.distance - node.leg < reach)
        near = after[v, k]
        node = nodes[near.visit]
        places[np.uint32(count)].after = node.prev
        count += (routes[np.uint32(node.route)].room >= demand) & (2 * near.distance - node.leg_in < reach)
    return count


@inline
def _opened_places(s: State, v: int) -> int:
    """List the places where this step has made room, and those on unused vehicles."""
    run, nodes, places, count = s.run[0], s.nodes, s.places, 0
    demand = nodes[v].demand
    for k in range(run.cuts):
        places[count].after = s.cuts[k]
        count += s.routes[nodes[s.cuts[k]].route].room >= demand
    for k in range(run.touched):
        route = s.routes[s.trail.touched[k]]
        if route.room < demand:
            continue
        if route.stops <= s.knobs[0].short:
            count = _route_places(s, s.trail.touched[k], count)
        else:
            places[count].after, places[count + 1].after = route.head, nodes[route.head + 1].prev
            count += 2
    for kind in range(len(s.kinds)):
        r = spare_route(s, kind)
        if r >= 0:
            places[count].after = s.routes[r].head
            count += 1
    return count


@inline
def _route_places(s: State, r: int, count: int) -> int:
    u, stops = s.routes[r].head, s.routes[r].stops
    for k in range(count, count + stops + 1):
        s.places[k].after, u = u, s.nodes[u].next
    return int(count + stops + 1)


@inline
def _all_places(s: State) -> int:
    count = 0
    for u in range(len(s.nodes)):
        if s.nodes[u].next >= 0 and is_routed(s, u) and s.routes[s.nodes[u].route].stops:
            s.places[count].after = u
            count += 1
    return count


@kernel
def _best_of(s: State, v: int, count: int, limit: float, best: int) -> tuple[int, float]:
    nodes, routes, places, roads, knobs = s.nodes, s.routes, s.places, s.roads, s.knobs[0]
    visit = nodes[v]
    here, service = np.uint32(visit.place), visit.service
    (opens, closes), least = start_bounds(s, s.lags, v), haste(s, s.curves)
    distance, distance_into, duration, duration_into = (
        roads.distance,
        roads.distance_into,
        roads.duration,
        roads.duration_into,
    )
    tabled, no_road, soft = len(distance) > 0, knobs.no_road, is_soft(s, s.curves)
    for k in range(count):
        after = places[k].after
        first = nodes[np.uint32(after)]
        then, route = nodes[np.uint32(first.next)], routes[np.uint32(first.route)]
        if tabled:
            origin, target = np.uint32(first.place), np.uint32(then.place)
            leg_in, drive_in = distance_into[here, origin], duration_into[here, origin]
            leg_out, drive_out = distance[here, target], duration[here, target]
        else:
            leg_in, leg_out = measure(s, first.place, visit.place), measure(s, visit.place, then.place)
            drive_in, drive_out = leg_in / knobs.speed, leg_out / knobs.speed
        saving = rebate(s, s.curves, first.route)
        cost = route.rate * (leg_in + leg_out - first.leg) - saving
        start = max(opens, first.early + least * (first.service + drive_in))
        late = max(start - closes, start + least * (service + drive_out) - then.late)
        warped = 0.0
        if soft:
            late = max(0.0, start - closes) + max(0.0, min(start, closes) + service + drive_out - then.late)
            warped = knobs.warp * max(0.0, late - max(0.0, first.early + first.span - then.late))
        # One branch, seldom taken, is much quicker than several that the processor cannot predict.
        if ((cost + warped < limit) | (first.leg >= no_road)) & ((late <= EPS) | soft):
            gaps = int(leg_in >= no_road) + int(leg_out >= no_road) - int(first.leg >= no_road)
            cost += gaps * s.run[0].penalty + _vehicle_cost(s, v, first.route)
            if cost < limit and uniform(s) >= knobs.blink:
                nominals, cost = (first.service + drive_in, service + drive_out), cost + saving
                if not soft or late > 0 or route.timing:
                    cost += price(s, s.lags, s.curves, v, after, nominals, limit - cost)
                if cost < limit:
                    best, limit = after, cost
    return best, limit


@inline
def _vehicle_cost(s: State, v: int, r: int) -> float:
    """What visit v adds to route r apart from distance and time; infinite if the vehicle cannot take it."""
    route = s.routes[r]
    if route.frozen or not suits(s, v, r):
        return INF
    fleet = s.kinds[route.kind]
    cost = 0.0 if route.stops else float(fleet.fixed + s.run[0].toll)
    for kind in range(s.loads.shape[1]):
        excess = s.loads[r, kind] + s.demands[v, kind] - s.capacities[route.kind, kind]
        if excess > EPS:
            cost += fleet.overload * min(excess, s.demands[v, kind]) if fleet.overload < INF else INF
    return cost
