"""A problem from a planner's sheets: visits, and perhaps vehicles, dependencies and delays."""

import re
import warnings
from collections.abc import Callable
from statistics import median
from typing import Any

from routesat.io.numbered import LONE_VEHICLE
from routesat.io.sheets import headings, row_json, tables
from routesat.io.sheets.cells import Cells
from routesat.io.sheets.options import SheetOptions
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.io.sheets.tables import Table
from routesat.io.source import Source, decode, load_bytes
from routesat.model.errors import InputError, shown
from routesat.model.figures import figure
from routesat.model.problem import Problem, Travel
from routesat.model.record import PlacedError

Notes = list[tuple[str, str]]  # a label and a remark, on how the file was understood
_TITLES = {"vehicles": "vehicle|fleet|driver", "dependencies": "dependenc|link", "delays": "delay|disruption"}


def visits_in(source: Source) -> dict[str, Table]:
    """Empty if the text is no table of visits."""
    table = tables.from_text(source, lambda cells: headings.score(cells, ("visits",)))
    return {"visits": table} if table else {}


def sheets_in(name: str, data: bytes, notes: Notes) -> dict[str, Table]:
    """A workbook's sheets by kind, which a title tells, or else the columns."""
    found: dict[str, Table] = {}
    for title, table in tables.from_workbook(name, data, headings.score).items():
        kind = next((kind for kind, pattern in _TITLES.items() if re.match(pattern, title, re.IGNORECASE)), None)
        if table is None:
            if kind:
                raise InputError(f"{name}, sheet {title!r}: found no header; name its columns, such as {_some(kind)}")
            notes.append(("Ignored", f"the sheet {title!r}"))
            continue
        header = table.header[1]
        kind = kind or max(headings.SHEETS, key=lambda kind: headings.score(header, (kind,)))
        if kind in found:
            raise table.error(f"a second sheet of {kind}; hide or remove one")
        found[kind] = table
    if "visits" not in found:
        raise InputError(f"{name}: found no sheet of visits; give one a header with columns such as {_some('visits')}")
    return found


def _some(kind: str) -> str:
    return ", ".join(list(headings.SHEETS[kind])[:7])


def _side_table(kind: str, path: Any) -> Table:
    name, data = load_bytes(path)

    def score(cells: list[str]) -> int:
        return headings.score(cells, (kind,))

    if tables.is_workbook(data):
        found = list(tables.from_workbook(name, data, score).values())
    else:
        found = [tables.from_text(decode(name, data), score)]
    if not any(found):
        raise InputError(f"{name}: found no header of {kind}; name its columns, such as {_some(kind)}")
    return max(filter(None, found), key=lambda table: score(table.header[1]))


def read(name: str, found: dict[str, Table], options: SheetOptions, notes: Notes) -> Problem:
    found = found | {kind: _side_table(kind, path) for kind, path in options.files.items()}
    return _Reading({kind: Sheet(kind, table) for kind, table in found.items()}, options, notes).problem(name)


