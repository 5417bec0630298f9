"""Checks that a sheet's coordinates are where its author meant them."""

from statistics import median_low
from typing import Any

from routesat.io.sheets import units
from routesat.io.sheets.notes import Notes, option, some
from routesat.io.sheets.row_json import Axes
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.model.errors import shown
from routesat.model.problem import Travel

_EARTH = Travel(metric="haversine")
_AXES = (("x", "y"), ("longitude", "latitude"))
_FAR_KM = 300
_FAR_RATIO = 20  # to the distance of a typical visit from the middle


def axes_of(visits: Sheet, has_matrix: bool) -> Axes:
    pairs = [pair for pair in _AXES if set(pair) <= visits.keys]
    if not visits.keys & {axis for pair in _AXES for axis in pair}:  # a round of collections
        pairs = [pair for pair in _AXES if {f"pickup {axis}" for axis in pair} <= visits.keys]
    if len(pairs) > 1:
        remedy = " ".join(option(visits.title(key), "ignore") for key in ("x", "y", "x y", "y x") if visits.title(key))
        raise visits.error(f"found both x and y, and latitude and longitude; to use the latter, give {remedy}")
    if not pairs and not has_matrix:
        missing = "longitude" if "latitude" in visits.keys else "y" if "x" in visits.keys else "latitude"
        raise visits.error(
            f"found the columns {shown(visits.titles)}; visits need x and y, or latitude and longitude, or a "
            f"--matrix, as addresses are not looked up{visits.unread(missing)}"
        )
    return pairs[0] if pairs else None


def map_unit(sheets: dict[str, Sheet], has_matrix: bool) -> units.Unit | None:
    """The unit of a flat map, or of a matrix that names none: what the heading of x or y says, if anything.

    Otherwise distances are taken as they stand, unless other columns mix units or give a speed in miles.
    """
    visits = sheets["visits"]
    stated = [column.unit for column in visits.columns if column.is_on_flat_map and column.unit]
    if stated and not has_matrix:
        return stated[0]
    columns = [column for sheet in sheets.values() for column in sheet.columns]
    texts = {text for column in columns if column.kind == "speed" for text in (column.label, *column.texts)}
    speeds = {found[0].name for text in texts if (found := units.of_speed(text))}
    others = {column.unit.name for column in columns if column.kind in ("distance", "distance rate") and column.unit}
    if speeds <= {"km"} and len(speeds | others) < 2:
        return None
    x = visits.title("x") or visits.title("x y")
    remedy = "name theirs in its corner cell" if has_matrix or not x else f"name theirs, as in {shown(f'{x} (mi)')}"
    reading = f"the distances between places have no unit, and were taken for km; if not, {remedy}"
    if others - {"km"}:
        visits.notes.doubt(reading)
    else:
        visits.notes.remark("Travel", reading)
    return units.KILOMETRE


def _swap(sheet: Sheet) -> str:
    if point := next(iter(sheet.of("point")), None):
        return option(point.title, "lon lat" if point.key == "coordinates" else "lat lon")
    return f"{option(sheet.title('latitude'), 'longitude')} {option(sheet.title('longitude'), 'latitude')}"


def check_latitudes(sheet: Sheet, rows: list[Entry]) -> None:
    placed = [row for row in rows if "latitude" in row and "longitude" in row]
    beyond = [row for row in placed if 90 < abs(row["latitude"]) <= 180 and abs(row["longitude"]) <= 90]
    if beyond:
        is_all = 2 * len(beyond) > len(placed)
        remedy = f"the columns look swapped, so give {_swap(sheet)}" if is_all else "is it swapped with the longitude?"
        raise sheet.error(f"latitude {shown(beyond[0]['latitude'])} is beyond 90; {remedy}", beyond[0]["line"])


def _km(a: Any, b: Any) -> float:
    return _EARTH.trip(tuple(a), tuple(b))[0]


def _middle(places: list[Any]) -> tuple[float, float]:
    return median_low(place[0] for place in places), median_low(place[1] for place in places)


def nearer_way_round(depot: Any, visits: list[dict[str, Any]], sheet: Sheet, notes: Notes) -> tuple[float, float]:
    """Maps give latitude first, and X,Y has it second. The visits show which was meant."""
    middle, turned = _middle([visit["location"] for visit in visits]), depot[::-1]
    if abs(turned[1]) > 90 or min(_km(depot, v["location"]) for v in visits) < 100 + 5 * _km(turned, middle):
        return depot
    notes.doubt(
        "--depot was read as latitude,longitude, as the other way round is far from all visits. If it was right, the "
        f"sheet's latitude and longitude are swapped: give {_swap(sheet)}"
    )
    return turned


def doubt_outliers(sheet: Sheet, visits: list[dict[str, Any]], fleet: list[dict[str, Any]], notes: Notes) -> None:
    starts = {tuple(vehicle["start"]): vehicle["id"] for vehicle in fleet if "start" in vehicle}
    places = [*starts, *(visit["location"] for visit in visits)]
    centre = _middle(places)
    middle = min(places, key=lambda place: _km(place, centre))
    typical = sorted(_km(place, middle) for place in places)[max(1, (len(places) - 1) // 2) % len(places)]
    reach = max(_FAR_KM, _FAR_RATIO * typical) if len(places) > 2 else 10 * _FAR_KM
    named = [(shown(visit["id"]), visit["location"]) for visit in visits]
    far = []
    for name, place in named + [(f"the start of {shown(name)}", place) for place, name in starts.items()]:
        if (km := _km(place, middle)) > reach:
            hint = ", at 0,0" if not any(place) else ", swapped?" * (_km(place[::-1], middle) < reach)
            far.append(f"{name} ({km:,.0f} km{hint})")
    if far:
        notes.doubt(sheet.table.error(f"far from the rest: {some(far)}; check the coordinates"))


def doubt_degrees(sheet: Sheet, visits: list[dict[str, Any]], notes: Notes) -> None:
    xs, ys = zip(*(visit["location"] for visit in visits), strict=True)
    size, spread = max(map(abs, xs + ys)), max(max(xs) - min(xs), max(ys) - min(ys))
    if 5 < size <= 180 and spread < 3 and all(x % 1 or y % 1 for x, y in zip(xs, ys, strict=True)):
        x, y = ("longitude", "latitude") if max(map(abs, ys)) <= 90 else ("latitude", "longitude")
        both, order = (sheet.title("x y"), f"{x} {y}") if sheet.title("x y") else (sheet.title("y x"), f"{y} {x}")
        remedy = option(both, order) if both else f"{option(sheet.title('x'), x)} {option(sheet.title('y'), y)}"
        notes.doubt(sheet.table.error(f"x and y look like degrees, but were read as a flat map; if so, give {remedy}"))
