"""Travel times or distances from a sheet: a square with the places' names, or a row for each leg."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from routesat.io.sheets import phrases, units
from routesat.io.sheets.cells import Cells, decimal_mark, has_time_unit
from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.notes import Notes, some
from routesat.io.sheets.tables import Grid, Row, Table
from routesat.io.sheets.units import Unit
from routesat.model.errors import InputError, shown
from routesat.model.limits import MAX_NUMBER

FORM = "give the places' ids across the top and down the side, or the columns from, to, and time or distance"
_NO_ROAD = {"-", "x", "inf", "none", "no road"}
_ENDS = ({"from", "origin", "fromid", "source", "von"}, {"to", "destination", "toid", "dest", "nach"})
_DISTANCE = re.compile(r"dist|entfernung", re.IGNORECASE)
_TIME = re.compile(r"time|dur|zeit|temps", re.IGNORECASE)
_MOST_PLACES = 5000


class Matrix(NamedTuple):
    name: str
    places: list[str]
    values: np.ndarray  # in minutes or kilometres, if it names a unit
    measure: str  # time or distance; empty if it does not say
    has_unit: bool
    labels: tuple[str, ...] = ()  # its corner cell, titles and file's name, which may name a profile
    profile: str = ""
    doubt: str = ""  # about the direction of its trips


def _kind(*labels: str) -> tuple[str, Unit | None]:
    for label in labels:
        measure = "distance" if _DISTANCE.search(label) else "time" if _TIME.search(label) else ""
        unit = next(filter(None, (units.of_heading(each, measure)[1] for each in (label, *labels))), None)
        unit = unit or (units.anywhere(label, measure) if measure else None)
        if unit and unit.measure in ("time", "distance") and measure in ("", unit.measure):
            return unit.measure, unit
        if measure:
            return measure, None
    return "", None


def matrices_in(grid: Grid, title: str = "") -> list[Matrix]:
    """Empty if the grid is no matrix."""
    for k, header in enumerate(grid.rows[:10]):
        table = Table(grid.name, header, grid.rows[k + 1 :], grid.delimiter, labels=grid.labels)
        words, across = list(map(squeezed, header[1][:20])), list(filter(None, header[1][1:]))
        ends = [next((c for c, word in enumerate(words[:2]) if word in names), None) for names in _ENDS]
        if len(words) > 2 and ends[0] is not None and ends[1] is not None:
            columns = [c for c in range(2, len(words)) if _kind(header[1][c])[0]]
            if columns and not {"lat", "latitude", "x", "type", "min", "max"} & set(words):
                found = (
                    _matrix(table, [header[1][c]], [(line, *_cells(r, ends[0], ends[1], c)) for line, r in table.rows])
                    for c in columns
                )
                return [each._replace(labels=(*each.labels, title or Path(grid.name).stem)) for each in found]
        down = {row[0].casefold(): row[0] for _, row in table.rows}
        shared = sum(place.casefold() in down for place in across)
        if shared > max(1, len(across) / 2) and not _is_numbers(header, table):
            name = title or Path(grid.name).stem  # `m.csv` names no unit.
            labels = [header[1][0], *(row[0] for _, row in grid.rows[:k]), name * (len(name) > 1)]
            exact = {row[0] for _, row in table.rows}
            top = [place if place in exact else down.get(place.casefold(), place) for place in header[1]]
            places = [(c, place) for c, place in enumerate(top) if c and place]
            legs = [(line, row[0], place, *_cells(row, c)) for line, row in table.rows for c, place in places]
            return [_directed(_matrix(table, labels, legs), labels[:-1])]
    return []


def _directed(square: Matrix, labels: list[str]) -> Matrix:
    """A corner cell such as `to \\ from` names the rows first, and so says that trips go from the column to the row."""
    for label in labels:
        words = phrases.words_of(label.replace("\u2193", " rows ").replace("\u2192", " columns "))
        ends = [(k, end) for k, word in enumerate(words) for end in (0, 1) if word in _ENDS[end]]
        sides = [word.startswith("row") for word in words if re.fullmatch("rows?|col(umn)?s?", word)]
        if sorted(end for _, end in ends) != [0, 1]:
            continue
        is_to_first = ends[0][1] == 1
        if len(sides) == 2 and sides[0] != sides[1]:
            return square._replace(values=square.values.T) if is_to_first == sides[0] else square
        if not is_to_first or label is not labels[0]:
            continue
        if "\\" in label:
            return square._replace(values=square.values.T)
        # On two lines, the upper word stands by the headings of the columns.
        values, reading = (
            (square.values, "row to the column") if "\n" in label else (square.values.T, "column to the row")
        )
        doubt = f"by its corner cell, trips go from the {reading}; to be sure, name the rows first, as in 'from \\ to'"
        return square._replace(values=values, doubt="" if np.array_equal(values, values.T) else doubt)
    return square


def _is_numbers(header: Row, table: Table) -> bool:
    """A square with no names, whose first row only repeats its first column."""
    return header[1][0] == "0" and len(table.rows) == len(header[1]) - 1 and header[1][1:2] != ["0"]


def _cells(row: list[str], *positions: int) -> list[str]:
    return [row[k] if k < len(row) else "" for k in positions]


def _matrix(table: Table, labels: list[str], legs: list[tuple[Any, ...]]) -> Matrix:
    measure, unit = _kind(*labels)
    texts = {leg[3] for leg in legs}
    in_cells = "time" * any(map(has_time_unit, texts)) if measure != "distance" else ""
    in_cells = in_cells or next((u.measure for text in texts if (u := units.of_cell(text)[1])), "")
    measure, read = measure or in_cells, Cells(decimal_mark(texts, table.delimiter) if table.delimiter else ".")
    index = {place: k for k, place in enumerate(dict.fromkeys(place for leg in legs for place in leg[1:3]))}
    if len(index) > _MOST_PLACES:
        raise table.error(f"found {len(index):,} places, and the limit for a sheet is {_MOST_PLACES:,}")
    values = np.full((len(index), len(index)), math.nan)
    known = {"": math.nan}
    for line, a, b, text in legs:
        try:
            if text not in known:
                known[text] = _entry(text, measure, unit, read)
            if not math.isnan(values[index[a], index[b]]):
                raise ValueError("this leg is given twice; keep one")
        except ValueError as error:
            raise table.error(f"from {shown(a)} to {shown(b)}: {error}", line) from None
        values[index[a], index[b]] = known[text]
    np.fill_diagonal(values, 0.0)
    gaps = np.isnan(values)
    if (gaps | gaps.T).sum() == values.size - len(values):  # Each pair of places is given at most once.
        values = np.where(gaps, values.T, values)
    for a, b in np.argwhere(np.isnan(values))[:1]:
        leg = f"from {shown(list(index)[a])} to {shown(list(index)[b])}"
        remedy = "give a number, or '-' if there is no road"
        if odd := sorted({each[1] for each in legs} ^ {each[2] for each in legs}):
            remedy = f"{shown(odd[0])} is only an origin or only a destination; name each place alike as both"
        raise table.error(f"nothing is given {leg}; {remedy}")
    return Matrix(table.name, list(index), values, measure, bool(unit or in_cells), tuple(labels))


def _entry(text: str, measure: str, unit: Unit | None, read: Cells) -> float:
    if text.casefold() in _NO_ROAD:
        return math.inf
    value = read.amount(text, unit, units.KILOMETRE) if measure == "distance" else read.duration(text, unit)
    if not 0 <= value <= MAX_NUMBER:
        raise ValueError(f"found {shown(text)}; give a number from 0 to {MAX_NUMBER:g}, or '-' if there is no road")
    return value


def travel(matrices: list[Matrix], first: Matrix, pace: float, clock: bool, notes: Notes) -> dict[str, Any]:
    """The problem's `travel` or a profile, in the order of the places of `first`."""
    found = {}
    for matrix in matrices:
        if (measure := matrix.measure or "time") in found:
            remedy = "put 'time' or 'distance' in its corner cell, or name it after a vehicle's profile"
            raise InputError(f"{matrix.name}: a second matrix of {measure}; {remedy}")
        if odd := sorted(set(matrix.places) ^ set(first.places)):
            raise InputError(f"{matrix.name}: {shown(odd[0])} is in only one matrix; give both the same places")
        order = list(map({place: k for k, place in enumerate(matrix.places)}.__getitem__, first.places))
        found[measure] = matrix.values[np.ix_(order, order)]
        if matrix.doubt:
            notes.doubt(f"{matrix.name}: {matrix.doubt}")
        is_long = clock and measure == "time" and np.median(matrix.values) > 240
        if not matrix.has_unit and (is_long or ((clock or pace != 1) and not matrix.measure)):
            remedy = "if not, put 'time (s)', 'time (h)' or 'distance (km)' in its corner cell"
            notes.doubt(f"{matrix.name}: was read as travel times in minutes; {remedy}")
        if not matrix.has_unit and clock and measure == "distance" and np.median(matrix.values) > 600 * pace:
            remedy = "if they are in metres, put 'distance (m)' in its corner cell"
            notes.doubt(f"{matrix.name}: at this speed most of its distances take over ten hours; {remedy}")
        notes.remark("Travel", f"{measure} from {matrix.name}" + f", for {matrix.profile!r}" * bool(matrix.profile))
    if "distance" not in found:
        notes.remark("Travel", "there are no distances, so travel time counts as distance")
        return {"distance": found["time"]}
    return {"distance": found["distance"], "duration": found["time"] if "time" in found else found["distance"] / pace}


