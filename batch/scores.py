"""Results against best-known costs."""

import re
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from routesat.batch.job import Result
from routesat.io.sheets import tables
from routesat.io.sheets.cells import Cells, decimal_mark
from routesat.io.sheets.headings import squeezed
from routesat.io.source import PathLike, load

_NAMES, _COSTS = ("instance", "case", "name", "file"), ("bestknown", "optimum", "reference", "bks", "best", "cost")
Known = dict[tuple[str, int | None], float]  # by instance and, if the table says, number of customers


def read_known(path: PathLike) -> Known:
    def column(cells: list[str], titles: Sequence[str]) -> int | None:
        header = list(map(squeezed, cells))
        return next((header.index(title) for title in titles if title in header), None)

    source = load(path)
    table = tables.from_text(source, lambda cells: sum(column(cells, each) is not None for each in (_NAMES, _COSTS)))
    if table is None:
        raise source.error("found no header of best-known costs; give the columns instance and best_known")
    name, cost, size = (column(table.header[1], titles) for titles in (_NAMES, _COSTS, ("customers",)))
    assert name is not None and cost is not None
    known, reader = Known(), Cells()
    reader.mark = decimal_mark((cells[cost] for _, cells in table.rows), table.delimiter)
    for line, cells in table.rows:
        try:
            customers = None if size is None or not cells[size] else int(cells[size])
            known |= {(instance(cells[name]).casefold(), customers): reader.number(cells[cost])} if cells[cost] else {}
        except ValueError as error:
            raise table.error(str(error), line) from None
    return known


def instance(file: str) -> str:
    """A file's name without its folder and its usual extensions."""
    return re.sub(r"(?i)^.*[/\\]|(\.(txt|vrp|json|csv|xlsx))?(\.gz)?$", "", file)


def best_known(known: Known, name: str, result: Result) -> float | None:
    plan = result.plan or {"routes": [], "unserved": []}
    visits = sum("reload" not in stop for route in plan["routes"] for stop in route["stops"]) + len(plan["unserved"])
    name = instance(name).casefold()
    return known.get((name, visits), known.get((name, None)))


def family(name: str) -> str:
    """Solomon's class, or else the letters that the name begins with."""
    match = re.match(r"(?i)(RC|R|C)[12](?=\d\d|_)|[^\W\d_]+", instance(name))
    return match[0] if match else "other"


class Score(NamedTuple):
    gap: float | None  # both in percent
    primal_integral: float | None


def score(result: Result, best: float | None, seconds: float | None) -> Score:
    """The integral is the DIMACS challenge's: the mean gap over the run, counted as 10 until it is less."""
    if not result.plan or not best:
        return Score(None, None)
    stats = result.plan["stats"]
    length, area, since, gap = max(1e-9, seconds or stats.get("seconds", 0)), 0.0, 0.0, 10.0
    for at, cost in stats.get("history", ()):
        if at <= length:
            area, since, gap = area + gap * (at - since), at, min(gap, 100 * (cost / best - 1))
    return Score(
        None if result.cost is None else 100 * (result.cost / best - 1), (area + gap * (length - since)) / length
    )


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def cell(value: object, digits: int = 2) -> str:
    if value is None:
        return "-"
    return f"{value:z.{digits}f}" if isinstance(value, float) else str(value)
