"""`balance_cost`: a parabola on the work of each route, charged at its last block."""

import math
from collections.abc import Sequence

from routesat.cp.connections import Connection
from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.constraints.limits import departure_times
from routesat.cp.constraints.sums import accumulate
from routesat.cp.grid import Grid
from routesat.cp.variables import Expression, RepairModel
from routesat.model.pieces import Piece

_STEPS = 16  # tangents up to the work of the busiest current route; half as many again lie beyond it
# A return, the work of a route that ends by it, and its value in the current plan.
Ending = tuple[Connection, Expression, int]


def add_balance(cp: RepairModel) -> None:
    if not (balance := cp.problem.balance_cost) or not balance.weight:
        return
    grid, endings = (cp.ticks, _durations(cp)) if balance.by == "duration" else _sums(cp, balance.by == "visits")
    most = grid.limit(cp.most_work) + 1
    current = {connection.goal[0]: now for connection, _, now in endings if cp.is_on(cp.connections[connection])}
    totals = {b: cp.number(0, most, current.get(b, 0)) for b in dict.fromkeys(b for b, _ in cp.returns)}
    for connection, work, _ in endings:
        cp.model.add(work <= totals[connection.goal[0]]).only_enforce_if(cp.connections[connection])
    likely = _likely([now / grid.scale for now in current.values()] or [cp.most_work / 2], balance.by == "visits")
    parabola = Piece(0.0, most / grid.scale, 0.0, 0.0, balance.weight)
    for total in totals.values():
        add_curve(cp, (parabola,), Measure(total, cp.hints[total.index], grid, likely=likely), True)


def _likely(current: Sequence[float], is_whole: bool) -> set[float]:
    """Amounts of work at which the parabola should be exact."""
    points = {*current, *(max(current) * step / _STEPS for step in range(3 * _STEPS // 2 + 1))}
    return {float(round(point)) for point in points} if is_whole else points


def _durations(cp: RepairModel) -> list[Ending]:
    left = departure_times(cp)
    return [
        (connection, cp.backs[b, k] - left[b], cp.hints[cp.backs[b, k].index] - cp.hints[left[b].index])
        for (b, k), connections in cp.graph.returns.items()
        for connection in connections
    ]


def _sums(cp: RepairModel, counts_visits: bool) -> tuple[Grid, list[Ending]]:
    # A proof lowers each tangent by a tick's worth, so it needs the finest grid even for whole numbers.
    grid = Grid(1.0) if counts_visits and not cp.region.is_proof else Grid.fitting([math.pi], cp.most_work)

    def on_connection(connection: Connection) -> int:
        return 0 if counts_visits else grid(connection.distance)

    inside = [grid(len(block.visits) if counts_visits else block.distance) for block in cp.blocks]
    totals = accumulate(cp, inside, grid.limit(cp.most_work), on_connection)
    return grid, [
        (connection, totals[b] + on_connection(connection), cp.hints[totals[b].index] + on_connection(connection))
        for (b, _), connections in cp.graph.returns.items()
        for connection in connections
    ]
