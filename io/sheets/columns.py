"""Which column of a table holds which field, by its heading and its cells."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from routesat.io.sheets import ambiguous, cells, headings, times, units
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import IGNORE, POOR, Headings, squeezed
from routesat.io.sheets.notes import Notes, option
from routesat.io.sheets.tables import Table
from routesat.model.errors import shown

_LABELS = re.compile(r"phone|tel|mobil|fax|zip|post|plz|code|invoice|account|price|value|floor|(id|no|nr|number|ref)$")


def understood(sheet: str, table: Table, known: Headings, notes: Notes) -> tuple[list[Column], list[Column]]:
    """The columns that are read, and the others."""
    candidates, every = defaultdict(list), []
    for position, title in enumerate(table.header[1]):
        texts = [row[position] for _, row in table.rows if position < len(row) and not cells.is_nothing(row[position])]
        column = Column(position, title, texts)
        if meaning := known.meaning(sheet, title):
            column = replace(column, key=meaning.key, rank=meaning.rank, label=meaning.label)
        if column.key != IGNORE and column.rank >= 0:
            column = _by_content(sheet, column, table, notes)
        every.append(column)
    every = ambiguous.settled(sheet, every, table, notes)
    for column in every:
        if column.key not in ("", IGNORE):
            candidates[column.key].append(replace(column, kind=headings.field_of(sheet, column.key).kind))
    chosen = {column.position: column for each in candidates.values() for column in _best(each, table)}
    return [chosen[k] for k in sorted(chosen)], [column for column in every if column.position not in chosen]


def _by_content(sheet: str, column: Column, table: Table, notes: Notes) -> Column:
    """A heading that is used for two things."""
    word, texts = squeezed(column.title), column.texts
    if word in headings.PLACE_WORDS and texts and all(map(cells.halves, texts)):
        return replace(column, key="coordinates", rank=POOR)
    if (sheet, word) == ("vehicles", "number") and texts:
        numbers = [int(text) for text in texts if re.fullmatch(r"[1-9]\d{0,8}", text)]
        in_order = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
        is_id = len(numbers) < len(texts) or (column.is_unique and (in_order or min(numbers) > 50))
        what, other = ("each vehicle's id", "count") if is_id else ("how many there are of each", "id")
        notes.doubt(
            table.error(f"{shown(column.title)} was read as {what}; if not, give {option(column.title, other)}")
        )
        return replace(column, key="id", rank=POOR - 1) if is_id else column
    return column


def _best(columns: list[Column], table: Table) -> list[Column]:
    given = [column for column in columns if column.rank < 0]
    if columns[0].kind == "load":
        return [column for column in columns if column.rank < POOR or column.fits]
    columns = given or [column for column in columns if column.fits] or columns
    if columns[0].key == "id" and min(column.rank for column in columns) >= POOR:
        columns = [column for column in columns if column.is_unique and len(column.texts) == len(table.rows)] or columns
    first, *others = sorted(columns, key=lambda column: column.rank)
    if others and others[0].rank == first.rank:
        cause = f"the columns {shown(first.title)} and {shown(others[0].title)} both mean {first.key}"
        remedy = f"say what one of them is, or give {option(others[0].title, IGNORE)}"
        remedy = "rename one" if first.title == others[0].title else remedy
        raise table.error(f"{cause}; {remedy}", table.header[0])
    return [first]


def doubts_about(sheet: str, ignored: list[Column], used: set[str]) -> Iterator[str]:
    """Why columns that are not read may be meant to be."""
    taken = set(used)
    for column in ignored:
        if column.key in (IGNORE, "id", "place", "pickup place", "shipment", "stop type") or not column.texts:
            continue
        if not column.title:
            if _shape(column):
                yield f"column {column.position + 1} has no heading and was ignored; give it one"
        elif guess := _guess(sheet, column, taken):
            why, key = guess
            taken |= {key} - {"demand", "service"}
            remedy = f"give {option(column.title, key)}; if not, {option(column.title, IGNORE)}"
            yield f"the column {shown(column.title)} was ignored: {why} {remedy}"
        elif sheet == "visits" and 0 < sum(text.casefold() == "depot" for text in column.texts) < len(column.texts):
            remedy = f"give the depot's row the id 'depot'; if there is none, give {option(column.title, IGNORE)}"
            yield f"the column {shown(column.title)} was ignored, though it names a depot: {remedy}"


def _guess(sheet: str, column: Column, taken: set[str]) -> tuple[str, str] | None:
    """The reason to think that a column counts, and its likeliest field."""
    close = None if column.key else headings.nearest(sheet, column.title)
    end = headings.end_of(column.title)[0] if sheet == "visits" else ""
    if (end and not _shape(column)) or Headings().meaning(sheet, column.title):  # Its cells speak against it.
        close = None
    if close and close != "id" and (close not in taken or headings.field_of(sheet, close).kind == "load"):
        return f"did you mean {close!r}? Then", close
    if (shape := _shape(column)) is None:
        return None
    what, keys = shape
    if end == "pickup" and what != "numbers" and taken & headings.PICKUP_PLACES:
        keys = tuple(f"pickup {key}".removesuffix(" demand") for key in keys)
    free = [column.key] if column.key else [key for key in keys if key in headings.SHEETS[sheet] and key not in taken]
    if what == "numbers" and not column.key:
        if _LABELS.search(squeezed(column.title)) or (sheet == "visits" and not free):
            return None
        free = free * (sheet == "visits")
    if not free:
        return f"it holds {what}. If they belong to a field,", "FIELD"
    return f"it holds {what}. If they are the {free[0]!r},", free[0]


def _shape(column: Column) -> tuple[str, tuple[str, ...]] | None:
    """What most of its cells hold, and the fields that take such cells."""
    sample, unit = column.texts[:50], units.of_heading(column.title)[1]

    def is_window(text: str) -> bool:
        return any(len(pair) == 2 and any(map(times.is_clock, pair)) for pair in times.ranges(text))

    def is_number(text: str) -> bool:
        return re.fullmatch(r"-?\d{1,6}([.,]\d+)*", text) is not None

    def measure(text: str) -> str:
        found = units.of_cell(text)[1] or (unit if is_number(text) else None)
        return found.measure if found else ""

    if len(set(sample)) > 1 and all(map(times.is_date, sample)):
        return "different dates", ("date",)
    shapes = {
        "windows": (is_window, ("window", "window 2")),
        "times": (lambda text: times.is_clock(text) and not times.is_date(text), ("earliest", "latest", "preferred")),
        "durations": (lambda text: measure(text) == "time" or cells.has_time_unit(text), ("service",)),
        "loads": (lambda text: measure(text) not in ("", "distance"), ("demand", "capacity")),
        "numbers": (is_number, ("demand", "service")),
    }
    return next(
        ((what, keys) for what, (test, keys) in shapes.items() if 2 * sum(map(test, sample)) > len(sample)), None
    )
