"""What a sheet of visits does not say: the fleet, the speed, and further sheets."""

import datetime
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeGuard

from routesat.io.sheets import breaks, times, units
from routesat.io.sheets.cells import Cells, has_time_unit
from routesat.io.sheets.frames import Frame, is_frame
from routesat.io.sheets.headings import Columns
from routesat.io.sheets.notes import Notes
from routesat.io.sheets.units import Unit
from routesat.io.sheets.values import entries, text_of
from routesat.io.source import PathLike
from routesat.model import fields
from routesat.model.errors import InputError, shown

Length = float | str | datetime.timedelta  # of time
Several = str | Sequence[Length | datetime.time | datetime.datetime | None]  # as a list, or as typed on a command line
Sheet = PathLike | Frame
Matrices = Sheet | Sequence[Sheet] | Mapping[str, Frame]  # A key is read like the title of a workbook's sheet.
_CELLS = Cells(".")


@dataclass(frozen=True)
class SheetOptions:
    vehicles: int | Sheet | None = None
    capacity: float | Several | None = None
    depot: Several | None = None
    shift: Several | None = None
    speed: float | None = None
    dependencies: Sheet | None = None
    delays: Sheet | None = None
    matrix: Matrices | None = None
    columns: Columns | None = None
    breaks: str | Sequence[Several] | None = None
    reloads: bool = False
    max_reloads: int | None = None
    reload_time: Length | None = None
    max_distance: float | str | None = None
    max_duration: Length | None = None
    max_driving: Length | None = None
    max_visits: int | None = None
    driving_cost: float | str | None = None
    duration_cost: float | str | None = None
    open_start: bool = False
    open_end: bool = False
    resources: Sheet | None = None
    loading_time: Length | None = None
    docks: int | None = None

    def __post_init__(self) -> None:
        sheets = [(option, getattr(self, option)) for option in ("dependencies", "delays", "resources")]
        for option, sheet in sheets + [("matrix", sheet) for _, sheet in self.matrices]:
            if sheet is not None and not _is_sheet(sheet):
                raise InputError(f"{option}: found a {type(sheet).__name__}; give a path or a pandas DataFrame")

    def __bool__(self) -> bool:
        return any(value is not None and value is not False for value in vars(self).values())

    @property
    def files(self) -> dict[str, Sheet]:
        given = {kind: getattr(self, kind) for kind in ("vehicles", "dependencies", "delays", "resources")}
        sheets = {kind: sheet for kind, sheet in given.items() if _is_sheet(sheet)}
        return {kind: sheet for kind, sheet in sheets.items() if is_frame(sheet) or not _is_count(str(sheet))}

    @property
    def matrices(self) -> list[tuple[str, Sheet]]:
        """Each with its title, if it was given one."""
        given: Any = self.matrix
        if isinstance(given, Mapping):
            return [(str(title), sheet) for title, sheet in given.items()]
        is_several = isinstance(given, Iterable) and not _is_sheet(given) and not hasattr(given, "shape")
        return [("", sheet) for sheet in (given if is_several else [given]) if sheet is not None]

    @property
    def shift_ends(self) -> list[str]:
        words = _words(self.shift)
        return times.ranges(words[0])[0] if len(words) == 1 and times.ranges(words[0]) else words

    @property
    def _breaks(self) -> list[str]:
        given = [self.breaks] if isinstance(self.breaks, str) or not fields.is_list(self.breaks) else self.breaks
        return [_break_text(each) for each in given or () if each is not None]

    @property
    def moments(self) -> list[str]:
        return self.shift_ends + [end for text in self._breaks for end in breaks.ends(text)]

    @property
    def names_time_unit(self) -> bool:
        lengths = self.reload_time, self.loading_time, self.max_duration, self.max_driving
        return any(has_time_unit(text_of(each)) for each in lengths)

    @property
    def dock_count(self) -> int | None:
        with _blaming("docks", self.docks):
            return None if self.docks is None else fields.count(_CELLS.number(text_of(self.docks)))

    def _shift(self, clock: bool, days: dict[str, int]) -> tuple[float, float]:
        if len(ends := self.shift_ends) != 2:
            raise ValueError("give its start and its end, such as 8:00,17:00")
        if not clock:
            return fields.window([_CELLS.number(end) if end else None for end in ends])
        return fields.window(times.across_midnight(_times(ends, True, days).window(ends[0], ends[1])))

    def _capacity(self) -> list[tuple[float, Unit | None]]:
        if str(self.capacity).lower() in ("none", "inf"):
            return []
        amounts = map(units.of_cell, _words(self.capacity))
        return [(fields.non_negative(_CELLS.number(number)), unit) for number, unit in amounts]

    def vehicle(self, clock: bool, days: dict[str, int]) -> dict[str, Any]:
        """The keys of a vehicle that the options give. Each capacity comes with its unit."""
        readers: dict[str, tuple[str, Callable[[], Any]]] = {
            "vehicles": ("count", lambda: fields.count(_CELLS.number(str(self.vehicles)))),
            "capacity": ("capacity", self._capacity),
            "depot": ("start", lambda: fields.point(list(map(_CELLS.number, _words(self.depot))))),
            "shift": ("shift", lambda: self._shift(clock, days)),
            "speed": ("speed", lambda: fields.positive(self.speed)),
        }
        keys = {}
        for option, (key, read) in readers.items():
            if getattr(self, option) is not None and option not in self.files:
                with _blaming(option, getattr(self, option)):
                    keys[key] = read()
        return keys

    def cells(self, clock: bool, days: dict[str, int], length: Unit | None, notes: Notes) -> dict[str, Any]:
        """What the other options put into the empty cells of each vehicle's row."""

        def limit(text: str) -> float:
            if clock and times.is_plain(text) and 0 < _CELLS.number(text) <= 24:
                notes.doubt(f"the limit {text} was read as hours; name its unit, as in {text}h or {text}min")
                return _CELLS.duration(text, units.HOUR)
            return _CELLS.duration(text)

        def rate(text: str) -> float:
            return _CELLS.rate(text, units.HOUR if clock else None)

        readers: dict[str, Callable[[str], float]] = {
            "max_reloads": lambda text: fields.whole(_CELLS.number(text)),
            "reload_time": _CELLS.duration,
            "loading_time": _CELLS.duration,
            "max_distance": lambda text: _CELLS.amount(text, None, length),
            "max_duration": limit,
            "max_driving": limit,
            "max_visits": lambda text: fields.whole(_CELLS.number(text)),
            "driving_cost": rate,
            "duration_cost": rate,
        }
        row: dict[str, Any] = {key.replace("_", " "): True for key in ("open_start", "open_end") if getattr(self, key)}
        for key, read in readers.items():
            if (value := getattr(self, key)) is not None:
                with _blaming(key.replace("_", "-"), value):
                    row[key.replace("_", " ")] = fields.non_negative(read(text_of(value)))
        if "max reloads" in row or self.reloads:
            row["reloads"] = row.pop("max reloads", math.inf if self.reloads is True else self.reloads)
        for text in self._breaks:
            with _blaming("break", text):
                found = breaks.of_text(text, _times(breaks.ends(text), clock, days))
                if not found or not all(each.windows for each in found):
                    raise ValueError(breaks.FORM)
                row["breaks"] = row.get("breaks", []) + found
        return row


