"""What the text formats share: visits known by number, errors by line, and a limited reach."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from routesat.io.source import Source, is_numeral
from routesat.model.errors import InputError, shown
from routesat.model.fields import plain
from routesat.model.problem import Problem
from routesat.model.record import KeyPath, PlacedError

LONE_VEHICLE = "vehicle"


def build(source: Source, data: dict[str, Any], line_of: Callable[[KeyPath], int | None]) -> Problem:
    """The problem in `data`; an error names the line that `line_of` gives for its key path."""
    try:
        return Problem.from_dict(data)
    except PlacedError as error:
        keys = [step for step in error.path if isinstance(step, str)]
        owner = f" of visit {error.owner}" if error.owner and keys[0] == "visits" else ""
        raise source.error(f"{keys[-1]}{owner}: {error.cause}", line_of(error.path)) from None


def rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """The words of each line from the first that holds only numbers, less comments and headings."""
    seen = 0
    for line, text in source.lines():
        words = text.split()
        is_title = not seen and not (len(words) > 1 and all(map(is_numeral, words)))
        is_heading = seen == 1 and not any(map(is_numeral, words))
        if not (is_title or is_heading or text.startswith("#") or text.upper() == "EOF"):
            seen += 1
            yield line, words


def row(*values: float) -> list[str]:
    """Numbers in the shortest form that reads back exactly."""
    return ["inf" if value is None else repr(value) for value in plain(values)]


def one_line(name: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in name).split())


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise InputError(otherwise)


def require_plane(problem: Problem) -> None:
    require(problem.travel.metric == "euclidean", "it uses haversine distances")
    require(problem.travel.speed == 1, f"its speed is {shown(problem.travel.speed)}, not 1")


def require_round_trips(problem: Problem) -> None:
    for vehicle in problem.vehicles:
        require(vehicle.start is not None, f"vehicle {vehicle.id!r} has an open start")
        require(vehicle.end == vehicle.start, f"vehicle {vehicle.id!r} does not end where it starts")


def require_same(problem: Problem, copy: Problem) -> None:
    """Refuse a `copy`, read back from text, that differs in more than its name and its vehicles' names.

    Keys are compared generically, so a feature that a writer does not know is never dropped in silence.
    """
    ours, theirs = problem.travel.rounding, copy.travel.rounding
    require(ours == theirs, f"its rounding is {ours!r}, and the file would be read with {theirs!r}")
    for (owner, first), (_, second) in zip(_parts(problem), _parts(copy), strict=True):
        for key in first | second:
            before, after = (shown(part[key]) if key in part else "none" for part in (first, second))
            require(first.get(key) == second.get(key), f"the {key} of {owner}, {before}, would read back as {after}")
    require(np.array_equal(_used_matrices(problem), _used_matrices(copy)), "its matrices would read back changed")


def _parts(problem: Problem) -> Iterator[tuple[str, dict[str, Any]]]:
    """The keys of the problem, each single vehicle and each visit. Row numbers are left to `_used_matrices`."""
    rows = {"start", "end", "location"} if problem.travel.distance is not None else set()
    compared_apart = {"name", "clock", "travel", "vehicles", "visits"}
    stated = {key: plain(getattr(problem, key)) for key in Problem.model_fields if key not in compared_apart}
    yield "the problem", {key: value for key, value in stated.items() if value}
    yield "the fleet", {"size": sum(vehicle.count for vehicle in problem.vehicles), "visits": len(problem.visits)}
    for vehicle in problem.vehicles:
        keys = {key: value for key, value in vehicle.to_dict().items() if key not in {"id", "count", *rows}}
        if rows and vehicle.reloads:
            keys["reloads"] |= {"at": len(vehicle.reloads.at)}
        yield from [(f"vehicle {vehicle.id!r}", keys)] * vehicle.count
    for visit in problem.visits:
        keys = {key: value for key, value in visit.to_dict().items() if key not in {"extra", *rows}}
        for key in ("demand", "pickup"):
            if not any(getattr(visit, key)):
                keys.pop(key, None)
        if visit.release == 0 and all(vehicle.shift[0] >= 0 for vehicle in problem.vehicles):
            del keys["release"]
        yield f"visit {visit.id!r}", keys


def _used_matrices(problem: Problem) -> list[np.ndarray]:
    depots = (place for v in problem.vehicles for place in (v.start, *(v.reloads.at if v.reloads else ())))
    places = [*dict.fromkeys(depots), *(visit.location for visit in problem.visits)]
    matrices = problem.travel.distance, problem.travel.duration
    return [matrix[np.ix_(np.array(places), np.array(places))] for matrix in matrices if matrix is not None]
