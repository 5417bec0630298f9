"""Capacities, and the cost of overloading a vehicle."""

import math

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.constraints.shipments import shipments_in
from routesat.cp.constraints.sums import accumulate
from routesat.cp.grid import Grid
from routesat.cp.region import Load
from routesat.cp.variables import Expression, RepairModel
from routesat.model.pieces import Piece, clip


def add_loads(cp: RepairModel) -> None:
    """In each load dimension, a trip carries at most its vehicle's capacity, or pays for its highest excess."""
    for dimension in range(cp.problem.load_kinds):
        capacities = {k: v.capacity[dimension] if v.capacity else math.inf for k, v in cp.graph.vehicles.items()}
        total = cp.total_load(dimension)
        if total <= min(capacities.values(), default=math.inf):
            continue
        units, soft = cp.load_grid(dimension), cp.overload_rates(dimension)
        most = units.limit(total if soft else min(total, max(capacities.values())))
        loads = [block.loads[dimension] for block in cp.blocks]
        peaks = _peaks(cp, loads, units, most)
        for (b, k), literal in cp.rides.items():
            if k not in soft and capacities[k] < total and units.limit(capacities[k]) < most:
                cp.model.add(peaks[b] <= units.limit(capacities[k])).only_enforce_if(literal)
        for (b, k), literal in _trip_ends(cp, [k for k in soft if capacities[k] < total]).items():
            excess = clip([Piece(0.0, capacities[k], 0.0), Piece(capacities[k], total, 0.0, soft[k])], 0.0, total)
            add_curve(cp, excess, Measure(peaks[b], cp.hints[peaks[b].index], units), literal)
        if any(connection.reload for connection in cp.connections):
            _add_enough_trips(cp, [units(load.demand) for load in loads], most)
            _add_enough_trips(cp, [units(load.pickup) for load in loads], most)


def _peaks(cp: RepairModel, loads: list[Load], units: Grid, most: int) -> list[Expression]:
    """Per block, the highest load of its trip if that ended there. Each further demand adds to all loads before it."""
    demands = [units(load.demand) for load in loads]
    shipped: list[Expression] = [units(load.shipped) for load in loads]
    surplus: list[Expression] = [units(load.surplus) for load in loads]
    if all(load == (load.demand, 0, 0, load.demand) for load in loads):
        return accumulate(cp, demands, most, by_trip=True)
    for d, *blocks in shipments_in(cp) if cp.region.has_assumptions else ():
        for b in blocks:  # Without its shipment, a visit has only its own loads.
            alone = units(max(0.0, loads[b].demand - loads[b].pickup))
            shipped[b], surplus[b] = shipped[b] * cp.holds(d), alone + (surplus[b] - alone) * cp.holds(d)
    held = []
    if any(load.pickup for load in loads):
        held.append(accumulate(cp, [units(load.pickup) for load in loads], most, by_trip=True))
    if any(load.shipped for load in loads):
        held.append(accumulate(cp, shipped, most))
    now = [units(load.surplus) + sum(cp.hints[each[b].index] for each in held) for b, load in enumerate(loads)]
    peaks = accumulate(cp, demands, most, by_trip=True, least_now=now)
    for b, peak in enumerate(peaks):
        cp.model.add(sum(each[b] for each in held) + surplus[b] <= peak).only_enforce_if(cp.served[b])
    return peaks


def _trip_ends(cp: RepairModel, types: list[int]) -> dict[tuple[int, int], Expression]:
    """By block and vehicle type, a literal that holds if a trip ends after that block."""
    ends = {(b, k): literal for (b, k), literal in cp.returns.items() if k in types}
    reasons: dict[tuple[int, int], list[Expression]] = {}
    for connection, literal in cp.connections.items() if types else ():
        if connection.reload and connection.origin is not None and connection.target is not None:
            for k in filter(types.__contains__, connection.types):
                reasons.setdefault((connection.origin, k), []).append(literal)
    for (b, k), literals in reasons.items():
        literals += [ends[b, k]] if (b, k) in ends else []
        ends[b, k] = cp.flag(cp.current_type.get(b) == k and any(map(cp.is_on, literals)))
        for literal in literals:
            cp.model.add_bool_or([ends[b, k]]).only_enforce_if(literal, cp.rides[b, k])
    return ends


def _add_enough_trips(cp: RepairModel, amounts: list[int], most: int) -> None:
    """This follows from the rest, but the LP would not see it."""
    if sum(amounts) > most:
        reloads = [
            literal
            for connection, literal in cp.connections.items()
            if connection.reload and None not in connection[:2]
        ]
        left = sum(amounts[b] * literal for b, literal in cp.skipped.items())
        cp.model.add(most * sum([*cp.departs.values(), *reloads]) + left >= sum(amounts))
