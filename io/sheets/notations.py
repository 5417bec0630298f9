"""A heading may say how its cells are written, as `Start (HHMM)` does. Such cells are put into the usual notation."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from routesat.io.sheets import cells, phrases, times
from routesat.io.sheets.column import Column
from routesat.io.sheets.tables import Table

Rewrite = Callable[[str], str]

_TIMED = ("moment", "windows", "duration")


def in_usual_notation(columns: list[Column], table: Table) -> tuple[list[Column], Table]:
    """The order of day and month that one heading states holds for the whole table."""
    day_first = next((order for column in columns if (order := _is_day_first(column.title)) is not None), None)
    result = []
    for column in columns:
        for rewrite in _rewrites(column, day_first):
            new, k = {text: rewrite(text) for text in set(column.texts)}, column.position
            column = replace(column, texts=[new[text] for text in column.texts])
            rows = [
                (line, [new.get(text, text) if j == k else text for j, text in enumerate(row)])
                for line, row in table.rows
            ]
            table = table._replace(rows=rows)
        result.append(column)
    return result, table


def _is_day_first(heading: str) -> bool | None:
    match = re.search(r"(?i)(?<![a-z./-])(?:(dd?|tt|jj)[./-]mm?|mm?[./-]dd?)(?![a-z])", heading)
    return bool(match[1]) if match else None


def _rewrites(column: Column, day_first: bool | None) -> list[Rewrite]:
    label, words, found = column.label.casefold(), phrases.words_of(column.label), list[Rewrite]()
    if day_first is not None and (column.kind in ("moment", "windows", "date") or column.key == "days"):
        found.append(partial(_with_year_first, day_first))
    if column.kind in _TIMED and ("hhmm" in label or "military" in label):
        found.append(partial(_with_colon, r"(\d{0,2}?)(\d{1,2})"))
    if column.kind in _TIMED and re.search(r"h[.,]mm", label):
        found.append(partial(_with_colon, r"(\d\d?)(?:[.,](\d\d?))?", is_decimal=True))
    if column.kind == "moment" and len(halves := {"am", "pm"} & set(words)) == 1:
        half = halves.pop()
        found.append(lambda text: f"{text} {half}" if re.fullmatch(r"(0?[1-9]|1[0-2])(:\d\d)*", text) else text)
    if column.kind == "windows" and _closes_first(words):
        found.append(_turned_round)
    if column.kind == "share" and re.search("%|per ?cent|pct", label):
        found.append(lambda text: text if text.endswith("%") else f"{text}%")
    if column.kind == "degrees" and {"rad", "radians"} & set(words):
        found.append(_in_degrees)
    if column.kind == "degrees" and all(map(times.is_plain, column.texts)):
        compass = {word[0] for word in words if word in phrases.word_set("n s e w north south east west")}
        found += [lambda text: f"-{text}"] * (compass in ({"s"}, {"w"}))
    return found


def _with_year_first(day_first: bool, text: str) -> str:
    def turned(match: re.Match[str]) -> str:
        day, month = (match[1], match[2]) if day_first else (match[2], match[1])
        return f"{'20' * (len(match[3]) == 2)}{match[3]}-{month.zfill(2)}-{day.zfill(2)}"

    return re.sub(r"(?<![\d:])(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?![\d:])", turned, text)


def _with_colon(pattern: str, text: str, is_decimal: bool = False) -> str:
    """`pattern` has the hours and the minutes. A decimal has lost its last zero, as 8.30 does in a workbook."""

    def clock(match: re.Match[str]) -> str:
        minutes = (match[2] or "").ljust(2, "0") if is_decimal else match[2].zfill(2)
        return f"{match[1].zfill(2)}:{minutes}"

    return text if re.search(r"[a-zA-Z:]|\d{4}-\d\d-", text) else re.sub(rf"(?<![\d.]){pattern}(?![\d.])", clock, text)


def _closes_first(words: list[str]) -> bool:
    opens, closes = ([k for k, word in enumerate(words) if word in edge] for edge in (phrases.OPENS, phrases.CLOSES))
    return bool(opens and closes) and closes[-1] < opens[-1]


def _turned_round(text: str) -> str:
    pairs = times.ranges(text)
    return "; ".join(f"{b} - {a}" for a, b in pairs) if all(len(ends) == 2 and all(ends) for ends in pairs) else text


def _in_degrees(text: str) -> str:
    try:
        return f"{math.degrees(cells.Cells().degrees(text)):.9f}"
    except ValueError:
        return text
