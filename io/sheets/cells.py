"""Numbers, durations and coordinates as people type them. A fault is a `ValueError` with the value and the remedy."""

import math
import re
import unicodedata
from collections.abc import Iterable

from routesat.io.sheets import units
from routesat.io.sheets.units import Unit
from routesat.io.source import is_numeral
from routesat.model.errors import shown

_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}({re.escape(mark)}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d+)?")
_STOPWATCH = re.compile(r"(-?)(\d{1,4})\s?[:h]\s?([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?:\s?h)?", re.IGNORECASE)
_PART = re.compile(r"(\d[\d.,]*)\s*([a-z]+)\.?(?:\s*(?:,|and)?\s*)", re.IGNORECASE)
_CURRENCY = re.compile(r"^(?:[$£€¥]|EUR|USD|GBP|CHF)\s*|\s*(?:[$£€¥]|EUR|USD|GBP|CHF)$")
_ANGLE = re.compile(
    r"([NSEW]?)\s*([+-]?[\d.,]+)\s*[°º]?\s*(?:([\d.,]+)\s*['\u2032]\s*(?:([\d.,]+)\s*(?:\"|''|\u2033))?)?\s*([NSEW]?)"
)
_NOTHING = {"-", "--", "\u2013", "\u2014", "n/a", "na", "none", "null"}
_YES = {"yes", "y", "true", "1", "x", "ja", "wahr", "oui", "vrai", "sí", "si", "\u2713"}
_NO = {"no", "n", "false", "0", "nein", "falsch", "non", "faux", "nee", *_NOTHING}


def is_nothing(text: str) -> bool:
    return not text or text.casefold() in _NOTHING


def group(text: str) -> str:
    """A name that ties rows together, in a form that hides how it was typed in each."""
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^(\d+)[.,]0$", r"\1", folded).rstrip(".") or folded


def is_flag(text: str) -> bool:
    return text.casefold() in _YES | _NO


def flag(text: str) -> bool:
    if not is_flag(text):
        raise ValueError(f"found {shown(text)}; give yes or no")
    return text.casefold() in _YES


def decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark that a table's numbers show to be its decimal one. Empty if they show none, or both."""
    decimals = (re.fullmatch(r"[+-]?[\d.,]*([.,])\d+", text[:60]) for text in texts)
    marks = {match[1] for match in decimals if match and not _THOUSANDS[match[1]].fullmatch(match[0])}
    return "".join(marks) if len(marks) == 1 else ";" * (not marks and delimiter == ";")


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(next(iter(re.findall("[;|\n]", text)), ",")) if name.strip()]


def halves(text: str) -> list[str]:
    """The two coordinates in one cell, or else nothing."""
    inner = re.sub(r"(?i)^point\s*", "", text[:100]).strip("()[] ")
    for separator in (r"[;/|]", r",\s+", r"(?<=[NSEW])\s+(?=\d)", r"\s+", ","):
        parts = [part.strip() for part in re.split(separator, inner)]
        if len(parts) == 2 and all(_ANGLE.fullmatch(part) for part in parts):
            return parts
    return []


def has_time_unit(text: str) -> bool:
    try:
        return _stated_duration(text, Cells()) is not None
    except ValueError:
        return False


def _stated_duration(text: str, cells: "Cells") -> float | None:
    """The minutes in `0:45`, `2 h` or `1 hr 15 min`."""
    if match := _STOPWATCH.fullmatch(text):
        minutes = 60 * int(match[2]) + int(match[3]) + float((match[4] or "0").replace(",", ".")) / 60
        return -minutes if match[1] else minutes
    if len(text) > 60 or not text[-1:].strip("0123456789") or _PART.sub("", text) not in ("", "-", "PT"):
        return None
    total, parts = 0.0, _PART.findall(text)
    for number, word in parts:
        unit = units.named(word, "time")
        if not unit or unit.measure != "time":
            return None
        total += units.converted(cells.number(number), unit, units.MINUTE)
    return None if not parts else -total if text[0] == "-" else total


