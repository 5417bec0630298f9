"""Shipments: one route, and an order. `loads.py` has their amounts, and `max_ride` is a lag."""

from routesat.cp.constraints.sums import accumulate
from routesat.cp.variables import Expression, RepairModel
from routesat.model import roads


def shipments_in(cp: RepairModel) -> list[tuple[int, int, int]]:
    """The position among the dependencies, and the two blocks, of each shipment that has both visits in the region."""
    problem, block_of = cp.problem, cp.graph.block_of
    positions = [
        d for d, rule in enumerate(problem.dependencies if problem.shipments else ()) if rule.type == "shipment"
    ]
    return [
        (d, block_of[first], block_of[then])
        for d, (first, then, _) in zip(positions, problem.shipments, strict=True)
        if first in block_of and then in block_of
    ]


def add_shipments(cp: RepairModel) -> None:
    """Both visits are served or neither, on one route, and the pickup first."""
    chain_of = {cp.graph.block_of[v]: c for c, chain in enumerate(cp.region.chains) for v in chain}
    pairs = {(a, b): d for d, a, b in shipments_in(cp) if chain_of[a] != chain_of[b]}
    is_direct = bool(pairs) and not roads.detours_can_be_quicker(cp.problem)
    ranks: list[Expression] = []
    for (a, b), d in pairs.items():
        holds = cp.holds(d)
        cp.model.add_bool_or([cp.served[b]]).only_enforce_if(cp.served[a], holds)
        cp.model.add_bool_or([cp.served[a]]).only_enforce_if(cp.served[b], holds)
        when, lead = [cp.served[a], holds], _lead(cp, a, b, is_direct)
        cp.model.add(cp.labels[a] == cp.labels[b]).only_enforce_if(when)
        cp.model.add(cp.starts[a] + lead <= cp.starts[b]).only_enforce_if(when)
        if lead == 0:  # Then the times do not tell the order.
            ranks = ranks or accumulate(cp, [1] * len(cp.blocks), len(cp.blocks))
            cp.model.add(ranks[a] < ranks[b]).only_enforce_if(when)
        _add_implied(cp, a, b, holds)


def _lead(cp: RepairModel, a: int, b: int, is_direct: bool) -> int:
    """The least ticks from the start of one block to that of a later one on its route."""
    if cp.times.has_leg_costs:
        return 0
    here, there = (cp.problem.visits[v].location for v in (cp.blocks[a].visits[-1], cp.blocks[b].visits[0]))
    return cp.ticks(cp.blocks[a].duration + (roads.drive(cp.problem, None, here, there)[1] if is_direct else 0.0))


def _add_implied(cp: RepairModel, a: int, b: int, holds: Expression) -> None:
    """What CP-SAT would otherwise have to learn."""
    barred = [cp.follows.get((b, a))]
    barred += [literal for k in cp.graph.vehicles for literal in (cp.departs.get((b, k)), cp.returns.get((a, k)))]
    cp.model.add_bool_and([~literal for literal in barred if literal is not None]).only_enforce_if(holds)
    for k in cp.graph.types[a] if len(cp.graph.vehicles) > 1 else ():
        cp.model.add_bool_or([cp.rides.get((b, k), False)]).only_enforce_if(cp.rides[a, k], holds)
