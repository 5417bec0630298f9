"""Time along the arcs: a precedence or a leg cost on each, and the departures and returns at their ends."""

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.variables import Expression, RepairModel


def add_legs(cp: RepairModel) -> None:
    _add_arcs(cp)
    _add_departures(cp)
    _add_returns(cp)


def _add_arcs(cp: RepairModel) -> None:
    """Along each arc, the next interval starts no sooner than the last one's end and the drive allow."""
    blocks = cp.blocks
    for (a, b), literal in cp.follows.items():
        drive = cp.graph.arcs[a, b].drive
        if cp.times.has_leg_costs:
            _add_leg(cp, (a, b), (cp.starts[a], cp.starts[b]), blocks[a].duration + drive, literal)
        elif blocks[a].close + blocks[a].duration + drive > blocks[b].open:
            cp.model.add(cp.intervals[a].end_expr() + cp.ticks(drive) <= cp.starts[b]).only_enforce_if(literal)


def _add_departures(cp: RepairModel) -> None:
    now = {path[0]: route.times[0] for route, path in zip(cp.region.current, cp.graph.paths, strict=True)}
    for (b, k), literal in cp.departs.items():
        (earliest, latest), drive = cp.graph.vehicles[k].departs, cp.graph.departures[b, k].drive
        if cp.times.has_leg_costs or cp.times.has_durations:
            depart = cp.leaves[b, k] = cp.moment(earliest, latest, now.get(b, earliest))
            _add_leg(cp, (None, b), (depart, cp.starts[b]), drive, literal)
        elif earliest + drive > cp.blocks[b].open:
            cp.model.add(cp.starts[b] >= cp.ticks(earliest + drive)).only_enforce_if(literal)


def _add_returns(cp: RepairModel) -> None:
    now = {path[-1]: route.times[-1] for route, path in zip(cp.region.current, cp.graph.paths, strict=True)}
    for (b, k), literal in cp.returns.items():
        earliest, latest = cp.graph.vehicles[k].returns
        nominal, cost = (cp.blocks[b].duration + cp.graph.returns[b, k].drive, cp.times.return_costs.get(k))
        if cp.problem.disruption:  # Then overtime is charged with the delays.
            cost = cp.times.return_pieces(cp.graph.vehicles[k], with_overtime=False)
        if cost or cp.times.has_leg_costs or cp.times.has_durations or cp.problem.disruption:
            back = cp.backs[b, k] = cp.moment(earliest, latest, now.get(b, earliest))
            _add_leg(cp, (b, None), (cp.starts[b], back), nominal, literal)
            if cost:
                add_curve(cp, cost, Measure(back, cp.hints[back.index], cp.ticks), literal)
        elif latest - nominal < min(cp.blocks[b].close, cp.horizon):
            cp.model.add(cp.starts[b] <= cp.ticks.limit(latest - nominal)).only_enforce_if(literal)


def _add_leg(
    cp: RepairModel,
    ends: tuple[int | None, int | None],
    times: tuple[Expression, Expression],
    nominal: float,
    used: Expression,
) -> None:
    """`ends` are blocks, or None for a depot."""
    origin, target = (None if b is None else cp.problem.visits[cp.blocks[b].visits[0]].id for b in ends)
    cost, (began, ended) = cp.problem.leg_costs.between(origin, target), times
    if cost is None:
        cp.model.add(began + cp.ticks(nominal) <= ended).only_enforce_if(used)
    else:
        taken = Measure(ended - began, cp.hints[ended.index] - cp.hints[began.index], cp.ticks, tolerance=1)
        add_curve(cp, cp.times.leg_pieces(cost, nominal), taken, used)
