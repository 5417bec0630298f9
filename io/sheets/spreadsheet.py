"""A problem from a planner's sheets: visits, and perhaps vehicles, dependencies, delays and travel."""

from collections.abc import Callable
from typing import Any

from routesat.io.numbered import LONE_VEHICLE
from routesat.io.sheets import headings, loads, matrix, places, row_json, units
from routesat.io.sheets.book import Book
from routesat.io.sheets.options import SheetOptions
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.io.sheets.timescale import Timescale, settle_nights
from routesat.model.errors import InputError, shown
from routesat.model.figures import figure
from routesat.model.problem import Problem
from routesat.model.record import PlacedError


def read(name: str, book: Book, options: SheetOptions) -> Problem:
    book.add_files(options)
    return _Reading(book, options).problem(name)


class _Reading:
    def __init__(self, book: Book, options: SheetOptions) -> None:
        self.notes, self.matrices = book.notes, book.matrices
        self.sheets = {kind: Sheet(kind, table, book.headings, book.notes) for kind, table in book.tables.items()}
        self.visits = self.sheets["visits"]
        self.axes = places.axes_of(self.visits, bool(self.matrices))
        self.on_earth = self.axes == ("longitude", "latitude")
        is_timed = any(each.has_unit and each.measure == "time" for each in self.matrices)
        scale = Timescale(self.sheets.values(), options.shift_ends, is_timed, self.on_earth, self.notes)
        self.clock, self.given = scale.clock, options.vehicle(scale.clock, scale.days)
        in_km = any(each.has_unit and each.measure == "distance" for each in self.matrices)
        self.length = units.KILOMETRE if in_km or self.on_earth else None
        if self.length and not any(each.measure != "distance" for each in self.matrices):
            scale.doubt_speed(self.given.get("speed"))
        self.rows = {kind: sheet.entries(scale.reader(sheet), self.length) for kind, sheet in self.sheets.items()}
        for kind, sheet in self.sheets.items():
            places.check_latitudes(sheet, self.rows[kind])
            sheet.describe()

    def _each(self, kind: str, translate: Callable[[Entry], dict[str, Any]]) -> list[dict[str, Any]]:
        return [self._one(kind, row, translate) for row in self.rows.get(kind, ())]

    def _one(self, kind: str, row: Entry, translate: Callable[[Entry], Any]) -> Any:
        try:
            return translate(row)
        except ValueError as error:
            raise self.sheets[kind].error(str(error), row.get("line")) from None

    def problem(self, name: str) -> Problem:
        speed, depot = self.given.pop("speed", None), self._take_depot_row()
        if not self.rows["visits"]:
            raise self.visits.error("there are no visits below the header; add a row for each")
        if "id" not in self.visits.keys:
            self.rows["visits"] = [row | {"id": str(k)} for k, row in enumerate(self.rows["visits"], 1)]
            self.notes.remark("Ids", "there is no id column, so the visits are numbered from 1")
        if "vehicles" in self.sheets:
            self._check_vehicle_sheet(self.rows["vehicles"])
        else:
            self.rows["vehicles"] = [{"id": LONE_VEHICLE, "count": self.given.get("count", len(self.rows["visits"]))}]
            if "count" not in self.given:
                self.notes.remark("Fleet", "as many vehicles as are needed; limit them with --vehicles")
        loads.settle(self.sheets, self.rows, self.given.pop("capacity", None), self.notes)
        visits = self._each("visits", lambda row: row_json.visit(row, self.axes))
        fleet = self._fleet(depot, visits)
        self._doubt_skills(visits, fleet)
        if self.clock:
            settle_nights(visits, fleet, self.notes)
        if self.on_earth:
            places.doubt_outliers(self.visits, visits, fleet, self.notes)
        elif not self.matrices:
            places.doubt_degrees(self.visits, visits, self.notes)
        data = {
            "name": name,
            "clock": self.clock,
            "travel": self._travel(speed, visits, fleet, depot.get("id", "")),
            "vehicles": fleet,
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
        if len(named) > 1:
            cause = "a second depot; for several, give each vehicle its start in a sheet of --vehicles, not here"
            raise self.visits.error(cause, named[1]["line"])
        is_solomon = "custno" in map(headings.squeezed, self.visits.titles)
        is_needed = first.get("id") == "0" and "start" not in self.given and "vehicles" not in self.sheets
        is_idle = first and not any(first.get("demand", {}).values()) and not first.get("service")
        found = named or ([first] if is_idle and (is_solomon or is_needed) else [])
        for row in rows:
            is_like = row.get("id", "").casefold().startswith(("depot", "dépôt", "warehouse"))
            if is_like and row not in found and not any(row.get("demand", {}).values()):
                cause = f"{shown(row['id'])} is planned as a visit; only a row with the id 'depot' is the depot"
                self.notes.doubt(self.visits.error(cause, row["line"]))
        if not found:
            return {}
        rows.remove(row := found[0])
        self.notes.remark("Depot", f"the row with the id {row.get('id', '')!r} is the depot, not a visit")
        depot = self._one("visits", row, lambda row: row_json.vehicle(row, self.axes))
        return {key: depot[key] for key in ("id", "start", "shift") if key in depot}

    def _travel(
        self, speed: float | None, visits: list[dict[str, Any]], fleet: list[dict[str, Any]], depot: str
    ) -> dict[str, Any]:
        pace = 1.0 if speed is None else speed / 60 if self.clock else speed
        if all(each.measure == "distance" for each in self.matrices):
            unit = "km" if self.length else "of distance"
            told = f"{figure(60 * pace)} {unit} an hour" if self.clock else f"{figure(pace)} {unit} per unit of time"
            told += ", in a straight line" * (not self.matrices) + "; set it with --speed" * (speed is None)
            self.notes.remark("Speed", told)
        elif speed is not None:
            self.notes.remark("Speed", "--speed is not used, as travel times are given")
        if not self.matrices:
            return {"metric": "haversine" if self.on_earth else "euclidean", "speed": pace}
        travel = matrix.travel(self.matrices, pace, self.clock, self.notes)
        return travel | {"coordinates": matrix.locate(self.matrices[0], visits, fleet, depot)}

    def _fleet(self, depot: dict[str, Any], visits: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if self.on_earth and "start" in self.given:
            self.given["start"] = places.nearer_way_round(self.given["start"], visits, self.visits, self.notes)
        listed = self._each("vehicles", lambda row: row_json.vehicle(row, self.axes))
        fleet = [depot | {"id": f"{LONE_VEHICLE}-{k}"} | self.given | own for k, own in enumerate(listed, 1)]
        if not self.matrices and any("start" not in vehicle for vehicle in fleet):
            raise self.visits.table.error("there is no depot; give --depot X,Y, or add a row with the id 'depot'")
        return fleet

    def _doubt_skills(self, visits: list[dict[str, Any]], fleet: list[dict[str, Any]]) -> None:
        offered = {skill for vehicle in fleet for skill in vehicle.get("skills", ())}
        spellings = {headings.squeezed(skill): skill for skill in sorted(offered)}
        for skill in sorted({skill for visit in visits for skill in visit.get("skills", ())} - offered):
            if other := spellings.get(headings.squeezed(skill)):
                self.notes.doubt(f"the skills {shown(skill)} and {shown(other)} count as two; if not, spell them alike")

    def _check_vehicle_sheet(self, listed: list[dict[str, Any]]) -> None:
        sheet = self.sheets["vehicles"]
        if not listed:
            raise sheet.error("there are no vehicles below the header; add a row for each")
        if "count" in self.given:
            raise sheet.error("this sheet gives the fleet; leave out --vehicles")
        if self.axes and sheet.keys & {"x", "y", "longitude", "latitude"} - set(self.axes):
            raise sheet.error(f"the visits have {' and '.join(self.axes)}; give the vehicles the same columns")

    def _placed(self, error: PlacedError) -> InputError:
        path = ("delays", *error.path[2:]) if error.path[:1] == ("disruption",) else error.path
        kind, keys = str(path[0]), [step for step in path[1:] if isinstance(step, str)]
        rows = self.rows.get(kind, [])
        line = rows[path[1]].get("line") if rows and len(path) > 1 and isinstance(path[1], int) else None
        what = (keys[-1] if keys else kind) + (f" of {shown(error.owner)}" if error.owner else "")
        return self.sheets.get(kind, self.visits).table.error(f"{what}: {error.cause}", line)
