"""Breaks. Each is taken on one connection of its route, before or after the reload there, or it is off the clock."""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

from routesat.cp.connections import Connection, Goal
from routesat.cp.variables import Expression, RepairModel, Rest
from routesat.model.drivers import Break
from routesat.model.figures import TOLERANCE, figure


class _Duty(NamedTuple):
    """A break, and the vehicle types that have it at the same position."""

    position: int
    rule: Break
    types: list[int]


def add_breaks(cp: RepairModel) -> None:
    duties: dict[tuple[int, Break], _Duty] = {}
    for k, vehicle in cp.graph.vehicles.items():
        for j, rule in enumerate(vehicle.breaks):
            if rule.earliest_end > vehicle.departs[0]:
                duties.setdefault((j, rule), _Duty(j, rule, [])).types.append(k)
    if not duties:
        return
    leading: dict[Goal, list[Connection]] = defaultdict(list)
    for connection in cp.connections:
        leading[connection.goal].append(connection)
    now = {(r.vehicle, *key): start for r in cp.region.current for key, start in cp.graph.pauses_of(r).items()}
    for goal, connections in leading.items():
        if possible := [duty for duty in duties.values() if _may_fall_on(cp, duty, connections)]:
            cp.rests[goal] = [rest for duty in possible for rest in _rests(cp, duty, goal, now)]
            _add_room(cp, goal, connections)
    for duty in duties.values():
        _add_once(cp, duty)


def _may_fall_on(cp: RepairModel, duty: _Duty, connections: list[Connection]) -> bool:
    b, home = connections[0].goal
    if home is None and duty.rule.earliest_end > cp.blocks[b].close + TOLERANCE:
        return False
    origins = [connection.origin for connection in connections if not set(connection.types).isdisjoint(duty.types)]
    latest = duty.rule.latest_start + TOLERANCE
    return any(a is None or cp.blocks[a].open + cp.blocks[a].duration <= latest for a in origins)


def _rests(cp: RepairModel, duty: _Duty, goal: Goal, now: dict[tuple[int, Goal, int, bool], float]) -> list[Rest]:
    """The literals and the start of a break on the way to one goal."""
    (b, home), k, rule = goal, cp.current_type.get(goal[0], -1), duty.rule
    sides = (True, False) if goal in cp.loadings else (False,)
    starts = {is_early: now.get((k, goal, duty.position, is_early)) if k in duty.types else None for is_early in sides}
    spans = [[cp.ticks(max(low, -cp.reach)), cp.ticks.limit(min(high, cp.horizon))] for low, high in rule.spans]
    spans = [[low, max(low, high)] for low, high in spans]
    start = cp.model.new_int_var_from_domain(cp_model.Domain.from_intervals(spans), "")
    wanted = next((cp.ticks(time) for time in starts.values() if time is not None), 0)
    cp.hints[start.index] = min((max(low, min(high, wanted)) for low, high in spans), key=lambda t: abs(t - wanted))
    rests = [Rest(duty.position, duty.types, side, cp.flag(starts[side] is not None), start) for side in sides]
    drivers = [cp.rides.get((b, k), False) for k in duty.types] if home is None else [cp.returns[b, home]]
    for rest in rests:
        cp.model.add_bool_or(drivers).only_enforce_if(rest.taken)
    return rests


