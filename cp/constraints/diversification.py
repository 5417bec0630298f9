"""Steering CP-SAT to new routes: no-good cuts on refused solutions, and arc noise."""

import random

from routesat.cp.variables import RepairModel
from routesat.model.figures import TOLERANCE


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


def add_arc_noise(cp: RepairModel, seed: int) -> None:
    """Put a small random cost on each arc in use, to leave a local optimum."""
    if cp.region.arc_noise:
        draw = random.Random(seed).random
        literals = (*cp.follows.values(), *cp.departs.values(), *cp.returns.values())
        cp.costs += [(cp.region.arc_noise * draw(), literal) for literal in literals if cp.hints[literal.index]]
