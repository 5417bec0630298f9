"""A visit: a place to serve, and when."""

from typing import Any

from routesat.model.curves import AnyCurve, Curve, Interval
from routesat.model.drivers import one_kind_of_window
from routesat.model.extra import NO_LABELS, Extra
from routesat.model.fields import (
    ALWAYS,
    Amounts,
    FrozenDict,
    Id,
    Location,
    Names,
    NonNegative,
    Number,
    TimesByVehicle,
    Uses,
    Window,
    with_bare_amounts,
)
from routesat.model.quotes import Quote
from routesat.model.record import Record


class Visit(Record):
    """A place to serve. `window` bounds the start of service, and an empty `demand` is no load."""

    id: Id
    location: Location
    demand: Amounts = ()
    service: NonNegative = 0.0  # the usual time; `Vehicle.service_time` gives the time that a vehicle takes
    window: Window = ALWAYS
    skills: Names = ()
    start_cost: Curve = None
    quote: Quote | None = None
    windows: tuple[Window, ...] = ()  # instead of `window`: any one of these
    skip_cost: NonNegative | None = None
    pickup: Amounts = ()  # carried from here to the end of the trip
    release: Number | None = None  # its trip begins no earlier
    setup: NonNegative = 0.0  # added to the leg that leads here from another location
    extra: Extra = NO_LABELS
    service_by: TimesByVehicle = FrozenDict()  # for these vehicles, in place of `service` and their `service_factor`
    uses: Uses = FrozenDict()  # the resources that are held during its service

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return one_kind_of_window(data)

    @property
    def is_reload(self) -> bool:
        """See `Vehicle.reload_stop`."""
        return not self.id

    @property
    def spans(self) -> list[Interval]:
        """When it may start: its windows in order and joined, less the times that its curve forbids."""
        if not self.windows and self.start_cost is None:
            return [self.window]
        spans: list[Interval] = []
        for opens, closes in sorted(within(window, self.start_cost) for window in self.windows or (self.window,)):
            if spans and opens <= spans[-1][1]:
                spans[-1] = spans[-1][0], max(closes, spans[-1][1])
            elif opens <= closes:
                spans.append((opens, closes))
        return spans

    @property
    def allowed(self) -> Interval:
        """From the first such time to the last. It is empty if there is none."""
        spans = self.spans
        return (spans[0][0], spans[-1][1]) if spans else (1.0, 0.0)

    def to_dict(self) -> dict[str, Any]:
        return with_bare_amounts(super().to_dict(), "demand", "pickup")


def within(window: Interval, curve: AnyCurve | None) -> Interval:
    """The part of a window that a curve allows."""
    return (max(window[0], curve.allowed[0]), min(window[1], curve.allowed[1])) if curve else window
