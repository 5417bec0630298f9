"""A plan as CSV, one row per stop or break. It reads back as the order of the stops, like route text."""

import csv
import re
from collections import defaultdict
from io import StringIO

from routesat.io.plan_rows import TIMES, Layout
from routesat.io.sheets.cells import flag, group, is_flag, is_nothing
from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.tables import Table
from routesat.io.source import is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.figures import figure
from routesat.model.itinerary import Itinerary, Pause, Reload, RouteList
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Vehicle

_FORMULA = re.compile(r"['\s]*[-=+@\uff1d\uff0b\uff0d\uff20]|'*\s")


def inert(text: str) -> str:
    """A spreadsheet takes a cell that begins with an apostrophe for text."""
    return "'" + text if _FORMULA.match(text) else text


def write(problem: Problem, plan: Plan) -> str:
    text, layout = StringIO(), Layout(problem)
    writer = csv.writer(text, lineterminator="\n")
    careful = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)

    def cell(key: str, value: str | float) -> str:
        return inert(value) if isinstance(value, str) else problem.moment(value) if key in TIMES else figure(value)

    def put(cells: list[str]) -> None:
        # Where a spreadsheet splits on these instead of commas, the rest of a text would begin a cell.
        (careful if re.search("[;\t\r]", "".join(cells)) else writer).writerow(cells)

    put(list(map(inert, layout.columns)))
    for row in layout.rows(plan):
        put([cell(key, row.get(key, "")) for key in layout.columns])
    return text.getvalue()


def score(cells: list[str]) -> int:
    return 2 * ({"route", "visit"} <= set(map(squeezed, cells[:50])))


def read(table: Table, problem: Problem, lenient: bool = False) -> RouteList:
    """If `lenient`, the visits, vehicles, reloads and breaks that the problem lacks are dropped."""
    vehicles, visits = _by_cell([v.id for v in problem.vehicles]), _by_cell([v.id for v in problem.visits])
    routes = defaultdict(list)
    for line, cells in table.rows:
        row = defaultdict(str, zip(map(squeezed, table.header[1]), cells, strict=False))
        if not row["route"]:
            continue
        if not row["vehicle"] and len(problem.vehicles) == 1:
            row["vehicle"] = inert(problem.vehicles[0].id)
        try:
            kind = _looked_up("the problem has no vehicle", row["vehicle"], vehicles)
            event = _event(row, problem.vehicles[kind], visits)
        except LookupError as error:
            if lenient:
                continue
            raise table.error(error.args[0], line) from None
        except ValueError as error:
            raise table.error(str(error), line) from None
        if "stop" in row and not is_numeral(row["stop"].replace(",", ".")):
            raise table.error(f"stop: found {shown(row['stop'])}; give its position on the route", line)
        routes[group(row["route"]), kind].append((float(row["stop"].replace(",", ".") or 0), line, *event))
    return RouteList([_itinerary(kind, [row[2:] for row in sorted(rows)]) for (_, kind), rows in routes.items()], None)


def _looked_up(cause: str, text: str, known: dict[str, int]) -> int:
    if text not in known:
        raise LookupError(f"{cause} {shown(text)}; {suggestion(text, known) if known else 'delete this row'}")
    return known[text]


def _event(row: dict[str, str], vehicle: Vehicle, visits: dict[str, int]) -> tuple[str, int]:
    """Whether a row is a visit, a reload or a break, and its position among those of the problem or the vehicle."""
    kinds = ["visit"] * (row["visit"] in visits) + [kind for kind in ("reload", "break") if not is_nothing(row[kind])]
    if kinds[:1] == ["visit"] and not (vehicle.reloads or vehicle.breaks):  # Such columns are then the user's own.
        kinds = ["visit"]
    if len(kinds) > 1:
        raise ValueError(f"found a {kinds[0]} and a {kinds[1]}; give each a row of its own")
    if kinds == ["reload"]:
        places = {str(k): k for k in range(len(vehicle.reloads.at if vehicle.reloads else ()))}
        text = "0" if len(places) == 1 and is_flag(row["reload"]) and flag(row["reload"]) else row["reload"]
        return "reload", _looked_up(f"{shown(vehicle.id)} has no reload", re.sub(r"[.,]0+$", "", text), places)
    if kinds == ["break"]:
        rules = _by_cell([rule.id for rule in vehicle.breaks])
        return "break", _looked_up(f"{shown(vehicle.id)} has no break", row["break"], rules)
    return "visit", _looked_up("the problem has no visit", row["visit"], visits)


def _itinerary(vehicle: int, events: list[tuple[str, int]]) -> Itinerary:
    visits: list[int] = []
    reloads, breaks = [], dict[int, Pause]()
    for kind, index in events:
        if kind == "visit":
            visits.append(index)
        elif kind == "reload":
            reloads.append(Reload(len(visits), index))
        else:
            breaks.setdefault(index, Pause(len(visits), index))
    return Itinerary(vehicle, tuple(visits), (), tuple(reloads), tuple(breaks.values()))


def _by_cell(ids: list[str]) -> dict[str, int]:
    """A spreadsheet may have dropped the apostrophe, and reading trims a cell. The exact form wins."""
    trimmed = {re.sub("\r\n?", "\n", text).strip(): k for k, name in enumerate(ids) for text in (name, inert(name))}
    return trimmed | {inert(name): k for k, name in enumerate(ids)}
