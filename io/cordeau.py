"""Cordeau's text for several depots, with or without windows, and its solution files."""

import re
from itertools import islice
from typing import Any, NamedTuple

from routesat.io import numbered
from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown
from routesat.model.itinerary import Itinerary, RouteList
from routesat.model.limits import MAX_VISITS
from routesat.model.problem import Problem
from routesat.model.record import KeyPath

_COLUMNS = ("number", "x", "y", "service time", "demand", "frequency", "number of combinations")
_ONE_DEPOT, _SEVERAL_DEPOTS, _WITH_WINDOWS = (0, 4), (2, 6), (4, 6)  # the types of problem
_START_TIME = re.compile(r"\([^()]*\)")


class Node(NamedTuple):
    line: int
    values: dict[str, Any]  # as a visit
    combinations: int  # of depots that may serve it


def looks_like_cordeau(source: Source) -> bool:
    return [len(words) for _, words in islice(numbered.rows(source), 2) if all(map(is_numeral, words))] == [4, 2]


def read(source: Source, doubts: list[str]) -> Problem:
    """Adds to `doubts` what may have been misunderstood."""
    (top, header), *rows = numbered.rows(source)
    titles = "type", "vehicles", "customers", "depots"
    form, count, size, depots = (source.whole(word, what, top) for word, what in zip(header, titles, strict=True))
    if form not in _ONE_DEPOT + _SEVERAL_DEPOTS:
        name = {1: "periodic", 5: "periodic", 3: "site-dependent", 7: "site-dependent"}.get(form, "unknown")
        raise source.error(f"type {form} ({name}) is not supported; give type 0, 2, 4 or 6", top)
    if size > MAX_VISITS:
        raise source.error(f"more visits than the limit of {MAX_VISITS:,}; split the problem", top)
    if depots < 1 or (form in _ONE_DEPOT and depots > 1):
        raise source.error(f"found {depots} depots; give 1, or more with type 2 or 6", top)
    if len(rows) != size + 2 * depots:
        cause = f"found {len(rows)} rows below, but {size} customers and {depots} depots take {size + 2 * depots}"
        raise source.error(f"{cause}; correct the numbers, or restore what was cut off", top)
    nodes = [_node(source, line, words, form in _WITH_WINDOWS) for line, words in rows[depots:]]
    bases, visits = (nodes[:1], nodes[1:]) if form in _ONE_DEPOT else (nodes[size:], nodes[:size])
    names = [f"{numbered.LONE_VEHICLE}-{k + 1}" for k in range(depots)] if depots > 1 else [numbered.LONE_VEHICLE]
    fleet = [
        {"id": name, "count": count, **_vehicle(source, *limits, depot)}
        for name, limits, depot in zip(names, rows, bases, strict=False)
    ]
    if choosy := next((visit for visit in visits if 0 < visit.combinations < depots), None):
        doubt = f"customer {choosy.values['id']} lists only some of the depots, but any depot may serve it"
        doubts.append(str(source.error(doubt, choosy.line)))

    def line_of(path: KeyPath) -> int:
        if path[0] == "visits":
            return visits[int(path[1])].line
        return top if path[-1] == "count" else bases[int(path[1])].line if "shift" in path else rows[int(path[1])][0]

    data = {"name": source.stem, "vehicles": fleet, "visits": [visit.values for visit in visits]}
    return numbered.build(source, data, line_of)


def _node(source: Source, line: int, words: list[str], has_window: bool) -> Node:
    listed = source.whole(words[6], _COLUMNS[6], line) if words[6:] else 0
    if len(words) != (width := len(_COLUMNS) + listed + 2 * has_window) and (has_window or len(words) != 5):
        columns = ", ".join((*_COLUMNS, "those combinations", *(("earliest", "latest") * has_window)))
        raise source.error(f"found {len(words)} columns in {shown(' '.join(words))}; give {width}: {columns}", line)
    x, y, service, demand, *rest = (
        source.number(word, what, line) for word, what in zip(words[1:6], _COLUMNS[1:], strict=False)
    )
    if rest and rest[0] > 1:
        raise source.error(f"frequency: found {rest[0]:g}; each customer is served once, so give 1", line)
    values = {
        "id": str(source.whole(words[0], "number", line)),
        "location": (x, y),
        "service": service,
        "demand": demand,
    }
    if has_window:
        values["window"] = [source.number(word, "window", line) for word in words[-2:]]
    return Node(line, values, listed)


def _vehicle(source: Source, line: int, limits: list[str], depot: Node) -> dict[str, Any]:
    if len(limits) != 2:
        cause = f"found {shown(' '.join(limits))}; give each depot a line with the longest duration and the capacity"
        raise source.error(cause, line)
    if depot.values["demand"] or depot.values["service"]:
        cause = (
            f"row {depot.values['id']} stands where a depot belongs, but has a demand or a service time; make them 0"
        )
        raise source.error(cause, depot.line)
    return {
        "start": depot.values["location"],
        "shift": depot.values.get("window"),
        "max_duration": source.number(limits[0], "longest duration", line) or None,
        "capacity": source.number(limits[1], "capacity", line),
    }


def looks_like_solution(source: Source) -> bool:
    lines = [_START_TIME.sub(" ", text).split() for _, text in islice(source.lines(), 2)]
    return len(lines) == 2 and len(lines[0]) == 1 and len(lines[1]) > 5 and all(map(is_numeral, lines[0] + lines[1]))


def read_solution(source: Source, problem: Problem, lenient: bool = False) -> RouteList:
    """The cost, and then a line for each route: depot, vehicle, duration, load, and the stops from depot to depot."""
    (top, cost), *lines = source.lines()
    itineraries = []
    for line, text in lines:
        words = _START_TIME.sub(" ", text).split()
        if len(words) < 6 or words[4] != words[-1] or words[4] in problem.positions:
            cause = f"found {shown(text)}; give depot, vehicle, duration, load, and the stops with 0 at both ends"
            raise source.error(cause, line)
        depot, stops = source.whole(words[0], "depot", line), words[5:-1]
        unknown = [f"visit {shown(stop)}" for stop in stops if stop not in problem.positions]
        if 1 <= depot <= len(problem.vehicles):
            itineraries.append(
                Itinerary(depot - 1, tuple(problem.positions[s] for s in stops if s in problem.positions))
            )
        else:
            unknown.append(f"depot {depot}")
        if unknown and not lenient:
            raise source.error(f"the problem has no {unknown[0]}; is this the plan of another problem?", line)
    return RouteList([route for route in itineraries if route.visits], source.number(cost, "cost", top))
