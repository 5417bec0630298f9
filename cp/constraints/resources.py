"""Resources that add up along a route, such as a load."""

from collections.abc import Callable, Sequence

from routesat.cp.variables import Expression, RepairModel
from routesat.cp.ways import Way


def accumulate(
    cp: RepairModel,
    amounts: Sequence[Expression],
    most: int,
    on_way: Callable[[Way], int] = lambda _: 0,
    *,
    by_trip: bool = False,
    least_now: Sequence[int] = (),
) -> list[Expression]:
    """Per block, at least the sum along its route so far: of each block's amount, and of those of the ways.

    `by_trip` begins anew at each reload. `least_now` is what other constraints ask of each sum in the current plan.
    """
    own = [amount if isinstance(amount, int) else 0 for amount in amounts]
    now = [max(0, *pair) for pair in zip(own, least_now or own, strict=True)]
    for way in (way for ways in cp.graph.current for way in ways):
        if (b := way.target) is not None and not (by_trip and way.reload):
            now[b] = max(now[b], own[b] + on_way(way) + (0 if way.origin is None else now[way.origin]))
    totals = [cp.number(max(0, amount), most, hint) for amount, hint in zip(own, now, strict=True)]
    for total, amount in zip(totals, amounts, strict=True):
        if not isinstance(amount, int):
            cp.model.add(amount <= total)
    for (a, b), ways in cp.graph.arcs.items():
        steps = [(on_way(way), cp.ways[way]) for way in ways if not (by_trip and way.reload)]
        if len(steps) == len(ways) > 1:
            least = min(step for step, _ in steps)
            steps = [(least, cp.follows[a, b]), *(pair for pair in steps if pair[0] > least)]
        for step, literal in steps:
            cp.model.add(totals[a] + (amounts[b] + step) <= totals[b]).only_enforce_if(literal)
    for (b, _), ways in cp.graph.departures.items():
        for way in filter(on_way, ways):
            cp.model.add(amounts[b] + on_way(way) <= totals[b]).only_enforce_if(cp.ways[way])
    return totals
