"""Whether a problem is on the clock, from all its columns together, and which day each time is on."""

import re
from collections.abc import Iterable
from typing import Any

from routesat.io.sheets import times, units
from routesat.io.sheets.cells import has_time_unit
from routesat.io.sheets.column import Column
from routesat.io.sheets.notes import Notes, option, some
from routesat.io.sheets.sheet import Sheet
from routesat.io.sheets.times import DAY, Notation, Times
from routesat.model.errors import shown
from routesat.model.figures import clock_time

_MOST_MINUTES = 14 * DAY  # a larger plain number is seconds, or a spreadsheet's count of days


def _is_per_time(column: Column) -> bool:
    return (
        bool(column.unit)
        or (column.kind == "speed" and any(map(units.of_speed, {column.label, *column.texts})))
        or re.search(r"(?i)/\s?h|km\s?h|[km]ph|hour", " ".join([column.label, *column.texts])) is not None
    )


class Timescale:
    def __init__(self, sheets: Iterable[Sheet], shift: list[str], is_timed: bool, on_earth: bool, notes: Notes) -> None:
        """`shift` holds the times that options give, and `is_timed` says that they or travel name a unit of time."""
        self.sheets, self.notes = list(sheets), notes
        moments = [text for sheet in self.sheets for text in sheet.moments()]
        self.stated = [column.unit for sheet in self.sheets for column in sheet.of("duration") if column.unit]
        durations = [text for sheet in self.sheets for column in sheet.of("duration") for text in column.texts]
        self.clock = bool(
            is_timed
            or self.stated
            or any(column.unit for sheet in self.sheets for column in sheet.of("moment", "windows", "breaks"))
            or any(_is_per_time(column) for sheet in self.sheets for column in sheet.of("speed", "hourly rate"))
            or any(map(times.is_clock, moments + shift))
            or any(map(has_time_unit, durations))
        ) or self._looks_like_clock(moments or shift, durations, on_earth)
        try:
            self.days = times.days_of(moments + shift)
        except ValueError as error:
            raise self.sheets[0].table.error(str(error)) from None
        self._doubt_halves()
        if not self.clock:
            self._doubt_day_counts(moments)
        if any(self.days.values()):
            first = min(self.days, key=self.days.__getitem__)
            notes.doubt(
                f"the times are on {len(set(self.days.values()))} dates, and are planned as one run from {first}, "
                "to which times without a date belong; for separate days, give each a sheet of its own"
            )

    def _doubt_halves(self) -> None:
        """A bare `1:00` may be in the afternoon, unless the sheet shows that it uses the 24-hour clock."""
        for sheet in self.sheets:
            has_halves = any(map(times.half_of, moments := sheet.moments()))
            if not has_halves and any(re.match(r"(0\d?|1[3-9]|[2-9]\d):", text) for text in moments):
                continue
            pattern = r"[1-6](:\d\d)*" if has_halves else r"[1-5](:\d\d)+"
            for column in sheet.of("moment", "windows"):
                groups = [ends for text in column.texts for ends in times.ranges(text)]
                bare = [end for ends in groups if not any(map(times.half_of, ends)) for end in ends]
                if early := next((end for end in bare if re.fullmatch(pattern, end)), None):
                    cause = f"{shown(early)} in {shown(column.title)} was read as morning; add AM or PM"
                    self.notes.doubt(sheet.table.error(cause))

    def _doubt_day_counts(self, moments: list[str]) -> None:
        counts = [text for text in moments if re.fullmatch(r"[45]\d{4}([.,]\d+)?", text)]
        if counts and len(counts) == len(moments) and max(int(t[:5]) for t in counts) - int(min(counts)[:5]) < 14:
            self.notes.doubt(
                f"times such as {shown(counts[0])} were read as plain numbers, and look like a spreadsheet's count of "
                "days; if they are, format those cells as date and time"
            )

    def doubt_speed(self, speed: float | None, name: str = "--speed") -> None:
        """Off the clock, a speed that suits hours does not go with times that suit minutes."""
        if self.clock or speed is None or speed < 5:
            return
        for sheet in self.sheets:
            for column in sheet.of("duration", "moment", "windows"):
                values = [float(text.replace(",", ".")) for text in column.ends if times.is_plain(text)]
                in_hours = 30 if column.kind != "duration" or sheet.kind == "vehicles" else 4
                if max(values, default=0) > in_hours:
                    self.notes.doubt(
                        f"no unit of time is named, so {name} {speed:g} is km per unit of {shown(column.title)}; "
                        f"for minutes and km/h, give {option(column.title, f'{column.key} (min)')}"
                    )
                    return

    def _looks_like_clock(self, moments: list[str], durations: list[str], on_earth: bool) -> bool:
        plain = list(filter(times.is_plain, moments))
        if not (found := times.notation(plain)):
            if on_earth and plain and all(re.fullmatch(r"([5-9]|1\d|2[0-3])[0-5]\d", text) for text in plain):
                self._doubt_plain(plain[0])
            return False
        lengths = [float(text.replace(",", ".")) for text in durations if times.is_plain(text)]
        longest, last = max(lengths, default=0), max(plain, key=lambda text: float(text.replace(",", ".")))
        may_be_hours = 0 < longest < 5 and float(last.replace(",", ".")) <= 30
        if found.is_sure or (on_earth and not may_be_hours):
            return True
        if on_earth or longest >= 5:
            self._doubt_plain(last)
        return False

    def _doubt_plain(self, text: str) -> None:
        self.notes.doubt(
            f"times such as {shown(text)} were read as plain numbers, in the same unit as durations; "
            "if they are times of day, write them as 8:30"
        )

    def reader(self, sheet: Sheet) -> Times:
        return Times(sheet.cells, self.clock, self.days, self._notation(sheet) if self.clock else None)

    def _notation(self, sheet: Sheet) -> Notation | None:
        columns = [column for column in sheet.of("moment", "windows") if not column.unit]
        plain = [(end, column) for column in columns for end in column.ends if times.is_plain(end)]
        if not plain or any(times.is_clock(end) for column in columns for end in column.ends):
            return None
        text, column = max(plain, key=lambda pair: (not pair[0].isdigit(), float(pair[0].replace(",", "."))))
        value, found = float(text.replace(",", ".")), times.notation([end for end, _ in plain])
        minutes = option(column.title, f"{column.key} (min)")
        if not found:
            unit = self.stated[0] if len(set(self.stated)) == 1 and self.stated[0].size < 1 else units.MINUTE
            if value * unit.size > _MOST_MINUTES:
                seconds = option(column.title, f"{column.key} (s)")
                raise sheet.error(f"{shown(text)} is no time of day; write it as 8:30, or name its unit: {seconds}")
            found = Notation(lambda number: units.converted(number, unit, units.MINUTE))
        reading = f"{shown(text)} in {shown(column.title)} was read as {clock_time(found.minutes(value))}"
        if found.is_sure or not value:
            self.notes.remark("Times", reading)
        else:
            remedy = f"if that is wrong, write times as 8:30, or name each column's unit, as in {minutes}"
            self.notes.doubt(sheet.table.error(f"{reading}, and other times alike; {remedy}"))
        return found


