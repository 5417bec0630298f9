"""Route segments (Vidal and others, 2014): what a route adds up along its stops, and the limits on that.

Each node holds the sums of the run up to it and of the run from it on, so any splice is judged in constant time.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS, INF, Records
from routesat.lns.core.state import State
from routesat.lns.core.travel import fleet_leg


@inline
def have_sums(s: State, fleet: Fleet, r: int) -> None:
    if not fleet.tours[r].summed:
        sum_up(s, fleet, r)


@inline
def outdate(fleet: Fleet | None, r: int) -> None:
    if fleet is not None:
        fleet.tours[r].summed = fleet.tours[r].labelled = 0


@kernel
def sum_up(s: State, fleet: Fleet, r: int) -> float:
    """Work out route r's sums. Return the cost of its overload and balance; infinite if it breaks a limit."""
    now, cost = fleet.now[0], 0.0
    if now.has_limits:
        cost += _sum_legs(s, fleet, r)
    for dimension in range(fleet.loads.shape[1] if now.has_loads else 0):
        cost += _sum_loads(s, fleet, r, dimension)
    if now.has_releases or now.has_durations or now.has_rides:
        _sum_times(s, fleet, r)
    fleet.tours[r].summed = 1
    return cost


@inline
def keeps_limits(driver: Records, distance: float, driving: float, visits: int, reloads: int) -> bool:
    keeps = distance <= driver.max_distance and driving <= driver.max_driving
    return bool(keeps and visits <= driver.max_visits and reloads <= driver.max_reloads)


@inline
def balance_cost(fleet: Fleet, distance: float, visits: int) -> float:
    return float(fleet.now[0].balance_distance * distance * distance + fleet.now[0].balance_visits * visits * visits)


@inline
def overload_cost(driver: Records, peak: float, capacity: float) -> float:
    return float(driver.overload * (peak - capacity)) if peak > capacity + EPS else 0.0


@inline
def _sum_legs(s: State, fleet: Fleet, r: int) -> float:
    route, tour = s.routes[r], fleet.tours[r]
    tour.distance, tour.driving, tour.reloads, u = 0.0, 0.0, 0, route.head
    for _ in range(route.stops + 1 if route.stops else 0):
        then = s.nodes[u].next
        leg = fleet_leg(s, fleet, route.type, u, then, s.nodes[then].via)
        tour.distance += leg.distance
        tour.driving += leg.driving
        tour.reloads += s.nodes[then].via > 0
        u = then
    if not keeps_limits(fleet.drivers[route.type], tour.distance, tour.driving, route.stops, tour.reloads):
        return INF
    return balance_cost(fleet, tour.distance, route.stops)


@inline
def _sum_loads(s: State, fleet: Fleet, r: int, dimension: int) -> float:
    nodes, loads, route = s.nodes, fleet.loads, s.routes[r]
    driver, capacity = fleet.drivers[route.type], fleet.capacities[route.type, dimension]
    cost = aboard = collected = peak = 0.0
    u = route.head
    for _ in range(route.stops + 1):
        u = nodes[u].next
        if nodes[u].via:
            cost += overload_cost(driver, peak, capacity)
            peak, collected = aboard, 0.0
        load = loads[u, dimension]
        aboard, collected = aboard + load.shipped, collected + load.pickup
        peak = max(peak + load.demand, aboard + collected)
        load.aboard, load.collected, load.ahead_peak = aboard, collected, peak
    cost += overload_cost(driver, peak, capacity)
    undelivered = peak = 0.0
    for _ in range(route.stops + 1):
        is_last, u = nodes[u].via, nodes[u].prev
        load = loads[u, dimension]
        if is_last:
            peak, undelivered = load.aboard, 0.0
        load.leaving = load.aboard if driver.places else load.aboard + load.collected + undelivered
        undelivered += load.demand
        peak = max(load.aboard - load.shipped + undelivered, peak + load.pickup)
        load.undelivered, load.behind_peak = undelivered, peak
    return cost


@inline
def _sum_times(s: State, fleet: Fleet, r: int) -> None:
    nodes, stops, route = s.nodes, fleet.stops, s.routes[r]
    u = route.head
    stops[u].opener, stops[u].ride_slack = u, INF
    for _ in range(route.stops + 1):
        last, span, then = stops[u], nodes[u].span, nodes[u].next
        stop = stops[then]
        stop.elapsed, stop.since, stop.opener, stop.ride_slack = (
            last.elapsed + span,
            last.since + span,
            last.opener,
            INF,
        )
        if nodes[then].via:
            stop.since, stop.opener = fleet_leg(s, fleet, route.type, u, then, nodes[then].via).lead, then
        u = then
    for _ in range(route.stops + 1):
        later, u = -INF if nodes[u].via else stops[u].later_release, nodes[u].prev
        stop = stops[u]
        stop.later_release = max(stop.release, later)
        if stop.ride < INF:
            slack, w = stop.ride + nodes[u].service + stop.elapsed - stops[stop.partner].elapsed, u
            while w != stop.partner and is_visit(s, w):
                stops[w].ride_slack, w = min(stops[w].ride_slack, slack), nodes[w].next