def _is_sheet(value: object) -> TypeGuard[Sheet]:
    return isinstance(value, str | os.PathLike) or is_frame(value)


def _is_count(text: str) -> bool:
    return text.lstrip("-").replace(".", "").isdigit()


@contextmanager
def _blaming(option: str, value: Any) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"--{option} {shown(value)}: {error}") from None


def _times(ends: list[str], clock: bool, days: dict[str, int]) -> times.Times:
    """Beside clock times, a number that cannot be a time of day is in minutes."""
    plain = times.notation(list(filter(times.is_plain, ends))) or times.Notation(float)
    return times.Times(_CELLS, clock, days, plain)


def _break_text(given: Any) -> str:
    """`(30, "11:30", "13:30")` as it would be typed."""
    words = [given] if isinstance(given, str) else _words(given)
    return f"{words[0]}, {words[1]}-{words[2]}" if len(words) == 3 else ", ".join(words)


def matrix_file(given: PathLike) -> tuple[str, PathLike]:
    """The profile and the path in `bike=FILE`. A file of that very name is for no profile."""
    profile, _, path = str(given).partition("=")
    return (profile.strip(), path) if path and not os.path.exists(given) else ("", given)


def _words(value: Any) -> list[str]:
    if isinstance(value, str):
        return [word.strip() for word in value.split(";" if ";" in value else ",")]
    values = [] if value is None else entries(value)
    return list(map(text_of, [value] if values is None else values))
