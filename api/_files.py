"""Read and write problems and plans: picks the format, and leaves the rest to `routesat.io`."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, cast, get_args

import numpy as np

from routesat.io import (
    cordeau,
    json_text,
    li_lim,
    plan_csv,
    plan_json,
    plan_rows,
    plan_xlsx,
    problem_json,
    route_text,
    solomon,
)
from routesat.io.output import extension, is_stream, write_bytes, write_text
from routesat.io.roads.matrices import Survey, on_roads
from routesat.io.roads.network import Network, network_of
from routesat.io.roads.router import Point
from routesat.io.sheets import book, frames, spreadsheet, tables
from routesat.io.sheets.frames import Frame
from routesat.io.sheets.headings import Columns, Headings
from routesat.io.sheets.notes import Notes
from routesat.io.sheets.options import Length, Matrices, Several, Sheet, SheetOptions
from routesat.io.source import PathLike, Source, decode, load_bytes
from routesat.io.vroom import reader as vroom
from routesat.io.vrplib import layout as vrplib_layout
from routesat.io.vrplib import reader as vrplib
from routesat.io.vrplib import tour
from routesat.io.vrplib import travel as vrplib_travel
from routesat.io.vrplib import writer as vrplib_writer
from routesat.model.errors import InputError, InputWarning, shown
from routesat.model.itinerary import Itinerary, RouteList, given_itineraries, with_extras
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.travel import Rounding

_PLAN_FORMATS = {".json": "json", ".csv": "csv", ".txt": "text", ".sol": "text"}
_PROBLEM_WRITERS = {
    ".json": ("JSON", problem_json.write),
    ".txt": ("Solomon", solomon.write),
    ".vrp": ("VRPLIB", vrplib_writer.write),
}


def read(
    path: Sheet | Mapping[str, Frame],
    *,
    rounding: Rounding | None = None,
    customers: int | None = None,
    vehicles: int | Sheet | None = None,
    capacity: float | Several | None = None,
    depot: Several | None = None,
    shift: Several | None = None,
    speed: float | None = None,
    dependencies: Sheet | None = None,
    delays: Sheet | None = None,
    matrix: Matrices | None = None,
    columns: Columns | None = None,
    breaks: str | Sequence[Several] | None = None,
    reloads: bool = False,
    max_reloads: int | None = None,
    reload_time: Length | None = None,
    max_distance: float | str | None = None,
    max_duration: Length | None = None,
    max_driving: Length | None = None,
    max_visits: int | None = None,
    driving_cost: float | str | None = None,
    duration_cost: float | str | None = None,
    open_start: bool = False,
    open_end: bool = False,
    resources: Sheet | None = None,
    loading_time: Length | None = None,
    docks: int | None = None,
    osm: PathLike | None = None,
    osrm: str | Sequence[str] | None = None,
    mode: str | None = None,
) -> Problem:
    """The problem in a JSON, CSV, xlsx or benchmark file, told apart by content. `-` is standard input.

    `rounding` (dimacs, nearest or none) replaces the file's own, and `customers` keeps only the first so many visits.
    Travel is along roads with `osm`, an extract of OpenStreetMap, or `osrm`, a server; `mode` is car, bicycle or foot.
    The other options are for spreadsheets, and are those of the commands. A doubt about a sheet is an `InputWarning`.
    A pandas DataFrame may stand for any sheet, and a dict of them by title for a workbook.
    """
    given = locals()
    options = SheetOptions(**{each.name: given[each.name] for each in fields(SheetOptions)})
    if frames.is_frame(path) or isinstance(path, Mapping):
        name, data = "the frames" if isinstance(path, Mapping) else "the frame of visits", cast(Any, path)
    elif isinstance(path, str | bytes | os.PathLike):
        name, data = load_bytes(path)
    else:
        raise InputError(f"read takes a path or a pandas DataFrame, not a {type(path).__name__}")
    return read_problem(name, data, rounding, customers, options, Notes(), network_of(osm, osrm, mode))


def read_problem(
    name: str,
    data: bytes | Frame | Mapping[str, Frame],
    rounding: str | None,
    customers: int | None,
    options: SheetOptions,
    notes: Notes,
    roads: Network | None = None,
) -> Problem:
    """Adds to `notes` how a spreadsheet was understood."""
    if rounding is not None and rounding not in get_args(Rounding):
        raise InputError(f"rounding: found {shown(rounding)}; use dimacs, nearest or none")
    if rounding is not None and roads:
        raise InputError("rounding is for straight lines, and travel is along roads; leave it out")
    source = decode(name, data) if isinstance(data, bytes) and not tables.is_workbook(data) else Source(name, "")
    reader = _reader(source.head, notes.doubts) if source.text else None
    sheets = book.Book(Headings(options.columns), notes)
    if not isinstance(data, bytes):
        sheets.add_grids(name, frames.grids_of(data, sheets.headings))
    elif not source.text:
        sheets.add_grids(name, tables.grids_of(name, data))
    elif not reader:
        sheets.add_text(source)
    if sheets.tables:
        problem = spreadsheet.read(
            source.stem if isinstance(data, bytes) else "", sheets, options, by_road=roads is not None
        )
    elif not reader and not solomon.looks_like_solomon(source.head):
        raise book.refusal(source) or _unknown(source)
    elif options:
        raise source.error("the options for a fleet and further sheets are for CSV and xlsx visits; leave them out")
    elif reader is vrplib.read:  # It may have to round before it builds a matrix.
        problem, rounding = vrplib.read(source, rounding, notes.doubts), None
    elif reader is problem_json.read and (content := vroom.parse(source)):
        notes.vroom = _read_vroom(source, content, roads, notes)
        problem = notes.vroom.problem
    elif reader is problem_json.read:
        problem = problem_json.read(source, by_road=roads is not None)
    else:
        problem = (reader or solomon.read)(source)
    if rounding is not None and rounding != problem.travel.rounding:
        if problem.travel.distance is not None:
            raise source.error(f"rounding {rounding!r} is for coordinates, and this file has a matrix; leave it out")
        problem = problem.model_copy(update={"travel": problem.travel.model_copy(update={"rounding": rounding})})
    if customers is not None:
        if not 0 <= customers <= len(problem.visits):
            raise source.error(f"{customers} customers were asked for; give 0 to the file's {len(problem.visits)}")
        problem = problem._first(customers)
    if roads and not notes.vroom:
        problem = on_roads(problem, roads, notes)
    for doubt in notes.doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return problem


def _read_vroom(source: Source, content: dict[str, Any], roads: Network | None, notes: Notes) -> vroom.Reading:
    if roads is None:
        return vroom.read(source, content, None, notes.doubts)
    survey = Survey(roads)

    def router(profile: str, points: Sequence[Point]) -> tuple[np.ndarray, np.ndarray]:
        is_stated = any("profile" in vehicle for vehicle in content["vehicles"])  # If not, `--mode` decides.
        table = survey.table(profile if is_stated else None, points)
        return table.seconds, table.metres

    reading = vroom.read(source, content, router, notes.doubts)
    survey.review(reading.problem, notes)
    if survey.profiles:
        roads.mode = roads.mode_of(survey.profiles[0])  # The first profile is the problem's `travel`, with no name.
    return reading


def under_other_roundings(name: str, data: bytes, customers: int | None) -> Iterator[tuple[str, Problem]]:
    """Solomon text and VRPLIB's EUC_2D leave the rounding to custom, and published costs follow several."""
    if tables.is_workbook(data):
        return
    source = decode(name, data)
    reader = _reader(source.head, [])
    is_vrplib = reader is vrplib.read
    usual = vrplib_travel.customary_rounding(vrplib_layout.split(source)) if is_vrplib else "dimacs"
    for rounding in get_args(Rounding) if usual and (is_vrplib or reader is solomon.read) else ():
        if rounding != usual:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", InputWarning)  # The first reading gave them.
                problem = read_problem(name, data, rounding, customers, SheetOptions(), Notes())
            yield rounding, problem


