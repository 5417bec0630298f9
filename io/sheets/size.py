"""Refuses a sheet of too many rows from its raw text, since splitting it into cells takes many seconds."""

import re
import zipfile
from collections.abc import Iterable

from routesat.io.source import too_large
from routesat.model import limits
from routesat.model.errors import InputError

TITLE_ROWS = 40  # the most that may stand above a header
# Each of these words may mark a row that is no visit: a depot or a total. Solomon's header says that a depot follows.
_NO_VISIT = re.compile(r"(?:depot|totaa?l[se]?|sum(?:me)?|gesamt|cust\W*no)\b")
_STEMS = ("depot", "tota", "sum", "gesamt", "cust")


def too_long(name: str) -> InputError:
    return InputError(f"{name}: more rows than the limit of {limits.MAX_VISITS:,}; split the problem")


def most_rows() -> int:
    """In a whole sheet, with its titles, header and depot."""
    return limits.MAX_VISITS + TITLE_ROWS + 2


def check_count(name: str, rows: int, texts: Iterable[str]) -> None:
    """`rows` stand below the header. `texts` hold their cells, and are searched only if the count is borderline."""
    excess = rows - limits.MAX_VISITS
    if excess > TITLE_ROWS or (excess > 0 and excess > sum(map(_count_other_rows, texts))):
        raise too_long(name)


def _count_other_rows(text: str) -> int:
    """No fewer than the rows that are no visits. Searching for each stem is far quicker than for the pattern."""
    folded = text.casefold()
    starts = (found.start() for stem in _STEMS for found in re.finditer(stem, folded))
    return sum(_NO_VISIT.match(folded, start) is not None for start in starts)


def check_text(name: str, text: str, delimiter: str, header_line: int, has_row_zero: bool) -> None:
    """`has_row_zero` says that the first row may be a depot with the id 0."""
    if text.count("\n") <= limits.MAX_VISITS:
        return
    *_, header, below = text.split("\n", header_line)
    below = (
        re.sub(rf'(?<![^\n{delimiter} ])"[^"]*(?:""[^"]*)*"', lambda cell: cell[0].replace("\n", " "), below)
        if '"' in below
        else below
    )
    filled = sum(bool(line.strip(f' \t"{delimiter}')) and line != header for line in below.split("\n"))
    check_count(name, filled - has_row_zero, [header, below])


def check_workbook(name: str, archive: zipfile.ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
        raise too_large(name)
    for part in archive.infolist():
        xml = _content(archive, part)
        if xml.count(b"row>") <= limits.MAX_VISITS:
            continue
        rows = [row for row in xml.split(b"row>") if _values(row)]
        # The header is not known yet, but no row above it is as wide.
        widths = list(map(_values, rows[:TITLE_ROWS]))
        above = widths.index(max(widths)) + 1 if widths else 0
        has_row_zero = any(re.match(rb"(?s)(?:(?!</).)*>0</", row) for row in rows[above : above + 1])
        holders = [each for each in archive.infolist() if each is part or "sharedStrings" in each.filename]
        texts = (_content(archive, each).decode(errors="replace") for each in holders)
        check_count(name, len(rows) - above - has_row_zero, texts)


def _content(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bytes:
    with archive.open(part) as stream:
        return stream.read(part.file_size)


def _values(row: bytes) -> int:
    """The cells of a row's XML that hold anything. Each has a tag that opens its value and one that closes it."""
    return (row.count(b"v>") + row.count(b"is>")) // 2 - row.count(b"<v></v>")
