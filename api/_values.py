"""From the values that a DataFrame holds to the JSON form, which stays strict.

A value that is not understood here is passed on as it is, and its record says what is wrong with it.
"""

import datetime
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from routesat.io.sheets import cells, times
from routesat.io.sheets.values import MINUTE, entries, is_missing, is_pandas, native, since_midnight, text_of
from routesat.model.balance import Balance
from routesat.model.curves import Convex, Piecewise, Quadratic, Rush, SoftWindow
from routesat.model.dependencies import Gap, Group, OneOf, Shipment
from routesat.model.drivers import Break, Reloads
from routesat.model.errors import shown
from routesat.model.fields import is_number
from routesat.model.legs import LegCosts, LegPair
from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.quotes import Disruption, Quote, Scenario
from routesat.model.record import PlacedError, Record
from routesat.model.resources import Loading, Resource

Convert = Callable[[Any], Any]
_BARE = re.compile(r"\s*[-+]?[\d.,]+(e[-+]?\d+)?\s*")  # a number in quotes, which names no unit
_CELLS = cells.Cells(".")
_TIMES = times.Times(_CELLS, clock=True, days={}, plain=None)


class _Dated(NamedTuple):
    """A time whose number is not known until the first day is."""

    day: int
    minutes: float


class Scale(NamedTuple):
    """What the times of a model have in common."""

    clock: bool = False  # whether any has named a time of day or a unit of time
    first_day: int | None = None
    offset: datetime.timedelta | None = None  # from UTC