def _reader(head: Source, doubts: list[str]) -> Callable[[Source], Problem] | None:
    if json_text.looks_like_json(head):
        return problem_json.read
    if vrplib_layout.looks_like_vrplib(head):
        return vrplib.read
    if route_text.looks_like_routes(head) or head.text.startswith(",".join(plan_rows.HEADER)):
        raise head.error("this is a plan, not a problem; give the problem file first")
    if cordeau.looks_like_cordeau(head):
        return partial(cordeau.read, doubts=doubts)
    if li_lim.looks_like_li_lim(head):
        return li_lim.read
    return solomon.read if solomon.states_fleet(head) and solomon.looks_like_solomon(head) else None


def _unknown(source: Source) -> InputError:
    line, text = next(source.lines())
    known = "problem JSON, VROOM, Solomon, VRPLIB, Li and Lim, Cordeau, or a sheet with a header such as id, x, y"
    return source.error(f"found {shown(text)}, which starts no known format; give {known}", line)


def read_plan(path: PathLike, problem: Problem, lenient: bool = False) -> Plan | RouteList:
    """The plan in a JSON file, or the routes in route text or a sheet, which must name known visits."""
    return parse_plan(*load_bytes(path), problem, lenient)


def parse_plan(name: str, data: bytes, problem: Problem, lenient: bool = False) -> Plan | RouteList:
    if tables.is_workbook(data):
        return plan_xlsx.read(name, data, problem, lenient)
    source = decode(name, data)
    if json_text.looks_like_json(source):
        return plan_json.read(source, problem, lenient)
    if tour.looks_like_tour(source):
        return tour.read(source, problem, lenient)
    if cordeau.looks_like_solution(source):
        return cordeau.read_solution(source, problem, lenient)
    table = tables.from_text(source, plan_csv.score)
    return plan_csv.read(table, problem, lenient) if table else route_text.read(source, problem, lenient)


