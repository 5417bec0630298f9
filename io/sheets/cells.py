"""Numbers and times as people type them. Each function raises `ValueError` with the value and the remedy."""

import re
from collections.abc import Iterable

from routesat.io.source import is_numeral
from routesat.model.errors import shown

_CLOCK = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[ T]+)?(?P<hours>\d{1,3})"
    r"(?:[:h](?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d+)?")
_DURATION = re.compile(r"(.*\d)\s*(m|min|mins|minutes?|h|hrs?|hours?)\.?", re.IGNORECASE)
_RANGE = re.compile(r"\s*(?:(?<=.)[-\u2013\u2014]|\bto\b)\s*")


def is_clock(text: str) -> bool:
    return bool((match := _CLOCK.fullmatch(text)) and (match["minutes"] or match["half"]))


def ranges(text: str) -> list[list[str]]:
    """`8:00-10:00; 14:00-16:00` as pairs of ends."""
    return [_RANGE.split(part.strip()) for part in re.split(r"[;|]|, ", text) if part.strip()]


def decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark that a table's numbers show to be its decimal one. Empty if they show none, or both."""
    decimals = (re.fullmatch(r"[+-]?[\d.,]*([.,])\d+", text) for text in texts)
    marks = {match[1] for match in decimals if match and not _THOUSANDS[match[1]].fullmatch(match[0])}
    return "".join(marks) if len(marks) == 1 else ";" * (not marks and delimiter == ";")


class Cells:
    """Reads the cells of one problem. With `clock`, times are minutes after midnight."""

    def __init__(self, clock: bool) -> None:
        self.clock, self.mark, self.date = clock, "", ""

    def number(self, text: str) -> float:
        digits = re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text.replace("\u2212", "-")
        for mark, other in (".,", ",."):
            whole, _, fraction = digits.partition(other)
            if _THOUSANDS[mark].fullmatch(whole):
                if fraction or whole.count(mark) > 1:
                    digits = digits.replace(mark, "")
                elif self.mark == other or (mark == "," and not self.mark):
                    plain, decimal = digits.replace(mark, ""), digits.replace(mark, ".") + "0"
                    raise ValueError(
                        f"{shown(text)} may hold a thousands or a decimal mark; write {plain} or {decimal}"
                    )
        if not is_numeral(digits := digits.replace(",", ".")):
            raise ValueError(f"found {shown(text)}; give a number such as 12 or 3.5")
        return float(digits)

    def moment(self, text: str) -> float:
        if is_clock(text):
            return self._minutes(text)
        if self.clock and text != "0":
            raise ValueError(f"found {shown(text)} among clock times; write it as one, such as 8:30 or 2:30 PM")
        return self.number(text)

    def duration(self, text: str, unit: float = 1.0) -> float:
        """`unit` is the column's, in minutes."""
        if is_clock(text.removeprefix("-")):
            return self._minutes(text.removeprefix("-")) * (-1 if text[0] == "-" else 1)
        if match := _DURATION.fullmatch(text):
            return self.number(match[1]) * (60 if match[2][0] in "hH" else 1)
        return self.number(text) * (unit if self.clock else 1.0)

    def windows(self, text: str) -> list[list[float | None]]:
        if any(len(ends) != 2 for ends in ranges(text)):
            raise ValueError(f"found {shown(text)}; give a window such as 8:00-12:00, with ';' between several")
        return [[self.moment(end) if end else None for end in ends] for ends in ranges(text)]

    def _minutes(self, text: str) -> float:
        match = _CLOCK.fullmatch(text)
        assert match
        hours, minutes = int(match["hours"]), int(match["minutes"] or 0)
        seconds = float((match["seconds"] or "0").replace(",", "."))
        if max(minutes, seconds) >= 60 or (match["half"] and hours > 12):
            raise ValueError(f"{shown(text)} is no time of day; give one such as 8:30 or 2:30 PM")
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"] in "pP")
        self.date = self.date or match["date"]
        if match["date"] not in (None, self.date):
            raise ValueError(f"{shown(text)} is not on {self.date}; plan one day, with 25:30 for 1:30 on the next")
        return 60 * hours + minutes + seconds / 60