class Cells:
    """Reads the cells of one table, whose `decimal_mark` is `mark`."""

    def __init__(self, mark: str = "") -> None:
        self.mark = mark

    def number(self, text: str) -> float:
        digits = re.sub(r"[\s'\u2019]", "", text) if _SPACED.fullmatch(text) else text.replace("\u2212", "-")
        for mark, other in (".,", ",."):
            whole, _, fraction = digits.partition(other)
            if _THOUSANDS[mark].fullmatch(whole):
                if fraction or whole.count(mark) > 1 or self.mark == other:
                    digits = digits.replace(mark, "")
                    break
                if self.mark != mark and (mark, self.mark) in ((",", ""), (".", ";")):
                    plain, decimal = digits.replace(mark, ""), digits.replace(mark, ".") + "0"
                    raise ValueError(
                        f"{shown(text)} may hold a thousands or a decimal mark; write {plain} or {decimal}"
                    )
        if not is_numeral(digits := digits.replace(",", ".")):
            raise ValueError(f"found {shown(text)}; give a number such as 12 or 3.5")
        return float(digits)

    def cost(self, text: str) -> float:
        return self.number(_CURRENCY.sub("", text))

    def allowance(self, text: str) -> float:
        """How often something may happen: a number, or yes for no limit."""
        if text[0].isdigit():
            return self.number(text)
        return math.inf if text.casefold() in ("unlimited", "any") or flag(text) else 0.0

    def rate(self, text: str, unit: Unit | None, target: Unit | None = units.MINUTE) -> float:
        """A cost per `target`. `unit` is that of a cell which names none, as `25/h` and `0.45 per mile` do."""
        amount, *per = re.split(r"\s*(?:/|\bper\b)\s*", text, maxsplit=1)
        if per and not (unit := units.named(per[0], target.measure if target else "")):
            raise ValueError(f"found {shown(text)}; give a cost such as 25, 25/h or 0.5/km")
        return units.converted(self.cost(amount), target, unit)

    def speed(self, text: str, label: str, length: Unit | None) -> float:
        """If the cell or its heading `label` names a unit, the speed is in `length` an hour."""
        own = units.of_speed(text)
        number = self.number(re.sub(r"(?is)\s*[a-z].*", "", text) if own else text)
        if not (stated := own or units.of_speed(label)):
            return number
        return units.converted(units.converted(number, stated[0], length), units.HOUR, stated[1])

    def share(self, text: str) -> float:
        return self.number(text[:-1].strip()) / 100 if text.endswith("%") else self.number(text)

    def amount(self, text: str, unit: Unit | None, target: Unit | None) -> float:
        """In `target`. `unit` is that of a cell which names none."""
        number, own = units.of_cell(text)
        return units.converted(self.number(number), own or unit, target)

    def duration(self, text: str, unit: Unit | None = None) -> float:
        """In minutes. `unit` is that of a cell which names none."""
        if (minutes := _stated_duration(text, self)) is not None:
            return minutes
        if not re.fullmatch(r"[-+\u2212\d.,'\u2019\seE]+", text):
            raise ValueError(f"found {shown(text)}; give a duration such as 15, 0:45 or 1 h 30 min")
        return units.converted(self.number(text), unit, units.MINUTE)

    def degrees(self, text: str) -> float:
        """`52.2`, `0.12 W` or `52°12'30"N`. No angle has a thousands mark."""
        match, plain = _ANGLE.fullmatch(text[:100]), Cells(",").number if "," in text else Cells(".").number
        if not match:
            return plain(text)
        size = sum(abs(plain(part)) / 60**k for k, part in enumerate(match.group(2, 3, 4)) if part)
        return -size if match[2][0] == "-" or match[1] + match[5] in ("S", "W") else size
