"""Dependencies other than lags: no overlap, all or none, and the same or different vehicles."""

from itertools import combinations

from routesat.cp.variables import Expression, RepairModel


def add_relations(cp: RepairModel) -> None:
    block_of = cp.graph.block_of
    groups = {d: [v for v in group.visits if v in cp.start_of] for d, group in cp.times.groups.items()}
    types = {d: cp.times.groups[d].type for d, visits in groups.items() if visits}
    labels = cp.labels if {"same_vehicle", "different_vehicles"} & set(types.values()) else []
    for d, dependency_type in types.items():
        enforced = cp.holds(d)
        if dependency_type == "no_overlap":
            _add_no_overlap(cp, groups[d], enforced)
        elif dependency_type == "all_or_none":
            served = [cp.served_of.get(v, False) for v in cp.times.groups[d].visits]
            for one, other in zip(served, [*served[1:], served[0]], strict=True):
                cp.model.add_bool_or([other]).only_enforce_if(one, enforced)
        else:
            for a, b in combinations([block_of[v] for v in groups[d] if v in block_of], 2):
                constraint = labels[a] == labels[b] if dependency_type == "same_vehicle" else labels[a] != labels[b]
                cp.model.add(constraint).only_enforce_if(cp.served[a], cp.served[b], enforced)


def _add_no_overlap(cp: RepairModel, visits: list[int], enforced: Expression) -> None:
    intervals = []
    for v in visits:
        for service, happens in cp.services_of(v):
            present = happens
            if enforced is not True:
                present = cp.model.new_bool_var("")
                cp.model.add_bool_or([present]).only_enforce_if(happens, enforced)
            length = cp.ticks(service)
            intervals.append(cp.model.new_optional_fixed_size_interval_var(cp.start_of[v], length, present, ""))
    cp.model.add_no_overlap(intervals)
