"""The dependencies that are no lags."""

from collections.abc import Mapping
from itertools import combinations

from routesat.cp.variables import Expression, RepairModel


def add_relations(cp: RepairModel, holds: Mapping[int, Expression] | None = None) -> None:
    """A conflict is sought by switching rules off with `holds`."""
    block_of = {block.visits[0]: b for b, block in enumerate(cp.blocks)}
    groups = {rule: [v for v in group.visits if v in cp.start_of] for rule, group in cp.times.groups.items()}
    kinds = {rule: cp.times.groups[rule].type for rule, visits in groups.items() if visits}
    labels = _route_labels(cp) if {"same_vehicle", "different_vehicles"} & set(kinds.values()) else []
    for rule, kind in kinds.items():
        switch = holds[rule] if holds else True
        if kind == "no_overlap":
            _add_no_overlap(cp, groups[rule], switch)
        elif kind == "all_or_none":
            served = [cp.served_of.get(v, False) for v in cp.times.groups[rule].visits]
            for one, other in zip(served, [*served[1:], served[0]], strict=True):
                cp.model.add_bool_or([other]).only_enforce_if(one, switch)
        else:
            for a, b in combinations([block_of[v] for v in groups[rule] if v in block_of], 2):
                tie = labels[a] == labels[b] if kind == "same_vehicle" else labels[a] != labels[b]
                cp.model.add(tie).only_enforce_if(cp.served[a], cp.served[b], switch)


def _add_no_overlap(cp: RepairModel, visits: list[int], switch: Expression) -> None:
    intervals = []
    for v in visits:
        present = cp.served_of[v]
        if switch is not True:
            present = cp.model.new_bool_var("")
            cp.model.add_bool_or([present]).only_enforce_if(cp.served_of[v], switch)
        length = cp.ticks(cp.problem.visits[v].service)
        intervals.append(cp.model.new_optional_fixed_size_interval_var(cp.start_of[v], length, present, ""))
    cp.model.add_no_overlap(intervals)


def _route_labels(cp: RepairModel) -> list[Expression]:
    """Per block, the first block of its route."""
    now = {b: path[0] for path in cp.graph.paths for b in path}
    labels = [cp.number(0, len(cp.blocks), now.get(b, b)) for b in range(len(cp.blocks))]
    for (b, _), literal in cp.departs.items():
        cp.model.add(labels[b] == b).only_enforce_if(literal)
    for (a, b), literal in cp.follows.items():
        cp.model.add(labels[a] == labels[b]).only_enforce_if(literal)
    return labels
