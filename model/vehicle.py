"""A type of vehicle: its shift, its limits and its costs."""

import math
from typing import Annotated, Any, Self

from pydantic import model_validator

from routesat.model.curves import Curve, Interval
from routesat.model.drivers import Break, Reloads
from routesat.model.errors import shown
from routesat.model.fields import (
    ALWAYS,
    ONLY_RESTRICTS,
    Amounts,
    Count,
    CountLimit,
    Id,
    Limit,
    Location,
    Names,
    NonNegative,
    Number,
    Positive,
    Window,
    with_bare_amounts,
)
from routesat.model.quotes import Quote
from routesat.model.record import PlacedError, Record
from routesat.model.resources import Loading
from routesat.model.visit import Visit, within


class Vehicle(Record):
    """A type of vehicle, of which there are `count`. An empty `capacity` is no limit."""

    id: Id
    count: Count = 1
    start: Location | None  # None: the route begins at its first visit
    end: Location | None  # None is an open route
    shift: Window = ALWAYS
    capacity: Amounts = ()
    skills: Names = ()
    fixed_cost: NonNegative = 0.0
    distance_cost: NonNegative = 1.0
    max_duration: Limit = None
    max_distance: Limit = None
    max_visits: CountLimit = None
    depart_by: Number | None = None
    overload_cost: NonNegative | None = None
    overtime_cost: NonNegative | None = None
    return_cost: Curve = None
    quote: Quote | None = None
    profile: Id | None = None  # a key of the problem's `profiles`; None is its `travel`
    speed_factor: Positive = 1.0
    driving_cost: NonNegative = 0.0
    duration_cost: NonNegative = 0.0
    max_driving: Limit = None
    reloads: Reloads | None = None
    breaks: tuple[Break, ...] = ()
    service_factor: Positive = 1.0  # multiplies the service times of its visits, but not of its reloads
    loading: Annotated[Loading | None, ONLY_RESTRICTS] = None

    @property
    def loading_time(self) -> float:
        """From its departure to the start of its first drive."""
        return self.loading.duration if self.loading else 0.0

    def service_time(self, stop: Visit | None) -> float:
        """How long this vehicle works at a visit or a reload. None is its start, where it loads."""
        if stop is None:
            return self.loading_time
        return stop.service if stop.is_reload else stop.service_by.get(self.id, stop.service * self.service_factor)

    @property
    def reload_places(self) -> tuple[Location, ...]:
        """Where it may reload, if it may at all."""
        return self.reloads.at if self.reloads and self.reloads.max != 0 else ()

    def reload_stop(self, place: int) -> Visit:
        """A reload at this position in `reloads.at`, as a visit with no id and no window."""
        assert self.reloads
        reloads, always = self.reloads, (-math.inf, math.inf)
        return Visit.model_construct(
            id="", location=reloads.at[place], service=reloads.service, window=always, uses=reloads.uses
        )

    def has_reload(self, place: int) -> bool:
        return self.reloads is not None and 0 <= place < len(self.reloads.at)

    @property
    def load_limit(self) -> tuple[float, ...]:
        """Its capacity, if that is a hard limit."""
        return self.capacity if self.overload_cost is None else ()

    @property
    def returns(self) -> Interval:
        """When it may be back. It may be empty."""
        latest = self.shift[1] if self.overtime_cost is None else math.inf
        if self.depart_by is not None and self.max_duration is not None:
            latest = min(latest, self.depart_by + self.max_duration)
        return within((self.shift[0], latest), self.return_cost)

    @property
    def can_return(self) -> bool:
        return self.returns[0] <= self.returns[1]

    @property
    def departs(self) -> Interval:
        latest = min(self.returns[1], math.inf if self.depart_by is None else self.depart_by)
        long_before = self.max_duration is not None and self.can_return
        earliest = max(self.shift[0], self.returns[0] - (self.max_duration or 0.0)) if long_before else self.shift[0]
        return earliest, max(earliest, latest)

    @model_validator(mode="after")
    def _check_departure(self) -> Self:
        if self.depart_by is not None and self.depart_by < self.shift[0]:
            cause = f"{shown(self.depart_by)} is before the shift begins at {shown(self.shift[0])}; give a later time"
            raise PlacedError(("depart_by",), cause)
        return self

    @model_validator(mode="after")
    def _check_breaks(self) -> Self:
        ids = [rest.id for rest in self.breaks]
        for index, name in enumerate(ids):
            if name in ids[:index]:
                raise PlacedError(("breaks", index, "id"), f"{shown(name)} is repeated; give each its own id")
        return self

    def to_dict(self) -> dict[str, Any]:
        data = with_bare_amounts(super().to_dict(), "capacity")
        if self.end == self.start:
            del data["end"]
        elif self.end is None:
            data["end"] = None
        return data

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "start" in data:
            data.setdefault("end", data["start"])
        return data
