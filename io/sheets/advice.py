"""Warnings about columns that are not read. A field is suggested only if both the heading and the cells point to it."""

import re
from collections.abc import Iterator, Mapping
from statistics import median

from routesat.io.sheets import cells, headings, phrases, shapes, times, weekdays
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import IGNORE, Headings, squeezed
from routesat.io.sheets.notes import option
from routesat.io.sheets.phrases import word_set, words_of
from routesat.model.errors import shown

_LABELS = re.compile(r"phone|tel|mobil|fax|zip|post|plz|code|invoice|account|price|value|floor|(id|no|nr|number|ref)$")
_FOR_PEOPLE = word_set("note notes comment comments remark remarks address phone mobile tel email contact description")
# These say that times, dates or amounts are records or exceptions, and so not what their cells would suggest.
_RECORDS = word_set("actual created ordered placed booked updated modified last previous birth dob since eta timestamp")
_EXCEPTIONS = word_set(
    "closed not no unavailable blocked avoid off break lunch travel drive driving wait kerb tare gvw"
)

_AS_SKILLS = "to say who may serve a visit, give both it and those vehicles a name under 'skills'"
_AS_DEPENDENCIES = "to tie visits together, give a sheet of --dependencies"
_BY_DAY = "a plan is for one day, so keep only the rows that count on that day"
_PRIORITY = "every visit is served, unless it has a 'skip cost'"
_CONSTRAINTS = {  # words of headings, and how such a constraint can be stated
    "priority prio urgent urgency importance optional mandatory": _PRIORITY,
    "skill skills qualification qualifications qualified certificate certification certifications certified licence "
    "license trade trades competence training equipment gender language languages zone zones territory assigned "
    "allocated allowed forbidden banned excluded exclude avoid restriction restrictions restricted hazmat hazardous "
    "adr temperature frozen chilled refrigerated fridge reefer lift liftgate taillift crane wheelchair hoist height": (
        _AS_SKILLS
    ),
    "before after depends dependency predecessor successor precedence sequence sync together double handed": (
        _AS_DEPENDENCIES
    ),
    "days weekday weekdays weekend weekends frequency availability available unavailable holiday leave absent off "
    "cancelled canceled active mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday": (
        _BY_DAY
    ),
    "max maximum min minimum limit must only required req needs needed requirement requirements constraint preferred "
    "preference deadline due sla window slot shift overtime break lunch capacity appointment closed": "",
}


def doubts_about(sheet: str, ignored: list[Column], used: set[str], every: Mapping[str, list[Column]]) -> Iterator[str]:
    """`used` has the fields that the sheet gives, and `every` all the columns of each sheet."""
    taken, edges = set(used), _edges(ignored)
    for column in ignored:
        if column.key in (IGNORE, "id", "place", "pickup place", "shipment", "stop type") or not column.texts:
            continue
        name, ignore = f"the column {shown(column.title)} was ignored", option(column.title, IGNORE)
        shape, as_field = shapes.of(column), option(column.title, "FIELD")
        if not column.title:
            if shape:
                yield f"column {column.position + 1} has no heading and was ignored; give it one"
        elif guess := _misspelt(sheet, column, shape, taken) or _by_shape(sheet, column, shape, taken, edges):
            why, key = guess
            taken |= {key} - {"demand", "service"}
            yield f"{name}: {why} give {option(column.title, key)}; if not, {ignore}"
        elif sheet == "visits" and 0 < sum(text.casefold() == "depot" for text in column.texts) < len(column.texts):
            remedy = f"give the depot's row the id 'depot'; if there is none, give {ignore}"
            yield f"{name}, though it names a depot: {remedy}"
        elif (way := _constraint(sheet, column, shape, every)) is not None:
            remedy = way or f"if it belongs to a field, give {as_field}"
            yield f"{name}, though it looks like a constraint: {remedy}. If it is none, give {ignore}"
        elif _may_count(sheet, column, shape, taken):
            yield f"{name}: it holds {shape}. If they belong to a field, give {as_field}; if not, {ignore}"


def _misspelt(sheet: str, column: Column, shape: str, taken: set[str]) -> tuple[str, str] | None:
    """A question to ask, and the field whose heading is nearly this one."""
    close = None if column.key else column.hint or headings.nearest(sheet, column.title)
    is_end = sheet == "visits" and headings.end_of(column.title)[0] and not shape
    if not close or close == "id" or is_end or (not column.hint and Headings().meaning(sheet, column.title)):
        return None
    kind = headings.field_of(sheet, close).kind
    if kind == "moment" and shapes.most_suit(column, "point"):
        return None
    is_free = _is_free(close, taken) or (kind == "load" and not column.hint)
    return (f"did you mean {close!r}? Then", close) if is_free and shapes.most_suit(column, kind) else None


