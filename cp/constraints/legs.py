"""Time along the arcs: a precedence or a leg cost on each, and the departures and returns at their ends."""

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.variables import Expression, RepairModel


def add_legs(cp: RepairModel) -> None:
    vehicles = cp.graph.vehicles.values()
    is_clocked = cp.times.has_leg_costs or any(
        vehicle.max_duration is not None or vehicle.duration_cost or vehicle.breaks for vehicle in vehicles
    )
    is_clocked |= cp.problem.balance_weight("duration") > 0
    is_clocked |= cp.times.reads.has_route_times
    _add_arcs(cp)
    _add_departures(cp, is_clocked or cp.graph.has_releases or any(each.loadings for each in cp.problem.shared))
    _add_returns(
        cp, is_clocked or bool(cp.problem.disruption) or any(w.reload and w.target is None for w in cp.connections)
    )


def _add_arcs(cp: RepairModel) -> None:
    """Along each arc, the next block starts no sooner than the last one's end and the connection allow."""
    blocks = cp.blocks
    for (a, b), connections in cp.graph.arcs.items():
        if cp.times.has_leg_costs:
            for connection in connections:
                _add_leg(
                    cp,
                    (a, b),
                    (cp.starts[a], cp.starts[b]),
                    connection.stay + connection.time,
                    cp.connections[connection],
                )
            continue
        # A block has its shortest duration, so a slower vehicle's extra time there is added to the drive.
        times = [
            (connection.stay - blocks[a].duration + connection.time, cp.connections[connection])
            for connection in connections
        ]
        least = min(time for time, _ in times)
        for time, literal in [(least, cp.follows[a, b]), *(each for each in times if each[0] > least)]:
            if blocks[a].close + blocks[a].duration + time > blocks[b].open:
                lead = cp.ticks(blocks[a].duration) + cp.ticks(time)
                cp.model.add(cp.starts[a] + lead <= cp.starts[b]).only_enforce_if(literal)


def _add_departures(cp: RepairModel, time_matters: bool) -> None:
    now = {path[0]: route.times[0] for route, path in zip(cp.region.current, cp.graph.paths, strict=True)}
    for (b, k), connections in cp.graph.departures.items():
        earliest, latest = cp.graph.vehicles[k].departs
        if time_matters:
            cp.leaves[b, k] = cp.moment(earliest, latest, now.get(b, earliest))
        for connection in connections:
            nominal, literal = connection.stay + connection.time, cp.connections[connection]
            if time_matters:
                _add_leg(cp, (None, b), (cp.leaves[b, k], cp.starts[b]), nominal, literal)
            elif earliest + nominal > cp.blocks[b].open:
                cp.model.add(cp.starts[b] >= cp.ticks(earliest + nominal)).only_enforce_if(literal)


def _add_returns(cp: RepairModel, time_matters: bool) -> None:
    now = {path[-1]: route.times[-1] for route, path in zip(cp.region.current, cp.graph.paths, strict=True)}
    for (b, k), connections in cp.graph.returns.items():
        (earliest, latest), cost = cp.graph.vehicles[k].returns, cp.times.return_costs.get(k)
        if cp.problem.disruption:  # Then overtime is charged with the delays.
            cost = cp.times.return_pieces(cp.graph.vehicles[k], with_overtime=False)
        if cost or time_matters:
            cp.backs[b, k] = cp.moment(earliest, latest, now.get(b, earliest))
        for connection in connections:
            nominal = connection.stay + connection.time
            if cost or time_matters:
                _add_leg(cp, (b, None), (cp.starts[b], cp.backs[b, k]), nominal, cp.connections[connection])
            elif latest - nominal < min(cp.blocks[b].close, cp.horizon):
                cp.model.add(cp.starts[b] <= cp.ticks.limit(latest - nominal)).only_enforce_if(
                    cp.connections[connection]
                )
        if cost:
            add_curve(cp, cost, Measure(cp.backs[b, k], cp.hints[cp.backs[b, k].index], cp.ticks), cp.returns[b, k])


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