def read_start(path: PathLike, problem: Problem) -> list[Itinerary]:
    """The routes of a plan, as far as they name vehicles and visits that the problem still has."""
    return given_itineraries(problem, read_plan(path, problem, lenient=True), lenient=True)


def plan_format(path: PathLike, otherwise: str = "text") -> str:
    """The plan format that the extension of `path` picks."""
    if extension(path) in (".xls", ".xlsm", ".ods", ".html"):
        raise InputError(f"{path}: plans are .json, .csv, .xlsx or .sol, and --report writes a page")
    if extension(path) == ".xlsx":
        return "xlsx"
    picked = _PLAN_FORMATS.get(extension(path), otherwise)
    return otherwise if (picked, otherwise) in (("text", "sintef"), ("json", "vroom")) else picked


def format_plan(problem: Problem, plan: Plan, format: str = "text") -> str:
    """The plan as route text, JSON or CSV, with a final newline."""
    if format == "sintef":
        return route_text.write_sintef(problem, plan)
    if format not in _PLAN_FORMATS.values():
        raise InputError(f"format: found {shown(format)}; use text, json, csv or sintef")
    return (
        plan_json.write(with_extras(problem, plan))
        if format == "json"
        else (plan_csv if format == "csv" else route_text).write(problem, plan)
    )


def write_plan(problem: Problem, plan: Plan, path: PathLike, format: str | None = None) -> None:
    if (format := format or plan_format(path)) == "xlsx":
        write_bytes(path, plan_xlsx.write(problem, plan))
        return
    text = format_plan(problem, plan, format)
    needs_mark = format == "csv" and not text.isascii() and not is_stream(path)  # Or Excel garbles the accents.
    write_text(path, "\ufeff" * needs_mark + text)


def write_problem(problem: Problem, path: PathLike) -> None:
    """Write JSON (.json, or `-` for standard output), Solomon (.txt) or VRPLIB (.vrp), if the problem fits."""
    suffix = ".json" if str(path) == "-" else extension(path)
    if suffix not in _PROBLEM_WRITERS:
        raise InputError(f"{path}: the extension picks the format; use .json, .txt (Solomon) or .vrp (VRPLIB)")
    kind, write = _PROBLEM_WRITERS[suffix]
    try:
        text = write(problem)
    except InputError as error:
        raise InputError(f"{path}: the problem does not fit the {kind} format: {error}; write .json instead") from None
    write_text(path, text)
