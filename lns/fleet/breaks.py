"""Breaks: whether a route has time for them, and on which legs they lie.

A node's labels are its earliest and latest start in each state of the driver's `automaton`, under the stated windows.
With hard windows alone they decide everything. Where times matter more, the breaks are placed: each leg holds a
transition, which narrows the windows at its ends (`narrowing`), and the placement is part of what the search changes.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF, Floats, Records
from routesat.lns.core.state import State
from routesat.lns.core.travel import fleet_leg

# How breaks are placed: as the nodes' marks say; the same, but seldom where that means a wait; at random; or in a wait,
# and otherwise as late as possible.
AS_MARKED, NEAR_MARKS, AT_RANDOM, LATE = range(4)


@kernel
def label(s: State, fleet: Fleet, r: int) -> bool:
    """Work out route r's labels, given its sums. Return whether it has time for its breaks."""
    nodes, stops, route = s.nodes, fleet.stops, s.routes[r]
    driver, u, tail = fleet.drivers[route.type], route.head, route.head + 1
    for q in range(driver.states):
        gate = fleet.gates[driver.first_gate + q]
        departs, returns = max(_first_departure(fleet, u), gate.departs), min(stops[tail].close, gate.returns)
        fleet.ahead[u, q] = departs if departs <= stops[u].close + EPS else INF
        fleet.behind[tail, q] = returns if returns >= stops[tail].open - EPS else -INF
    while u != tail:
        then, row, service = nodes[u].next, u, nodes[u].service
        to_reload, drive = _drives(s, fleet, route.type, u)
        if nodes[then].via:
            row = len(nodes) + then
            _advance(fleet, driver, u, row, service, to_reload, stops[then].later_release, INF)
            service = driver.reload_service
        _advance(fleet, driver, row, then, service, drive, stops[then].open, stops[then].close)
        u = then
    while u != route.head:
        then, row, u = u, u, nodes[u].prev
        to_reload, drive = _drives(s, fleet, route.type, u)
        if nodes[then].via:
            row = len(nodes) + then
            _retreat(fleet, driver, then, row, driver.reload_service, drive, stops[then].later_release, INF)
            drive = to_reload
        _retreat(fleet, driver, row, u, nodes[u].service, drive, stops[u].open, stops[u].close)
    fleet.tours[r].labelled = 1
    return _meet(fleet, driver, tail, tail)


@kernel
def relabel(s: State, fleet: Fleet, v: int) -> None:
    """Update the labels around a visit that was just inserted, on a route with no reloads or placed breaks."""
    nodes, stops, r = s.nodes, fleet.stops, s.nodes[v].route
    driver, u = fleet.drivers[s.routes[r].type], v
    while u >= 0:
        last, old = nodes[nodes[u].prev], _copy(fleet.ahead, driver, u)
        _advance(fleet, driver, nodes[u].prev, u, last.service, last.span - last.service, stops[u].open, stops[u].close)
        u = nodes[u].next if u == v or _differs(fleet.ahead, driver, u, old) else -1
    u = v
    while u >= 0:
        node, old = nodes[u], _copy(fleet.behind, driver, u)
        if node.prev >= 0:
            _retreat(fleet, driver, node.next, u, node.service, node.span - node.service, stops[u].open, stops[u].close)
        u = node.prev if u == v or _differs(fleet.behind, driver, u, old) else -1


@inline
def _copy(labels: Floats, driver: Records, u: int) -> int:
    """Copy node u's labels to the spare row, and return that."""
    spare = len(labels) - 1
    for q in range(driver.states):
        labels[spare, q] = labels[u, q]
    return spare


@inline
def _differs(labels: Floats, driver: Records, u: int, row: int) -> bool:
    differs = False
    for q in range(driver.states):
        differs |= labels[u, q] != labels[row, q]
    return differs


