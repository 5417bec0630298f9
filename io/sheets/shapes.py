"""What a column's cells look like, which bears out or speaks against a guess at its field."""

import re
from collections.abc import Callable

from routesat.io.sheets import breaks, cells, times, units
from routesat.io.sheets.column import Column

_SAMPLE = 50  # cells


def is_amount(text: str) -> bool:
    number, unit = units.of_cell(text)
    return bool(re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", number)) and (
        not unit or unit.measure not in ("time", "distance")
    )


def _is_number(text: str) -> bool:
    return re.fullmatch(r"-?\d{1,6}([.,]\d+)*", text) is not None


def is_time_of_day(text: str) -> bool:
    return times.is_clock(text) and not times.is_date(text)


def is_window(text: str) -> bool:
    return all(len(ends) == 2 and all(map(_is_moment, filter(None, ends))) for ends in times.ranges(text))


def _is_moment(text: str) -> bool:
    return is_time_of_day(text) or times.is_plain(text) or times.is_any_time(text)


def _is_price(text: str) -> bool:
    return re.fullmatch(r"[$£€¥]?\s?[\d.,]+([eE][-+]?\d+)?\s?[$£€¥]?(\s?(/|per )\s?\w+)?", text) is not None


_TESTS: dict[str, Callable[[str], object]] = {
    "moment": _is_moment,
    "windows": is_window,
    "duration": lambda text: times.is_plain(text) or cells.has_time_unit(text),
    "load": is_amount,
    "number": lambda text: re.fullmatch(r"[-+]?[\d.,]+", text),
    "degrees": lambda text: cells.halves(f"{text}; 0"),
    "point": cells.halves,
    "distance": lambda text: _is_number(units.of_cell(text)[0]),
    "speed": lambda text: re.match(r"\d", text) and not times.is_clock(text),
    "share": lambda text: _is_number(text.rstrip("% ")),
    "date": lambda text: times.is_date(text) or text.casefold().endswith("day"),
    "flag": cells.is_flag,
    "allowance": lambda text: cells.is_flag(text) or text.isdigit(),
    "breaks": lambda text: breaks.is_none(text) or any(map(times.is_clock, breaks.ends(text))),
    "names": lambda text: not cells.is_flag(text),
    "text": lambda text: True,
    **dict.fromkeys(("cost", "rate", "hourly rate", "distance rate"), _is_price),
}


def most_suit(column: Column, kind: str) -> bool:
    return most(column, _TESTS[kind])


def most(column: Column, test: Callable[[str], object]) -> bool:
    sample = column.texts[:_SAMPLE]
    return 2 * sum(bool(test(text)) for text in sample) > len(sample)


def of(column: Column) -> str:
    """What most of its cells hold, in the words of a message. Empty for text."""
    sample, unit = column.texts[:_SAMPLE], units.of_heading(column.title)[1]

    def measure(text: str) -> str:
        found = units.of_cell(text)[1] or (unit if _is_number(text) else None)
        return found.measure if found else ""

    if len(set(sample)) > 1 and all(map(times.is_date, sample)):
        return "different dates"
    tests: dict[str, Callable[[str], object]] = {
        "windows": lambda text: any(len(pair) == 2 and any(map(times.is_clock, pair)) for pair in times.ranges(text)),
        "times": is_time_of_day,
        "durations": lambda text: measure(text) == "time" or cells.has_time_unit(text),
        "loads": lambda text: measure(text) not in ("", "distance"),
        "numbers": _is_number,
    }
    return next((shape for shape, test in tests.items() if most(column, test)), "")
