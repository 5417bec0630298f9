"""Time along a route: windows, releases, breaks, paid hours and the longest duration.

A `Clock` sums up one way to place the breaks so far. A vehicle that departs at t <= latest starts the label's node at
max(early, t + work), as in Vidal and others (2013). A label keeps the clocks that no other beats, for each state of the
break `automaton`. So the evaluator is exact: it finds the placement and the departure with the least duration.

Backward labels run on minus the time, so both sides share their code.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_reload, is_visit
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, Fleet
from routesat.lns.core.records import EPS, INF, Int, Row
from routesat.lns.core.state import State
from routesat.model import problem as model

FEATURES = frozenset({"release", "breaks", "duration_cost", "max_duration", "balance_cost"})
Times = tuple[float, float]  # of a leg: the service at its first node, and the time from there to the next start
_SAME = 1e-9  # Sums of the same times in another order differ by less.


class Clock(Row):
    state: int  # a column of `Fleet.break_states`
    early: float
    work: float  # the time since the departure, without waiting
    latest: float
    trip_work: float  # The last two again, from the beginning of the trip. A later visit's release may hold that up.
    trip_latest: float


class BreakState(Row):
    """A set of breaks that are behind."""

    first: Int  # its transitions; the first one takes no break
    last: Int
    taken: Int  # the size of the set
    opens: float  # A route may begin in this state from then on.


class Transition(Row):
    """The breaks on one leg."""

    target: int
    pause: float  # how long they take
    close: float  # The leg begins by then,
    open: float  # and ends no sooner than this.


class Label(Row):
    clocks: Int
    release: float  # in a backward label, the latest release from here to the end of the trip


class Vehicle(Row):
    uses_clock: Int
    counts_hours: Int  # Its duration has a cost or a limit.
    has_releases: Int
    first_state: Int
    states: Int
    max_duration: float
    duration_cost: float
    duration_weight: float  # of the square of a route's duration


def describe(problem: model.Problem, vehicle: model.Vehicle) -> dict[str, float]:
    weight, longest = problem.balance_weight("duration"), vehicle.max_duration
    counts_hours = bool(vehicle.duration_cost or weight) or longest is not None
    has_releases = any(visit.release is not None for visit in problem.visits)
    return {
        "uses_clock": counts_hours or has_releases or bool(vehicle.breaks),
        "counts_hours": counts_hours,
        "has_releases": has_releases,
        "max_duration": INF if longest is None else longest + EPS,
        "duration_cost": vehicle.duration_cost,
        "duration_weight": weight,
    }


@inline
def begin(fleet: Fleet, vehicle: Vehicle, side: int, u: int, row: int) -> None:
    stop, count = fleet.stops[u], 0
    opens, closes = (-stop.close, -stop.open) if side else (stop.open, stop.close)
    for state in range(vehicle.first_state, vehicle.first_state + vehicle.states):
        clock: Clock = fleet.clocks[row, count]
        clock.state, clock.early = state, max(opens, fleet.break_states[side, state].opens)
        clock.work, clock.latest, clock.trip_work, clock.trip_latest = 0.0, closes, 0.0, closes
        count += clock.early <= closes + EPS
    fleet.labels[row].clocks, fleet.labels[row].release = count, -INF


@inline
def extend(s: State, fleet: Fleet, vehicle: Vehicle, side: int, row: int, b: int, times: Times, out: int) -> None:
    (service, drive), stop, count = times, fleet.stops[b], 0
    opens, closes, release, later = stop.open, stop.close, stop.release, -INF
    if side == BACKWARD:
        later, release = max(fleet.labels[row].release, release), -INF
        if not is_visit(s, b):  # The trip begins here.
            opens, later = max(opens, later), -INF
        opens, closes = -closes, -opens
    for k in range(fleet.labels[row].clocks):
        clock: Clock = fleet.clocks[row, k]
        state: BreakState = fleet.break_states[side, clock.state]
        for t in range(state.first, state.last):
            breaks: Transition = fleet.transitions[side, t]
            span = service + drive + breaks.pause
            leave_by = breaks.close if side else breaks.close - service
            early = max(clock.early + span, opens, breaks.open + service if side else breaks.open)
            limit, trip_work, trip_latest = min(leave_by, closes - span), 0.0, INF
            if vehicle.has_releases and side == FORWARD and not is_reload(fleet, b):
                trip_work, trip_latest = clock.trip_work + span, min(clock.trip_latest, limit - clock.trip_work)
                early = max(early, release + trip_work) if release <= trip_latest + EPS else INF
            if clock.early > leave_by + EPS or early > closes + EPS or early == INF:
                continue
            if vehicle.counts_hours:
                work, latest = clock.work + span, min(clock.latest, limit - clock.work)
                count = _keep(fleet, out, count, breaks.target, (early, work, latest, trip_work, trip_latest))
            elif vehicle.has_releases:
                count = _keep(fleet, out, count, breaks.target, (early, 0.0, INF, trip_work, trip_latest))
            else:
                count = _keep_earliest(fleet, out, count, breaks.target, early)
    fleet.labels[out].clocks, fleet.labels[out].release = count, later


@inline
def _keep_earliest(fleet: Fleet, row: int, count: int, state: int, early: float) -> int:
    """What `_keep` comes to where only the earliest start matters."""
    for k in range(count):
        if fleet.clocks[row, k].state == state:
            fleet.clocks[row, k].early = min(fleet.clocks[row, k].early, early)
            return count
    new: Clock = fleet.clocks[row, count]
    new.state, new.early, new.work, new.latest, new.trip_work, new.trip_latest = state, early, 0.0, INF, 0.0, INF
    return count + 1


@kernel
def _keep(fleet: Fleet, row: int, count: int, state: int, times: tuple[float, float, float, float, float]) -> int:
    """Add a clock to the `count` in this row, unless one of them beats it. Return how many there then are."""
    (early, work, latest, trip_work, trip_latest), k = times, 0
    while k < count:
        old: Clock = fleet.clocks[row, k]
        if old.state != state:
            k += 1
            continue
        if old.early <= early and old.latest >= latest and (old.work <= work + _SAME or latest + old.work <= early):
            if old.trip_work <= trip_work + _SAME and old.trip_latest >= trip_latest:
                return count
        beats = early <= old.early and latest >= old.latest and (work <= old.work or old.latest + work <= old.early)
        beats = beats and trip_work <= old.trip_work and trip_latest >= old.trip_latest
        if not beats and abs(old.work - work) + abs(old.trip_work - trip_work) <= _SAME:
            # A break on one leg or on the next: if the departures that suit the two overlap, one clock holds both.
            is_sooner = old.early <= early and old.latest <= latest and old.trip_latest <= trip_latest
            is_later = old.early >= early and old.latest >= latest and old.trip_latest >= trip_latest
            reach = min(min(old.latest, latest) + work, min(old.trip_latest, trip_latest) + trip_work)
            if (is_sooner or is_later) and max(old.early, early) <= reach:
                early, latest, beats = min(old.early, early), max(old.latest, latest), True
                trip_latest = max(old.trip_latest, trip_latest)
        if beats:
            count -= 1
            fleet.clocks[row, k] = fleet.clocks[row, count]
        else:
            k += 1
    if count == fleet.clocks.shape[1]:
        fleet.now[0].overflowed = 1
        return count
    new: Clock = fleet.clocks[row, count]
    new.state, new.early, new.work, new.latest = state, early, work, latest
    new.trip_work, new.trip_latest = trip_work, trip_latest
    return count + 1


@inline
def join(fleet: Fleet, vehicle: Vehicle, head: int, times: Times, tail: int, is_paid: bool) -> float:
    """Without `is_paid`, the cost leaves `duration_cost` out."""
    (service, drive), release, least = times, fleet.labels[tail].release, INF
    for k in range(fleet.labels[head].clocks):
        first: Clock = fleet.clocks[head, k]
        state: BreakState = fleet.break_states[FORWARD, first.state]
        for t in range(state.first, state.last):
            breaks: Transition = fleet.transitions[FORWARD, t]
            span, leave_by = service + drive + breaks.pause, breaks.close - service
            if first.early > leave_by + EPS or release > min(first.trip_latest, leave_by - first.trip_work) + EPS:
                continue
            early = max(max(first.early, release + first.trip_work) + span, breaks.open)
            for j in range(fleet.labels[tail].clocks):
                then: Clock = fleet.clocks[tail, j]
                if then.state == breaks.target and early <= EPS - then.early:
                    if not vehicle.counts_hours:
                        return 0.0
                    departure = min(first.latest, min(leave_by, -then.early - span) - first.work)
                    back = max(early + then.work, -then.latest)
                    least = min(least, max(first.work + span + then.work, back - departure))
    if least == INF or least > vehicle.max_duration:
        return INF
    return ((vehicle.duration_cost if is_paid else 0.0) + vehicle.duration_weight * least) * least


@inline
def earliest_return(fleet: Fleet, row: int, state: int, start: float) -> float:
    """By this backward label, if its node starts at `start` in this state. Infinite if that is too late."""
    least = INF
    for k in range(fleet.labels[row].clocks):
        clock: Clock = fleet.clocks[row, k]
        if clock.state == state and start <= EPS - clock.early:
            least = min(least, max(start + clock.work, -clock.latest))
    return least
