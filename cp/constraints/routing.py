"""The routes: a circuit through the depot for each, and the vehicle type that drives it."""

from routesat.cp.variables import RepairModel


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