def _add_room(cp: RepairModel, goal: Goal, connections: list[Connection]) -> None:
    """Breaks lie between the stops around them, beside one another, and leave time for the drive."""
    model, ticks, first, rests = cp.model, cp.ticks, cp.times.earliest_time, cp.rests[goal]
    lengths = [ticks(cp.graph.vehicles[rest.types[0]].breaks[rest.rule].duration) for rest in rests]
    early, late = (
        sum(length * rest.taken for rest, length in zip(rests, lengths, strict=True) if rest.is_early == side)
        for side in (True, False)
    )
    loading, ended = cp.loadings.get(goal), cp.ends_of(connections[0])[2]
    left = resumed = cp.moment(first, cp.horizon, first)  # when the vehicle leaves the origin, and the reload
    if loading is not None:
        resumed = cp.moment(first, cp.horizon, first)
        model.add(left <= resumed)

    def not_before(time: Expression, start: Expression, stay: float, literal: Expression) -> None:
        model.add(start + ticks(stay) <= time).only_enforce_if(literal)
        if cp.is_on(literal):
            cp.hints[time.index] = cp.hints[resumed.index] = cp.hints[start.index] + ticks(stay)

    for connection in connections:
        literal, (began, stay, _) = cp.connections[connection], cp.ends_of(connection)
        not_before(left, began, stay, literal)
        if connection.reload:
            not_before(resumed, loading, connection.reload.service, literal)
            model.add(left + ticks(connection.reload.before) + early <= loading).only_enforce_if(literal)
        model.add(
            resumed + ticks(connection.reload.after if connection.reload else connection.time) + late <= ended
        ).only_enforce_if(literal)
    for rest, length in zip(rests, lengths, strict=True):
        model.add(rest.start >= (left if rest.is_early else resumed)).only_enforce_if(rest.taken)
        model.add(rest.start + length <= (loading if rest.is_early else ended)).only_enforce_if(rest.taken)
        if rest.is_early:
            model.add_bool_or(
                [cp.connections[connection] for connection in connections if connection.reload]
            ).only_enforce_if(rest.taken)
    if len({rest.rule for rest in rests}) > 1:
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(rest.start, length, rest.taken, "")
            for rest, length in zip(rests, lengths, strict=True)
        )


def _add_once(cp: RepairModel, duty: _Duty) -> None:
    """Each block passes on whether the break is over. At the return it must be, unless it can still follow."""
    model, rule = cp.model, duty.rule

    def taken(goal: Goal) -> list[Expression]:
        return [
            rest.taken for rest in cp.rests.get(goal, ()) if rest.rule == duty.position and rest.types is duty.types
        ]

    now: dict[int, bool] = {}  # whether it is over as the vehicle sets out for each block
    for route, path in zip(cp.region.current, cp.graph.paths, strict=True):
        is_taken = [any(map(cp.is_on, taken((b, None)))) for b in path]
        is_over = route.vehicle in duty.types and rule.earliest_end <= route.times[0] + TOLERANCE
        now |= {b: is_over or any(is_taken[:j]) for j, b in enumerate(path)}
    before, after = {}, {}
    for b, types in enumerate(cp.graph.types):
        if not set(types).isdisjoint(duty.types):
            before[b] = cp.flag(now.get(b, False))
            after[b] = cp.any_of([before[b], *taken((b, None))])
    for (a, b), literal in cp.follows.items():
        if a in after and b in before:
            model.add_bool_or([~literal, ~after[a], before[b]])
            model.add_bool_or([~literal, after[a], ~before[b]])
    for (b, k), literal in cp.departs.items():
        if k in duty.types:
            model.add(cp.leaves[b, k] >= cp.ticks(rule.earliest_end)).only_enforce_if(literal, before[b])
            model.add(cp.leaves[b, k] < cp.ticks.up(rule.earliest_end)).only_enforce_if(literal, ~before[b])
            cp.rested.setdefault((b, k), []).append((rule.earliest_end, before[b]))
    for (b, k), literal in cp.returns.items():
        if k in duty.types:
            over, holds = cp.any_of([after[b], *taken((b, k))]), cp.holds(_in_words(cp, k, rule))
            latest = cp.ticks.limit(min(rule.latest_start, cp.horizon))
            model.add(cp.backs[b, k] <= latest).only_enforce_if(literal, ~over, holds)


def _in_words(cp: RepairModel, k: int, rule: Break) -> str:
    moment = cp.problem.moment
    starts = " or ".join(f"from {moment(low)} to {moment(high)}" for low, high in rule.spans)
    terms = f"which lasts {figure(rule.duration)} and starts {starts}"
    return f"{cp.graph.vehicles[k].id!r} needs the break {rule.id!r}, {terms}"
