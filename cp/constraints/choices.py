"""One of several visits."""

from routesat.cp.variables import Expression, RepairModel


def add_choices(cp: RepairModel) -> None:
    """Exactly one alternative is served, or none at a cost. A region that has any has the one that is served now."""
    for d, rule in enumerate(cp.problem.dependencies):
        if rule.type != "one_of":
            continue
        visits = [cp.problem.positions[name] for name in rule.visits]
        served: list[Expression] = [cp.served[cp.graph.block_of[v]] for v in visits if v in cp.graph.block_of]
        if not served:
            continue
        cost = cp.region.choice_penalties.get(d, rule.skip_cost)
        if cp.region.has_assumptions and len(served) < len(visits):  # Then one of the others may be served.
            cost = 0.0
        if cost is not None:
            served.append(cp.flag(not any(map(cp.is_on, served))))
            cp.costs.append((cost, served[-1]))
        cp.model.add(sum(served) == 1).only_enforce_if(cp.holds(d))
