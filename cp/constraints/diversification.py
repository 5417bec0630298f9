"""Steering CP-SAT to new routes: no-good cuts on refused solutions, and arc noise."""

import random
from itertools import pairwise

from routesat.cp.variables import RepairModel


def add_refusals(cp: RepairModel) -> None:
    """Forbid solutions that exact timing found no better: rounding and tangents can understate their cost."""
    block_of = {block.visits[0]: b for b, block in enumerate(cp.blocks)}
    for routes in cp.region.refused:
        paths = [([block_of[v] for v in route.visits], route.vehicle) for route in routes]
        used = [cp.follows.get(arc) for path, _ in paths for arc in pairwise(path)]
        used += [cp.departs.get((path[0], k)) for path, k in paths]
        served = {b for path, _ in paths for b in path}
        used += [cp.skipped.get(b) for b in range(len(cp.blocks)) if b not in served]
        if all(literal is not None for literal in used):
            cp.model.add_bool_or([~literal for literal in used if literal is not None])


def add_arc_noise(cp: RepairModel, seed: int) -> None:
    """Put a small random cost on each arc in use, to leave a local optimum."""
    if cp.region.arc_noise:
        draw = random.Random(seed).random
        literals = (*cp.follows.values(), *cp.departs.values(), *cp.returns.values())
        cp.costs += [(cp.region.arc_noise * draw(), literal) for literal in literals if cp.hints[literal.index]]
