"""Checks of the arrivals, ends and quoted windows that a plan states."""

import math
from collections.abc import Iterator

from routesat.model.check.tour import Tour
from routesat.model.figures import figure


def stated_times(tour: Tour) -> Iterator[str]:
    """Arrivals and ends follow from the starts, so a plan may leave them out (NaN), but not misstate them."""
    for (visit, stop), leg in zip(tour.stops, tour.legs, strict=False):
        where = f"{tour.name}: visit {visit.id!r}"
        # A vehicle may wait on the way, so any arrival from the earliest up to the start is true.
        earliest, latest = min(leg.arrival, stop.start) if leg.cost else leg.arrival, max(leg.arrival, stop.start)
        if math.isfinite(earliest) and (
            stop.arrival < earliest - tour.tolerance or stop.arrival > latest + tour.tolerance
        ):
            yield f"{where} states an arrival at {figure(stop.arrival)}, but driving gives {figure(earliest)}"
        end = stop.start + visit.service
        if abs(stop.end - end) > tour.tolerance:
            yield f"{where} states an end at {figure(stop.end)}, but its service ends at {figure(end)}"


def stated_quotes(tour: Tour) -> Iterator[str]:
    promises = [(f"visit {visit.id!r}", visit.quote, stop.start, stop.quoted) for visit, stop in tour.stops]
    for what, quote, start, stated in [
        *promises,
        ("its return", tour.vehicle.quote, tour.route.back, tour.route.quoted),
    ]:
        if quote and stated and max(abs(stated[0] - start), abs(stated[1] - start - quote.width)) > tour.tolerance:
            yield f"{tour.name}: the window quoted for {what} must be {figure(start)} to {figure(start + quote.width)}"
