"""Checks of the arrivals, ends, loads, distances and quoted windows that a plan states."""

import math
from collections.abc import Iterator

from routesat.model.check.measured import MeasuredRoute, named
from routesat.model.figures import figure


def stated_times(route: MeasuredRoute, now: float | None) -> Iterator[str]:
    """Arrivals and ends follow from the starts, so a plan may leave them out (NaN), but not misstate them.

    In a plan that was made at `now`, a leg that had begun by then may have been quicker, and its stop longer.
    """
    for (visit, stop), leg in zip(route.stops, route.legs, strict=False):
        where = f"{route.name}: {named(visit)}"
        # A vehicle may wait on the way, so any arrival from the end of the drive up to the start is true.
        driven, has_begun = leg.end_of(leg.driving), now is not None and leg.began < now
        earliest, latest = min(driven, stop.start) if leg.cost or has_begun else driven, max(leg.arrival, stop.start)
        if math.isfinite(earliest) and (
            stop.arrival < earliest - route.tolerance or stop.arrival > latest + route.tolerance
        ):
            yield f"{where} states an arrival at {figure(stop.arrival)}, but driving gives {figure(earliest)}"
        end = stop.start + route.vehicle.service_time(visit)
        is_overrun = has_begun and stop.end > end
        if abs(stop.end - end) > route.tolerance and not is_overrun:
            yield f"{where} states an end at {figure(stop.end)}, but its service ends at {figure(end)}"
    stated_ends = {rest.id: rest.end for rest in route.stated.breaks}
    for rest in route.breaks:
        if abs((stated := stated_ends[rest.rule.id]) - rest.end) > route.tolerance:
            where = f"{route.name}: the break {rest.rule.id!r}"
            yield f"{where} states an end at {figure(stated)}, but it ends at {figure(rest.end)}"


def stated_amounts(route: MeasuredRoute) -> Iterator[str]:
    stated = route.stated.distance
    if stated is not None and route.distance < math.inf and not same_figure(stated, route.distance):
        yield f"{route.name} states a distance of {figure(stated)}, but drives {figure(route.distance)}"
    loads = [load for trip in route.trips for load in trip][1:]
    for (visit, stop), load in zip(route.stops, loads, strict=True):
        if (
            stop.load is not None
            and load
            and (len(stop.load) != len(load) or not all(map(same_figure, stop.load, load)))
        ):
            said, held = (", ".join(map(figure, amounts)) for amounts in (stop.load, load))
            yield f"{route.name}: {named(visit)} states a load of {said}, but {held} is on board after it"


def same_figure(stated: float, computed: float) -> bool:
    """Loose enough for one that was rounded in a file, or summed in another order."""
    return math.isclose(stated, computed, rel_tol=1e-7, abs_tol=1e-3)


def stated_quotes(route: MeasuredRoute) -> Iterator[str]:
    promises = [(f"visit {visit.id!r}", visit.quote, stop.start, stop.quoted) for visit, stop in route.stops]
    for what, quote, start, stated in [
        *promises,
        ("its return", route.vehicle.quote, route.stated.back, route.stated.quoted),
    ]:
        if quote and stated and max(abs(stated[0] - start), abs(stated[1] - start - quote.width)) > route.tolerance:
            yield f"{route.name}: the window quoted for {what} must be {figure(start)} to {figure(start + quote.width)}"
