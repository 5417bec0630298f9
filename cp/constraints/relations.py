"""Dependencies on whether a visit is served, and by whom: all or none, and the same or different vehicles."""

from itertools import combinations

from routesat.cp.variables import RepairModel


def add_relations(cp: RepairModel) -> None:
    block_of = cp.graph.block_of
    groups = {d: [v for v in group.visits if v in cp.start_of] for d, group in cp.times.groups.items()}
    types = {d: group.type for d, group in cp.times.groups.items() if groups[d] and group.type != "no_overlap"}
    labels = cp.labels if {"same_vehicle", "different_vehicles"} & set(types.values()) else []
    for d, dependency_type in types.items():
        enforced = cp.holds(d)
        if dependency_type == "all_or_none":
            served = [cp.served_of.get(v, False) for v in cp.times.groups[d].visits]
            for one, other in zip(served, [*served[1:], served[0]], strict=True):
                cp.model.add_bool_or([other]).only_enforce_if(one, enforced)
        else:
            for a, b in combinations([block_of[v] for v in groups[d] if v in block_of], 2):
                constraint = labels[a] == labels[b] if dependency_type == "same_vehicle" else labels[a] != labels[b]
                cp.model.add(constraint).only_enforce_if(cp.served[a], cp.served[b], enforced)
