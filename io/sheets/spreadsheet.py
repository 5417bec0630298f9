"""A problem from a planner's sheets: visits, and perhaps vehicles, dependencies, delays, resources and travel."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from routesat.io.numbered import LONE_VEHICLE
from routesat.io.sheets import (
    days,
    depots,
    drivers,
    headings,
    loads,
    matrix,
    places,
    profiles,
    rates,
    resources,
    row_json,
    shipments,
    units,
)
from routesat.io.sheets.book import Book
from routesat.io.sheets.notes import Notes
from routesat.io.sheets.options import SheetOptions
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.io.sheets.timescale import Timescale, settle_nights
from routesat.model.errors import InputError, shown
from routesat.model.figures import figure
from routesat.model.problem import Problem
from routesat.model.record import PlacedError

_FASTEST = 500  # km/h


def read(name: str, book: Book, options: SheetOptions, by_road: bool = False) -> Problem:
    """`by_road` says that roads will give the travel, in kilometres and minutes, unless the sheets hold a matrix."""
    book.add_files(options)
    by_road = by_road and not book.matrices
    reading = _Reading(book, options, by_road)
    try:
        return reading.problem(name)
    except InputError:
        if reading.may_be_named_by_number():
            with suppress(InputError):
                return _with_numbered_rows(name, book, options, by_road)
        raise


def _with_numbered_rows(name: str, book: Book, options: SheetOptions, by_road: bool) -> Problem:
    """As earlier releases read the sheets, with no ids from a heading that only suggests them, such as `Job no`."""
    notes, ignored = book.notes, list(book.notes.likely_ids)
    known = headings.Headings(book.headings.given | dict.fromkeys(ignored, headings.IGNORE))
    again = replace(book, headings=known, notes=Notes())
    problem = _Reading(again, options, by_road).problem(name)
    notes.remarks[:], notes.likely_ids[:] = again.notes.remarks, []
    told = " and ".join(map(shown, ignored))
    for doubt in (*again.notes.doubts, f"other sheets name the rows by number, so no ids are taken from {told}"):
        notes.doubt(doubt)
    return problem


class _Reading:
    def __init__(self, book: Book, options: SheetOptions, by_road: bool) -> None:
        self.by_road = by_road
        self.notes, self.matrices = book.notes, book.matrices
        self.docks = options.dock_count
        known = book.headings.with_resources() if self.docks or "resources" in book.tables else book.headings
        self.sheets = {kind: Sheet(kind, table, known, book.notes) for kind, table in book.tables.items()}
        self.visits = self.sheets["visits"]
        self.axes = places.axes_of(self.visits, bool(self.matrices))
        self.on_earth = by_road or self.axes == ("longitude", "latitude")
        is_timed = by_road or any(each.has_unit and each.measure == "time" for each in self.matrices)
        scale = Timescale(
            self.sheets.values(), options.moments, is_timed or options.names_time_unit, self.on_earth, self.notes
        )
        self.clock, self.given = scale.clock, options.vehicle(scale.clock, scale.days)
        in_km = any(each.has_unit and each.measure == "distance" for each in self.matrices)
        in_km = in_km or self.on_earth
        self.length = units.KILOMETRE if in_km else places.map_unit(self.sheets, bool(self.matrices))
        if in_km and not any(each.measure != "distance" for each in self.matrices):
            scale.doubt_speed(self.given.get("speed"))
        self.usual, self.dates = options.cells(scale.clock, scale.days, self.length, self.notes), list(scale.days)
        wages = [60 * self.usual.get(key, 0) for key in ("duration cost", "driving cost")]
        wage = max(*wages, rates.hourly_wage(self.sheets["vehicles"]) if "vehicles" in self.sheets else 0)
        for sheet in self.sheets.values() if self.clock else ():
            rates.settle_units(sheet, wage)
        self.rows = {kind: sheet.entries(scale.reader(sheet), self.length) for kind, sheet in self.sheets.items()}
        for kind, sheet in self.sheets.items():
            places.check_latitudes(sheet, self.rows[kind])
            sheet.describe(self.sheets)
        if in_km:
            scale.doubt_speed(
                max((row.get("speed", 0) for row in self.rows.get("vehicles", ())), default=0), "the speed"
            )

    def may_be_named_by_number(self) -> bool:
        """Whether a matrix or a sheet of dependencies could mean a row by its number, and not a visit by its id."""
        ids = {text for column in self.visits.columns if column.key == "id" for text in column.texts}
        numbers = {str(k) for k in range(1, len(self.visits.table.rows) + 1)}
        has_references = self.matrices or "dependencies" in self.sheets
        return bool(self.notes.likely_ids and has_references) and ids.isdisjoint(numbers)

    def _each(self, kind: str, translate: Callable[[Entry], dict[str, Any]]) -> list[dict[str, Any]]:
        return [self._one(kind, row, translate) for row in self.rows.get(kind, ())]

    def _one(self, kind: str, row: Entry, translate: Callable[[Entry], Any]) -> Any:
        try:
            return translate(row)
        except ValueError as error:
            if (sheet := self.sheets.get(row.get("sheet", kind))) is None:  # Options gave the row.
                raise self.visits.table.error(str(error)) from None
            raise sheet.error(str(error), row.get("line")) from None

    def _visit(self, row: Entry) -> dict[str, Any]:
        row = row | {"extra": extra} if (extra := self.visits.extras.get(row["line"])) else row
        if self.matrices and "place" in row:
            has_point = self.axes and row.keys() & set(self.axes)
            return row_json.visit(row, self.axes if has_point else None) | {"place": row["place"]}
        return row_json.visit(row, self.axes)

    def _take_reload_rows(self, bases: list[Entry]) -> list[dict[str, Any]]:
        """The places that vehicles name under `reload at`. Their rows in the sheet of visits are no visits.

        `bases` are the rows of depots, which have been taken out already.
        """
        names = {name.casefold(): name for row in self.rows["vehicles"] for name in row.get("reload at", ())}
        names.pop("depot", None)
        found = [row for row in self.rows["visits"] if row.get("id", "").casefold() in names]
        for row in found:
            if any(any(row.get(key, {}).values()) for key in ("demand", "pickup")):
                cause = f"{shown(row['id'])} is a place to reload and has a load; give the visit a row of its own"
                raise self.visits.error(cause, row["line"])
            self.rows["visits"].remove(row)
            self.notes.remark("Depot", f"the row with the id {row['id']!r} is a place to reload, not a visit")
        if not self.rows["visits"]:
            raise self.visits.error("there are only places to reload below the header; add a row for each visit")
        yards = [self._one("visits", row, self._visit) for row in found + bases]
        unlisted = names.keys() - {yard["id"].casefold() for yard in yards} if self.matrices else ()
        return yards + [{"id": names[name], "location": None} for name in sorted(unlisted)]

    def problem(self, name: str) -> Problem:
        listed = self.matrices[0].places if self.matrices else []
        bases = depots.house_vehicles(self.sheets, self.rows, self.axes, listed, "shift" in self.given)
        depots.tie_visits(self.visits, self.rows)
        speed, depot = self._speed(), self._take_depot_row()
        if not self.rows["visits"]:
            raise self.visits.error("there are no visits below the header; add a row for each")
        if "id" not in self.visits.keys:
            self.rows["visits"] = [row | {"id": str(k)} for k, row in enumerate(self.rows["visits"], 1)]
            self.notes.remark("Ids", "there is no id column, so the visits are numbered from 1")
        if "vehicles" in self.sheets:
            self._check_vehicle_sheet(self.rows["vehicles"])
            # A vehicle with no id is named after its row, whichever of the others work on the day.
            everyone = [row | {"number": k} for k, row in enumerate(self.rows["vehicles"], 1)]
            self.rows["vehicles"] = days.at_work(self.sheets["vehicles"], everyone, self.visits, self.dates)
            days.forget_absent(self.rows["visits"], everyone, self.rows["vehicles"])
        else:
            self.rows["vehicles"] = [{"id": LONE_VEHICLE, "count": self.given.get("count", len(self.rows["visits"]))}]
            if "count" not in self.given:
                self.notes.remark("Fleet", "as many vehicles as are needed; limit them with --vehicles")
        self.rows["vehicles"] = [drivers.filled(row, self.usual) for row in self.rows["vehicles"]]
        yards = self._take_reload_rows(bases)
        shipments.drop_stray_cells(self.sheets, self.rows)
        loads.settle(self.sheets, self.rows, self.given.pop("capacity", None), self.notes)
        shipments.tie(self.sheets, self.rows, self.axes, listed)
        shared = self._resources()
        visits = self._each("visits", self._visit)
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
            **self._travel(speed, visits + yards, fleet, depot.get("id", "")),
            "vehicles": fleet,
            "visits": visits,
            "dependencies": self._each("dependencies", row_json.dependency),
            "resources": shared,
        }
        named = {yard["id"].casefold(): yard["location"] for yard in yards}
        for row, vehicle in zip(self.rows["vehicles"], fleet, strict=True):
            self._one("vehicles", row, partial(drivers.complete, vehicle, named, self.clock, self.notes))
        if scenarios := self._each("delays", row_json.scenario):
            data["disruption"] = {"scenarios": scenarios}
        try:
            return Problem.from_dict(data)
        except PlacedError as error:
            raise self._placed(error) from None

    def _resources(self) -> list[dict[str, Any]]:
        """Also settles the cells that name them. With `--docks`, a vehicle that names none uses a dock."""
        if self.docks:
            listed = [row for row in self.rows.get("resources", ()) if row.get("id", "").casefold() != resources.DOCK]
            self.rows["resources"] = [*listed, {"id": resources.DOCK, "capacity": self.docks}]
            self.rows["vehicles"] = [{"uses": [resources.DOCK]} | row for row in self.rows["vehicles"]]
        found = self._each("resources", resources.resource)
        settle = partial(resources.settle, resources.spellings([each["id"] for each in found]))
        for kind in ("visits", "vehicles"):
            for row in self.rows[kind]:
                self._one(kind, row, settle)
        resources.doubt_idle(self.sheets, self.rows, self.notes)
        return found

    def _speed(self) -> float | None:
        """`--speed`, in the unit of the map. Nobody gives a speed in metres or feet an hour."""
        speed = self.given.pop("speed", None)
        if speed is None or not self.clock or not self.length or self.length.size > 0.01 or speed > _FASTEST:
            return speed
        self.notes.doubt(f"--speed {speed:g} was read as km/h, though x and y are in {self.length.name}")
        return units.converted(speed, units.KILOMETRE, self.length)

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
        is_idle = is_idle and not any(first.get("pickup", {}).values()) and not first.keys() & headings.PICKUP_PLACES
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
        row = {key.removeprefix("pickup "): value for key, value in row.items() if key.startswith("pickup ")} | row
        depot = self._one("visits", row, lambda row: row_json.vehicle(row, self.axes))
        return {key: depot[key] for key in ("id", "start", "shift") if key in depot}

    def _travel(
        self, speed: float | None, visits: list[dict[str, Any]], fleet: list[dict[str, Any]], depot: str
    ) -> dict[str, Any]:
        """The problem's `travel` and `profiles`."""
        pace = 1.0 if speed is None else speed / 60 if self.clock else speed
        rows = self.rows["vehicles"]
        if self.by_road:
            if speed is not None or any("speed" in row for row in rows):
                self.notes.doubt("speeds are not used, as the roads give the times; give vehicles a 'speed factor'")
            return profiles.by_road(rows, fleet)
        if all("speed" in row for row in rows):
            self.notes.remark("Speed", "each vehicle has its own")
        elif all(each.measure == "distance" for each in self.matrices):
            unit = self.length.name if self.length else "of distance"
            told = f"{figure(60 * pace)} {unit} an hour" if self.clock else f"{figure(pace)} {unit} per unit of time"
            told += ", in a straight line" * (not self.matrices) + "; set it with --speed" * (speed is None)
            self.notes.remark("Speed", told)
        elif speed is not None:
            self.notes.remark("Speed", "--speed is not used, as travel times are given")
        groups = profiles.grouped(self.matrices, rows)
        for row, vehicle in zip(rows, fleet, strict=True):
            self._one("vehicles", row, partial(profiles.assign, vehicle, groups, pace, self.clock, self.notes))
        if not self.matrices:
            return {"travel": {"metric": "haversine" if self.on_earth else "euclidean", "speed": pace}}
        first = self.matrices[0]
        named = {name: matrix.travel(group, first, pace, self.clock, self.notes) for name, group in groups.items()}
        housed = [vehicle for row, vehicle in zip(rows, fleet, strict=True) if drivers.needs_depot(row)]
        usual = named.pop("", None) or next(iter(named.values()))
        return {"travel": usual | {"coordinates": matrix.locate(first, visits, housed, depot)}, "profiles": named}

    def _fleet(self, depot: dict[str, Any], visits: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if self.on_earth and "start" in self.given:
            self.given["start"] = places.nearer_way_round(self.given["start"], visits, self.visits, self.notes)
        listed = self._each("vehicles", lambda row: row_json.vehicle(row, self.axes))
        numbers = [row.get("number", 1) for row in self.rows["vehicles"]]
        fleet = [
            depot | {"id": f"{LONE_VEHICLE}-{k}"} | self.given | own for k, own in zip(numbers, listed, strict=True)
        ]
        for row, vehicle in zip(self.rows["vehicles"], fleet, strict=True):
            if "place" in row and drivers.needs_depot(row):
                vehicle["place"] = row["place"]
            if row.get("open start") and "end" in vehicle:
                vehicle.setdefault("start", vehicle["end"])
            if not self.matrices and "start" not in vehicle and drivers.needs_depot(row):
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
        row = rows[path[1]] if rows and len(path) > 1 and isinstance(path[1], int) else {}
        what = (keys[-1] if keys else kind) + (f" of {shown(error.owner)}" if error.owner else "")
        return self.sheets.get(row.get("sheet", kind), self.visits).table.error(
            f"{what}: {error.cause}", row.get("line")
        )
