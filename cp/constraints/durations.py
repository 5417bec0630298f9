"""Paid hours for waits and breaks. Connections and blocks bear the cost of their own time in `costs.py`."""

from collections import defaultdict

from routesat.cp.connections import Connection, Goal
from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.variables import RepairModel
from routesat.model.pieces import Piece


def add_idle_costs(cp: RepairModel) -> None:
    rates = {k: vehicle.duration_cost for k, vehicle in cp.graph.vehicles.items() if vehicle.duration_cost}
    paid: dict[Goal, list[Connection]] = defaultdict(list)
    for connection in cp.connections if rates else ():
        if not rates.keys().isdisjoint(connection.types):
            paid[connection.goal].append(connection)
    for (b, home), connections in paid.items():
        # Where a leg's cost lets the vehicle hurry, it is paid for less than the nominal time.
        hurry = max(connection.time + cp.ends_of(connection)[1] for connection in connections) * (
            1 - cp.graph.least_travel_factor
        )
        least, most = cp.ticks(-hurry), cp.ticks(2 * cp.reach) + 1
        idle = cp.number(least, most, 0)
        for connection in connections:
            began, stay, ended = cp.ends_of(connection)
            busy = cp.ticks.up(stay + connection.time)
            cp.model.add(ended - began - busy <= idle).only_enforce_if(cp.connections[connection])
            if cp.is_on(cp.connections[connection]):
                cp.hints[idle.index] = max(least, cp.hints[ended.index] - cp.hints[began.index] - busy)
        measure = Measure(idle - least, cp.hints[idle.index] - least, cp.ticks)
        for k in rates.keys() & (cp.graph.types[b] if home is None else [home]):
            when = cp.rides[b, k] if home is None else cp.returns[b, k]
            add_curve(cp, (Piece(0.0, (most - least) / cp.ticks.scale, 0.0, rates[k]),), measure, when)
            if least:
                refund = cp.flag(cp.is_on(when))
                cp.model.add_bool_or([when]).only_enforce_if(refund)
                cp.costs.append((rates[k] * least / cp.ticks.scale, refund))
