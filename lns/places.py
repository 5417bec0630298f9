"""Finding a visit's cheapest place, now and then overlooking one. A place is the node that it would follow."""

import numpy as np

from routesat.lns.chance import uniform
from routesat.lns.edits import spare_route, suits
from routesat.lns.jit import inline, kernel
from routesat.lns.roads import measure
from routesat.lns.state import EPS, INF, State
from routesat.lns.timing import haste, is_soft, price, rebate, start_bounds

_IN_ORDER = 6  # places that are priced from the lowest bound up; to order more costs more than it saves
_BEFORE_OPENING = 0.3  # least chance of a wide look when the best place so far takes another vehicle


@kernel
def cheapest_place(s: State, v: int, limit: float) -> int:
    """The node after which visit v costs least, if that is below `limit`; else -1."""
    s.run[0].glance = uniform(s)
    if s.nodes[v].bound:
        count = _route_places(s, s.nodes[v].bound - 1, 0) if s.nodes[v].bound < len(s.routes) else 0
        return _best_of(s, v, count, limit, -1)[0]
    knobs, every = s.knobs[0], s.near.before.shape[1]
    nearest, is_urgent = min(every, knobs.nearest), limit > s.run[0].penalty
    after, cost = _best_of(s, v, _near_places(s, v, limit, 0, nearest, _opened_places(s, v)), limit, -1)
    # Before a route that this step has dissolved is opened again, any room anywhere is worth a look.
    dissolved, opens = s.run[0].used < s.run[1].used, _opens(s, after)
    if is_urgent or (dissolved and (opens or after < 0)) or uniform(s) < knobs.wide + opens * _BEFORE_OPENING:
        after, cost = _best_of(s, v, _near_places(s, v, cost, nearest, every, _short_routes(s, v)), cost, after)
        is_needed = is_urgent and s.visits[v].skip == INF
        if (after < 0 and (dissolved or is_needed)) or (dissolved and _opens(s, after)):
            after, cost = _best_of(s, v, _all_places(s, v), cost, after)
    return after


@inline
def _opens(s: State, after: int) -> bool:
    return bool(after >= 0 and s.routes[s.nodes[after].route].stops == 0)


@inline
def _near_places(s: State, v: int, limit: float, first: int, last: int, count: int) -> int:
    """Add the places beside v's neighbours of these ranks that may cost less than `limit`.

    A leg is met at the end that is nearer to v, so the detour is at least twice that distance less the leg.
    """
    nodes, routes, places = s.nodes, s.routes, s.places
    demand, before, after = nodes[v].demand, s.near.before, s.near.after
    reach = limit * s.knobs[0].reach
    for k in range(first, last):
        near = before[np.uint32(v), np.uint32(k)]
        node = nodes[near.visit]
        places[np.uint32(count)].after = near.visit
        count += (routes[np.uint32(node.route)].room >= demand) & (2 * near.distance - node.leg < reach)
        near = after[np.uint32(v), np.uint32(k)]
        node = nodes[near.visit]
        places[np.uint32(count)].after = node.prev
        count += (routes[np.uint32(node.route)].room >= demand) & (2 * near.distance - node.leg_in < reach)
    return count


@inline
def _opened_places(s: State, v: int) -> int:
    """List the legs that this step has made, the ends of the routes that it has changed, and unused vehicles."""
    run, nodes, routes, places, count = s.run[0], s.nodes, s.routes, s.places, 0
    demand, cuts, touched = nodes[v].demand, s.cuts, s.trail.touched
    for k in range(run.cuts):
        places[np.uint32(count)].after = cuts[k]
        count += routes[np.uint32(nodes[np.uint32(cuts[k])].route)].room >= demand
    for k in range(run.touched):
        route = routes[np.uint32(touched[k])]
        places[np.uint32(count)].after = route.head
        places[np.uint32(count + 1)].after = nodes[np.uint32(route.head + 1)].prev
        count += 2 * (route.room >= demand)
    for kind in range(len(s.kinds)):
        r = spare_route(s, kind)
        if r >= 0:
            places[count].after = routes[r].head
            count += 1
    return count


@inline
def _short_routes(s: State, v: int) -> int:
    """List every place on the short routes that this step has changed."""
    count = 0
    for k in range(s.run[0].touched):
        route = s.routes[s.trail.touched[k]]
        if route.room >= s.nodes[v].demand and route.stops <= s.knobs[0].short:
            count = _route_places(s, s.trail.touched[k], count)
    return count