@inline
def leaves_time(s: State, fleet: Fleet, v: int, after: int, time_in: float, time_out: float) -> bool:
    """Whether the route of node `after` would have time for its breaks with visit v next, and no reload beside it."""
    first, spare = s.nodes[after], len(fleet.ahead) - 1
    driver, stop = fleet.drivers[s.routes[first.route].type], fleet.stops[v]
    if not fleet.tours[first.route].labelled:
        label(s, fleet, first.route)
    _advance(fleet, driver, after, spare, first.service, time_in, stop.open, stop.close)
    _retreat(fleet, driver, first.next, spare, s.nodes[v].service, time_out, stop.open, stop.close)
    return _meet(fleet, driver, spare, spare)


@inline
def _meet(fleet: Fleet, driver: Records, first: int, then: int) -> bool:
    meets = False
    for q in range(driver.states):
        meets |= fleet.ahead[first, q] < INF and fleet.ahead[first, q] <= fleet.behind[then, q] + EPS
    return meets


@inline
def _first_departure(fleet: Fleet, head: int) -> float:
    return float(max(fleet.stops[head].open, fleet.stops[head].later_release))


@inline
def _drives(s: State, fleet: Fleet, vehicle_type: int, u: int) -> tuple[float, float]:
    """The times on the leg out of node u before its reload, and after it or without one."""
    node = s.nodes[u]
    via = s.nodes[node.next].via
    if not via and not fleet.now[0].places_breaks:
        return 0.0, node.span - node.service
    leg = fleet_leg(s, fleet, vehicle_type, u, node.next, via)
    return leg.time - leg.lead, leg.lead - (fleet.drivers[vehicle_type].reload_service if via else 0.0)


@inline
def _advance(
    fleet: Fleet, driver: Records, last: int, row: int, service: float, drive: float, opens: float, closes: float
) -> None:
    ahead = fleet.ahead
    for q in range(driver.states):
        start = max(ahead[last, q] + service + drive, opens)
        ahead[row, q] = start if start <= closes + EPS else INF
    for t in range(driver.first_transition + driver.states, driver.last_transition):
        way = fleet.transitions[t]
        free = ahead[last, way.source] + service
        start = max(free + drive + way.pause, max(way.open, opens))
        fits = (free <= way.close + EPS) & (start <= closes + EPS)
        ahead[row, way.target] = min(ahead[row, way.target], start if fits else INF)


@inline
def _retreat(
    fleet: Fleet, driver: Records, then: int, row: int, service: float, drive: float, opens: float, closes: float
) -> None:
    behind = fleet.behind
    for q in range(driver.states):
        start = min(behind[then, q] - drive - service, closes)
        behind[row, q] = start if start >= opens - EPS else -INF
    for t in range(driver.first_transition + driver.states, driver.last_transition):
        way = fleet.transitions[t]
        late = behind[then, way.target]
        start = min(min(late - drive - way.pause, way.close) - service, closes)
        fits = (way.open <= late + EPS) & (start >= opens - EPS)
        behind[row, way.source] = max(behind[row, way.source], start if fits else -INF)


@kernel
def place(s: State, fleet: Fleet, r: int, manner: int) -> bool:
    """Give each leg of route r, which is labelled, its transition."""
    nodes, stops, route = s.nodes, fleet.stops, s.routes[r]
    driver, u = fleet.drivers[route.type], route.head
    state = _first_state(s, fleet, r, manner)
    if state < 0:
        return False
    _mark(s, u, -1, driver.first_transition + state)
    time = max(_first_departure(fleet, u), fleet.gates[driver.first_gate + state].departs)
    # At random: how long a break may hold the next start up, in its own lengths, and the chance that it is then taken.
    patience, chance = 0.0, 1.0
    if manner == AT_RANDOM:
        patience, chance = (0.0, uniform(s), 1.0, 3.0, 1e9)[below(s, 5)], (1.0 + route.stops) ** -uniform(s)
    while u != route.head + 1:
        then, free, first = nodes[u].next, time + nodes[u].service, -1
        to_reload, drive = _drives(s, fleet, route.type, u)
        style = manner, -1.0 if manner == LATE and u == route.head else patience, chance
        if nodes[then].via:
            leg = free, to_reload, stops[then].later_release
            first, time = _choose(s, fleet, driver, state, len(nodes) + then, leg, nodes[then].first_pause, style)
            if first < 0:
                return False
            state, free = fleet.transitions[first].target, time + driver.reload_service
        mark = nodes[then].pause
        if mark < 0 and manner == NEAR_MARKS and nodes[then].next >= 0 and uniform(s) < 0.5:
            mark = nodes[nodes[then].next].pause  # A new visit may go after the break on the leg that it splits.
        last, time = _choose(s, fleet, driver, state, then, (free, drive, stops[then].open), mark, style)
        if last < 0:
            return False
        _mark(s, then, first, last)
        state, u = fleet.transitions[last].target, then
    return True


