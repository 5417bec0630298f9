"""Rows of cells, from delimited text or from the sheets of a workbook."""

import csv
import datetime
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from routesat.io.sheets import size
from routesat.io.sheets.size import TITLE_ROWS
from routesat.io.sheets.values import native
from routesat.io.source import Source
from routesat.model.errors import InputError, shown

_MOST_COLUMNS = 5000
_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]  # its number in the file, and its cells
Scorer = Callable[[list[str]], int]  # how much a row looks like the header


class Grid(NamedTuple):
    """Cells as text, from wherever they come."""

    name: str
    rows: list[Row]  # without the empty ones
    delimiter: str = ""  # none in a workbook
    hidden: frozenset[int] = frozenset()  # the numbers of rows
    merged: frozenset[tuple[int, int]] = frozenset()  # row number and position of each cell that repeats one above
    labels: Sequence[Any] = ()  # a DataFrame's index, whose first is row 1


class Table(NamedTuple):
    name: str
    header: Row
    rows: list[Row]  # below the header, without the empty ones
    delimiter: str = ""  # none in a workbook
    hidden: frozenset[int] = frozenset()
    merged: frozenset[tuple[int, int]] = frozenset()
    labels: Sequence[Any] = ()

    def check_widths(self, needed: int | None = None) -> None:
        """A row of text may end early only after the `needed` columns."""
        width = max(k for k, cell in enumerate(self.header[1], 1) if cell)
        for line, cells in self.rows if self.delimiter else ():
            is_short = len(cells) < (width if needed is None or not cells[-1] else needed)
            if is_short or any(cells[len(self.header[1]) :]):
                remedy = "add what is missing or cut off" if is_short else f"quote cells that hold {self.delimiter!r}"
                raise self.error(f"found {len(cells)} columns, and the header has {width}; {remedy}", line)

    def error(self, cause: str, line: int | None = None) -> InputError:
        place = f", {'line' if self.delimiter else 'row'} {line}" if line else ""
        if line and line <= len(self.labels):
            place += f" (index {shown(native(self.labels[line - 1]))})"
        return InputError(f"{self.name}{place}: {cause}")


def _header(rows: Iterable[Row], score: Scorer) -> tuple[int, Row]:
    scored = ((score(row[1]), row) for row in islice(rows, TITLE_ROWS))
    return max(scored, key=lambda pair: pair[0], default=(0, (0, [])))


def table_in(grid: Grid, score: Scorer) -> Table | None:
    """The table under the row that `score` likes best, if it gives any more than 1."""
    if len(grid.rows) > size.most_rows():
        raise size.too_long(grid.name)
    points, header = _header(grid.rows, score)
    rows = [row for row in grid.rows if row[0] > header[0] and row[1] != header[1]]
    return Table(grid.name, header, rows, grid.delimiter, grid.hidden, grid.merged, grid.labels) if points > 1 else None


def from_text(source: Source, score: Scorer, ragged: bool = False) -> Table | None:
    """With `ragged`, the widths of rows are left to the caller."""
    delimiter = max(_DELIMITERS, key=lambda each: _header(_split(source.head, each, strict=False), score)[0])
    first = list(islice(_split(source.head, delimiter, strict=False), TITLE_ROWS + 1))
    points, (line, _) = _header(first, score)
    if points < 2:
        return None
    has_row_zero = next((cells[0] == "0" for number, cells in first if number > line), False)
    size.check_text(source.name, source.text, delimiter, line, has_row_zero)
    rows = list(islice(_split(source, delimiter, strict=True), size.most_rows() + 1))
    table = table_in(Grid(source.name, rows, delimiter), score)
    if table and not ragged:
        table.check_widths()
    return table


def grid_of(source: Source) -> Grid:
    """Text with no known header, split at the delimiter that most of its first rows hold."""

    def spread(delimiter: str) -> tuple[int, bool]:
        rows = islice(_split(source.head, delimiter, strict=False), TITLE_ROWS)
        return sum(len(cells) > 1 for _, cells in rows), delimiter != ","

    delimiter = max(_DELIMITERS, key=spread)
    return Grid(source.name, list(_split(source, delimiter, strict=False)), delimiter)


