"""Breaks as people type them. A fault is a `ValueError` with the value and the remedy."""

import re
from typing import Any, NamedTuple

from routesat.io.sheets import cells, times
from routesat.io.sheets.times import Span, Times
from routesat.io.sheets.units import Unit
from routesat.model.errors import shown

FORM = "give a duration and when it may start, such as 30,11:30-13:30"
_BETWEEN = re.compile(r",|[(@]|\s+")
_KEY = re.compile(r"break(?: duration| window| earliest| latest|)( \d|)")


class Break(NamedTuple):
    duration: float | None  # None: it fills its window
    windows: list[Span]


def _spans(text: str) -> list[list[str]]:
    """Pairs of ends, if the text is windows or one time."""
    text = re.sub(r"(?i)^at\s+", "", text.strip(" ()@,"))
    text = re.sub(r"^([\d:]+),\s*([\d:]+)$", r"\1-\2", text)
    found = [ends * 2 if len(ends) == 1 else ends for ends in times.ranges(text)]
    is_times = all(not end or times.is_clock(end) or times.is_plain(end) for ends in found for end in ends)
    return found if is_times else []


def _parts(text: str) -> list[tuple[str, list[list[str]]]]:
    """Each break's duration and windows, as typed."""
    parts: list[tuple[str, list[list[str]]]] = []
    for part in filter(None, map(str.strip, re.split(r"[;|\n]", text[:500]))):
        if len(whole := times.ranges(part)) == 1 and len(whole[0]) == 2 and _spans(part):
            parts.append(("", whole))
        elif re.fullmatch(r"\d+[.,]\d\d?\s*[a-z]*|\d+\s*h\w*\s*\d+\s*(m\w*)?", part):
            parts.append((part, []))
        else:
            cuts = [cut for cut in _BETWEEN.finditer(part) if _spans(part[cut.end() :])]
            cut = next((cut for cut in cuts if not re.match(r"\d\d?\s*[a-z]+\s*[,(]", part[cut.end() :])), None)
            parts.append((part[: cut.start()].strip(), _spans(part[cut.end() :])) if cut else (part, []))
    return parts


def is_none(text: str) -> bool:
    return cells.is_flag(text) and not cells.flag(text)


def ends(text: str) -> list[str]:
    """The times in a cell of breaks."""
    return [end for _, windows in _parts(text) for pair in windows for end in pair if end]


def of_text(text: str, reader: Times, unit: Unit | None = None) -> list[Break]:
    """`30,11:30-13:30`, `45 min at 12:00`, `12:00-12:30` or `30`, with `;` between several."""
    found = []
    for duration, pairs in _parts("" if is_none(text) else text):
        try:
            length = reader.cells.duration(duration, unit) if duration else None
        except ValueError:
            raise ValueError(f"found {shown(text)}; {FORM}") from None
        windows = [reader.window(first, last) for first, last in pairs]
        found.append(Break(length, list(map(times.across_midnight, windows)) if reader.clock else windows))
    return found


def gathered(entry: dict[str, Any], clock: bool) -> dict[str, Any]:
    """A vehicle's row with all its columns of breaks made one list, `breaks`."""
    for suffix in sorted({match[1] for key in entry if (match := _KEY.fullmatch(key))}):
        listed, duration = entry.pop(f"break{suffix}", []), entry.pop(f"break duration{suffix}", None)
        windows = entry.pop(f"break window{suffix}", [])
        opens, closes = (entry.pop(f"break {end}{suffix}", None) for end in ("earliest", "latest"))
        if (opens, closes) != (None, None):
            windows = [*windows, [opens, opens if closes is None else closes]]
        if windows or duration is not None:
            own, *more = listed or [Break(None, [])]
            if more or (windows and own.windows) or None not in (duration, own.duration):
                raise ValueError("a break's duration or window is given twice; keep one, and number further breaks")
            windows = list(map(times.across_midnight, windows)) if clock else windows
            listed = [Break(own.duration if duration is None else duration, windows or own.windows)]
        entry["breaks"] = entry.get("breaks", []) + listed
    return entry