@inline
def _mark(s: State, u: int, first_pause: int, pause: int) -> None:
    if s.nodes[u].first_pause != first_pause or s.nodes[u].pause != pause:
        save(s, u)
        s.nodes[u].first_pause, s.nodes[u].pause = first_pause, pause


@inline
def _taken(fleet: Fleet, driver: Records, mark: int, state: int) -> int:
    """How many breaks are behind after a marked transition, which may be another vehicle's; else in `state`."""
    state = state if mark < 0 else min(fleet.transitions[mark].target, driver.states - 1)
    return int(fleet.gates[driver.first_gate + state].taken)


@kernel
def _first_state(s: State, fleet: Fleet, r: int, manner: int) -> int:
    """The breaks that lie before the departure: at least as many as do not hold the first visit up."""
    route = s.routes[r]
    driver, head, best, lowest = fleet.drivers[route.type], s.nodes[route.head], -1, INF
    opens = free = _first_departure(fleet, route.head)
    if not s.nodes[head.next].via:
        free = max(opens, fleet.stops[head.next].open - _drives(s, fleet, route.type, route.head)[1])
    fewest, wanted = 0, 0 if manner == LATE else _taken(fleet, driver, head.pause, 0)
    for q in range(driver.states - 1, -1, -1):
        gate = fleet.gates[driver.first_gate + q]
        if gate.taken >= fewest and max(opens, gate.departs) <= fleet.behind[route.head, q] + EPS:
            rank = abs(gate.taken - wanted) + 0.1 * (driver.first_transition + q != head.pause)
            rank = uniform(s) if manner == AT_RANDOM else rank
            if rank < lowest:
                best, lowest = q, rank
            fewest = gate.taken if gate.departs <= free else fewest
    return best


@kernel
def _choose(
    s: State,
    fleet: Fleet,
    driver: Records,
    state: int,
    row: int,
    leg: tuple[float, float, float],
    mark: int,
    style: tuple[int, float, float],
) -> tuple[int, float]:
    """A transition out of `state` that leaves time for the rest of the route, or -1, and the start that follows."""
    (free, drive, opens), (manner, patience, chance) = leg, style
    natural, wanted = max(free + drive, opens), _taken(fleet, driver, mark, state)
    best, begins, lowest = -1, INF, INF
    for t in range(driver.first_transition, driver.last_transition):
        way = fleet.transitions[t]
        start = max(natural, max(free + drive + way.pause, way.open))
        if way.source != state or free > way.close + EPS or start > fleet.behind[row, way.target] + EPS:
            continue
        delay = (start - natural) / (way.pause + EPS)
        if manner >= AT_RANDOM:
            rank = 1.0 if way.target == state else 2.0 + delay if delay > patience + 1e-6 else 0.0
            rank += uniform(s) / chance if manner == AT_RANDOM and way.target != state else 0.0
        else:
            rank = abs(fleet.gates[driver.first_gate + way.target].taken - wanted)
            rank += 0.0 if t == mark else 0.1 + 0.01 * min(delay, 9.0)
            rank += 1.5 if manner == NEAR_MARKS and delay > 1.001 and uniform(s) < 0.8 else 0.0
        if rank < lowest:
            best, begins, lowest = t, start, rank
    return best, begins
