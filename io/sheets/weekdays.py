"""Days of the week as people type them."""

import re

_NAMES = (  # English, German and French
    "monday montag lundi",
    "tuesday dienstag mardi",
    "wednesday weds mittwoch mercredi",
    "thursday donnerstag jeudi",
    "friday freitag vendredi",
    "saturday samstag samedi",
    "sunday sonntag dimanche",
)
_SPANS = {"week ?days?": "mon-fri", "week ?ends?": "sat-sun", "daily|every ?day|(all|any)( days?| week)?": "mon-sun"}
_DASH = r"\s*(?:[-\u2013\u2014]|\b(?:to|through|thru|bis)\b)\s*"


def _weekday(word: str) -> int | None:
    """From 0 for Monday. The word may be cut short, if it then fits one day only."""
    for language in (slice(1), slice(None)):
        found = [k for k, names in enumerate(_NAMES) if any(n.startswith(word) for n in names.split()[language])]
        if word and found:
            return found[0] if len(found) == 1 else None
    return None


def weekdays_in(text: str) -> set[int] | None:
    """The days of `Mon-Fri`, `Sat Sun` or `weekends`. None for any other text."""
    text = text[:200].casefold()
    for pattern, span in _SPANS.items():
        text = re.sub(rf"\b(?:{pattern})\b", span, text)
    found: set[int] = set()
    for part in filter(None, re.split(r"[\s,;/&+|]+|\b(?:and|only)\b", re.sub(_DASH, "-", text.replace(".", "")))):
        ends = [_weekday(word) or _weekday(word.removesuffix("s")) for word in part.split("-")]
        days = [day for day in ends if day is not None]
        if len(days) < len(ends):
            return None
        found |= {(days[0] + k) % 7 for k in range((days[1] - days[0]) % 7 + 1)} if len(days) == 2 else set(days)
    return found or None


def names_weekdays(text: str) -> bool:
    return (
        len(text) > 2
        and re.search(r"(?i)\b(mon|tue|wed|thu|fri|sat|sun|week)", text) is not None
        and bool(weekdays_in(text))
    )
