"""Headings that say too little, such as `Pickup` or `Type`: their cells and the other columns tell what they hold."""

import re
from collections import Counter
from dataclasses import replace

from routesat.io.sheets import breaks, cells, times, units
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import (
    IGNORE,
    LIKELY,
    OF_DELIVERY,
    PICKUP_PLACES,
    POOR,
    UNSURE,
    end_of,
    load_name,
    squeezed,
)
from routesat.io.sheets.notes import Notes, option
from routesat.io.sheets.shapes import is_amount
from routesat.io.sheets.tables import Table
from routesat.model.errors import shown

_ROLES = {
    **dict.fromkeys(("pickup", "p", "pu", "collect", "collection", "load", "loading", "abholung"), "pickup"),
    **dict.fromkeys(
        ("delivery", "d", "do", "deliver", "drop", "dropoff", "unload", "unloading", "lieferung"), "delivery"
    ),
}
_PLACES = ("x", "y", "latitude", "longitude", "coordinates", "lon lat", "x y", "y x")


def role(text: str) -> str:
    """`pickup` or `delivery`, if a cell says either."""
    return _ROLES.get(squeezed(text), "")


def settled(sheet: str, columns: list[Column], table: Table, notes: Notes) -> list[Column]:
    """The columns, with the fields that their cells bear out. What the user gave stays."""
    if sheet != "visits":
        for column in columns:
            if column.key == "break" and column.rank >= 0 and not _suits(column):
                notes.doubt(table.error(f"the column {shown(column.title)} was ignored; {breaks.FORM}"))
        return [column if column.rank < 0 or _suits(column) else _unread(column) for column in columns]
    reading = _Reading(columns, table, notes)
    for step in (reading.place, reading.pickup, reading.delivery, reading.role, reading.tie):
        reading.columns = [c if c.rank < 0 or c.key == IGNORE else step(c) for c in reading.columns]
    return reading.columns


def _unread(column: Column) -> Column:
    return replace(column, key="", rank=0)


def _suits(column: Column) -> bool:
    """`Parking` may be a remark, `Lunch` a yes, and `Release` a date."""
    if column.key == "release" and all(map(times.is_date, column.texts)):
        return False
    if column.key == "break" and all(map(breaks.is_none, column.texts)):
        return True
    is_worded = column.key in ("setup", "release", "break", "speed", "max trips", "amount")
    return not is_worded or not column.texts or any(re.search(r"(?i)\d|noon|midday", t) for t in column.texts)


def _is_time(text: str) -> bool:
    return times.is_date(text) or any(times.is_clock(end) for ends in times.ranges(text) for end in ends)


def _is_point(text: str) -> bool:
    return bool(cells.halves(text)) and not re.fullmatch(r"\d+,\d+|\d+ \d{3}", text)


class _Reading:
    def __init__(self, columns: list[Column], table: Table, notes: Notes) -> None:
        self.columns, self.table, self.notes = columns, table, notes

    def _with(self, *keys: str) -> list[Column]:
        return [column for column in self.columns if column.key in keys and column.texts]

    def _doubt(self, column: Column, text: str) -> None:
        self.notes.doubt(self.table.error(f"the column {shown(column.title)} {text}"))

    def place(self, column: Column) -> Column:
        """A bare `Pickup`, `From` or `Delivery location` that holds coordinates or names."""
        (end, rest), texts = end_of(column.title), column.texts
        if not end or not texts or (rest and not column.key.endswith("place")):
            return column
        prefix, rank = ("pickup ", POOR) if end == "pickup" else ("", OF_DELIVERY)
        if all(map(_is_point, texts)):
            return replace(
                column, key=f"{prefix}{'x y' if self._with('x', 'x y', 'y x') else 'coordinates'}", rank=rank
            )
        if rest or any(is_amount(text) or _is_time(text) or times.is_any_time(text) for text in texts):
            return column
        if any(re.search(r"\d[:h]\d\d|\d\s?-\s?\d+$|\d\s?[ap]m", text) for text in texts):
            return column
        if all(cells.is_flag(text) for text in texts):
            if end == "pickup":
                remedy = f"give what is collected in a column of numbers, or {option(column.title, IGNORE)}"
                self._doubt(column, f"was ignored, as it holds no loads, places or times; {remedy}")
            return replace(column, key=IGNORE)
        if prefix and set(texts) <= {text for each in self._with("id") for text in each.texts}:
            return replace(column, key="pickup id", rank=POOR)
        return replace(column, key=f"{prefix}place", rank=rank + 10)

    def pickup(self, column: Column) -> Column:
        has_place, texts = self._with(*PICKUP_PLACES), column.texts
        if column.key.startswith("pickup ") and column.key not in (*PICKUP_PLACES, "pickup id") and not has_place:
            return _unread(column)
        if column.key != "pickup":
            return column if _suits(column) else _unread(column)
        if has_place and texts and all(len(ends) == 2 for text in texts for ends in times.ranges(text)):
            return replace(column, key="pickup window", rank=POOR + 1)
        if not self._is_load(column):
            return _unread(column)
        if squeezed(column.title) == "pickup" and "(" not in column.title and all(map(times.is_plain, texts)):
            is_times = min(map(len, texts)) > 2 and times.notation(texts)
            if is_times or set(texts) <= {"0", "1"}:
                other = "times of day" if is_times else "a yes or no"
                remedy = f"if so, give {option(column.title, 'pickup')}; if not, {option(column.title, IGNORE)}"
                self._doubt(column, f"may hold {other}, and was read as the load to collect; {remedy}")
        return replace(column, rank=0)

    def _is_load(self, column: Column) -> bool:
        if 2 * sum(map(is_amount, column.texts)) <= len(column.texts):
            return False
        names = {load_name(each.label) for each in self._with("demand") if each.rank < UNSURE}
        names |= {load_name(each.label) for each in self._with("pickup") if each.rank < UNSURE}
        unit = units.of_heading(column.title)[1]
        if unit and unit.measure in ("time", "distance"):
            return False
        return column.rank < UNSURE or load_name(column.label) in {"", *"123456789", *names}

    def delivery(self, column: Column) -> Column:
        if column.rank < OF_DELIVERY:
            return column
        if column.key in _PLACES and all(each.rank >= OF_DELIVERY for each in self._with(*_PLACES)):
            return column
        if column.key in ("earliest", "latest", "window") and not self._with(*PICKUP_PLACES):
            return replace(column, rank=LIKELY)
        if column.key != "demand":
            return column if self._with(*PICKUP_PLACES) else _unread(column)
        if self._with(*PICKUP_PLACES) and column.texts and all("-" in t and _is_time(t) for t in column.texts):
            return replace(column, key="window")
        is_first = not any(each.rank < OF_DELIVERY for each in self._with("demand"))
        is_load = is_first and self._with("pickup", *PICKUP_PLACES) and self._is_load(column)
        return replace(column, rank=0) if is_load else _unread(column)

    def role(self, column: Column) -> Column:
        if column.key == "stop type" and "pickup" not in map(role, column.texts):
            return _unread(column)
        if column.key == "pickup id":
            ids = {text for each in self._with("id") for text in each.texts}
            is_ids = any(set(column.texts) != set(each.texts) for each in self._with("id"))
            if not is_ids or 2 * sum(text in ids or text == "0" for text in column.texts) <= len(column.texts):
                return _unread(column)
        return column

    def tie(self, column: Column) -> Column:
        """A shipment's number is only a label unless two rows share it."""
        if column.key == "shipment" and 2 not in Counter(map(cells.group, column.texts)).values():
            return _unread(column)
        return column
