"""The objective of routing: distance, fixed costs and the penalties of skipped visits."""

from collections import defaultdict

from routesat.cp.variables import RepairModel


def add_route_costs(cp: RepairModel) -> None:
    graph = cp.graph
    for (b, k), literal in cp.departs.items():
        vehicle = graph.vehicles[k]
        cp.costs.append((vehicle.fixed_cost + vehicle.distance_cost * graph.departures[b, k].distance, literal))
    for (b, k), literal in cp.returns.items():
        cp.costs.append((graph.vehicles[k].distance_cost * graph.returns[b, k].distance, literal))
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
    for (b, k), rides in cp.rides.items():
        extra = graph.vehicles[k].distance_cost - lowest
        if extra <= 0:
            continue
        if rides is not True and b not in cp.skipped:
            cp.costs.append((extra * cp.blocks[b].distance, rides))
        for distance, literal in leaving[b]:
            both = cp.flag(cp.hints[literal.index] == 1 and cp.current_type.get(b) == k)
            cp.model.add_bool_or([both]).only_enforce_if(literal, rides)
            cp.costs.append((extra * distance, both))
