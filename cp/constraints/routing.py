"""The rules of routing: circuits, vehicles and loads, and what they cost."""

import math
import random
from collections import defaultdict
from itertools import pairwise

from routesat.cp.constraints.curves import Measure, add_curve
from routesat.cp.grid import Grid
from routesat.cp.variables import Expression, RepairModel
from routesat.model.pieces import Piece, clip


def add_circuit(cp: RepairModel) -> None:
    """Every served block lies on one route out of node 0, which stands for all depots."""
    arcs = [(a + 1, b + 1, literal) for (a, b), literal in cp.follows.items()]
    arcs += [(b + 1, b + 1, literal) for b, literal in cp.skipped.items()]
    for b, kinds in enumerate(cp.graph.kinds):
        arcs.append((0, b + 1, _any_of(cp, [cp.departs[b, k] for k in kinds if (b, k) in cp.departs])))
        arcs.append((b + 1, 0, _any_of(cp, [cp.returns[b, k] for k in kinds if (b, k) in cp.returns])))
    if len(cp.skipped) == len(cp.blocks):  # CP-SAT wants at least one route, so give it an idle one.
        idle, always = len(cp.blocks) + 1, cp.flag(True)
        arcs += [(0, idle, always), (idle, 0, always)]
    cp.model.add_multiple_circuit(arcs)


def _any_of(cp: RepairModel, literals: list[Expression]) -> Expression:
    if len(literals) == 1:
        return literals[0]
    literal = cp.flag(any(cp.hints[each.index] for each in literals))
    cp.model.add_exactly_one([*literals, ~literal])
    return literal


def add_fleet(cp: RepairModel) -> None:
    """A route keeps one vehicle type from end to end, and no type is used more often than it exists."""
    model, kinds = cp.model, cp.graph.kinds
    for kind in cp.graph.vehicles:
        model.add(sum(literal for (_, k), literal in cp.departs.items() if k == kind) <= cp.region.fleet[kind])
    if len(cp.graph.vehicles) == 1:
        return
    for b, choices in enumerate(kinds):
        if len(choices) > 1:
            model.add_exactly_one([*(cp.rides[b, k] for k in choices), cp.skipped.get(b, False)])
    for key, literal in (*cp.departs.items(), *cp.returns.items()):
        model.add_implication(literal, cp.rides[key])
    for (a, b), literal in cp.follows.items():
        for kind in kinds[a]:
            model.add_bool_or([cp.rides.get((b, kind), False)]).only_enforce_if(literal, cp.rides[a, kind])


def add_loads(cp: RepairModel) -> None:
    for kind in range(cp.problem.load_kinds):
        demands = [block.demand[kind] for block in cp.blocks]
        rooms = {k: v.capacity[kind] if v.capacity else math.inf for k, v in cp.graph.vehicles.items()}
        total = sum(demands)
        if total <= min(rooms.values(), default=math.inf):
            continue
        units = Grid.fitting([*demands, *rooms.values()], total)
        soft = {k: v.overload_cost for k, v in cp.graph.vehicles.items() if v.overload_cost is not None}
        most = units(total if soft else min(total, max(rooms.values())))
        loads = _accumulate(cp, list(map(units, demands)), most)
        for (b, k), literal in cp.rides.items():
            if k not in soft and rooms[k] < total and units(rooms[k]) < most:
                cp.model.add(loads[b] <= units(rooms[k])).only_enforce_if(literal)
        for (b, k), literal in cp.returns.items():
            if k in soft and rooms[k] < total:
                excess = clip([Piece(0.0, rooms[k], 0.0), Piece(rooms[k], total, 0.0, soft[k])], 0.0, total)
                add_curve(cp, excess, Measure(loads[b], cp.hints[loads[b].index], units), literal)


def _accumulate(cp: RepairModel, amounts: list[int], most: int) -> list[Expression]:
    """Per block, at least the sum of `amounts` along its route so far."""
    totals = [cp.number(own, most, now) for own, now in zip(amounts, cp.running_totals(amounts), strict=True)]
    for (a, b), literal in cp.follows.items():
        cp.model.add(totals[a] + amounts[b] <= totals[b]).only_enforce_if(literal)
    return totals


def add_refusals(cp: RepairModel) -> None:
    """Rounding and tangents can flatter a set of routes. Forbidding it lets the next best come forward."""
    block_of = {block.visits[0]: b for b, block in enumerate(cp.blocks)}
    for routes in cp.region.refused:
        paths = [([block_of[v] for v in route.visits], route.vehicle) for route in routes]
        used = [cp.follows.get(arc) for path, _ in paths for arc in pairwise(path)]
        used += [cp.departs.get((path[0], kind)) for path, kind in paths]
        served = {b for path, _ in paths for b in path}
        used += [cp.skipped.get(b) for b in range(len(cp.blocks)) if b not in served]
        if all(literal is not None for literal in used):
            cp.model.add_bool_or([~literal for literal in used if literal is not None])


def add_route_costs(cp: RepairModel) -> None:
    graph = cp.graph
    for (b, kind), literal in cp.departs.items():
        vehicle = graph.vehicles[kind]
        cp.costs.append((vehicle.fixed_cost + vehicle.distance_cost * graph.departures[b, kind].distance, literal))
    for (b, kind), literal in cp.returns.items():
        cp.costs.append((graph.vehicles[kind].distance_cost * graph.returns[b, kind].distance, literal))
    for b, literal in cp.skipped.items():
        cp.costs.append((cp.region.penalties[cp.blocks[b].visits[0]], literal))
    lowest = min((vehicle.distance_cost for vehicle in graph.vehicles.values()), default=0.0)
    cp.costs += [(lowest * graph.arcs[arc].distance, literal) for arc, literal in cp.follows.items()]
    if any(vehicle.distance_cost > lowest for vehicle in graph.vehicles.values()):
        _add_dearer_distance(cp, lowest)


def _add_dearer_distance(cp: RepairModel, lowest: float) -> None:
    """What each block, and the arc out of it, costs beyond the lowest rate."""
    graph, leaving = cp.graph, defaultdict(list)
    for (a, b), literal in cp.follows.items():
        leaving[a].append((graph.arcs[a, b].distance, literal))
    for (b, kind), rides in cp.rides.items():
        extra = graph.vehicles[kind].distance_cost - lowest
        if extra <= 0:
            continue
        if rides is not True and b not in cp.skipped:
            cp.costs.append((extra * cp.blocks[b].distance, rides))
        for distance, literal in leaving[b]:
            both = cp.flag(cp.hints[literal.index] == 1 and cp.kind_now.get(b) == kind)
            cp.model.add_bool_or([both]).only_enforce_if(literal, rides)
            cp.costs.append((extra * distance, both))


def add_arc_noise(cp: RepairModel, seed: int) -> None:
    if cp.region.arc_noise:
        draw = random.Random(seed).random
        literals = (*cp.follows.values(), *cp.departs.values(), *cp.returns.values())
        cp.costs += [(cp.region.arc_noise * draw(), literal) for literal in literals if cp.hints[literal.index]]
