"""Tells a row of totals from a visit that is called Total."""

import math
import re

from routesat.io.sheets import cells
from routesat.io.sheets.cells import Cells
from routesat.io.sheets.headings import AXES, Headings, squeezed
from routesat.io.sheets.tables import Table

_TOTAL = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt(summe)?|totaal|totale|totalgeneral")


def total_rows(kind: str, table: Table, known: Headings) -> list[int]:
    """The rows called Total. One with coordinates of its own is a visit, and so is one that adds nothing up."""
    called = [row for row in table.rows if _TOTAL.fullmatch(squeezed(next(filter(None, row[1]), "")))]
    meanings = enumerate(known.meaning(kind, title) for title in table.header[1])
    axes = [k for k, found in meanings if found and found.key in ("x", "y", "latitude", "longitude", *AXES)]

    def is_empty(texts: list[str], k: int) -> bool:
        return k >= len(texts) or cells.is_nothing(texts[k])

    def is_sum(line: int, texts: list[str], k: int) -> bool:
        try:
            above = [Cells().degrees(row[k]) for number, row in table.rows if number < line and not is_empty(row, k)]
            return len(above) > 1 and math.isclose(sum(above), Cells().degrees(texts[k]), rel_tol=1e-4)
        except (ValueError, IndexError):
            return False

    def is_total(line: int, texts: list[str]) -> bool:
        if axes or kind != "visits":
            return all(is_empty(texts, k) or is_sum(line, texts, k) for k in axes)
        return any(is_sum(line, texts, k) for k in range(len(texts)))

    return [line for line, texts in called[-200:] if is_total(line, texts)]
