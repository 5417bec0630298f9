"""What a sheet of visits does not say: the fleet, the speed, and further sheets."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass
from typing import Any

from routesat.io.sheets.cells import Cells, is_clock, ranges
from routesat.io.source import PathLike
from routesat.model import fields
from routesat.model.errors import InputError, shown

Several = str | Sequence[float | str | None]  # as a list, or as typed on a command line


@dataclass(frozen=True)
class SheetOptions:
    vehicles: int | PathLike | None = None
    capacity: float | Several | None = None
    depot: Several | None = None
    shift: Several | None = None
    speed: float | None = None
    dependencies: PathLike | None = None
    delays: PathLike | None = None

    def __bool__(self) -> bool:
        return any(value is not None for value in astuple(self))

    @property
    def files(self) -> dict[str, PathLike]:
        given = {"vehicles": self.vehicles, "dependencies": self.dependencies, "delays": self.delays}
        paths = {kind: path for kind, path in given.items() if isinstance(path, str | os.PathLike)}
        return {kind: path for kind, path in paths.items() if not str(path).lstrip("-").replace(".", "").isdigit()}

    @property
    def has_clock(self) -> bool:
        return any(map(is_clock, self._shift_ends()))

    def _shift_ends(self) -> list[str]:
        words = _words(self.shift)
        return ranges(words[0])[0] if len(words) == 1 and ranges(words[0]) else words

    def vehicle(self, cells: Cells) -> dict[str, Any]:
        """The keys of a vehicle that the options give."""

        def moment(text: str) -> float | None:
            # Beside clock times, a number that cannot be an hour is in minutes.
            return None if not text else float(text) if text.isdigit() and int(text) > 48 else cells.moment(text)

        def capacity() -> tuple[float, ...]:
            unlimited = self.capacity == math.inf or str(self.capacity).lower() in ("none", "inf")
            return () if unlimited else fields.amounts(list(map(cells.number, _words(self.capacity))))

        readers: dict[str, tuple[str, Callable[[], Any]]] = {
            "vehicles": ("count", lambda: fields.count(cells.number(str(self.vehicles)))),
            "capacity": ("capacity", capacity),
            "depot": ("start", lambda: fields.point(list(map(cells.number, _words(self.depot))))),
            "shift": ("shift", lambda: fields.window(list(map(moment, self._shift_ends())))),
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
