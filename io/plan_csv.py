"""A plan as CSV, one row per stop. It reads back as the order of the stops, like route text."""

import csv
import math
import re
from collections import defaultdict
from io import StringIO

from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.tables import Table
from routesat.io.source import is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.itinerary import Itinerary, RouteList
from routesat.model.plan import Plan
from routesat.model.problem import Problem

_TIMES = ("arrival", "start", "end", "quoted_from", "quoted_to", "route_depart", "route_return")
HEADER = ("route", "vehicle", "stop", "visit", *_TIMES, "note")
_FORMULA = re.compile(r"['\s]*[-=+@\uff1d\uff0b\uff0d\uff20]|'*\s")


def inert(text: str) -> str:
    """A spreadsheet takes a cell that begins with an apostrophe for text."""
    return "'" + text if _FORMULA.match(text) else text


def write(problem: Problem, plan: Plan) -> str:
    def time(value: float) -> str:
        return "" if math.isnan(value) else problem.moment(value)

    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    careful = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)

    def put(*cells: object) -> None:
        # Where a spreadsheet splits on these instead of commas, the rest of an id would begin a cell.
        (careful if re.search("[;\t\r]", "".join(map(str, cells))) else writer).writerow(cells)

    put(*HEADER)
    for number, route in enumerate(plan.routes, 1):
        for position, stop in enumerate(route.stops, 1):
            times = (stop.arrival, stop.start, stop.end, *(stop.quoted or (math.nan,) * 2), route.depart, route.back)
            put(number, inert(route.vehicle), position, inert(stop.visit), *map(time, times), "")
    left = [(each.visit, f"not served: {each.reason}") for each in plan.unserved]
    left += [(visit, f"no plan: {plan.conflict.message}") for visit in plan.conflict.visits] if plan.conflict else []
    for visit, note in left:
        put("", "", "", inert(visit), *[""] * len(_TIMES), note)
    return text.getvalue()


def score(cells: list[str]) -> int:
    return 2 * ({"route", "visit"} <= set(map(squeezed, cells[:50])))


def read(table: Table, problem: Problem, lenient: bool = False) -> RouteList:
    """If `lenient`, visits and vehicles that the problem lacks are dropped."""
    known = {"visit": _by_cell([v.id for v in problem.visits]), "vehicle": _by_cell([v.id for v in problem.vehicles])}
    routes = defaultdict(list)
    for line, cells in table.rows:
        row = defaultdict(str, zip(map(squeezed, table.header[1]), cells, strict=False))
        if not row["route"]:
            continue
        if not row["vehicle"] and len(problem.vehicles) == 1:
            row["vehicle"] = inert(problem.vehicles[0].id)
        if unknown := [key for key in known if row[key] not in known[key]]:
            if lenient:
                continue
            key = unknown[0]
            raise table.error(f"the problem has no {key} {shown(row[key])}; {suggestion(row[key], known[key])}", line)
        if "stop" in row and not is_numeral(row["stop"].replace(",", ".")):
            raise table.error(f"stop: found {shown(row['stop'])}; give its position on the route", line)
        position = float(row["stop"].replace(",", ".") or 0)
        routes[row["route"], known["vehicle"][row["vehicle"]]].append((position, line, known["visit"][row["visit"]]))
    return RouteList(
        [Itinerary(kind, tuple(v for *_, v in sorted(stops))) for (_, kind), stops in routes.items()], None
    )


def _by_cell(ids: list[str]) -> dict[str, int]:
    """A spreadsheet may have dropped the apostrophe, and reading trims a cell. The exact form wins."""
    trimmed = {re.sub("\r\n?", "\n", text).strip(): k for k, name in enumerate(ids) for text in (name, inert(name))}
    return trimmed | {inert(name): k for k, name in enumerate(ids)}
