"""What a sheet of visits does not say: the fleet, the speed, and further sheets."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from routesat.io.sheets import times, units
from routesat.io.sheets.cells import Cells
from routesat.io.sheets.headings import Columns
from routesat.io.sheets.units import Unit
from routesat.io.source import PathLike
from routesat.model import fields
from routesat.model.errors import InputError, shown

Several = str | Sequence[float | str | None]  # as a list, or as typed on a command line
_CELLS = Cells(".")


@dataclass(frozen=True)
class SheetOptions:
    vehicles: int | PathLike | None = None
    capacity: float | Several | None = None
    depot: Several | None = None
    shift: Several | None = None
    speed: float | None = None
    dependencies: PathLike | None = None
    delays: PathLike | None = None
    matrix: PathLike | Sequence[PathLike] | None = None
    columns: Columns | None = None

    def __bool__(self) -> bool:
        return any(value is not None for value in vars(self).values())

    @property
    def files(self) -> dict[str, PathLike]:
        given = {"vehicles": self.vehicles, "dependencies": self.dependencies, "delays": self.delays}
        paths = {kind: path for kind, path in given.items() if isinstance(path, str | os.PathLike)}
        return {kind: path for kind, path in paths.items() if not str(path).lstrip("-").replace(".", "").isdigit()}

    @property
    def matrices(self) -> list[PathLike]:
        return [self.matrix] if isinstance(self.matrix, str | os.PathLike) else list(self.matrix or ())

    @property
    def shift_ends(self) -> list[str]:
        words = _words(self.shift)
        return times.ranges(words[0])[0] if len(words) == 1 and times.ranges(words[0]) else words

    def _shift(self, clock: bool, days: dict[str, int]) -> tuple[float, float]:
        if len(ends := self.shift_ends) != 2:
            raise ValueError("give its start and its end, such as 8:00,17:00")
        if not clock:
            return fields.window([_CELLS.number(end) if end else None for end in ends])
        # Beside clock times, a number that cannot be a time of day is in minutes.
        plain = times.notation(list(filter(times.is_plain, ends))) or times.Notation(float)
        return fields.window(times.across_midnight(times.Times(_CELLS, True, days, plain).window(ends[0], ends[1])))

    def _capacity(self) -> list[tuple[float, Unit | None]]:
        if self.capacity == math.inf or str(self.capacity).lower() in ("none", "inf"):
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
                try:
                    keys[key] = read()
                except ValueError as error:
                    raise InputError(f"--{option} {shown(getattr(self, option))}: {error}") from None
        return keys


def _words(value: Any) -> list[str]:
    if isinstance(value, str):
        return [word.strip() for word in value.split(";" if ";" in value else ",")]
    values = value if fields.is_list(value) else [] if value is None else [value]
    return ["" if each is None else str(each) for each in values]
