"""Times of day and windows as people type them. A fault is a `ValueError` with the value and the remedy."""

import datetime
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from routesat.io.sheets import units
from routesat.io.sheets.cells import Cells
from routesat.io.sheets.units import Unit
from routesat.model.errors import shown
from routesat.model.figures import clock_time

DAY = 1440
NO_DATE = datetime.date(1900, 1, 1)  # what Python and pandas give a time that they parse without a date
Span = list[float | None]

DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
_CLOCK = re.compile(
    rf"(?:(?P<date>{DATE}),?[ T]+)?(?P<hours>\d{{1,3}})"
    r"(?:(?P<mark>[:.]|\s?h\s?)(?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?(?:m\.?)?|(?P<word>h|hrs?|uhr|uur|o'clock))?"
    r"\s*(?P<zone>Z|UTC|GMT|(?(date)[+-]\d\d(?::?\d\d)?|Z))?",
    re.IGNORECASE,
)
_WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}
_ANY_TIME = re.compile(r"any\s?(time)?|all[ -]day|flexible|no (window|limit|preference)", re.IGNORECASE)
_UNTIL = re.compile(r"(?:before|by|until|till|up to|bis|avant|<=?)\s*(.+)", re.IGNORECASE)
_FROM = re.compile(r"(?:after|from|not before|ab|après|>=?)\s*(.+)|(.+?)\s*(?:onwards?|or later|\+)", re.IGNORECASE)
_DASH = re.compile(r"[-\u2013\u2014~]|\b(?:to|until|till|bis|à|and)\b", re.IGNORECASE)
_NUMBER = re.compile(r"\d+([.,]\d+)?")


def _clock(text: str) -> re.Match[str] | None:
    match = _CLOCK.fullmatch(_WORDS.get(text.casefold(), text))
    is_sure = match and (
        match["half"] or match["word"] or (match["minutes"] and (match["mark"] != "." or match["date"]))
    )
    return match if is_sure else None


def is_clock(text: str) -> bool:
    return _clock(text) is not None


def time_of_day(text: str) -> float | None:
    """The minutes after midnight of a clock time with no date or zone. None for any other text."""
    if (match := _clock(text.strip())) and not match["date"] and not match["zone"]:
        with suppress(ValueError):
            return _minutes_of_day(match)
    return None


def _minutes_of_day(match: re.Match[str]) -> float:
    hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    if max(minutes, seconds) >= 60 or (match["half"] and hours > 12) or (match["word"] and hours > 99):
        raise ValueError(f"{shown(match[0])} is no time of day; give one such as 8:30 or 2:30 PM")
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in "pP")
    return 60 * hours + minutes + seconds / 60


def half_of(text: str) -> str | None:
    """`a` or `p`, for a time on the twelve-hour clock."""
    return match["half"] if (match := _clock(text)) else None


def has_date(text: str) -> bool:
    """A clock time with a date before it."""
    return bool((match := _clock(text)) and match["date"])


def is_date(text: str) -> bool:
    """A date with no time of day, to which a workbook adds midnight."""
    return re.fullmatch(rf"(?:{DATE})(?:[ T]0?0:00(?::00)?)?", text) is not None


def is_any_time(text: str) -> bool:
    return _ANY_TIME.fullmatch(text) is not None


