"""What a fleet adds to the price of a position, in constant time, and the best reloads beside the new visit."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit
from routesat.lns.core.fleet_state import BEST, TRIED, Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF, Records
from routesat.lns.core.state import State
from routesat.lns.core.travel import Leg, detour_cost, fleet_leg
from routesat.lns.fleet.breaks import leaves_time
from routesat.lns.fleet.durations import added_duration_cost
from routesat.lns.fleet.segments import balance_cost, have_sums, keeps_limits, overload_cost


@inline
def splice_cost(s: State, fleet: Fleet | None, v: int, position: Records, limit: float) -> float:
    """What comes on top of the position's detour, or any value past `limit`. The splice is noted as `TRIED`."""
    if fleet is None:
        return 0.0
    splice, first, now = fleet.splices[TRIED], s.nodes[position.after], fleet.now[0]
    splice.visit, splice.after, splice.via_in, splice.via_out, splice.second = v, position.after, 0, 0, -1
    has_places = fleet.drivers[s.routes[first.route].type].places > 0
    if now.partner >= 0:
        splice.second, splice.second_in, splice.second_out = position.second, 0, 0
        if has_places:
            _draw_reloads(s, fleet, splice)
        return 0.0
    if now.has_loads or now.has_limits or not now.is_simple:
        have_sums(s, fleet, first.route)
    if has_places:
        return _best_reloads(s, fleet, splice, limit + position.detour) - position.detour
    return _option_cost(s, fleet, v, position.after, 0, 0, position.drive_in, position.drive_out)


@inline
def note_best(fleet: Fleet | None, cost: float) -> None:
    if fleet is not None:
        fleet.splices[BEST] = fleet.splices[TRIED]
        fleet.splices[BEST].cost = cost


@inline
def slack(fleet: Fleet | None) -> float:
    """By how much a position may seem late."""
    if fleet is None:
        return EPS
    return float(EPS + fleet.now[0].slack)


@kernel
def nearest_reload(s: State, fleet: Fleet, vehicle_type: int, a: int, b: int) -> int:
    """The `via` of the shortest way from node a to node b; now and then any."""
    places, best, least = fleet.drivers[vehicle_type].places, 1, INF
    if places > 1 and uniform(s) < 3 * s.params[0].blink:
        return 1 + below(s, places)
    for via in range(1, places + 1 if places > 1 else 0):
        length = fleet_leg(s, fleet, vehicle_type, a, b, via).length
        if length < least:
            best, least = via, length
    return best


@kernel
def _best_reloads(s: State, fleet: Fleet, splice: Records, limit: float) -> float:
    """Try a reload before the visit, after it, on both sides and on neither. Return the least cost, detour and all."""
    v, after, first = splice.visit, splice.after, s.nodes[splice.after]
    kind = s.routes[first.route].type
    driver, least = fleet.drivers[kind], INF
    before = nearest_reload(s, fleet, kind, after, v) if is_visit(s, after) or driver.leads else 0
    behind = nearest_reload(s, fleet, kind, v, first.next) if is_visit(s, first.next) or driver.trails else 0
    for side_in in range(2 if before else 1):
        into = fleet_leg(s, fleet, kind, after, v, side_in * before)
        for side_out in range(2 if behind else 1):
            out = fleet_leg(s, fleet, kind, v, first.next, side_out * behind)
            cost = detour_cost(s, first.route, into.length, out.length, first.leg_out)
            if cost < min(least, limit) or not s.params[0].monotone:
                if _is_in_time(s, fleet, splice, side_in, side_out, into, out):
                    cost += _option_cost(s, fleet, v, after, side_in * before, side_out * behind, into.time, out.time)
                    if cost < least and not (fleet.now[0].tries and uniform(s) < s.params[0].blink):
                        least, splice.via_in, splice.via_out = cost, side_in * before, side_out * behind
    return least


@kernel
def _draw_reloads(s: State, fleet: Fleet, splice: Records) -> None:
    """For a pair, the reloads on the legs that it splits go to either side, and now and then there is a new one."""
    nodes, kind = s.nodes, s.routes[s.nodes[splice.after].route].type
    splice.via_in, splice.via_out = _shared_out(s, fleet, kind, nodes[nodes[splice.after].next].via)
    via = splice.via_out if splice.second == splice.visit else nodes[nodes[splice.second].next].via
    splice.second_in, splice.second_out = _shared_out(s, fleet, kind, via)


@inline
def _shared_out(s: State, fleet: Fleet, kind: int, via: int) -> tuple[int, int]:
    other = 1 + below(s, fleet.drivers[kind].places) if uniform(s) < 0.03 + s.params[0].blink else 0
    return (via, other) if uniform(s) < 0.5 else (other, via)


