"""One column of a table: its field, its unit and its cells."""

import re
from dataclasses import dataclass
from functools import cached_property

from routesat.io.sheets import breaks, times, units
from routesat.io.sheets.units import Unit

_MEASURES = dict.fromkeys(("moment", "windows", "duration", "named durations", "rate", "hourly rate", "breaks"), "time")
_MEASURES |= {"distance": "distance", "distance rate": "distance"}


@dataclass(frozen=True)
class Column:
    position: int
    title: str
    texts: list[str]  # its cells that hold anything
    key: str = ""
    kind: str = ""
    rank: int = 0
    label: str = ""
    hint: str = ""  # if it is not read: the field that its heading suggests

    @cached_property
    def stated_unit(self) -> Unit | None:
        measure = "distance" if self.is_on_flat_map else _MEASURES.get(self.kind, "")
        label = self.label if measure or self.kind == "load" else ""
        if self.kind == "windows" and "(" not in label:  # `Opening hours` names no unit.
            return None
        if re.search(r"h[:.,]?mm|24\s?h", label, re.IGNORECASE):
            return None
        if self.is_on_flat_map:
            return units.anywhere(label, measure)
        glued = re.search("(minutes|mins|hours|seconds)$", label, re.IGNORECASE) if measure == "time" else None
        unit = units.of_heading(label, measure)[1] or (units.named(glued[0]) if glued else None)
        if unit or self.kind in ("moment", "windows", "breaks"):
            return unit
        return units.anywhere(label, measure or "weight") or units.anywhere(label, measure or "volume")

    @property
    def is_on_flat_map(self) -> bool:
        return self.key.endswith((" x", " y")) or self.key in ("x", "y")

    @property
    def is_appointment(self) -> bool:
        """Whether a single time in it is a window, which opens and closes at that time."""
        return self.kind == "windows" and re.search("(?i)appointment|appt|termin|rendez", self.label) is not None

    @cached_property
    def unit(self) -> Unit | None:
        """The heading's, or for a load the first that a cell names."""
        if self.stated_unit or self.kind != "load":
            return self.stated_unit
        return next(filter(None, (units.of_cell(text)[1] for text in self.texts)), None)

    @cached_property
    def ends(self) -> list[str]:
        """Its times, with each window taken apart."""
        if self.kind == "breaks":
            return [end for text in self.texts for end in breaks.ends(text)]
        if self.kind != "windows":
            return self.texts
        return [end for text in self.texts for pair in times.ranges(text) for end in pair if end]

    @property
    def is_unique(self) -> bool:
        return len(set(self.texts)) == len(self.texts)

    @property
    def fits(self) -> bool:
        """Whether its cells could be of its kind."""
        if self.kind == "moment" and all(map(times.is_date, self.texts)):
            return False
        is_words = self.kind in ("text", "names", "flag", "allowance")
        return bool(self.texts) if is_words else any(re.search(r"\d", text) for text in self.texts)