def is_plain(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def ranges(text: str) -> list[list[str]]:
    """`8:00-10:00; after 14:00` as pairs of ends. A part that is no window stays whole."""
    parts = re.split(r"[;|&\n]|,\s| / | or (?!later)|(?<=:\d\d)[,/](?=\d)", text[:2000])
    return [pair for part in parts if part.strip() for pair in _ranges(part.strip())]


def _ranges(text: str) -> list[list[str]]:
    if len(text) > 100:
        return [[text]]
    if is_any_time(text):
        return [["", ""]]
    inner = re.sub(r"(?i)^(from|between|von|de)\s+", "", text)
    for dash in _DASH.finditer(inner):
        ends = [inner[: dash.start()].strip(), inner[dash.end() :].strip()]
        if any(ends) and all(not end or is_clock(end) or is_plain(end) for end in ends):
            return [ends]
    if " and " in inner:
        return [pair for part in inner.split(" and ") for pair in _ranges(part.strip())]
    if match := _UNTIL.fullmatch(text):
        return [["", match[1]]]
    return [[match[1] or match[2], ""]] if (match := _FROM.fullmatch(text)) else [[text]]


class Notation(NamedTuple):
    """A way to write a time of day as a plain number."""

    minutes: Callable[[float], float]
    is_sure: bool = False


def _hours_and_minutes(hundredths: float) -> float:
    hours, minutes = divmod(round(hundredths), 100)
    return 60.0 * hours + minutes


def notation(texts: list[str]) -> Notation | None:
    """How these plain numbers are all times of day, if they look it."""
    values = [float(text.replace(",", ".")) for text in texts]
    if not any(values) or max(values) > 2400:
        return None
    if all(re.fullmatch(r"0|\d?\d[0-5]\d", text) for text in texts):
        is_padded = any(re.fullmatch(r"0\d{3}", text) for text in texts)
        step = 5 if max(values) > DAY else 15
        is_round = all(value % 100 % step == 0 and not 0 < value < 500 for value in values)
        is_minutes = all(value % 30 == 0 and value <= DAY for value in values)
        return Notation(_hours_and_minutes, is_padded) if is_padded or (is_round and not is_minutes) else None
    if max(values) > 30:
        return None
    if max(values) <= 1:
        return Notation(lambda value: round(value * DAY * 60) / 60 if value > 0 else 0.0)
    parts = {round(100 * value) % 100 for value in values}
    if parts <= {0, 25, 50, 75} or max(parts) >= 60:
        return Notation(lambda value: round(3600 * value) / 60)
    is_sure = all(re.fullmatch(r"0|\d\d?\.\d\d", text) for text in texts)
    return Notation(lambda value: _hours_and_minutes(100 * value), is_sure)


def day_numbers(dates: Iterable[str]) -> dict[str, int]:
    """Each date in days from the first."""
    texts = sorted(set(dates))
    if len(texts) < 2:
        return dict.fromkeys(texts, 0)
    readings = []
    for is_day_first in (True, False):
        try:
            days = [_ordinal(text, is_day_first) for text in texts]
        except ValueError:
            continue
        readings.append([day - min(days) for day in days])
    readings.sort(key=max)
    # Of 2 and 3 March, and 3 February and 3 March, only the first are days of one plan.
    if not readings or (readings[0] != readings[-1] and not max(readings[0]) < 14 < max(readings[-1])):
        raise ValueError(f"the dates {shown(texts)} are not clear; write year, month and day, as in 2026-03-02")
    return dict(zip(texts, readings[0], strict=True))


def _ordinal(text: str, is_day_first: bool) -> int:
    a, b, c = map(int, re.split("[-/.]", text))
    year, month, day = (a, b, c) if a > 99 else (c, b, a) if is_day_first else (c, a, b)
    return datetime.date(year + 2000 * (year < 100), month, day).toordinal()


def possible_dates(text: str) -> set[datetime.date]:
    """Two, if the day and the month can be taken for each other."""
    found = set()
    for is_day_first in (True, False):
        with suppress(ValueError):
            found.add(datetime.date.fromordinal(_ordinal(text, is_day_first)))
    return found


def days_of(texts: Iterable[str]) -> dict[str, int]:
    """The `day_numbers` of these times, which must share a time zone."""
    matches = [match for text in texts if (match := _clock(text))]
    zones = {
        re.sub(r"Z|UTC|GMT", "+00", m["zone"].upper()).replace(":", "").ljust(5, "0") for m in matches if m["zone"]
    }
    if len(zones) > 1:
        raise ValueError(
            f"the times are in different time zones, {' and '.join(sorted(zones))}; give all in local time"
        )
    return day_numbers(match["date"] for match in matches if match["date"])


class Times:
    """Reads the times of one table. With `clock`, they are minutes after the midnight that begins the first day."""

    def __init__(self, cells: Cells, clock: bool, days: dict[str, int], plain: Notation | None) -> None:
        self.cells, self.clock, self.days, self.plain = cells, clock, days, plain

    def moment(self, text: str, unit: Unit | None = None) -> float:
        if match := _clock(text):
            return self._minutes(match)
        if is_date(text):
            raise ValueError(f"{shown(text)} is a date, and a time of day is needed; add one, such as 17:00")
        if re.search("[a-z]{2}", text, re.IGNORECASE):
            raise ValueError(f"found {shown(text)}; give a time such as 8:30, 2:30 PM or 2026-03-02 8:30")
        if not self.clock or unit or text == "0":
            return units.converted(self.cells.number(text), unit, units.MINUTE)
        if self.plain and is_plain(text):
            return self.plain.minutes(self.cells.number(text) if len(text) < 6 else float(text.replace(",", ".")))
        if re.fullmatch(r"[0-2]?\d\.[0-5]\d|0\d[0-5]\d", text) and text[-2:] not in ("25", "50"):
            return _hours_and_minutes(int(text.replace(".", "")))
        raise ValueError(f"found {shown(text)} among clock times; write it as one, such as 8:30 or 2:30 PM")

    def windows(self, text: str, unit: Unit | None = None) -> list[Span]:
        if any(len(ends) != 2 for ends in ranges(text)):
            raise ValueError(f"found {shown(text)}; give a window such as 8:00-12:00, with ';' between several")
        return [self.window(first, last, unit) for first, last in ranges(text)]

    def window(self, first: str, last: str, unit: Unit | None = None) -> Span:
        """The two ends of one cell, which may share a date or a PM."""
        if self.clock and not self.plain and not unit:
            first, last = (f"{end}:00" if re.fullmatch(r"[01]?\d|2[0-4]", end) else end for end in (first, last))
        start, end = _CLOCK.fullmatch(first), _clock(last)
        closes = self.moment(last, unit) if last else None
        if start and end and closes and end["half"] and not start["half"] and 0 < int(start["hours"]) <= 12:
            morning = self._minutes(start) - 720 * (int(start["hours"]) == 12)
            return [
                morning + 720 * (morning % DAY + 720 < (closes % DAY or DAY) or morning % DAY > closes % DAY),
                closes,
            ]
        opens = self.moment(first, unit) if first else None
        if opens and closes and end and half_of(first) and not end["half"] and closes < opens < closes + 720 <= DAY:
            closes += 720
        if start and start["date"] and closes is not None and not (end and end["date"]):
            closes += DAY * self.days.get(start["date"], 0)
        return [opens, closes]

    def _minutes(self, match: re.Match[str]) -> float:
        return DAY * self.days.get(match["date"], 0) + _minutes_of_day(match)


def across_midnight(span: Span) -> Span:
    """A window on the clock that ends at midnight, or within twelve hours on the next day."""
    opens, closes = span
    if closes is None or (closes != 0 and (opens is None or opens <= closes)):
        return span
    if closes == 0 or (opens is not None and opens - DAY < closes <= opens - DAY / 2):
        return [opens, closes + DAY]
    assert opens is not None
    afternoon = f"{clock_time(closes + DAY / 2)} for the afternoon, or " * (
        closes < DAY / 2 and opens < closes + DAY / 2
    )
    raise ValueError(
        f"closes at {clock_time(closes)}, before it opens at {clock_time(opens)}; "
        f"write {afternoon}{clock_time(closes + DAY)} for the next day, if that is meant"
    )
