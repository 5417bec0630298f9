"""The nodes and vehicles of VRPLIB text, gathered from sections that have a row for each."""

import math
from typing import Any, NamedTuple

from routesat.io.source import Source
from routesat.io.vrplib.layout import Layout

ANY = 0  # the width of a row that is a list, which may be empty
# JSON key: its section, and the number of values in a row (None: one per kind of load).
Sections = dict[str, tuple[str, int | None]]


class Entry(NamedTuple):
    """A node or a vehicle: its values by JSON key, and the line that each came from."""

    values: dict[str, Any]
    lines: dict[str, int]


def stated_count(layout: Layout, key: str, most: int) -> int:
    line, word = layout.keys[key]
    count = layout.source.whole(word, key, line)
    if not 1 <= count <= most:
        raise layout.source.error(f"{key}: found {count}; give a number from 1 to the limit of {most:,}", line)
    return count


def first_number(layout: Layout, sections: Sections) -> int:
    """Rows are numbered from 1, but some files start at 0."""
    first_rows = (layout.sections[name].rows[:1] for name, _ in sections.values() if name in layout.sections)
    return 0 if any(row.text.split()[0] == "0" for rows in first_rows for row in rows) else 1


def gather(layout: Layout, sections: Sections, size: int, counted_by: str) -> list[Entry]:
    """Gather the values of `size` nodes or vehicles, each from a section or from one key that holds for all."""
    entries = [Entry({}, {}) for _ in range(size)]
    base = first_number(layout, sections)
    for key, (name, width) in sections.items():
        for_all = name.removesuffix("_SECTION")
        if name in layout.sections:
            table = _table(layout, name, width, range(base, base + size), counted_by)
        elif for_all in layout.keys:
            line, text = layout.keys[for_all]
            table = [(line, _values(layout.source, for_all, text.split(), width, line))] * size
        else:
            continue
        for entry, (line, value) in zip(entries, table, strict=True):
            entry.values[key], entry.lines[key] = value, line
    return entries


def _table(layout: Layout, name: str, width: int | None, numbers: range, counted_by: str) -> list[tuple[int, Any]]:
    """The line and the value of each row of a section, in the order of `numbers`."""
    source, section = layout.source, layout.sections[name]
    table: dict[int, tuple[int, Any]] = {}
    for line, text in section.rows:
        first, *words = text.split()
        number = source.whole(first, f"row number in {name}", line)
        if number in table:
            raise source.error(f"{name}: {number} is repeated from line {table[number][0]}; keep one row", line)
        if number not in numbers:
            cause = f"{name}: found row {number}, but {counted_by} allows {numbers[0]} to {numbers[-1]}; correct one"
            raise source.error(cause, line)
        table[number] = line, _values(source, f"{name}, row {number}", words, width, line)
    if len(table) < len(numbers):
        missing = next(number for number in numbers if number not in table)
        cause = f"{name} has {len(table)} rows, but {counted_by} is {len(numbers)}"
        raise source.error(f"{cause}; add row {missing}, or restore what was cut off", section.line)
    return [table[number] for number in numbers]


def _values(source: Source, what: str, words: list[str], width: int | None, line: int) -> Any:
    if len(words) != width if width else not words and width != ANY:
        raise source.error(f"{what}: found {len(words)} values; give {width or 'one per kind of load'}", line)
    if what.startswith("TIME_WINDOW") and words[1].lower() == "inf":
        return source.number(words[0], what, line), math.inf
    if what.startswith("VEHICLES_MAX") and words[0].lower() == "inf":
        return None
    values = tuple(source.number(word, what, line) for word in words)
    return values[0] if width == 1 else values
