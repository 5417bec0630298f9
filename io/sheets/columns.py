"""Which column of a table holds which field, by its heading and its cells."""

import re
from collections import defaultdict
from dataclasses import replace

from routesat.io.sheets import ambiguous, cells, headings, shapes, times, units, weekdays
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import IGNORE, LIKELY, POOR, Headings, squeezed
from routesat.io.sheets.notes import Notes, option
from routesat.io.sheets.tables import Table
from routesat.model.errors import shown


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
    every = _confirmed(sheet, ambiguous.settled(sheet, every, table, notes), table)
    for column in every:
        if column.key not in ("", IGNORE):
            candidates[column.key].append(replace(column, kind=headings.field_of(sheet, column.key).kind))
    chosen = {column.position: column for each in candidates.values() for column in _best(each, table)}
    return [chosen[k] for k in sorted(chosen)], [column for column in every if column.position not in chosen]


def _by_content(sheet: str, column: Column, table: Table, notes: Notes) -> Column:
    """A heading that is used for two things."""
    word, texts = squeezed(column.title), column.texts
    if column.key == "overtime cost" and _is_allowed_overtime(column):
        return replace(column, key="", rank=0)
    if (sheet, word) == ("visits", "appointment") and not any(map(_may_be_time, texts)):
        return replace(column, key="id")
    is_rota = sheet == "vehicles" and word in ("availability", "available", "works", "schedule")
    if is_rota and texts and all(map(weekdays.names_weekdays, texts)):
        return replace(column, key="days", rank=LIKELY)
    if word in headings.PLACE_WORDS and column.key in ("", "id") and texts and all(map(cells.halves, texts)):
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


def _may_be_time(text: str) -> bool:
    pattern = r"(?i)\d\s?(:|[ap]m|h)|^\d\d?-\d\d?$|^([ap]m|yes|no)$|morning|noon|evening"
    return re.search(pattern, text) is not None or times.is_date(text)


def _is_allowed_overtime(column: Column) -> bool:
    """`Overtime (hours)`, or a yes, says how much of it there may be, and not what it costs."""
    is_cost = re.search(r"(?i)cost|rate|pay|wage|penalty|per|hourly|[/$£€]|eur|usd|gbp", column.title)
    is_worded = any(text.isalpha() or cells.has_time_unit(text) for text in column.texts)
    return not is_cost and (is_worded or units.anywhere(column.title, "time") is not None)


def _confirmed(sheet: str, columns: list[Column], table: Table) -> list[Column]:
    """A heading that is only likely counts if its cells bear it out, and no other column says the same."""
    taken = {column.key for column in columns if column.rank != LIKELY and (column.texts or column.key == "id")}
    present, result = {column.key for column in columns}, []
    for column in columns:
        if column.rank == LIKELY:
            # Among ids, `_best` prefers one that tells the rows apart.
            is_free = taken.isdisjoint(headings.rivals(column.key)) or (column.key == "id" and "likely id" not in taken)
            if is_free and _is_borne_out(sheet, column, table, present):
                taken.add("likely id" if column.key == "id" else column.key)
            else:
                column = replace(column, key="", rank=0, hint=column.key)
        result.append(column)
    return result


def _is_borne_out(sheet: str, column: Column, table: Table, present: set[str]) -> bool:
    """Most cells decide, so that one faulty cell is refused with its row instead of losing the whole column."""
    column = replace(column, kind=headings.field_of(sheet, column.key).kind)
    if column.key == "id":  # A rota may list a driver once for each day.
        filled = sum(not all(map(cells.is_nothing, row)) for _, row in table.rows)
        is_whole = len(column.texts) == filled and (column.is_unique or "days" in present)
        return is_whole or (sheet == "visits" and "depot" in map(str.casefold, column.texts))
    if column.is_appointment:
        return shapes.most(column, lambda text: shapes.is_window(text) or shapes.is_time_of_day(text))
    if column.kind == "moment" and not any(map(times.is_clock, column.texts)) and not {"earliest", "latest"} <= present:
        return False  # Plain numbers may be anything, unless they come as a pair.
    return shapes.most_suit(column, column.kind)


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
