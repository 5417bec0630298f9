"""Steering CP-SAT to new routes: no-good cuts on refused solutions, and charges on arcs."""

from routesat.cp.variables import RepairModel
from routesat.model.figures import TOLERANCE
from routesat.model.rules import DEPOT


def add_refusals(cp: RepairModel) -> None:
    """Forbid solutions that exact timing found no better: rounding and tangents can understate their cost.

    The same visits with other reloads or breaks are another solution.
    """
    for routes in cp.region.refused:
        connections = [cp.graph.connections_of(route) for route in routes]
        served = {cp.graph.block_of[v] for route in routes for v in route.visits}
        used = [cp.skipped.get(b) for b in range(len(cp.blocks)) if b not in served]
        if any(len(each) <= len(route.visits) for route, each in zip(routes, connections, strict=True)):
            continue
        for route, each in zip(routes, connections, strict=True):
            pauses = cp.graph.pauses_of(route)
            for end, literal in cp.rested.get((each[0].goal[0], route.vehicle), ()):
                used.append(literal if end <= route.times[0] + TOLERANCE else ~literal)
            for connection in each:
                used.append(cp.connections[connection])
                for rest in cp.rests.get(connection.goal, ()):
                    is_taken = route.vehicle in rest.types and (connection.goal, rest.rule, rest.is_early) in pauses
                    used.append(rest.taken if is_taken else ~rest.taken)
        if all(literal is not None for literal in used):
            cp.model.add_bool_or([~literal for literal in used if literal is not None])


def add_charges(cp: RepairModel) -> None:
    if not (charges := cp.region.charges):
        return
    firsts, lasts = ([block.visits[end] for block in cp.blocks] for end in (0, -1))
    arcs = [(lasts[a], firsts[b], literal) for (a, b), literal in cp.follows.items()]
    arcs += [(DEPOT, firsts[b], literal) for (b, _), literal in cp.departs.items()]
    arcs += [(lasts[b], DEPOT, literal) for (b, _), literal in cp.returns.items()]
    cp.costs += [(charge, literal) for a, b, literal in arcs if (charge := charges.between(a, b))]
