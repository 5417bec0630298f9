"""Paid hours. Ways and blocks bear the cost of their own time, so what is left is the waits and breaks between them."""

from collections import defaultdict

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.variables import RepairModel
from routesat.cp.ways import Goal, Way
from routesat.model.pieces import Piece


def add_idle_costs(cp: RepairModel) -> None:
    rates = {k: vehicle.duration_cost for k, vehicle in cp.graph.vehicles.items() if vehicle.duration_cost}
    paid: dict[Goal, list[Way]] = defaultdict(list)
    for way in cp.ways if rates else ():
        if not rates.keys().isdisjoint(way.types):
            paid[way.goal].append(way)
    for (b, home), ways in paid.items():
        # Where a leg's cost lets the vehicle hurry, it is paid for less than the nominal time.
        hurry = max(way.time + cp.ends_of(way)[1] for way in ways) * (1 - cp.graph.least_travel_factor)
        least, most = cp.ticks(-hurry), cp.ticks(2 * cp.reach) + 1
        idle = cp.number(least, most, 0)
        for way in ways:
            began, stay, ended = cp.ends_of(way)
            busy = cp.ticks.up(stay + way.time)
            cp.model.add(ended - began - busy <= idle).only_enforce_if(cp.ways[way])
            if cp.is_on(cp.ways[way]):
                cp.hints[idle.index] = max(least, cp.hints[ended.index] - cp.hints[began.index] - busy)
        measure = Measure(idle - least, cp.hints[idle.index] - least, cp.ticks)
        for k in rates.keys() & (cp.graph.types[b] if home is None else [home]):
            when = cp.rides[b, k] if home is None else cp.returns[b, k]
            add_curve(cp, (Piece(0.0, (most - least) / cp.ticks.scale, 0.0, rates[k]),), measure, when)
            if least:
                refund = cp.flag(cp.is_on(when))
                cp.model.add_bool_or([when]).only_enforce_if(refund)
                cp.costs.append((rates[k] * least / cp.ticks.scale, refund))
