"""The objects of VROOM's input, and the check of each value."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from routesat.model import fields
from routesat.model.errors import shown
from routesat.model.fields import Point, Positive, Text, Whole
from routesat.model.record import PlacedError, Record
from routesat.model.travel import Matrix

TICKS = 100  # in a second: a speed factor makes times this fine
Span = tuple[int, float]


def _id(value: Any) -> int:
    """Ids and skills take all of 64 bits, which is more than a float holds."""
    return value if type(value) is int and value >= 0 else fields.whole(value)


def _span(value: Any) -> Span:
    if not fields.is_list(value) or len(value) != 2:
        raise ValueError(f"found {shown(value)}; give [start, end] in seconds")
    opens, closes = map(fields.whole, value)
    if closes < opens:
        raise ValueError(f"ends at {closes}, before it starts at {opens}; give [start, end]")
    return opens, closes


def _spans(value: Any) -> tuple[Span, ...]:
    if not fields.is_list(value) or not value or not all(map(fields.is_list, value)):
        raise ValueError(f"found {shown(value)}; give at least one window, as [[start, end], ...]")
    return tuple(sorted(map(_span, value)))


Id = Annotated[int, PlainValidator(_id)]
Windows = Annotated[tuple[Span, ...], PlainValidator(_spans)]
Amount = tuple[Whole, ...]
ALWAYS: Span = (0, math.inf)


class Entry(Record):
    """Unknown keys are passed over, as VROOM does, and null is an absent key."""

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in data.items() if key in cls.model_fields and value is not None}

    def unknown_keys(self, data: Mapping[str, Any], path: str = "") -> Iterator[str]:
        """Those of the `data` that it was made from, at any depth."""
        for key, given in data.items():
            if key not in type(self).model_fields:
                yield path + key
            elif isinstance(value := getattr(self, key), Entry):
                yield from value.unknown_keys(given or {}, f"{path}{key}.")
            elif isinstance(value, tuple | dict) and given:
                for k in value if isinstance(value, dict) else range(len(value)):
                    if isinstance(value[k], Entry):
                        yield from value[k].unknown_keys(given[k], f"{path}{key}.")


def _refuse(entry: Entry, key: str, advice: str) -> None:
    if getattr(entry, key) is not None:
        raise PlacedError((key,), f"this key is not supported; {advice}")


class Stop(Entry):
    """A pickup or a delivery, and what a job has in common with them."""

    id: Id
    description: Text | None = None
    location: Point | None = None
    location_index: Whole | None = None
    setup: Whole = 0
    service: Whole = 0
    setup_per_type: dict[str, Whole] = {}  # noqa: RUF012 (pydantic copies it)
    service_per_type: dict[str, Whole] = {}  # noqa: RUF012
    time_windows: Windows = (ALWAYS,)


class Request(Entry):
    amount: Amount | None = None
    skills: tuple[Id, ...] = ()
    priority: Whole = 0

    @model_validator(mode="after")
    def _check_priority(self) -> Self:
        if self.priority > 100:
            raise PlacedError(("priority",), f"found {self.priority}; give 0 to 100")
        return self


class Job(Stop, Request):
    delivery: Amount | None = None
    pickup: Amount | None = None


class Shipment(Request):
    pickup: Stop
    delivery: Stop


class Costs(Entry):
    fixed: Whole = 0
    per_hour: Whole = 3600
    per_task_hour: Whole = 0
    per_km: Whole = 0


class BreakStep(Entry):
    id: Id
    time_windows: Windows = (ALWAYS,)
    service: Whole = 0
    description: Text | None = None
    max_load: Any = None

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        _refuse(self, "max_load", "remove it, and the break may be taken with any load")
        return self


class Step(Entry):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None
    service_at: Any = None
    service_after: Any = None
    service_before: Any = None

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        for key in ("service_at", "service_after", "service_before"):
            _refuse(self, key, "it belongs to VROOM's plan mode, so give the task a time window instead")
        return self


class Vehicle(Entry):
    id: Id
    profile: fields.Id = "car"
    description: Text | None = None
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: Amount = ()
    costs: Costs = Costs()
    skills: tuple[Id, ...] = ()
    type: Text | None = None
    time_window: Annotated[Span, PlainValidator(_span)] = ALWAYS
    breaks: tuple[BreakStep, ...] = ()
    speed_factor: Positive = 1.0
    max_tasks: Whole | None = None
    max_travel_time: Whole | None = None
    max_distance: Whole | None = None
    steps: tuple[Step, ...] = ()

    @property
    def pace(self) -> int:
        """The ticks that it takes for a second of the matrix."""
        return math.floor(1 / self.speed_factor * TICKS + 0.5)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.speed_factor > 5:
            raise PlacedError(("speed_factor",), f"found {shown(self.speed_factor)}; give at most 5")
        if (self.start, self.start_index, self.end, self.end_index) == (None,) * 4:
            raise PlacedError((), "has neither a start nor an end; give at least one")
        return self


class Matrices(Entry):
    durations: Matrix = None
    distances: Matrix = None
    costs: Any = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse(self, "costs", "give the vehicles 'costs' per hour and per km instead")
        if self.distances is not None and self.durations is None:
            raise PlacedError(("distances",), "needs 'durations' beside it; add them")
        for key in ("durations", "distances"):
            if (matrix := getattr(self, key)) is not None and len(cells := np.argwhere(matrix != np.floor(matrix))):
                row, column = map(int, cells[0])
                raise PlacedError((key, row, column), f"found {shown(matrix[row, column])}; give a whole number")
        return self


class Input(Entry):
    vehicles: tuple[Vehicle, ...]
    jobs: tuple[Job, ...] = ()
    shipments: tuple[Shipment, ...] = ()
    matrices: dict[str, Matrices] = {}  # noqa: RUF012
    matrix: Matrix = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.vehicles:
            raise PlacedError(("vehicles",), "the list is empty; add at least one vehicle")
        if self.matrix is not None and self.matrices:
            raise PlacedError(("matrix",), "found beside 'matrices'; give only one of the two")
        return self