def locate(matrix: Matrix, visits: list[dict[str, Any]], fleet: list[dict[str, Any]], depot: str) -> list[Any] | None:
    """Make each location a row of the matrix: that of its `place`, or else its id. Gives the coordinates, if known."""
    index = {place: k for k, place in enumerate(matrix.places)}
    folded = {place.casefold(): place for place in matrix.places}
    names = [visit.pop("place", visit["id"]) for visit in visits]
    names = [name if name in index else folded.get(name.casefold(), name) for name in names]
    if missing := [shown(name) for name in names if name not in index]:
        raise InputError(f"{matrix.name}: has no row for {some(missing)}; name its places by the visits' ids")
    others = set(index) - {entry["id"] for entry in visits + fleet}
    spare = others - set(names)
    homes = [place for place in others if place == depot or place.casefold() == "depot"] or list(spare)
    points: dict[int, Any] = {}
    for visit, name in zip(visits, names, strict=True):
        if visit["location"]:
            points[index[name]] = visit["location"]
        visit["location"] = index[name]
    for vehicle in fleet:
        home = vehicle["id"] if vehicle["id"] in index else homes[0] if len(homes) == 1 else None
        home = vehicle.pop("place", home)
        start = list(vehicle["start"]) if "start" in vehicle else None
        if home is None or points.setdefault(index[home], start) != start:
            cause = (
                f"has no row for the start of {shown(vehicle['id'])}; add one called 'depot', or by the vehicle's id"
            )
            raise InputError(f"{matrix.name}: {cause}")
        if (end := vehicle.pop("end", start)) != start:
            if (row := index.get(f"{vehicle['id']} end")) is None:
                raise InputError(
                    f"{matrix.name}: add a row {shown(vehicle['id'] + ' end')} for where that vehicle ends"
                )
            points[row], vehicle["end"] = end, row
        vehicle["start"] = index[home]
    return [points[k] for k in range(len(index))] if all(points.get(k) for k in range(len(index))) else None
