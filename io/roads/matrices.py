"""A problem on longitudes and latitudes, turned into one with the matrices of its roads."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from routesat.io.roads.network import MODES, Network, mode_named
from routesat.io.roads.router import Point, Table
from routesat.io.sheets.notes import Notes, some
from routesat.model.errors import InputError, shown
from routesat.model.fields import Location, is_list
from routesat.model.problem import Problem, Travel, Vehicle

MAX_PLACES = 10_000
_DOUBTED_METRES = 250  # from the nearest road
_REFUSED_METRES = 10_000
_EARTH = Travel(metric="haversine")


def with_modes(data: Any) -> Any:
    """A problem's JSON, in which a profile need not be listed if the roads will give its travel."""
    if (
        not isinstance(data, dict)
        or not is_list(data.get("vehicles"))
        or not isinstance(data.get("profiles", {}), dict)
    ):
        return data
    names = [vehicle.get("profile") for vehicle in data["vehicles"] if isinstance(vehicle, dict)]
    travel = data.get("travel", {})
    by_road = isinstance(travel, dict) and travel.get("distance") is None
    implied = {name: travel for name in names if isinstance(name, str) and (by_road or mode_named(name))}
    return data | {"profiles": implied | data.get("profiles", {})}


class Survey:
    """The tables of one list of places, each asked for once, and what is wrong with them."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.profiles: list[str | None] = []
        self.tables: dict[str, Table] = {}  # by mode

    def table(self, profile: str | None, points: Sequence[Point]) -> Table:
        if not 0 < len(points) <= MAX_PLACES:
            raise InputError(f"found {len(points):,} distinct places; travel along roads takes 1 to {MAX_PLACES:,}")
        self.profiles.append(profile)
        if (mode := self.network.mode_of(profile)) not in self.tables:
            self.tables[mode] = self.network.router(mode).table(points)
        return self.tables[mode]

    def review(self, problem: Problem, notes: Notes) -> None:
        """The locations of `problem` are rows of the tables."""
        for mode, table in self.tables.items():
            source = self.network.router(mode).name
            _check_offsets(source, mode, problem, table, notes)
            notes.remark("Roads", f"{len(table.offsets):,} places by {mode}, from {source}")
        if not self.tables:
            notes.remark("Roads", "the problem's own matrices are kept, and the roads only draw the report's routes")
        _doubt_modes(self.network, self.profiles, self.tables, notes)


def on_roads(problem: Problem, network: Network, notes: Notes) -> Problem:
    """With matrices in kilometres and minutes. Those that it already has are kept."""
    travels, survey = [travel for travel, _ in problem.travels], Survey(network)
    if all(travel.distance is None for travel in travels):
        problem = _with_matrices(problem, survey)
    elif not any(travel.coordinates for travel in (problem.travel, *travels)):
        raise InputError("the problem has a matrix and no coordinates, so roads are of no use; leave them out")
    survey.review(problem, notes)
    return problem


def _with_matrices(problem: Problem, survey: Survey) -> Problem:
    rows: dict[Any, int] = {}
    for place, name in _named_places(problem):
        if fault := _EARTH.location_fault(place):
            raise InputError(f"{name} cannot be put on a road: {fault}")
        rows.setdefault(place, len(rows))
    points, network = list(rows), survey.network
    for profile in dict.fromkeys(vehicle.profile for vehicle in problem.vehicles):
        survey.table(profile, points)
    by_mode = {
        mode: Travel.from_dict({"distance": metres / 1000, "duration": seconds / 60, "coordinates": points})
        for mode, (metres, seconds, _) in survey.tables.items()
    }
    parts = {
        "travel": by_mode.get(network.mode) or next(iter(by_mode.values())),
        "profiles": {name: by_mode[network.mode_of(name)] for name in survey.profiles if name is not None},
        "visits": tuple(visit.model_copy(update={"location": rows[visit.location]}) for visit in problem.visits),
        "vehicles": tuple(_on_rows(vehicle, rows) for vehicle in problem.vehicles),
    }
    return problem.model_copy(update=parts)


def _named_places(problem: Problem) -> Iterator[tuple[Location, str]]:
    for vehicle in problem.vehicles:
        if vehicle.start is not None:
            yield vehicle.start, f"the start of {shown(vehicle.id)}"
        if vehicle.end is not None and vehicle.end != vehicle.start:
            yield vehicle.end, f"the end of {shown(vehicle.id)}"
        for place in vehicle.reloads.at if vehicle.reloads else ():
            yield place, f"a reload place of {shown(vehicle.id)}"
    for visit in problem.visits:
        yield visit.location, shown(visit.id)


def _on_rows(vehicle: Vehicle, rows: dict[Any, int]) -> Vehicle:
    moved: dict[str, Any] = {"start": rows.get(vehicle.start), "end": rows.get(vehicle.end)}
    if vehicle.reloads:
        moved["reloads"] = vehicle.reloads.model_copy(update={"at": tuple(rows[at] for at in vehicle.reloads.at)})
    return vehicle.model_copy(update=moved)


def _check_offsets(source: str, mode: str, problem: Problem, table: Table, notes: Notes) -> None:
    """OSRM moves each place to the nearest road, however far that is."""
    offsets = ((name, table.offsets[row]) for row, name in _named_places(problem) if isinstance(row, int))
    far = [f"{name} ({offset / 1000:,.1f} km)" for name, offset in offsets if offset > _DOUBTED_METRES]
    if table.offsets.min() > _REFUSED_METRES:
        advice = "check that the map covers them, and that longitude and latitude are not swapped"
        raise InputError(f"{source}: all places lie far from any road for {mode}: {some(far)}; {advice}")
    found = f"{source}: far from any road for {mode}: {', '.join(far)}"
    if table.offsets.max() > _REFUSED_METRES:
        raise InputError(f"{found}; mend the coordinates, or give a map that covers them")
    if far:
        notes.doubt(f"{found}; travel is counted to the nearest road, so check the coordinates")


def _doubt_modes(network: Network, profiles: list[str | None], tables: dict[str, Table], notes: Notes) -> None:
    for name in profiles:
        if name and not network.knows(name):
            lack = f"is none of {', '.join(MODES)}" if network.extract else "has no server"
            notes.doubt(f"the profile {shown(name)} {lack}, so it travels by {network.mode}")
    for name in network.urls if tables else ():
        if name and not mode_named(name) and name not in tables:
            notes.doubt(f"--osrm: no vehicle has the profile {shown(name)}, so its server is not used")
    for (one, a), (other, b) in combinations(tables.items(), 2):
        is_one_mode = mode_named(one) is not None and mode_named(one) == mode_named(other)
        if not network.extract and not is_one_mode and a.seconds.any() and np.array_equal(a.seconds, b.seconds):
            cause = f"{one} and {other} got the same times, as an OSRM server knows one mode"
            notes.doubt(f"{cause}; give each its own, as in --osrm {other}=URL")
