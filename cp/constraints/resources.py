"""Resources that add up along a route, such as a load."""

from routesat.cp.variables import Expression, RepairModel


def accumulate(cp: RepairModel, amounts: list[int], most: int) -> list[Expression]:
    """Per block, at least the sum of `amounts` along its route so far."""
    totals = [cp.number(own, most, now) for own, now in zip(amounts, cp.running_totals(amounts), strict=True)]
    for (a, b), literal in cp.follows.items():
        cp.model.add(totals[a] + amounts[b] <= totals[b]).only_enforce_if(literal)
    return totals
