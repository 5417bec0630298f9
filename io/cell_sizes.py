"""Column widths and row heights at which a sheet shows all of its text.

LibreOffice prints a row that states no height as one line, however its text wraps, so the heights have to be written.
The fonts of whoever opens the file are unknown, and the estimates err on the roomy side. Widths are counted as a
workbook counts them, in digits; heights are in points.
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cache

LINE_HEIGHT = 15
_USUAL_WIDTHS = (9, 45)  # Text that is longer than this wraps.
_WIDEST = 250
_MOST_LINES = 27  # Excel allows a row 409 points.


def column_width(texts: Iterable[str]) -> int:
    """Wider than usual only if a text would otherwise wrap into more lines than a row can hold."""
    distinct = set(texts)
    longest = max((_width(line) for text in distinct for line in text.split("\n")), default=0)
    width = min(max(math.ceil(longest), _USUAL_WIDTHS[0]), _USUAL_WIDTHS[1])
    for text in distinct:
        while width < min(longest, _WIDEST) and _lines(text, width) > _MOST_LINES:
            width += 5
    return width


def row_height(cells: Iterable[tuple[str, int]]) -> int:
    """Each cell is its text and the width of its column."""
    return LINE_HEIGHT * min(max(_lines(text, width) for text, width in cells), _MOST_LINES)


def _lines(text: str, width: int) -> int:
    """Lines break between words, and inside a word only if it is longer than the column is wide."""
    lines = 0
    for paragraph in text.split("\n"):
        lines, used = lines + 1, 0.0
        for gap, word in re.findall(r"( *)([^ ]+)", paragraph):
            if used and used + _width(gap + word) > width:
                lines, used, gap = lines + 1, 0.0, ""
            used += _width(gap + word)
            while used > width:
                lines, used = lines + 1, used - (width - 1)
    return lines


def _width(text: str) -> float:
    return sum(map(_character_width, text))


@cache
def _character_width(character: str) -> float:
    """In quarters, which add up exactly."""
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF":
        return 2.25
    if character in "mwMW@%&\u2014":
        return 1.75
    if character in " fijlrt.,:;'!()-":
        return 0.75
    return 1.25 if character.isupper() or not character.isascii() else 1
