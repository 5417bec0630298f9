"""A plan as a workbook: a summary, a sheet for each driver, and the visits left out."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from io import BytesIO
from itertools import count, pairwise
from typing import Any

from routesat.io import cell_sizes, plan_csv
from routesat.io.plan_rows import TIMES, Layout, Row
from routesat.io.plan_times import EXACT, REPLANNED_AT, exact_cells, exact_columns, in_full
from routesat.io.sheets import tables
from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.tables import Grid, Table
from routesat.io.source import is_numeral
from routesat.model.errors import InputError, InputWarning
from routesat.model.figures import rough_time
from routesat.model.itinerary import RouteList, RunningRoutes
from routesat.model.plan import Plan, Route, replanned_at
from routesat.model.problem import Problem

_NAME_COLUMNS = ("vehicle", "visit", "reload", "break")  # with the next, those of a driver's sheet that are read back
_TIME_COLUMNS = (*EXACT.values(), *EXACT, REPLANNED_AT)
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")  # A workbook spells these _x000B_.
_NOT_IN_TITLES = re.compile("[][\\\\/*?:'\x00-\x1f\ufffe-\U0010ffff]")


class _Book:
    def __init__(self, clock: bool) -> None:
        import openpyxl

        self.clock, self.book = clock, openpyxl.Workbook()
        self.book.remove(self.book.active)

    def add(
        self, title: str, facts: Row, columns: Sequence[str], rows: Sequence[Row], hidden: Sequence[str] = ()
    ) -> None:
        """A sheet with a line for each fact, and a table below them, of which the last columns are `hidden`."""
        from openpyxl.styles import Alignment, Font, PatternFill
        from openpyxl.utils import get_column_letter

        sheet, top = self.book.create_sheet(title), len(facts) + 2 if facts else 1
        bold, wrapped = Font(name="Calibri", size=11, bold=True), Alignment("left", "top", wrap_text=True)
        texts: dict[int, dict[int, str]] = defaultdict(dict)  # by row and position

        def put(line: int, position: int, value: Any, key: str = "") -> Any:
            cell = sheet.cell(line, position + 1)
            texts[line][position] = self._fill(cell, value, key in (*TIMES, "depart", "return"))
            cell.alignment = wrapped
            return cell

        for line, (key, value) in enumerate(facts.items(), 1):
            put(line, 0, key).font = bold
            put(line, 1, value, key * (title != "Summary"))
        for position, key in enumerate(columns):
            heading = put(top, position, key)
            heading.font, heading.fill = bold, PatternFill("solid", fgColor="E3E7EA")
        for line, row in enumerate(rows, top + 1):
            for position, key in enumerate(columns):
                if row.get(key) is not None:
                    put(line, position, row[key], key)
        _fit(sheet, texts)
        for position, key in enumerate(hidden, len(columns) + 1):
            sheet.column_dimensions[get_column_letter(position)].hidden = True
            for line, value in enumerate([key, *(row.get(key) for row in rows)], top):
                # As text, since a workbook is written with only 16 digits of a number.
                sheet.cell(line, position, in_full(value) if isinstance(value, float) else value)
        sheet.freeze_panes = f"A{top + 1}" if top < 6 else None
        sheet.print_title_rows, sheet.print_options.gridLines = f"{top}:{top}", True
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0

    def _fill(self, cell: Any, value: Any, is_time: bool) -> str:
        """Returns the text that the cell shows, or for a number one that is about as long."""
        if is_time and self.clock and not isinstance(value, str):
            if round(value) >= 0:
                cell.value, cell.number_format = round(value) / 1440, "[hh]:mm"
                return rough_time(value, True)
            value = rough_time(value, True)  # A spreadsheet cannot show a negative time.
        if isinstance(value, str):
            cell.value = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
            cell.data_type, cell.number_format = "s", "@"  # Never a formula, a number or an error, even once edited.
            return value
        cell.value = value
        if isinstance(value, float) and (is_time or round(value, 3) != value or abs(value) >= 1e10):
            cell.number_format = "0.00"
        return f"{value:.2f}"


def _fit(sheet: Any, texts: dict[int, dict[int, str]]) -> None:
    """Size the columns and rows for `texts`, which are given by row and position."""
    from openpyxl.utils import get_column_letter

    widths = [cell_sizes.column_width(row.get(k, "") for row in texts.values()) for k in range(sheet.max_column)]
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width + 2  # for the cell's margins
    for line, row in texts.items():
        height = cell_sizes.row_height((text, widths[position]) for position, text in row.items())
        if height > cell_sizes.LINE_HEIGHT:  # Other rows stay free to grow when they are edited.
            sheet.row_dimensions[line].height = height


def write(problem: Problem, plan: Plan) -> bytes:
    book, layout = _Book(problem.clock), Layout(problem)
    left, extras = layout.left_out(plan), list(layout.extras.values())
    totals = [_totals(number, route) for number, route in enumerate(plan.routes, 1)]
    facts: Row = {"plan": problem.name or None, "status": plan.status, "cost": plan.cost, "bound": plan.bound}
    facts |= {f"{term} cost": amount for term, amount in plan.terms.items()}
    facts |= {"visits served": sum(row["visits"] for row in totals), "visits left out": len(left)}
    facts |= {"planned again at": None if (now := replanned_at(plan)) is None else problem.moment(now)}
    facts |= {"conflict": plan.conflict and plan.conflict.message}
    columns = ["route", "vehicle", "depart", "return", "visits", "distance"]
    columns += [key for key in ("reloads", "breaks") if any(row[key] for row in totals)]
    book.add("Summary", {key: value for key, value in facts.items() if value is not None}, columns, totals)
    exact = exact_columns(problem, plan, round if problem.clock else lambda time: float(f"{time:.15g}"))
    for number, route in enumerate(plan.routes, 1):
        stops = count(1)  # as on the report's map
        rows = [row | {"stop": next(stops)} if "visit" in row else row for row in layout.route_rows(route)]
        ends = {"route_depart": route.depart, "route_return": route.back}
        rows = [row | exact_cells(plan, row | ends) for row in rows] if exact else rows
        used = [key for key in ("quoted_from", "quoted_to", "note") if any(key in row for row in rows)]
        columns = ["stop", "visit", "arrival", "start", "end", *used, *extras, *layout.fleet]
        title = f"{number} {_NOT_IN_TITLES.sub(' ', route.vehicle)}"[:31].strip()
        book.add(title, {"vehicle": route.vehicle, "depart": route.depart, "return": route.back}, columns, rows, exact)
    book.add("Left out", {}, ["visit", "note", *extras], left)
    book.book.save(data := BytesIO())
    return data.getvalue()


def _totals(number: int, route: Route) -> Row:
    reloads = sum(stop.reload is not None for stop in route.stops)
    row: Row = {"route": number, "vehicle": route.vehicle, "depart": route.depart, "return": route.back}
    row |= {"visits": len(route.stops) - reloads, "distance": route.distance}
    return row | {"reloads": reloads, "breaks": len(route.breaks)}


def read(name: str, data: bytes, problem: Problem, lenient: bool = False) -> RouteList:
    """The drivers' sheets, or else the first sheet that is laid out like the plan's CSV."""
    grids = tables.grids_of(name, data)
    flat = {title: tables.table_in(grid, plan_csv.score) for title, grid in grids.items()}
    drivers = [table for title, grid in grids.items() if not flat[title] and (table := _driver_table(grid, problem))]
    first = next(filter(None, flat.values()), None)
    if first and any(table.rows for table in drivers):
        raise first.error("found a table of routes beside the drivers' sheets; hide the one or the others")
    if first:
        return plan_csv.read(first, problem, lenient)
    if not drivers and not {"Summary", "Left out"} <= grids.keys():
        raise InputError(f"{name}: found no plan; give a sheet with the columns route, vehicle and visit")
    parts = [plan_csv.read(table, problem, lenient) for table in drivers]
    running = [part for part in parts if isinstance(part, RunningRoutes)]
    overruns = {stop: end for part in running for stop, end in part.overruns.items()}
    routes = RouteList([route for part in parts for route in part.itineraries], None)
    return RunningRoutes.of(routes, max((part.now for part in running if part.now is not None), default=None), overruns)


def _score(cells: list[str]) -> int:
    titles = set(map(squeezed, cells[:50]))
    return 2 * ("visit" in titles and not titles.isdisjoint(("stop", "arrival", "start")))


def _driver_table(grid: Grid, problem: Problem) -> Table | None:
    """The sheet in the columns of the CSV. It is one route, whose order is that of its rows."""
    table = tables.table_in(grid, _score)
    above = [list(filter(None, cells)) for line, cells in grid.rows[:40] if not table or line < table.header[0]]
    facts = {squeezed(cells[0]): cells[1] for cells in reversed(above) if len(cells) > 1}
    vehicle = facts.get("vehicle", "")
    if table is None:
        if vehicle and any(squeezed(cells[0]) == "depart" for cells in above):
            raise InputError(f"{grid.name}: found no header; put 'stop' and 'visit' above those columns")
        return None
    titles = list(map(squeezed, table.header[1]))
    if not vehicle and "vehicle" not in titles and len(problem.vehicles) > 1:
        raise table.error("found no vehicle; above the header, put 'vehicle' in one cell and its id in the next")
    if twice := next((key for key in ("visit", "reload", "break") if titles.count(key) > 1), None):
        raise table.error(f"two columns are headed {twice!r}; rename one", table.header[0])
    ids = {each.id for each in problem.vehicles} | {rest.id for each in problem.vehicles for rest in each.breaks}
    ids |= problem.positions.keys()
    rows, numbers = [], []
    for line, cells in table.rows:
        row = {"vehicle": vehicle, "routedepart": facts.get("depart", ""), "routereturn": facts.get("return", "")}
        row |= dict(zip(titles, cells, strict=False))
        if any(row.get(key) for key in ("visit", "reload", "break", "stop")):  # Other rows are remarks.
            names = (_id(row.get(key, ""), ids) for key in _NAME_COLUMNS)
            rows.append((line, ["1", *names, *(row.get(squeezed(key), "") for key in _TIME_COLUMNS)]))
        if is_numeral(number := row.get("stop", "").replace(",", ".")):
            numbers.append(float(number))
    if any(a > b for a, b in pairwise(numbers)):
        cause = "the numbers under 'stop' are out of order, and the order of the rows counts; sort or renumber them"
        warnings.warn(str(table.error(cause)), InputWarning, stacklevel=1)
    return table._replace(header=(table.header[0], ["route", *_NAME_COLUMNS, *_TIME_COLUMNS]), rows=rows)


def _id(text: str, ids: set[str]) -> str:
    """As the CSV would have it."""
    from openpyxl.utils.escape import unescape

    name = text if text in ids else unescape(text)
    return plan_csv.inert(name) if name in ids else text