class _Reading:
    def __init__(self, sheets: dict[str, Sheet], options: SheetOptions, notes: Notes) -> None:
        self.sheets, self.notes, self.visits = sheets, notes, sheets["visits"]
        self.clock = options.has_clock or any(sheet.has_clock for sheet in sheets.values())
        self.axes = self._axes()
        cells = Cells(self.clock)
        cells.mark = "."
        self.given = options.vehicle(cells)
        self.rows = {kind: sheet.entries(cells) for kind, sheet in sheets.items()}
        notes += [note for sheet in sheets.values() for note in sheet.notes()]

    def _axes(self) -> tuple[str, str]:
        pairs = [pair for pair in (("x", "y"), ("longitude", "latitude")) if set(pair) <= self.visits.columns.keys()]
        if len(pairs) != 1:
            remedy = "remove one pair" if pairs else "add them, as addresses are not looked up"
            cause = f"found the columns {shown(self.visits.titles)}; visits need x and y, or latitude and longitude"
            raise self.visits.error(f"{cause}: {remedy}")
        return pairs[0]

    def _each(self, kind: str, translate: Callable[[Entry], dict[str, Any]]) -> list[dict[str, Any]]:
        return [self._one(kind, row, translate) for row in self.rows.get(kind, ())]

    def _one(self, kind: str, row: Entry, translate: Callable[[Entry], Any]) -> Any:
        try:
            return translate(row)
        except ValueError as error:
            raise self.sheets[kind].error(str(error), row["line"]) from None

    def problem(self, name: str) -> Problem:
        speed, depot = self.given.pop("speed", None), self._take_depot_row()
        if not self.rows["visits"]:
            raise self.visits.error("there are no visits below the header; add a row for each")
        if "id" not in self.visits.columns:
            self.rows["visits"] = [row | {"id": str(k)} for k, row in enumerate(self.rows["visits"], 1)]
            self.notes.append(("Ids", "there is no id column, so the visits are numbered from 1"))
        visits = self._each("visits", lambda row: row_json.visit(row, self.axes))
        data = {
            "name": name,
            "clock": self.clock,
            "travel": self._travel(speed),
            "vehicles": self._fleet(depot, visits),
            "visits": visits,
            "dependencies": self._each("dependencies", row_json.dependency),
        }
        if scenarios := self._each("delays", row_json.scenario):
            data["disruption"] = {"scenarios": scenarios}
        try:
            return Problem.from_dict(data)
        except PlacedError as error:
            raise self._placed(error) from None

    def _take_depot_row(self) -> dict[str, Any]:
        """A row called depot, or a first row as in Solomon's data. It gives a vehicle's start and shift."""
        rows, first = self.rows["visits"], next(iter(self.rows["visits"]), {})
        named = [row for row in rows if row.get("id", "").casefold() == "depot"]
        is_solomon = "custno" in map(headings.squeezed, self.visits.titles)
        is_needed = first.get("id") == "0" and "start" not in self.given and "vehicles" not in self.sheets
        is_idle = first and not any(first.get("demand", ())) and not first.get("service")
        if not (found := named or ([first] if is_idle and (is_solomon or is_needed) else [])):
            return {}
        rows.remove(row := found[0])
        self.notes.append(("Depot", f"the row with the id {row.get('id', '')!r} is the depot, not a visit"))
        depot = self._one("visits", row, lambda row: row_json.vehicle(row, self.axes))
        return {key: depot[key] for key in ("start", "shift") if key in depot}

    def _travel(self, speed: float | None) -> dict[str, Any]:
        on_earth, pace = self.axes[0] == "longitude", 1.0 if speed is None else speed / 60 if self.clock else speed
        unit = "km" if on_earth else "of distance"
        told = f"{figure(60 * pace)} {unit} an hour" if self.clock else f"{figure(pace)} {unit} per unit of time"
        self.notes.append(("Speed", f"{told}, in a straight line" + "; set it with --speed" * (speed is None)))
        return {"metric": "haversine" if on_earth else "euclidean", "speed": pace}

    def _fleet(self, depot: dict[str, Any], visits: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if self.axes[0] == "longitude" and "start" in self.given:
            self.given["start"] = _nearer_way_round(self.given["start"], [visit["location"] for visit in visits])
        listed = self._each("vehicles", lambda row: row_json.vehicle(row, self.axes))
        if "vehicles" in self.sheets:
            self._check_vehicle_sheet(listed)
        elif "count" not in self.given:
            self.notes.append(("Fleet", "as many vehicles as are needed; limit them with --vehicles"))
        lone = {"id": LONE_VEHICLE, "count": self.given.get("count", len(visits))}
        fleet = [{"id": f"{LONE_VEHICLE}-{k}"} | depot | self.given | own for k, own in enumerate(listed or [lone], 1)]
        if any("start" not in vehicle for vehicle in fleet):
            raise self.visits.table.error("there is no depot; give --depot X,Y, or add a row with the id 'depot'")
        has_capacity = "vehicles" in self.sheets and "capacity" in self.sheets["vehicles"].columns
        if "capacity" not in self.given and not has_capacity and any(any(v.get("demand", ())) for v in visits):
            raise self.visits.table.error("there are demands but no capacity; give --capacity Q, or --capacity none")
        kinds = len(self.visits.columns.get("demand", ()))
        if kinds and len(self.given.get("capacity", ())) not in (0, kinds):
            raise self.visits.error(f"found {kinds} columns of load; give --capacity as many numbers, with commas")
        return fleet

    def _check_vehicle_sheet(self, listed: list[dict[str, Any]]) -> None:
        sheet = self.sheets["vehicles"]
        if not listed:
            raise sheet.error("there are no vehicles below the header; add a row for each")
        if "count" in self.given:
            raise sheet.error("this sheet gives the fleet; leave out --vehicles")
        if sheet.columns.keys() & {"x", "y", "longitude", "latitude"} - set(self.axes):
            raise sheet.error(f"the visits have {' and '.join(self.axes)}; give the vehicles the same columns")

    def _placed(self, error: PlacedError) -> InputError:
        path = ("delays", *error.path[2:]) if error.path[:1] == ("disruption",) else error.path
        kind, keys = str(path[0]), [step for step in path[1:] if isinstance(step, str)]
        rows = self.rows.get(kind, [])
        line = rows[path[1]]["line"] if rows and len(path) > 1 and isinstance(path[1], int) else None
        what = (keys[-1] if keys else kind) + (f" of {shown(error.owner)}" if error.owner else "")
        return self.sheets.get(kind, self.visits).table.error(f"{what}: {error.cause}", line)


def _nearer_way_round(depot: tuple[float, float], places: list[list[float]]) -> tuple[float, float]:
    """Maps give latitude first, and X,Y has it second. The visits show which was meant."""
    middle, turned, trip = (median(p[0] for p in places), median(p[1] for p in places)), depot[::-1], _EARTH.trip
    if max(map(abs, middle)) > 360 or abs(turned[1]) > 90 or trip(depot, middle)[0] < 100 + 5 * trip(turned, middle)[0]:
        return depot
    warnings.warn("--depot was read as latitude,longitude: the other way round is far from all visits", stacklevel=1)
    return turned


_EARTH = Travel(metric="haversine")
