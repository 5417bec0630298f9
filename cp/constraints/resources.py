"""Resources that add up along a route, such as a load."""

from collections.abc import Mapping
from itertools import pairwise

from routesat.cp.variables import Expression, RepairModel

Amounts = Mapping[tuple[int, int], int]
_NONE: Amounts = {}


def accumulate(
    cp: RepairModel, amounts: list[int], most: int, on_arcs: Amounts = _NONE, on_departures: Amounts = _NONE
) -> list[Expression]:
    """Per block, at least the sum along its route so far: of each block's amount, and of those of the legs."""
    now = list(amounts)
    for route, path in zip(cp.region.current, cp.graph.paths, strict=True):
        now[path[0]] += on_departures.get((path[0], route.vehicle), 0)
        for a, b in pairwise(path):
            now[b] += now[a] + on_arcs.get((a, b), 0)
    totals = [cp.number(own, most, hint) for own, hint in zip(amounts, now, strict=True)]
    for (a, b), literal in cp.follows.items():
        cp.model.add(totals[a] + (amounts[b] + on_arcs.get((a, b), 0)) <= totals[b]).only_enforce_if(literal)
    for (b, k), amount in on_departures.items():
        cp.model.add(amounts[b] + amount <= totals[b]).only_enforce_if(cp.departs[b, k])
    return totals
