"""Amounts that add up along a route, such as a load."""

from collections.abc import Callable, Sequence

from routesat.cp.connections import Connection
from routesat.cp.variables import Expression, RepairModel


def accumulate(
    cp: RepairModel,
    amounts: Sequence[Expression],
    most: int,
    on_connection: Callable[[Connection], int] = lambda _: 0,
    *,
    by_trip: bool = False,
    least_now: Sequence[int] = (),
) -> list[Expression]:
    """Per block, at least the sum along its route so far: of each block's amount, and of those of the connections.

    `by_trip` begins anew at each reload. `least_now` is what other constraints ask of each sum in the current plan.
    """
    own = [amount if isinstance(amount, int) else 0 for amount in amounts]
    now = [max(0, *pair) for pair in zip(own, least_now or own, strict=True)]
    for connection in (connection for connections in cp.graph.current for connection in connections):
        if (b := connection.target) is not None and not (by_trip and connection.reload):
            now[b] = max(
                now[b],
                own[b] + on_connection(connection) + (0 if connection.origin is None else now[connection.origin]),
            )
    totals = [cp.number(max(0, amount), most, hint) for amount, hint in zip(own, now, strict=True)]
    for total, amount in zip(totals, amounts, strict=True):
        if not isinstance(amount, int):
            cp.model.add(amount <= total)
    for (a, b), connections in cp.graph.arcs.items():
        steps = [
            (on_connection(connection), cp.connections[connection])
            for connection in connections
            if not (by_trip and connection.reload)
        ]
        if len(steps) == len(connections) > 1:
            least = min(step for step, _ in steps)
            steps = [(least, cp.follows[a, b]), *(pair for pair in steps if pair[0] > least)]
        for step, literal in steps:
            cp.model.add(totals[a] + (amounts[b] + step) <= totals[b]).only_enforce_if(literal)
    for (b, _), connections in cp.graph.departures.items():
        for connection in filter(on_connection, connections):
            cp.model.add(amounts[b] + on_connection(connection) <= totals[b]).only_enforce_if(
                cp.connections[connection]
            )
    return totals