def settle_nights(visits: list[dict[str, Any]], fleet: list[dict[str, Any]], notes: Notes) -> None:
    """Move to the next day each window that is over before any shift begins, if a night shift reaches it there."""
    shifts = [vehicle.get("shift") or (0, None) for vehicle in fleet]
    begins, ends = min(shift[0] or 0 for shift in shifts), max(shift[1] or 0 for shift in shifts)
    moved, early, last = [], [], 0.0
    for visit in visits:
        wish = visit.get("start_cost", {}).get("window")
        for window in [*(visit.get("windows") or [visit["window"]]), *[wish] * bool(wish)]:
            opens, closes = window
            last = max(last, closes or 0)
            if ends > DAY and (opens or closes) is not None and (closes or opens or 0) < begins:
                if (opens or 0) + DAY < ends:
                    window[:] = [None if end is None else end + DAY for end in window]
                    moved.append(shown(visit["id"]))
            elif closes is not None and closes <= DAY / 4:
                early.append(shown(visit["id"]))
        if ends > DAY and visit.get("release", begins) < min(begins, ends - DAY):
            visit["release"] += DAY
            notes.remark("Night", f"the release of {shown(visit['id'])} is after midnight, within the shift")
    if moved:
        notes.remark("Night", f"the windows of {some(moved)} are after midnight, within the shift")
    if early and last >= DAY / 2:
        notes.doubt(
            f"the windows of {some(early)} close by 06:00 on the first morning; "
            "write 14:00 for 2:00 in the afternoon, and 26:00 for 2:00 in the following night"
        )
