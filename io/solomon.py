"""Solomon and Homberger text: a fleet line, then one row each for the depot and the visits."""

import math
import re
from typing import NamedTuple

from routesat.io import numbered
from routesat.io.numbered import require
from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown
from routesat.model.limits import MAX_VISITS
from routesat.model.problem import Problem
from routesat.model.record import KeyPath

COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time")
_HEADING = re.compile(r"((vehicles?|number|capacity|customers?)\b[\s:]*)+|cust\b.*", re.IGNORECASE)
_LABELLED = re.compile(r"(?:vehicles?\s+)?(number|capacity)[\s:]+(\S*\d\S*)", re.IGNORECASE)


class Header(NamedTuple):
    name: str
    vehicles: int
    capacity: float
    line: int


class Row(NamedTuple):
    line: int
    number: int
    values: list[float]


def looks_like_solomon(source: Source) -> bool:
    return any(_HEADING.fullmatch(text) or _is_row(text.split()) for _, text in source.lines())


def states_fleet(source: Source) -> bool:
    """A table with tabs may have Solomon's columns too, but it has no fleet above them."""
    for _, text in source.lines():
        words = text.split()
        if _LABELLED.fullmatch(text) or (len(words) == 2 and all(map(is_numeral, words))):
            return True
        if len(words) >= len(COLUMNS) and "\t" in text:
            break
    return False


def _is_row(words: list[str]) -> bool:
    return len(words) == len(COLUMNS) and all(map(is_numeral, words))


def read(source: Source) -> Problem:
    header = _header(source)
    depot, *rows = _rows(source, header.line)
    x, y, demand, opens, closes, service = depot.values
    if depot.number > 1 or demand or service:
        cause = "the first row must be the depot, numbered 0 or 1, with no demand and no service time; found "
        raise source.error(f"{cause}number {depot.number}, demand {demand:g} and service {service:g}", depot.line)
    for row in rows:
        if row.number <= depot.number:
            raise source.error(f"the number {row.number} is repeated or below the depot's; renumber it", row.line)

    def line_of(path: KeyPath) -> int:
        if path[0] == "visits":
            return rows[int(path[1])].line
        return header.line if path[-1] in ("count", "capacity") else depot.line

    fleet = {"count": header.vehicles, "start": (x, y), "shift": (opens, closes), "capacity": header.capacity}
    visits = [
        {"id": str(number - depot.number), "location": v[:2], "demand": v[2], "window": v[3:5], "service": v[5]}
        for _, number, v in rows
    ]
    vehicles = [{"id": numbered.LONE_VEHICLE, **fleet}]
    data = {"name": header.name, "travel": {"rounding": "dimacs"}, "vehicles": vehicles, "visits": visits}
    return numbered.build(source, data, line_of)


def _header(source: Source) -> Header:
    """The fleet's size and capacity. The last line of free text above them is the name."""
    name = source.stem
    labelled: dict[str, str] = {}
    announced = False
    for line, text in source.lines():
        words = text.split()
        if match := _LABELLED.fullmatch(text):
            labelled[match[1].lower()] = match[2]
            if len(labelled) == 1:
                continue
            words = [labelled["number"], labelled["capacity"]]
        elif _HEADING.fullmatch(text):
            announced = True
            continue
        elif not announced and not (len(words) > 1 and all(map(is_numeral, words))):
            name = " ".join(words)
            continue
        if len(words) != 2:
            cause = f"found {shown(' '.join(words))}; give the number of vehicles and their capacity first, as '25 200'"
            raise source.error(cause, line)
        return Header(name, source.whole(words[0], "vehicles", line), source.number(words[1], "capacity", line), line)
    raise source.error("found no line with the number of vehicles and their capacity; add one, such as '25 200'")


def _rows(source: Source, after: int) -> list[Row]:
    rows: list[Row] = []
    for line, text in source.lines():
        words = text.split()
        is_heading = not rows and (_HEADING.fullmatch(text) or not any(letter.isdigit() for letter in text))
        if line <= after or is_heading or text.startswith("#") or text.upper() == "EOF":
            continue
        if len(words) != len(COLUMNS):
            cause = f"found {len(words)} columns in {shown(' '.join(words))}; give {len(COLUMNS)}: "
            raise source.error(cause + ", ".join(COLUMNS), line)
        if len(rows) > MAX_VISITS:
            raise source.error(f"more visits than the limit of {MAX_VISITS:,}; split the problem", line)
        values = [source.number(word, what, line) for word, what in zip(words[1:], COLUMNS[1:], strict=True)]
        rows.append(Row(line, source.whole(words[0], COLUMNS[0], line), values))
    if not rows:
        raise source.error("the file ends before the depot's row, so it may be cut off; copy it again")
    return rows


def write(problem: Problem) -> str:
    """The problem as Solomon text, or an `InputError` that says what does not fit."""
    _require_fit(problem)
    vehicle = problem.vehicles[0]
    assert isinstance(vehicle.start, tuple)
    rows = [numbered.row(0, *vehicle.start, 0, *vehicle.shift, 0)]
    for visit in problem.visits:
        assert isinstance(visit.location, tuple)
        rows.append([visit.id, *numbered.row(*visit.location, sum(visit.demand), *visit.window, visit.service)])
    name = numbered.one_line(problem.name)
    # Other readers take the first line for the name, and no name may pass for data.
    if not re.fullmatch(r"\w+([ .-]+\w+)*", name) or re.match(r"(?i)[\d .-]+$|vehicle|number|capacity|cust", name):
        name = "problem"
    lines = [name, "", "VEHICLE", "NUMBER     CAPACITY", _aligned(numbered.row(vehicle.count, *vehicle.capacity)), ""]
    lines += ["CUSTOMER", "CUST NO.  XCOORD.    YCOORD.     DEMAND  READY TIME  DUE DATE  SERVICE TIME", ""]
    text = "\n".join([*lines, *map(_aligned, rows)]) + "\n"
    numbered.require_same(problem, read(Source("as written", text)))
    return text


def _aligned(words: list[str]) -> str:
    return " ".join([words[0].rjust(5), *(word.rjust(10) for word in words[1:])])


def _require_fit(problem: Problem) -> None:
    vehicle = problem.vehicles[0]
    require(problem.travel.distance is None, "it has a distance matrix")
    numbered.require_plane(problem)
    numbered.require_round_trips(problem)
    require(len(problem.vehicles) == 1, f"it has {len(problem.vehicles)} vehicle types, not one")
    require(len(vehicle.capacity) == 1, "its vehicles do not have exactly one capacity")
    require(math.isfinite(vehicle.shift[1]), "its shift has no end")
    for visit in problem.visits:
        require(re.fullmatch(r"[1-9][0-9]{0,8}", visit.id), f"the id {visit.id!r} is not a number from 1 up")
        require(math.isfinite(visit.window[1]), f"the window of visit {visit.id!r} never closes")