@inline
def _route_places(s: State, r: int, count: int) -> int:
    u, stops = s.routes[r].head, s.routes[r].stops
    for k in range(count, count + stops + 1):
        s.places[k].after, u = u, s.nodes[u].next
    return int(count + stops + 1)


@inline
def _all_places(s: State, v: int) -> int:
    """List every place on the used routes that have room."""
    count, routes, demand = 0, s.routes, s.nodes[v].demand
    for r in range(len(routes) - 1):
        if (routes[r].stops > 0) & (routes[r].room >= demand):
            count = _route_places(s, r, count)
    return count


@kernel
def _best_of(s: State, v: int, count: int, limit: float, best: int) -> tuple[int, float]:
    """The cheapest of the listed places and its cost, or else `best` and `limit`."""
    places, left = s.places, _bound_places(s, v, count, limit)
    for turn in range(left):
        at, lowest = left - 1, INF
        for k in range(left if turn < _IN_ORDER else 0):
            at = k if places[k].bound < lowest else at
            lowest = min(lowest, places[k].bound)
        if places[at].bound < limit:
            cost = _cost(s, v, at, limit)
            if cost < limit:
                best, limit = places[at].after, cost
        if turn < _IN_ORDER and lowest + EPS >= limit:
            break
        left -= 1
        places[at] = places[left]
    return best, limit


@inline
def _bound_places(s: State, v: int, count: int, limit: float) -> int:
    """Keep the places that fit in time and may cost less than `limit`. No branch here is hard to predict."""
    nodes, routes, places, roads, knobs = s.nodes, s.routes, s.places, s.roads, s.knobs[0]
    here, service = np.uint32(nodes[v].place), nodes[v].service
    (opens, closes), least = start_bounds(s, s.lags, v), haste(s, s.curves)
    distance, distance_into = roads.distance, roads.distance_into
    duration, duration_into = roads.duration, roads.duration_into
    tabled, no_road, soft, kept = len(distance) > 0, knobs.no_road, is_soft(s, s.curves), 0
    for k in range(count):
        after = places[k].after
        first = nodes[np.uint32(after)]
        then = nodes[np.uint32(first.next)]
        if tabled:
            origin, target = np.uint32(first.place), np.uint32(then.place)
            leg_in, drive_in = distance_into[here, origin], duration_into[here, origin]
            leg_out, drive_out = distance[here, target], duration[here, target]
        else:
            leg_in, leg_out = measure(s, first.place, nodes[v].place), measure(s, nodes[v].place, then.place)
            drive_in, drive_out = leg_in / knobs.speed, leg_out / knobs.speed
        detour = routes[np.uint32(first.route)].rate * (leg_in + leg_out - first.leg)
        if no_road < INF:
            detour += s.run[0].penalty * (int(leg_in >= no_road) + int(leg_out >= no_road) - int(first.leg >= no_road))
        bound = detour - rebate(s, s.curves, first.route)
        start = max(opens, first.early + least * (first.service + drive_in))
        late = max(start - closes, start + least * (service + drive_out) - then.late)
        if soft:
            late = max(0.0, start - closes) + max(0.0, min(start, closes) + service + drive_out - then.late)
            bound += knobs.warp * max(0.0, late - max(0.0, first.early + first.span - then.late))
        place = places[np.uint32(kept)]
        place.after, place.bound, place.detour, place.drive_in, place.drive_out = (
            after,
            bound,
            detour,
            drive_in,
            drive_out,
        )
        if soft:
            place.late = late
        kept += (bound < limit) & ((late <= EPS) | soft)
    return kept


@inline
def _cost(s: State, v: int, at: int, limit: float) -> float:
    """What v costs at a listed place, or any value past `limit`; infinite if the place is barred or overlooked."""
    place = s.places[at]
    first = s.nodes[place.after]
    draw = s.run[0].glance * (place.after + 101) ** 2  # A place that is listed twice is overlooked twice.
    if first.route == s.run[0].barred or draw - int(draw) < s.knobs[0].blink:
        return INF
    cost = float(place.detour + _vehicle_cost(s, v, first.route))
    if cost - rebate(s, s.curves, first.route) >= limit:
        return INF
    if not is_soft(s, s.curves) or place.late > 0 or s.routes[first.route].timing:
        nominals = first.service + place.drive_in, s.nodes[v].service + place.drive_out
        cost += price(s, s.lags, s.curves, v, place.after, nominals, limit - cost)
    return cost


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
