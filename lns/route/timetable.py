"""Choosing a route's departure, and the leg of each of its breaks.

The labels say which choices leave time for the rest of the route. A route that is not timed needs this only when the
plan is written. On a timed route the breaks are a part of what the search changes, as lags and curves depend on them.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit, save
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF, Floats
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg
from routesat.lns.route.extend import label_of
from routesat.lns.route.resources.clock import BreakState, Clock, Transition, earliest_return

# The manners of placing breaks. AS_LAST: on the legs where they were. NEAR_LAST: the same, but seldom where that means
# a wait. SHORTEST: for the least duration, if that counts; otherwise in a wait, or else as late as possible.
AS_LAST, NEAR_LAST, AT_RANDOM, SHORTEST = range(4)
# The manner; how long a break may hold the next start up, in its own lengths; the chance that it is then taken; and
# the time by which the vehicle must be back.
Style = tuple[int, float, float, float]


@kernel
def place_breaks(s: State, fleet: Fleet, r: int, manner: int, times: Floats) -> bool:
    """Give each leg of route r its transition, and write each node's start to `times` unless that is empty."""
    nodes, route = s.nodes, s.routes[r]
    u, back_by = route.head, INF
    if manner == SHORTEST and fleet.vehicles[route.type].counts_hours:
        state, time, back_by = _shortest_departure(s, fleet, u)
    else:
        state, time = _first_state(s, fleet, u, manner)
    if state < 0:
        return False
    _set_pause(s, u, fleet.break_states[FORWARD, state].first)
    patience, chance = 0.0, 1.0
    if manner == AT_RANDOM:
        patience, chance = (0.0, uniform(s), 1.0, 3.0, 1e9)[below(s, 5)], (1.0 + route.stops) ** -uniform(s)
    while u != route.head + 1:
        then, drive = nodes[u].next, leg(s, fleet, route.type, u, nodes[u].next).time
        style = manner, -1.0 if manner == SHORTEST and u == route.head else patience, chance, back_by
        chosen, start = _choose(s, fleet, state, then, time + nodes[u].service, drive, style)
        if chosen < 0:
            return False
        _set_pause(s, then, chosen)
        breaks: Transition = fleet.transitions[FORWARD, chosen]
        if len(times):
            just_in_time = min(fleet.stops[u].close, min(breaks.close, start - drive - breaks.pause) - nodes[u].service)
            times[u], times[then] = max(time, just_in_time) if u == route.head else time, start
        u, state, time = then, breaks.target, start
    return True


@inline
def opening(s: State, fleet: Fleet, u: int) -> float:
    """When a routed node's window opens. A departure or a reload also waits for the releases of its trip."""
    if is_visit(s, u) or s.nodes[u].next < 0:
        return fleet.stops[u].open
    return float(max(fleet.stops[u].open, fleet.labels[label_of(s, fleet, s.nodes[u].next, BACKWARD)].release))


@inline
def _set_pause(s: State, u: int, pause: int) -> None:
    if s.nodes[u].pause != pause:
        save(s, u)
        s.nodes[u].pause = pause


@inline
def _taken(fleet: Fleet, pause: int, state: int) -> int:
    """How many breaks are behind after a transition, which may be another vehicle's. If that is -1, in `state`."""
    return int(fleet.break_states[FORWARD, state if pause < 0 else fleet.transitions[FORWARD, pause].target].taken)


@inline
def _shortest_departure(s: State, fleet: Fleet, head: int) -> tuple[int, float, float]:
    """The state and the earliest time of a departure with the least duration, and the time of its return."""
    row, best, least, departure = label_of(s, fleet, head, BACKWARD), -1, INF, INF
    for k in range(fleet.labels[row].clocks):
        clock: Clock = fleet.clocks[row, k]
        soonest = max(opening(s, fleet, head), fleet.break_states[FORWARD, clock.state].opens)
        time = max(soonest, min(-clock.early, -clock.latest - clock.work))
        duration = max(clock.work, -clock.latest - time)
        if soonest <= EPS - clock.early and (duration < least - EPS or (duration < least + EPS and time < departure)):
            best, least, departure = clock.state, duration, time
    return best, departure, departure + least + EPS + 1e-15 * abs(departure)


@kernel
def _first_state(s: State, fleet: Fleet, u: int, manner: int) -> tuple[int, float]:
    """The breaks that lie before departure u, and its time: at least as many as do not hold the first stop up."""
    head, kind, row = s.nodes[u], s.routes[s.nodes[u].route].type, label_of(s, fleet, u, BACKWARD)
    vehicle, opens = fleet.vehicles[kind], opening(s, fleet, u)
    free = max(opens, fleet.stops[head.next].open - leg(s, fleet, kind, u, head.next).time - head.service)
    fewest, wanted = 0, 0 if manner == SHORTEST else _taken(fleet, head.pause, vehicle.first_state)
    best, departure, lowest = -1, INF, INF
    for q in range(vehicle.first_state + vehicle.states - 1, vehicle.first_state - 1, -1):
        state: BreakState = fleet.break_states[FORWARD, q]
        if state.taken >= fewest and earliest_return(fleet, row, q, max(opens, state.opens)) < INF:
            rank = uniform(s) if manner == AT_RANDOM else abs(state.taken - wanted) + 0.1 * (state.first != head.pause)
            if rank < lowest:
                best, departure, lowest = q, max(opens, state.opens), rank
            if state.opens <= free and not (manner == AS_LAST and state.taken > wanted):
                fewest = state.taken
    return best, departure


@kernel
def _choose(s: State, fleet: Fleet, state: int, u: int, free: float, drive: float, style: Style) -> tuple[int, float]:
    """A transition for the leg into node u that leaves time for the rest of the route, or -1, and the start there."""
    (manner, patience, chance, back_by), node = style, s.nodes[u]
    first, last = fleet.break_states[FORWARD, state].first, fleet.break_states[FORWARD, state].last
    natural, row, pause = max(free + drive, opening(s, fleet, u)), label_of(s, fleet, u, BACKWARD), node.pause
    if pause < 0 and manner == NEAR_LAST and node.next >= 0 and uniform(s) < 0.5:
        pause = s.nodes[node.next].pause  # A new visit may go after the break on the leg that it splits.
    wanted, best, begins, lowest = _taken(fleet, pause, state), -1, INF, INF
    for t in range(first, last):
        breaks: Transition = fleet.transitions[FORWARD, t]
        start = max(natural, free + drive + breaks.pause, breaks.open)
        back = earliest_return(fleet, row, breaks.target, start) if free <= breaks.close + EPS else INF
        if back == INF or back > back_by:
            continue
        delay = (start - natural) / (breaks.pause + EPS)
        if manner >= AT_RANDOM:
            rank = 1.0 if t == first else 2.0 + delay if delay > patience + 1e-6 else 0.0
            rank += uniform(s) / chance if manner == AT_RANDOM and t != first else 0.0
        else:
            rank = abs(fleet.break_states[FORWARD, breaks.target].taken - wanted)
            rank += 0.0 if t == pause else 0.1 + 0.01 * min(delay, 9.0)
            rank += 1.5 if manner == NEAR_LAST and delay > 1.001 and uniform(s) < 0.8 else 0.0
        if rank < lowest:
            best, begins, lowest = t, start, rank
    return best, begins
