"""What a vehicle does besides visits: reloads and breaks."""

from collections.abc import Iterable
from typing import Any, Self

from pydantic import model_validator

from routesat.model.curves import Interval
from routesat.model.fields import ALWAYS, FrozenDict, Id, Location, NonNegative, Uses, Whole, Window, is_list
from routesat.model.figures import tolerance
from routesat.model.record import PlacedError, Record


def one_kind_of_window(data: dict[str, Any]) -> dict[str, Any]:
    """Refuse `window` beside `windows`, and an empty `windows`."""
    if data.get("windows") is None:
        data.pop("windows", None)
    elif data.get("window") is not None:
        raise PlacedError(("windows",), "found beside 'window'; give only one of the two")
    elif is_list(data["windows"]) and len(data["windows"]) == 0:
        raise PlacedError(("windows",), "the list is empty; give at least one [earliest, latest]")
    return data


class Reloads(Record):
    """Where a vehicle may unload its pickups and load the demands of another trip, at most `max` times."""

    at: tuple[Location, ...]
    service: NonNegative = 0.0
    max: Whole | None = None
    uses: Uses = FrozenDict()  # held during each reload

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        if not self.at:
            raise PlacedError(("at",), "the list is empty; give at least one location")
        return self


class Break(Record):
    """A rest that starts within a window, anywhere. It is off the clock if it fits before or after the route."""

    id: Id
    duration: NonNegative
    window: Window = ALWAYS
    windows: tuple[Window, ...] = ()  # instead of `window`: any one of these

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return one_kind_of_window(data)

    @property
    def spans(self) -> list[Interval]:
        """When it may start, in order."""
        return sorted(self.windows or (self.window,))

    @property
    def earliest_end(self) -> float:
        """A vehicle that departs then or later has had it."""
        return self.spans[0][0] + self.duration

    @property
    def latest_start(self) -> float:
        """A vehicle that is back by then needs none."""
        return max(closes for _, closes in self.spans)


def arrival_after(unbroken: float, breaks: Iterable[Interval]) -> float:
    """When a drive ends that would end at `unbroken`, given the start and end of each break on its leg, in order."""
    arrival = unbroken
    for start, end in breaks:
        if start < arrival - tolerance(start):
            arrival += end - start
    return arrival