def _split(source: Source, delimiter: str, strict: bool) -> Iterator[Row]:
    lines = (re.sub(r'" +$', '"', line[0]) for line in re.finditer(r".*\n|.+", source.text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict), 1
    try:
        for cells in reader:
            if any(trimmed := [cell.strip() for cell in cells]):
                yield line, trimmed
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise source.error(f"the row cannot be read ({error}); close its quotes", line) from None


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def from_workbook(name: str, data: bytes, score: Scorer) -> dict[str, Table | None]:
    """By title, the visible sheets that hold anything. One without a header is None."""
    return {title: table_in(grid, score) for title, grid in grids_of(name, data).items()}


def grids_of(name: str, data: bytes) -> dict[str, Grid]:
    """By title, a workbook's visible sheets that hold anything."""
    try:
        size.check_workbook(name, zipfile.ZipFile(BytesIO(data)))
        with warnings.catch_warnings(action="ignore"):
            import openpyxl

            typed, valued = (
                openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=only) for only in (False, True)
            )
            sheets = {
                sheet.title: _grid(f"{name}, sheet {sheet.title!r}", sheet, valued[sheet.title])
                for sheet in typed.worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can raise nearly anything.
        cause = f"is no xlsx workbook, or a damaged one ({type(error).__name__}); save it again as .xlsx or CSV"
        raise InputError(f"{name}: {cause}") from None
    return {title: grid for title, grid in sheets.items() if grid.rows}


def _grid(name: str, typed: Any, valued: Any) -> Grid:
    """Cells that are merged down a column share their value."""
    from openpyxl.utils import range_boundaries

    rows = list(islice(_sheet_rows(typed, valued), size.most_rows() + 1))
    numbers, repeats = [number for number, _ in rows], set()
    hidden: set[int] = set()
    with typed._get_source() as stream:  # A read-only sheet tells of neither merged cells nor hidden rows.
        xml = stream.read()
    for tag in re.findall(rb"""<(?:\w+:)?row\s[^<>]*hidden=["'](?:1|true)[^<>]*>""", xml):
        hidden.update(map(int, re.findall(rb"""\sr=["'](\d+)""", tag)))
    for area in re.findall(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
        left, top, _, bottom = range_boundaries(area.decode())
        merged = rows[bisect_left(numbers, top) : bisect_left(numbers, bottom + 1)]
        if merged and merged[0][0] == top and left <= len(merged[0][1]):
            for number, cells in merged[1:]:
                repeats.add((number, left - 1))
                cells += [""] * (left - len(cells))
                cells[left - 1] = merged[0][1][left - 1]
    return Grid(name, rows, hidden=frozenset(hidden), merged=frozenset(repeats))


def _sheet_rows(typed: Any, valued: Any) -> Iterator[Row]:
    """A formula gives its stored value. Without one it stays as typed, and so never passes for an empty cell."""
    typed.reset_dimensions()
    valued.reset_dimensions()
    values = enumerate(valued.iter_rows(), 1)
    for number, cells in enumerate(islice(typed.iter_rows(), 2**20), 1):
        if any(cell.data_type == "f" for cell in cells):
            stored = next(row for position, row in values if position == number)
            cells = [b if b.value is not None or b.data_type == "str" else a for a, b in zip_longest(cells, stored)]
        if any(texts := [_text(cell) for cell in cells[:_MOST_COLUMNS]]):
            yield number, texts


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        value = _date_or_hours(value, cell.parent.parent.epoch)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        total = round(value.total_seconds())
        minutes, seconds = divmod(abs(total), 60)
        return f"{'-' * (total < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float) and not isinstance(value, bool) and value == round(value):
        padding = re.fullmatch("0+", cell.number_format or "")
        return str(round(value)).zfill(len(padding[0]) if padding else 0)
    if isinstance(value, float) and re.fullmatch(r"0?0\.00", cell.number_format or "") and round(value, 2) == value:
        return f"{value:.2f}"
    return "" if value is None else str(value).strip()


def _date_or_hours(value: datetime.datetime, epoch: datetime.datetime) -> datetime.datetime | datetime.timedelta:
    """openpyxl gives a time such as 31:00 as a date in the year from which the workbook counts, 1900 or 1904."""
    from openpyxl.utils.datetime import to_excel

    days = to_excel(value, epoch)
    return datetime.timedelta(days) if abs(days) <= 366 else value
