"""Distance and driving time between two locations."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from routesat.model import fields
from routesat.model.errors import shown
from routesat.model.fields import Location, Point, Positive
from routesat.model.limits import MAX_NUMBER
from routesat.model.record import PlacedError, Record

EARTH_RADIUS_KM = 6371.0088
Rounding = Literal["none", "dimacs", "nearest"]


def rounded(distance: float, rounding: str) -> float:
    if rounding == "dimacs":
        return math.floor(10 * distance + 1e-9) / 10
    return float(math.floor(distance + 0.5)) if rounding == "nearest" else distance


def _great_circle(a: tuple[float, float], b: tuple[float, float]) -> float:
    east, north = math.radians(b[0]) - math.radians(a[0]), math.radians(b[1]) - math.radians(a[1])
    narrowing = math.cos(math.radians(a[1])) * math.cos(math.radians(b[1]))
    half_chord = math.sqrt(math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2)
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, half_chord))


def _matrix_row(row: Any, index: int) -> np.ndarray:
    """One row as floats, with infinity for no road: null, or a number past the limit.

    Only a faulty row is walked entry by entry.
    """
    if isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "fiu":
        types: set[type] = {float}
    else:
        types = set(map(type, row))
    if types <= {int, float, type(None)}:
        try:
            entries = [math.inf if entry is None else entry for entry in row] if type(None) in types else row
            values = np.asarray(entries, dtype=np.float64)
            if (values >= 0).all():
                return np.where(values > MAX_NUMBER, math.inf, values)
        except OverflowError:
            pass
    return np.array([_matrix_entry(entry, index, column) for column, entry in enumerate(row)])


def _matrix_entry(entry: Any, row: int, column: int) -> float:
    if entry is None or (fields.is_number(entry) and entry > MAX_NUMBER):
        return math.inf
    try:
        return fields.non_negative(entry.item() if isinstance(entry, np.generic) else entry)
    except ValueError as error:
        raise PlacedError((row, column), f"{error}, or null for no road") from None


def _matrix(rows: Any) -> np.ndarray | None:
    if rows is None:
        return None
    if not fields.is_list(rows) or len(rows) == 0:
        raise ValueError(f"found {shown(rows)}; give a square matrix as a list of rows")
    size = len(rows)
    for index, row in enumerate(rows):
        if not fields.is_list(row) or len(row) != size:
            found = f"{len(row)} entries" if fields.is_list(row) else shown(row)
            raise PlacedError((index,), f"found {found}; the matrix has {size} rows, so give each row {size} entries")
    matrix = np.empty((size, size))
    for index, row in enumerate(rows):
        matrix[index] = _matrix_row(row, index)
    return matrix


Matrix = Annotated[
    np.ndarray | None,
    PlainValidator(_matrix, json_schema_input_type=list[list[Annotated[float, Field(ge=0)] | None]] | None),
]


class Travel(Record):
    """A metric on coordinates, or read-only matrices in which infinity means no road."""

    metric: Literal["euclidean", "haversine"] = "euclidean"
    rounding: Rounding = "none"
    speed: Positive = 1.0
    distance: Matrix = None
    duration: Matrix = None
    coordinates: tuple[Point, ...] | None = None

    def trip(self, a: Location, b: Location | None) -> tuple[float, float]:
        """Distance and driving time from `a` to `b`; both are infinite where there is no road.

        None is the end of an open route, which is wherever the vehicle is.
        """
        if b is None:
            return 0.0, 0.0
        if self.distance is not None and self.duration is not None:
            assert not isinstance(a, tuple) and not isinstance(b, tuple)
            return float(self.distance[a, b]), float(self.duration[a, b])
        assert isinstance(a, tuple) and isinstance(b, tuple)
        length = rounded(_great_circle(a, b) if self.metric == "haversine" else math.dist(a, b), self.rounding)
        return length, length / self.speed

    def location_fault(self, location: Location) -> str | None:
        """Why `location` is not valid in this travel model, or None if it is."""
        if self.distance is not None:
            if isinstance(location, int) and location < len(self.distance):
                return None
            last = len(self.distance) - 1
            return f"found {fields.plain(location)}; give a row number of the distance matrix, from 0 to {last}"
        if isinstance(location, int):
            return f"found the row number {location} but no matrix; give [x, y], or add travel.distance"
        if self.metric == "haversine" and abs(location[1]) > 90:
            return f"latitude {shown(location[1])} is beyond 90; give [longitude, latitude] in degrees"
        if self.metric == "haversine" and abs(location[0]) > 360:
            return f"longitude {shown(location[0])} is beyond 360; give [longitude, latitude] in degrees"
        return None

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        if self.duration is self.distance:
            data.pop("duration", None)
        return data

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Travel) and all(
            np.array_equal(getattr(self, key), getattr(other, key)) for key in type(self).model_fields
        )

    def __hash__(self) -> int:
        return hash((self.metric, self.rounding, self.speed))

    @model_validator(mode="after")
    def _settle_matrices(self) -> Self:
        distance, duration = self.distance, self.duration
        if distance is None:
            for key in ("duration", "coordinates"):
                if getattr(self, key) is not None:
                    raise PlacedError((key,), "needs a 'distance' matrix beside it; add one or remove this key")
            return self
        for key in ("metric", "rounding", "speed"):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise PlacedError((key,), f"{shown(getattr(self, key))} has no effect on a matrix; remove this key")
        for key in ("duration", "coordinates"):
            rows = getattr(self, key)
            if rows is not None and len(rows) != len(distance):
                raise PlacedError((key,), f"found {len(rows)} rows; give {len(distance)}, as 'distance' has")
        # Pydantic runs this again on a finished Travel that is placed in a Problem.
        if not distance.flags.writeable:
            return self
        if duration is not None:
            no_road = np.isinf(distance) | np.isinf(duration)
            distance[no_road] = duration[no_road] = math.inf
        if duration is None or np.array_equal(distance, duration):
            duration = self.__dict__["duration"] = distance
        distance.flags.writeable = duration.flags.writeable = False
        return self