def _is_free(key: str, taken: set[str]) -> bool:
    return taken.isdisjoint(headings.rivals(key))


def _edges(ignored: list[Column]) -> dict[int, str]:
    """By position, the fields of two neighbouring columns of times that look like a window, whatever their headings."""
    timed = [column for column in ignored if not column.key and column.texts and shapes.of(column) == "times"]
    if len(timed) != 2 or timed[0].position + 1 != timed[1].position:
        return {}
    first, second = ([times.time_of_day(text) or 0 for text in column.texts[:50]] for column in timed)
    return {timed[0].position: "earliest", timed[1].position: "latest"} if median(first) < median(second) else {}


def _by_shape(sheet: str, column: Column, shape: str, taken: set[str], edges: dict[int, str]) -> tuple[str, str] | None:
    """What the cells hold, and the field that takes such cells."""
    words = set(words_of(column.title))
    if not shape or (not column.key and words & (_RECORDS | _EXCEPTIONS)):
        return None
    opens, closes = words & phrases.OPENS, words & phrases.CLOSES
    is_pickup = sheet == "visits" and headings.end_of(column.title)[0] == "pickup"
    edge = edges.get(column.position, "earliest" * is_pickup)
    edge = "earliest" if opens and not closes else "latest" if closes and not opens else edge
    keys = {
        "different dates": [] if words & {"order", "invoice"} else ["date"],
        "windows": ["window", *["window 2"] * ("window" in taken and sheet == "visits")],
        "times": [edge],
        "durations": [] if words & {"max", "limit", "sla", "notice", "lead"} else ["service"],
        "loads": ["capacity"] if sheet == "vehicles" else [] if words & {"max", "limit"} else ["demand"],
        "numbers": [],
    }[shape]
    if is_pickup:
        keys = ["pickup"] if shape == "loads" else [f"pickup {key}" for key in keys if taken & headings.PICKUP_PLACES]
    free = [key for key in keys if key.removesuffix(" 2") in headings.SHEETS[sheet] and _is_free(key, taken)]
    key = column.key or next(iter(free), "")
    return (f"it holds {shape}. If they are the {key!r},", key) if key else None


def _constraint(sheet: str, column: Column, shape: str, every: Mapping[str, list[Column]]) -> str | None:
    """How to state the constraint that the column seems to hold; empty if that is unknown. None if it holds none."""
    words, values = set(words_of(column.title)), {text.casefold() for text in column.texts}
    if sheet not in ("visits", "vehicles") or words & (_FOR_PEOPLE | _RECORDS):
        return None
    if column.hint == "id":
        return None
    if words & {"priority", "prio"} and len(values) == 1 and len(column.texts) >= _rows(every[sheet]) - 1 > 1:
        return None  # All visits are alike.
    if not shape and shapes.most(column, weekdays.names_weekdays):
        return _BY_DAY
    for each in every.get("vehicles" if sheet == "visits" else "visits", ()):
        shared = values & {text.casefold() for text in each.texts}
        if shared and not shape and not each.key and squeezed(each.title) == squeezed(column.title):
            return f"if a visit needs a vehicle with the same, give {option(column.title, 'skills')}"
        if sheet == "visits" and each.key == "id" and shared == values and not shape:
            return _AS_SKILLS
    if sheet == "visits" and words & phrases.VEHICLE_WORDS:
        return _AS_SKILLS
    if sheet == "visits" and _names_other_visits(column, shape, every[sheet]):
        return _AS_DEPENDENCIES
    if all(cells.is_flag(text) and not cells.flag(text) for text in values) and not words & {"available", "active"}:
        return None
    remedy = next((remedy for known, remedy in _CONSTRAINTS.items() if words & word_set(known)), None)
    if sheet == "vehicles" and remedy in (_PRIORITY, _AS_DEPENDENCIES):
        return ""
    return None if shape and remedy in ("", _AS_DEPENDENCIES) else remedy  # `_may_count` tells what those hold.


def _rows(columns: list[Column]) -> int:
    return max(len(column.texts) for column in columns)


def _names_other_visits(column: Column, shape: str, columns: list[Column]) -> bool:
    """A column that is full repeats the ids more often than it refers to them."""
    ids = {text for each in columns if each.key == "id" for text in each.texts}
    return not shape and set(column.texts) <= ids and len(column.texts) < len(ids) - 1 + ("depot" not in ids)


def _may_count(sheet: str, column: Column, shape: str, taken: set[str]) -> bool:
    """Whether its cells alone are worth a warning."""
    words = set(words_of(column.title))
    if shape != "numbers":
        return bool(shape) and not words & _RECORDS
    if any(words & word_set(known) for known in _CONSTRAINTS):
        return True
    return not _LABELS.search(squeezed(column.title)) and not (sheet == "visits" and {"demand", "service"} <= taken)
