"""Finding the cheapest positions for both ends of a shipment, by a scan along each likely route."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_stop, spare_route, suits
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, Fleet
from routesat.lns.core.random import uniform
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.rules import has_rules, largest_saving
from routesat.lns.core.state import State
from routesat.lns.core.travel import detour_cost, leg, legs_via, service_time, tables
from routesat.lns.moves.positions import best_priced
from routesat.lns.moves.proposing import slack_on
from routesat.lns.route.extend import label_of
from routesat.lns.timing.methods import largest_timing_saving, least_travel_factor, start_bounds

_BATCH = 24  # pairs of positions that are listed before any is priced
Found = tuple[int, float, int]  # the best position of the pickup, its cost or else the limit, and how many are listed


@kernel
def cheapest_pair(s: State, fleet: Fleet, pickup: int, limit: float) -> int:
    """The node after which a pickup goes if its shipment can cost less than `limit`; else -1."""
    now, step, near = fleet.now[0], s.step[0], s.neighbours
    step.blink_seed, now.partner = uniform(s), fleet.stops[pickup].partner
    now.walks += 1
    found: Found = (-1, limit, 0)
    for k in range(step.touched):
        found = _scan(s, fleet, pickup, s.trail.touched[k], found)
    for k in range(min(near.before.shape[1], s.params[0].nearest // 2)):
        for v in (pickup, int(now.partner)):
            found = _scan(s, fleet, pickup, s.nodes[near.before[v, k].visit].route, found)
            found = _scan(s, fleet, pickup, s.nodes[near.after[v, k].visit].route, found)
    found = _priced(s, pickup, found)
    if found[0] < 0 or uniform(s) < s.params[0].wide:
        for r in range(len(s.routes) - 1):
            if s.routes[r].stops:
                found = _scan(s, fleet, pickup, r, found)
    for vehicle_type in range(len(s.vehicle_types)):
        found = _scan(s, fleet, pickup, spare_route(s, vehicle_type), found)
    best = _priced(s, pickup, found)[0]
    now.partner = -1
    return best


@inline
def _priced(s: State, pickup: int, found: Found) -> Found:
    best, limit = best_priced(s, pickup, found[2], found[1], found[0])
    return best, limit, 0


@inline
def _scan(s: State, fleet: Fleet, pickup: int, r: int, found: Found) -> Found:
    if r < 0 or r == len(s.routes) - 1 or fleet.seen[r] == fleet.now[0].walks:
        return found
    fleet.seen[r] = fleet.now[0].walks
    found = _scan_route(s, fleet, pickup, r, found)
    # A price lowers the limit for the next route. But where it takes a trial, it is better to try only the best of all.
    return (
        _priced(s, pickup, found)
        if found[2] and not (s.routes[r].timed or s.visits[pickup].is_timed or has_rules(s))
        else found
    )


@kernel
def _scan_route(s: State, fleet: Fleet, pickup: int, r: int, found: Found) -> Found:
    """List the pairs of positions on route r that fit in time and load, and may beat the best so far."""
    nodes, stops, route, delivery = s.nodes, fleet.stops, s.routes[r], fleet.now[0].partner
    base = 0.0 if route.stops else s.vehicle_types[route.type].fixed
    base -= largest_timing_saving(s, s.curves, r) + (largest_saving(s, r) if has_rules(s) else 0.0)
    is_metric = s.params[0].monotone and s.params[0].no_road == INF
    spare, least, rows = slack_on(s, fleet, r), least_travel_factor(s, s.curves), tables(s)
    if route.frozen or not (suits(s, pickup, r) and suits(s, delivery, r)):
        return found
    if is_metric and base >= found[1]:
        return found
    (opens, closes), service = start_bounds(s, s.lags, pickup), service_time(s, fleet, route.type, pickup)
    (drops, latest), unloading = start_bounds(s, s.lags, delivery), service_time(s, fleet, route.type, delivery)
    ride, between = stops[pickup].ride + spare, leg(s, fleet, route.type, pickup, delivery)
    a, is_listed, has_ride_slack = route.head, False, not fleet.now[0].has_rides
    while a != route.head + 1 and nodes[a].early <= closes + spare:
        after, first, then, a = a, nodes[a], nodes[nodes[a].next], nodes[a].next
        if then.late + spare < opens + least * service:
            continue
        leg_in, time_in, leg_out, time_out = legs_via(s, fleet, rows, first, pickup, nodes[pickup].location, then)
        start = max(opens, first.early + least * (first.service + time_in))
        detour = detour_cost(s, r, leg_in, leg_out, first.leg_out)
        if start > closes + spare or (is_metric and base + detour >= found[1]):
            continue
        if not has_ride_slack:
            _note_ride_slack(s, fleet, r)
            has_ride_slack = True
        room = stops[after].ride_slack + spare + first.span - least * (first.service + time_in + service)
        if not _has_room(s, fleet, pickup, after):
            continue
        # The delivery comes next.
        onward = legs_via(s, fleet, rows, first, delivery, nodes[delivery].location, then)
        at = max(drops, start + least * (service + between.time))
        if at <= latest + spare and at + least * (unloading + onward[3]) <= then.late + spare:
            if least * (between.time + unloading + onward[3]) <= room:
                both = detour_cost(s, r, leg_in, onward[2], first.leg_out) + detour_cost(s, r, between.length, 0.0, 0.0)
                found = _list(s, pickup, after, pickup, base, both, found)
        # It comes later.
        at = max(then.early, start + least * (service + time_out))
        if not is_stop(s, a) or at > then.late + spare or least * time_out > room:
            continue
        if not is_listed:
            _list_deliveries(s, fleet, delivery, a)
            is_listed = True
        u, ridden, left = a, least * (service + time_out), min(closes, then.late + spare - least * (service + time_out))
        while is_stop(s, u) and base + detour + stops[u].least_detour < found[1]:
            node, stop = nodes[u], stops[u]
            if at > min(latest, node.late) + spare or ridden - service > ride or not _has_room(s, fleet, pickup, u):
                break
            span = least * (node.service + stop.time_in)
            arrives = max(drops, at + span)
            if base + detour + stop.detour < found[1] and max(ridden + span, arrives - left) - service <= ride:
                if (
                    max(arrives - latest, arrives + least * (unloading + stop.time_out) - nodes[node.next].late)
                    <= spare
                ):
                    found = _list(s, pickup, after, u, base, detour + stop.detour, found)
            u, at, ridden = node.next, max(nodes[node.next].early, at + node.span), ridden + node.span
    return found


@inline
def _list_deliveries(s: State, fleet: Fleet, delivery: int, first: int) -> None:
    """Price the delivery alone on each leg from stop `first` on."""
    nodes, r, least, rows = s.nodes, s.nodes[first].route, least_travel_factor(s, s.curves), tables(s)
    (opens, closes), spare = start_bounds(s, s.lags, delivery), slack_on(s, fleet, r)
    service = service_time(s, fleet, s.routes[r].type, delivery)
    u, lowest = s.routes[r].head + 1, INF
    while u != first:
        then, u = nodes[u], nodes[u].prev
        node, stop = nodes[u], fleet.stops[u]
        stop.detour = INF
        if node.early <= closes + spare and then.late + spare >= opens + least * service:
            leg_in, time_in, leg_out, time_out = legs_via(
                s, fleet, rows, node, delivery, nodes[delivery].location, then
            )
            stop.time_in, stop.time_out = time_in, time_out
            if least * (node.service + time_in + service + time_out) - node.span <= stop.ride_slack + spare:
                stop.detour = detour_cost(s, r, leg_in, leg_out, node.leg_out)
        stop.least_detour = lowest = min(lowest, stop.detour)


@inline
def _note_ride_slack(s: State, fleet: Fleet, r: int) -> None:
    """For each leg of route r, the most time that may be added to it before a ride over it is too long."""
    nodes, stops, u = s.nodes, fleet.stops, s.routes[r].head + 1
    while u >= 0:
        stops[u].ride_slack = INF
        if stops[u].ride < INF:
            slack, w = stops[u].ride + nodes[u].service, u
            while w != stops[u].partner:
                slack, w = slack - nodes[w].span, nodes[w].next
            while w != u:
                w = nodes[w].prev
                stops[w].ride_slack = min(stops[w].ride_slack, slack)
        u = nodes[u].prev


@inline
def _has_room(s: State, fleet: Fleet, pickup: int, u: int) -> bool:
    """Whether the shipment may be on board on the leg out of node u."""
    kind, fits = s.routes[s.nodes[u].route].type, True
    vehicle = fleet.vehicles[kind]
    if not vehicle.uses_loads or vehicle.overload_cost < INF:
        return True
    head = label_of(s, fleet, u, FORWARD)
    tail = label_of(s, fleet, s.nodes[u].next, BACKWARD) if fleet.now[0].has_demands else -1
    for dimension in range(fleet.loads.shape[1]):
        load = fleet.loads[head, dimension].aboard + fleet.goods[pickup, dimension].shipped
        if not vehicle.places:  # Otherwise a new reload might make room.
            load += fleet.loads[head, dimension].collected + (
                fleet.loads[tail, dimension].collected if tail >= 0 else 0.0
            )
        fits &= load <= fleet.capacities[kind, dimension] + EPS
    return fits


@kernel
def _list(s: State, pickup: int, after: int, second: int, base: float, detour: float, found: Found) -> Found:
    if base + detour >= found[1]:
        return found
    position = s.positions[found[2]]
    position.after, position.second, position.detour, position.bound = after, second, detour, base + detour
    found = found[0], found[1], found[2] + 1
    return _priced(s, pickup, found) if found[2] == _BATCH else found
