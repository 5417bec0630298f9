"""A plan as CSV, one row per stop or break. It reads back as the order of the stops, with the times that it has."""

import csv
import math
import re
from collections import defaultdict
from io import StringIO
from typing import NamedTuple

from routesat.io.plan_rows import TIMES, Layout
from routesat.io.plan_times import EXACT, REPLANNED_AT, exact_cells, exact_columns, in_full, stated_time, time_in
from routesat.io.sheets.cells import flag, group, is_flag, is_nothing
from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.tables import Table
from routesat.io.source import is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.figures import figure
from routesat.model.itinerary import Itinerary, Overruns, Pause, Reload, RouteList, RunningRoutes
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Vehicle

_FORMULA = re.compile(r"['\s]*[-=+@\uff1d\uff0b\uff0d\uff20]|'*\s")
_TIME_COLUMNS = {squeezed(key): key for key in (*TIMES, *EXACT, REPLANNED_AT)}


class _Event(NamedTuple):
    """A row of a route. They sort in the route's order."""

    stop: float
    line: int
    kind: str  # visit, reload or break
    position: int  # among the problem's visits, or the vehicle's reloads or breaks
    start: float  # NaN if it is not given, like the route's two times
    depart: float
    back: float


def inert(text: str) -> str:
    """A spreadsheet takes a cell that begins with an apostrophe for text."""
    return "'" + text if _FORMULA.match(text) else text


def write(problem: Problem, plan: Plan) -> str:
    text, layout = StringIO(), Layout(problem)
    exact = exact_columns(problem, plan, lambda time: time_in(problem.moment(time)))
    columns = [*layout.columns, *exact]
    writer = csv.writer(text, lineterminator="\n")
    careful = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)

    def cell(key: str, value: str | float) -> str:
        if isinstance(value, str):
            return inert(value)
        return problem.moment(value) if key in TIMES else in_full(value) if key in exact else figure(value)

    def put(cells: list[str]) -> None:
        # Where a spreadsheet splits on these instead of commas, the rest of a text would begin a cell.
        (careful if re.search("[;\t\r]", "".join(cells)) else writer).writerow(cells)

    put(list(map(inert, columns)))
    for row in layout.rows(plan):
        cells = row | exact_cells(plan, row) if exact else row
        put([cell(key, cells.get(key, "")) for key in columns])
    return text.getvalue()


def score(cells: list[str]) -> int:
    return 2 * ({"route", "visit"} <= set(map(squeezed, cells[:50])))


def read(table: Table, problem: Problem, lenient: bool = False) -> RouteList:
    """If `lenient`, the visits, vehicles, reloads and breaks that the problem lacks are dropped."""
    vehicles, visits = _by_cell([v.id for v in problem.vehicles]), _by_cell([v.id for v in problem.visits])
    titles = [_TIME_COLUMNS.get(title, title) for title in map(squeezed, table.header[1])]
    routes, now, overruns = defaultdict(list), None, Overruns()
    for line, cells in table.rows:
        row = defaultdict(str, zip(titles, cells, strict=False))
        if row[REPLANNED_AT] and not math.isfinite(now := time_in(row[REPLANNED_AT])):
            raise table.error(f"{REPLANNED_AT}: found {shown(row[REPLANNED_AT])}; give a time, or leave it empty", line)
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
        start, end, *ends = (stated_time(problem, row, key) for key in ("start", "end", "route_depart", "route_return"))
        stop = float(row["stop"].replace(",", ".") or 0)
        routes[group(row["route"]), kind].append(_Event(stop, line, *event, start, *ends))
        if event[0] != "break":
            place = problem.visits[event[1]] if event[0] == "visit" else problem.vehicles[kind].reload_stop(event[1])
            if end > start + problem.vehicles[kind].service_time(place) + _rounding(problem, row):
                overruns[place.id, start] = end
    itineraries = [_itinerary(kind, sorted(events)) for (_, kind), events in routes.items()]
    return RunningRoutes.of(RouteList(itineraries, None), now, overruns)


def _rounding(problem: Problem, row: dict[str, str]) -> float:
    """How much longer than its service a stop may seem to take, only because its times are rounded."""
    return 1.0 - 1e-6 if problem.clock and not row["exact_end"] and not row[REPLANNED_AT] else 1e-5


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


def _itinerary(vehicle: int, events: list[_Event]) -> Itinerary:
    visits: list[_Event] = []
    reloads, breaks = [], dict[int, Pause]()
    for event in events:
        if event.kind == "visit":
            visits.append(event)
        elif event.kind == "reload":
            reloads.append(Reload(len(visits), event.position, event.start))
        else:
            breaks.setdefault(event.position, Pause(len(visits), event.position, event.start))
    depart = next((event.depart for event in events if not math.isnan(event.depart)), math.nan)
    back = next((event.back for event in events if not math.isnan(event.back)), math.nan)
    times = (depart, *(visit.start for visit in visits), back)
    order = tuple(visit.position for visit in visits)
    return Itinerary(vehicle, order, () if all(map(math.isnan, times)) else times, (*reloads,), (*breaks.values(),))


def _by_cell(ids: list[str]) -> dict[str, int]:
    """A spreadsheet may have dropped the apostrophe, and reading trims a cell. The exact form wins."""
    trimmed = {re.sub("\r\n?", "\n", text).strip(): k for k, name in enumerate(ids) for text in (name, inert(name))}
    return trimmed | {inert(name): k for k, name in enumerate(ids)}