class Values:
    """Converts the parts of one model."""

    def __init__(self, scale: Scale | None = None) -> None:
        self.scale = scale or Scale()
        moment, length, window = self._moment, self._length, self._window
        windows = self._windows
        curves = (Quadratic, SoftWindow, Piecewise, Convex, Rush)
        curve = _keys(*curves, target=moment, window=window, points=_each(_first(moment)))
        leg_cost = _keys(*curves, target=length, window=_each(length), points=_each(_first(length)))
        quote = _keys(Quote, width=length)
        shared: dict[str, Convert] = {"id": _id, "skills": _skills, "quote": quote}
        vehicle = _keys(
            Vehicle,
            **shared,
            **dict.fromkeys(("max_duration", "max_driving"), length),
            shift=window,
            depart_by=moment,
            return_cost=curve,
            profile=_id,
            reloads=_keys(Reloads, service=length, uses=_uses),
            loading=_keys(Loading, duration=length, uses=_uses),
            breaks=_each(_keys(Break, id=_id, duration=length, window=window, windows=windows)),
        )
        visit = _keys(
            Visit,
            **shared,
            **dict.fromkeys(("service", "setup"), length),
            **dict.fromkeys(("demand", "pickup"), _loads),
            window=window,
            windows=windows,
            release=moment,
            start_cost=curve,
            extra=_extra,
            service_by=_by_name(length),
            uses=_uses,
        )
        dependency = _keys(
            *(Gap, Group, OneOf, Shipment),
            **dict.fromkeys(("min", "max", "max_ride"), length),
            **dict.fromkeys(("first", "then"), _id),
            visits=_each(_id),
            amount=_loads,
        )
        travel = _keys(Travel, distance=_matrix, duration=self._durations, coordinates=_table)
        pair = _keys(LegPair, **dict.fromkeys(("from", "to"), _id), cost=leg_cost)
        resource = _keys(Resource, id=_id)
        self.parts = {"vehicles": vehicle, "visits": visit, "dependencies": dependency, "resources": resource}
        self.problem = _keys(
            Problem,
            travel=travel,
            profiles=_by_name(travel),
            **{key: _each(part) for key, part in self.parts.items()},
            leg_costs=_keys(LegCosts, default=leg_cost, pairs=_each(pair)),
            disruption=_keys(Disruption, scenarios=_each(_keys(Scenario, fixed=length))),
            balance_cost=_keys(Balance),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy makes its own converters, which are bound to it."""
        return Values, (self.scale,)

    def numbered(self, data: Any) -> Any:
        """Converted `data`, with its dated times in minutes after the midnight that begins the first day so far."""
        if self.scale.first_day is None:
            return data
        if isinstance(data, _Dated):
            return times.DAY * (data.day - self.scale.first_day) + data.minutes
        if isinstance(data, dict):
            return {key: self.numbered(value) for key, value in data.items()}
        return list(map(self.numbered, data)) if isinstance(data, list) else data

    def _note(self, **found: Any) -> None:
        self.scale = self.scale._replace(**found)

    def _length(self, value: Any) -> Any:
        if type(value) is int:
            return value
        if isinstance(value := _single(value), datetime.time):  # as a workbook gives 0:45
            value = since_midnight(value)
        if isinstance(value, datetime.timedelta):
            self._note(clock=True)
            return value / MINUTE
        if isinstance(value, str) and not _BARE.fullmatch(value):
            self._note(clock=True)
            return _CELLS.duration(value.strip())
        return value

    def _moment(self, value: Any) -> Any:
        if type(value) in (int, float):
            return _single(value)
        if isinstance(value := _single(value), str) and not _BARE.fullmatch(value):
            value = _parsed(value.strip())
            self._note(clock=True)
        if isinstance(value, datetime.datetime | datetime.time):
            self._check_zone(value)
        if isinstance(value, datetime.datetime):
            self._note(clock=True)
            minutes = since_midnight(value) / MINUTE
            if value.date() == times.NO_DATE:
                return minutes
            self._note(first_day=min(value.toordinal(), self.scale.first_day or value.toordinal()))
            return _Dated(value.toordinal(), minutes)
        if isinstance(value, datetime.date):
            raise ValueError(f"{value} is a date, and a time of day is needed; add one, such as 17:00")
        return self._length(value)

    def _check_zone(self, value: datetime.datetime | datetime.time) -> None:
        if (offset := value.utcoffset()) is None:
            return
        if self.scale.offset not in (None, offset):
            zones = " and ".join(
                str(datetime.timezone(each)) for each in (self.scale.offset, offset) if each is not None
            )
            raise ValueError(f"the times are in different time zones, {zones}; give all in local time")
        self._note(offset=offset)

    def _window(self, value: Any) -> Any:
        if isinstance(value, str):
            if len(found := times.ranges(value)) != 1 or len(found[0]) != 2:
                raise ValueError(f"found {shown(value)}; give [earliest, latest], or one window such as '8:00-12:00'")
            if any(map(times.is_clock, found[0])) and not any(map(times.has_date, found[0])):
                self._note(clock=True)
                return times.across_midnight(_TIMES.window(found[0][0], found[0][1]))
            value = [end or None for end in found[0]]
        if (given := entries(value)) is None or len(given) != 2:
            return value
        opens, closes = span = list(map(self._moment, given))
        if is_number(closes) and not is_number(native(given[1])):  # a time of day, which may be after midnight
            if isinstance(opens, _Dated):
                return [opens, _Dated(opens.day, times.across_midnight([opens.minutes, closes])[1] or 0.0)]
            return times.across_midnight(span) if opens is None or (is_number(opens) and opens != closes) else span
        return span

    def _windows(self, value: Any) -> Any:
        """A window of NaN is a pair of empty columns. One of None is any time, as in JSON."""
        if isinstance(value, str):
            value = [" to ".join(ends).strip() for ends in times.ranges(value)]
        if not (given := entries(value)):
            return value
        kept = [part for part in given if not _is_blank(part) or all(end is None for end in entries(part) or [part])]
        return _each(self._window)(kept) or None

    def _durations(self, value: Any) -> Any:
        if isinstance(value := _table(value), np.ndarray) and value.dtype.kind == "m":
            self._note(clock=True)
            value = value / np.timedelta64(1, "m")
        return _matrix(value, self._length)


def _parsed(text: str) -> datetime.datetime | float:
    if not times.has_date(text):
        return _TIMES.moment(text)
    try:
        return datetime.datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"found {shown(text)}; write a date and time as in 2026-03-02 08:30") from None


def _single(value: Any) -> Any:
    if type(value) is float:
        return value if value == value else None
    return value if type(value) in (int, str) else None if is_missing(value) else native(value)


def _plain(value: Any) -> Any:
    if type(value) in (int, float, str):
        return value
    return native(value) if (parts := entries(value)) is None else list(map(_plain, parts))


def _is_blank(value: Any) -> bool:
    """Missing, or a list of nothing else, as two empty columns give."""
    if type(value) in (int, float, str):
        return bool(value != value or value == "")
    return is_missing(value) or (bool(parts := entries(value)) and all(map(is_missing, parts or ())))


def _id(value: Any) -> Any:
    value = _single(value)
    return str(int(value)) if is_number(value) and value % 1 == 0 else value


def _skills(value: Any) -> Any:
    if isinstance(value, str):
        return cells.names(value)
    return [_id(each) for each in parts if not is_missing(each)] if (parts := entries(value)) is not None else value


def _uses(value: Any) -> Any:
    """Amounts by id, of which a missing one is none. An id alone, or a list of ids, holds one of each."""
    if isinstance(value, Mapping) or is_pandas(value, "Series"):
        return {_id(name): native(amount) for name, amount in value.items() if not is_missing(amount)}
    parts = entries(value)
    ids = [_id(each) for each in ([value] if parts is None else parts) if not is_missing(each)]
    return Counter(ids) if all(isinstance(each, str) for each in ids) else value


def _loads(value: Any) -> Any:
    if type(value) in (int, float):
        return value
    return _each(lambda amount: 0 if is_missing(amount) else native(amount))(value)


def _extra(value: Any) -> Any:
    if not isinstance(value, Mapping) and not is_pandas(value, "Series"):
        return value
    kept = ((title, cell) for title, cell in value.items() if not is_missing(cell))
    return {_id(title): cell if isinstance(cell, Collection) else text_of(cell) for title, cell in kept}


def _table(value: Any) -> Any:
    """A frame as an array. Where its columns are its rows in another order, they are put into the same."""
    if not is_pandas(value, "DataFrame"):
        return value
    if value.columns.is_unique and len(value) == len(titles := list(map(text_of, value.columns))):
        labels = list(map(text_of, value.index))
        if set(labels) == set(titles):
            position = {title: k for k, title in enumerate(titles)}
            value = value.iloc[:, [position[label] for label in labels]]
    return value.to_numpy()


def _matrix(value: Any, convert: Convert = _single) -> Any:
    """A missing entry is no road, but a place is at no distance from itself."""
    if (rows := entries(value := _table(value))) is None:
        return value
    return [_at(k, partial(_matrix_row, position=k, convert=convert), row) for k, row in enumerate(rows)]


def _matrix_row(row: Any, position: int, convert: Convert) -> Any:
    if isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "fiu":
        if not (gaps := np.isnan(row)).any():
            return row
        return np.where(gaps, np.where(np.arange(len(row)) == position, 0.0, math.inf), row)
    if (given := entries(row)) is None:
        return row
    if set(map(type, given)) <= {int, float, type(None)} and not any(entry != entry for entry in given):
        return given
    return [0 if k == position and is_missing(entry) else convert(entry) for k, entry in enumerate(given)]


def _at(step: str | int, convert: Convert, value: Any) -> Any:
    try:
        return convert(value)
    except PlacedError as error:
        raise PlacedError((step, *error.path), error.cause) from None
    except ValueError as error:
        raise PlacedError((step,), str(error)) from None


def _each(convert: Convert) -> Convert:
    def each(value: Any) -> Any:
        if (parts := entries(value)) is None:
            return native(value)
        return [_at(k, convert, part) for k, part in enumerate(parts)]

    return each


def _first(convert: Convert) -> Convert:
    """For a point of a curve: a time and a cost."""
    return lambda value: [convert(parts[0]), *map(native, parts[1:])] if (parts := entries(value)) else value


def _by_name(convert: Convert) -> Convert:
    def by_name(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        return {_id(name): _at(str(name), convert, part) for name, part in value.items()}

    return by_name


def _keys(*records: type[Record], **converters: Convert) -> Convert:
    """For the keys of one of these records. An optional key whose value is missing is left out."""
    fields = {field.alias or key: field for record in records for key, field in record.model_fields.items()}
    optional = {key for key, field in fields.items() if not field.is_required()}

    def convert(data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        result = {}
        for key, value in data.items():
            if key not in fields:
                result[key] = value
            elif not (_is_blank(value) and (key in optional or (key == "end" and value is not None))):
                result[key] = _at(key, converters.get(key, _plain), value)
        return result

    return convert