@inline
def _is_in_time(s: State, fleet: Fleet, splice: Records, via_in: int, via_out: int, into: Leg, out: Leg) -> bool:
    first, visit, release = s.nodes[splice.after], s.nodes[splice.visit], fleet.stops[splice.visit].release
    later = fleet.stops[first.next].later_release
    release = release if via_out else max(release, later)
    if via_in:
        start = max(first.early + first.service + into.time, release + into.lead)
    else:
        start = _released(s, fleet, splice.after, release) + first.service + into.time
    start, late = max(start, visit.open), s.nodes[first.next].late + slack(fleet)
    arrival = max(start + visit.service + out.time, later + out.lead if via_out else -INF)
    return bool(start < INF and start <= visit.close + slack(fleet) and arrival <= late)


@inline
def _released(s: State, fleet: Fleet, u: int, release: float) -> float:
    """The earliest start of node u if its trip begins no sooner than `release`; infinite if it cannot."""
    stop = fleet.stops[u]
    if release == -INF:
        return float(s.nodes[u].early)
    if release + fleet.stops[stop.opener].since > s.nodes[stop.opener].late + slack(fleet):
        return INF
    return float(max(s.nodes[u].early, release + stop.since))


@kernel
def _option_cost(
    s: State, fleet: Fleet, v: int, after: int, via_in: int, via_out: int, time_in: float, time_out: float
) -> float:
    """What loads and paid hours add, with these reloads; infinite if a limit, a release or a break forbids it."""
    now, first, visit = fleet.now[0], s.nodes[after], s.nodes[v]
    route, via, cost = s.routes[first.route], s.nodes[first.next].via, 0.0
    driver = fleet.drivers[route.type]
    for dimension in range(fleet.loads.shape[1] if now.has_loads else 0):
        cost += _added_overload(s, fleet, v, after, via_in, via_out, dimension)
    if cost == INF:
        return INF
    if now.has_limits:
        tour = fleet.tours[first.route]
        into = fleet_leg(s, fleet, route.type, after, v, via_in)
        out = fleet_leg(s, fleet, route.type, v, first.next, via_out)
        distance, driving = tour.distance + into.distance + out.distance, tour.driving + into.driving + out.driving
        if route.stops:
            old = fleet_leg(s, fleet, route.type, after, first.next, via)
            distance, driving = distance - old.distance, driving - old.driving
        reloads = tour.reloads + int(via_in > 0) + int(via_out > 0) - int(via > 0)
        if not keeps_limits(driver, distance, driving, route.stops + 1, reloads):
            return INF
        cost += balance_cost(fleet, distance, route.stops + 1) - balance_cost(fleet, tour.distance, route.stops)
    if now.has_releases and not driver.places:
        least = s.params[0].least_travel_factor
        start = max(visit.open, _released(s, fleet, after, fleet.stops[v].release) + least * (first.service + time_in))
        arrival, spare = start + least * (visit.service + time_out), slack(fleet)
        if start == INF or start > visit.close + spare or arrival > s.nodes[first.next].late + spare:
            return INF
    if driver.states > 1 and via + via_in + via_out == 0 and not leaves_time(s, fleet, v, after, time_in, time_out):
        return INF
    return cost + added_duration_cost(s, fleet, v, after, time_in, time_out) if now.has_durations else cost


@inline
def _added_overload(s: State, fleet: Fleet, v: int, after: int, via_in: int, via_out: int, dimension: int) -> float:
    first = s.nodes[after]
    kind = s.routes[first.route].type
    driver, capacity = fleet.drivers[kind], fleet.capacities[kind, dimension]
    head, own, tail = fleet.loads[after, dimension], fleet.loads[v, dimension], fleet.loads[first.next, dimension]
    # Join the run up to the leg, the visit and the run from there on, and close a trip at each reload.
    cost, peak, collected = 0.0, head.ahead_peak, head.collected
    if via_in:
        cost, peak, collected = overload_cost(driver, peak, capacity), head.aboard, 0.0
    collected += own.pickup
    peak = max(peak + own.demand, head.aboard + collected)
    cost += _joined(driver, peak, collected, via_out, tail, capacity)
    if driver.overload == INF:
        return cost
    return cost - _joined(driver, head.ahead_peak, head.collected, s.nodes[first.next].via, tail, capacity)


@inline
def _joined(driver: Records, peak: float, collected: float, via: int, tail: Records, capacity: float) -> float:
    if via:
        return overload_cost(driver, peak, capacity) + overload_cost(driver, tail.behind_peak, capacity)
    return overload_cost(driver, max(peak + tail.undelivered, collected + tail.behind_peak), capacity)
