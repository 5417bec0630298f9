"""Read and write problems and plans: picks the format, and leaves the rest to `routesat.io`."""

from typing import get_args

from routesat.io import json_text, plan_json, problem_json, route_text, solomon, vrplib, vrplib_layout, vrplib_writer
from routesat.io.output import ensure_writable, extension, write_text
from routesat.io.source import PathLike, Source, load
from routesat.model.errors import InputError, shown
from routesat.model.itinerary import Itinerary, RouteList, itineraries_of
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.travel import Rounding

__all__ = [
    "RouteList",
    "ensure_writable",
    "format_plan",
    "plan_format",
    "read",
    "read_plan",
    "read_start",
    "write_plan",
    "write_problem",
]

_PROBLEM_WRITERS = {
    ".json": ("JSON", problem_json.write),
    ".txt": ("Solomon", solomon.write),
    ".vrp": ("VRPLIB", vrplib_writer.write),
}


def read(path: PathLike, *, rounding: str | None = None, customers: int | None = None) -> Problem:
    """The problem in a JSON, home-care, Solomon or VRPLIB file, told apart by content. `-` is standard input.

    `rounding` (dimacs, nearest or none) replaces the file's own, and `customers` keeps only the first so many visits.
    """
    if rounding is not None and rounding not in get_args(Rounding):
        raise InputError(f"rounding: found {shown(rounding)}; use dimacs, nearest or none")
    source = load(path)
    problem = _parse_problem(source)
    if rounding is not None and rounding != problem.travel.rounding:
        if problem.travel.distance is not None:
            raise source.error(f"rounding {rounding!r} is for coordinates, and this file has a matrix; leave it out")
        problem = problem.model_copy(update={"travel": problem.travel.model_copy(update={"rounding": rounding})})
    if customers is not None:
        if not 0 <= customers <= len(problem.visits):
            raise source.error(f"{customers} customers were asked for; give 0 to the file's {len(problem.visits)}")
        problem = problem._first(customers)
    return problem


def _parse_problem(source: Source) -> Problem:
    if json_text.looks_like_json(source):
        return problem_json.read(source)
    if vrplib_layout.looks_like_vrplib(source):
        return vrplib.read(source)
    if route_text.looks_like_routes(source):
        raise source.error("this is a plan, not a problem; give the problem file first")
    if solomon.looks_like_solomon(source):
        return solomon.read(source)
    line, text = next(source.lines())
    raise source.error(f"found {shown(text)}, which starts no known format; give problem JSON, Solomon or VRPLIB", line)


def read_plan(path: PathLike, problem: Problem) -> Plan | RouteList:
    """The plan in a JSON file, or the untimed routes in route text, where an unknown visit is an `InputError`."""
    source = load(path)
    return plan_json.read(source) if json_text.looks_like_json(source) else route_text.read(source, problem)


def read_start(path: PathLike, problem: Problem) -> list[Itinerary]:
    """The routes of a plan, as far as they name vehicles and visits that the problem still has."""
    source = load(path)
    if json_text.looks_like_json(source):
        return itineraries_of(problem, plan_json.read(source), lenient=True)
    return route_text.read(source, problem, lenient=True).itineraries


def plan_format(path: PathLike) -> str:
    """The plan format that the extension of `path` picks."""
    if extension(path) in (".csv", ".xlsx", ".html"):
        raise InputError(f"{path}: plans as {extension(path)} are not supported yet; use .json, or .sol for route text")
    return "json" if extension(path) == ".json" else "text"


def format_plan(problem: Problem, plan: Plan, format: str = "text") -> str:
    """The plan as route text or JSON, with a final newline."""
    if format not in ("text", "json"):
        raise InputError(f"format: found {shown(format)}; use text or json")
    return plan_json.write(plan) if format == "json" else route_text.write(problem, plan)


def write_plan(problem: Problem, plan: Plan, path: PathLike, format: str | None = None) -> None:
    write_text(path, format_plan(problem, plan, format or plan_format(path)))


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
