"""The routes: a circuit through the depot for each, and the vehicle type that drives it."""

from collections import defaultdict

from routesat.cp.variables import RepairModel
from routesat.model.figures import TOLERANCE


def add_circuit(cp: RepairModel) -> None:
    """Every served block lies on one route out of node 0, which stands for all depots."""
    arcs = [(a + 1, b + 1, literal) for (a, b), literal in cp.follows.items()]
    arcs += [(b + 1, b + 1, literal) for b, literal in cp.skipped.items()]
    for b, types in enumerate(cp.graph.types):
        arcs.append((0, b + 1, cp.any_of([cp.departs[b, k] for k in types if (b, k) in cp.departs])))
        arcs.append((b + 1, 0, cp.any_of([cp.returns[b, k] for k in types if (b, k) in cp.returns])))
    if len(cp.skipped) == len(cp.blocks):  # CP-SAT wants at least one route, so give it a dummy one.
        idle, always = len(cp.blocks) + 1, cp.flag(True)
        arcs += [(0, idle, always), (idle, 0, always)]
    cp.model.add_multiple_circuit(arcs)


def add_path_cuts(cp: RepairModel) -> None:
    """An arc excludes its reverse, and the arcs before and after it with which it would be late.

    This follows from the rest, but CP-SAT's LP sees neither cycles nor times.
    """
    graph, follows = cp.graph, cp.follows
    if cp.region.arcs is None:
        return
    leads = {
        arc: graph.least_travel_factor * min(each.stay + each.time for each in connections)
        for arc, connections in graph.arcs.items()
    }
    entering, leaving = defaultdict(list), defaultdict(list)
    for (a, b), lead in leads.items():
        entering[b].append((a, graph.opens[a] + lead))  # with the earliest start at b by this arc
        leaving[a].append((b, graph.closes[b] - lead + 10 * TOLERANCE))  # with the latest start at a
    for b, inward in entering.items():
        for a, earliest in inward:
            if barred := [follows[b, c] for c, latest in leaving[b] if c == a or earliest > latest]:
                cp.model.add_at_most_one([follows[a, b], *barred])
        for c, latest in leaving[b]:
            if len(barred := [follows[a, b] for a, earliest in inward if c == a or earliest > latest]) > 1:
                cp.model.add_at_most_one([follows[b, c], *barred])


def add_fleet(cp: RepairModel) -> None:
    """A route keeps one vehicle type from end to end, and no type is used more often than it exists."""
    model, types = cp.model, cp.graph.types
    for k in cp.graph.vehicles:
        model.add(sum(literal for (_, other), literal in cp.departs.items() if other == k) <= cp.region.fleet[k])
    if len(cp.graph.vehicles) == 1:
        return
    for b, choices in enumerate(types):
        if len(choices) > 1:
            model.add_exactly_one([*(cp.rides[b, k] for k in choices), cp.skipped.get(b, False)])
    for key, literal in (*cp.departs.items(), *cp.returns.items()):
        model.add_implication(literal, cp.rides[key])
    for (a, b), literal in cp.follows.items():
        for k in types[a]:
            model.add_bool_or([cp.rides.get((b, k), False)]).only_enforce_if(literal, cp.rides[a, k])
    for (a, b), connections in cp.graph.arcs.items():
        for connection in connections:
            if len(connection.types) < len(set(types[a]).intersection(types[b])):
                model.add_bool_or([cp.rides[b, k] for k in connection.types]).only_enforce_if(
                    cp.connections[connection]
                )
