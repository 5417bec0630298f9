"""Route text: `Route #k:` lines and a `Cost` line. With several vehicle types, route k is the fleet's k-th vehicle.

A reload is written as the number of its depot. Where the order of the stops does not say it all, `Times #k:` and
`Breaks #k:` lines follow the routes, and a `Replanned at` line if the plan was made during the day.
"""

import json
import math
import re
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from routesat.io import numbered
from routesat.io.depots import depot_numbers
from routesat.io.plan_times import in_full, needs_times
from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.fields import Location
from routesat.model.itinerary import Itinerary, Overruns, Reload, RouteList, RunningRoutes, overruns_of, pauses_at
from routesat.model.plan import Plan, Route, replanned_at
from routesat.model.problem import Problem, Vehicle

_ROUTE = re.compile(r"route\s*+#?\s*+(\d{1,9})\s*:(.*)", re.IGNORECASE)
_ROUTE_LIKE = re.compile(r"route\s*[#:\d]", re.IGNORECASE)
_COST = re.compile(r"cost(?:\s*[:=]\s*|\s+)(\S+)", re.IGNORECASE)
_STATUS = re.compile(r"status:?\s+(infeasible|unknown)", re.IGNORECASE)
_WORD = re.compile(r'"(?:[^"\\]++|\\.)*+"|\S+')
_TIMES = re.compile(r"(times|breaks)\s*+#\s*+(\d{1,9})\s*:(.*)", re.IGNORECASE)
_REPLANNED = re.compile(r"replanned at\s+(\S+)", re.IGNORECASE)
_TIMED_WORD = re.compile(r'(?:"(?:[^"\\]++|\\.)*+")?\S+')


class _Time(NamedTuple):
    """An entry of a `Times` or `Breaks` line: `name=start`, `name=start..end` after an overrun, or a bare time."""

    name: str | None  # None for the departure and the return
    start: float
    end: float = math.nan


class _Line(NamedTuple):
    line: int
    number: int  # of the route
    names: list[str]


def looks_like_routes(source: Source) -> bool:
    return any(_ROUTE.fullmatch(text) for _, text in source.lines())


def read(source: Source, problem: Problem, lenient: bool = False) -> RouteList:
    """If `lenient`, visits that the problem lacks are dropped."""
    positions, depots = problem.positions, _depot_names(problem)
    routes: list[_Line] = []
    cost, is_plan, now = None, False, None
    stated_times: dict[tuple[str, int], list[_Time]] = defaultdict(list)  # by kind of line and route number
    for line, text in source.lines():
        if route := _ROUTE.fullmatch(text):
            is_plan = True
            names = _names(source, line, route[2], positions, {*depots.values()}, lenient)
            if any(name in positions for name in names):
                routes.append(_Line(line, int(route[1]), names))
        elif _ROUTE_LIKE.match(text):
            raise source.error(f"found {shown(text)}; write a route as 'Route #1: 5 3 7'", line)
        elif (stated := _COST.fullmatch(text)) and (is_plan or is_numeral(stated[1])):
            if not is_numeral(stated[1]):
                raise source.error(f"found the cost {shown(stated[1])}; give a number such as 827.3", line)
            if cost is not None:
                raise source.error("a second Cost line; keep one plan in the file", line)
            is_plan, cost = True, float(stated[1])
        elif timed := _TIMES.fullmatch(text):
            entries = [_time(source, line, word) for word in _TIMED_WORD.findall(timed[3])]
            stated_times[timed[1].lower(), int(timed[2])] = entries
        elif replanned := _REPLANNED.fullmatch(text):
            now = _time(source, line, replanned[1]).start
        elif _STATUS.fullmatch(text):
            is_plan = True
        elif routes and all(word in positions or word in depots.values() for word in text.split()):
            raise source.error(f"found {shown(text)} outside a route; keep each route on one line", line)
    if not is_plan:
        raise source.error("found no routes; give plan JSON, or lines such as 'Route #1: 5 3 7'")
    itineraries = []
    for vehicle_type, each in _assign_vehicles(source, problem, routes, lenient):
        itinerary = _itinerary(source, problem, depots, vehicle_type, each, lenient)
        times, breaks = stated_times["times", each.number], stated_times["breaks", each.number]
        itineraries.append(_with_times(problem, depots, itinerary, times, breaks) if times else itinerary)
    overruns: Overruns = {
        (name if name in positions else "", start): end
        for entries in stated_times.values()
        for name, start, end in entries
        if name is not None and not math.isnan(end)
    }
    return RunningRoutes.of(RouteList(itineraries, cost), now, overruns)


def _time(source: Source, line: int, word: str) -> _Time:
    name, equals, times = word.rpartition("=")
    numbers = times.split("..", 1)
    if not all(is_numeral(number) and math.isfinite(float(number)) for number in numbers):
        raise source.error(f"found {shown(word)}; give a time as a number, such as cafe=30, or delete the line", line)
    return _Time(_unquoted(source, line, name) if equals else None, *map(float, numbers))


def _with_times(
    problem: Problem, depots: dict[Location, str], route: Itinerary, times: list[_Time], breaks: list[_Time]
) -> Itinerary:
    """Times go by name, so they outlast an edit of the route. A stop that has none gets NaN."""
    vehicle, waiting = problem.vehicles[route.vehicle], defaultdict(list)
    for entry in reversed(times):
        waiting[entry.name].append(entry.start)

    def next_time(name: str | None) -> float:
        return waiting[name].pop() if waiting[name] else math.nan

    starts, places = [next_time(problem.visits[v].id) for v in route.visits], _reload_names(vehicle, depots)
    return route._replace(
        times=(next_time(None), *starts, next_time(None)),
        reloads=tuple(reload._replace(start=next_time(places[reload.place])) for reload in route.reloads),
        breaks=pauses_at(vehicle, [(entry.name or "", entry.start) for entry in breaks], starts),
    )


def _depot_names(problem: Problem) -> dict[Location, str]:
    """Empty if no vehicle reloads."""
    reloads = any(vehicle.reloads for vehicle in problem.vehicles)
    return {place: str(number) for place, number in depot_numbers(problem).items()} if reloads else {}


def _reload_names(vehicle: Vehicle, depots: dict[Location, str]) -> list[str]:
    return [depots[place] for place in vehicle.reloads.at] if vehicle.reloads else []


def _names(
    source: Source, line: int, text: str, positions: dict[str, int], depots: set[str], lenient: bool
) -> list[str]:
    """The visits and depots of a route."""
    names = [_unquoted(source, line, word) for word in _WORD.findall(text)]
    # Some solvers print the depot, 0, at both ends.
    if not depots and "0" not in positions and len(names) > 1 and names[0] == names[-1] == "0":
        names = names[1:-1]
    for name in names:
        if name not in positions and name not in depots and not lenient:
            hint = "is this the plan of another problem?" if name.isdigit() else suggestion(name, positions)
            raise source.error(f"the problem has no visit {shown(name)}; {hint}", line)
    return names


def _itinerary(
    source: Source, problem: Problem, depots: dict[Location, str], vehicle_type: int, route: _Line, lenient: bool
) -> Itinerary:
    vehicle, names = problem.vehicles[vehicle_type], route.names
    places = _reload_names(vehicle, depots)
    ends = [None if end is None else depots.get(end) for end in (vehicle.start, vehicle.end)]
    visits: list[int] = []
    reloads = []
    for name in names[1:-1] if [names[0], names[-1]] == ends else names:
        if name in problem.positions:
            visits.append(problem.positions[name])
        elif name in places:
            reloads.append(Reload(len(visits), places.index(name)))
        elif not lenient:
            remedy = f"use {' or '.join(places)}" if places else "remove it"
            raise source.error(f"vehicle {shown(vehicle.id)} does not reload at depot {name}; {remedy}", route.line)
    return Itinerary(vehicle_type, tuple(visits), reloads=tuple(reloads))


def _unquoted(source: Source, line: int, word: str) -> str:
    try:
        return json.loads(word, strict=False) if word.startswith('"') else word
    except ValueError:
        raise source.error(f"found {shown(word)}; close the quotes, and write a backslash as \\\\", line) from None


def _assign_vehicles(source: Source, problem: Problem, routes: list[_Line], lenient: bool) -> list[tuple[int, _Line]]:
    """Each route with the position of its vehicle type."""
    last_numbers = list(accumulate(vehicle.count for vehicle in problem.vehicles))
    fleet, types = last_numbers[-1], len(last_numbers)
    if lenient and types > 1:
        routes = [route for route in routes if 1 <= route.number <= fleet]
    for line, number, _ in routes:
        # More routes than vehicles is a broken rule, which the checker reports whichever type takes the extra ones.
        if types > 1 and not 1 <= number <= fleet and len(routes) <= fleet:
            cause = f"route {number} has no vehicle; route k is the fleet's k-th vehicle, so use 1 to {fleet}"
            raise source.error(cause, line)
    return [(min(bisect_left(last_numbers, route.number), types - 1), route) for route in routes]


def write(problem: Problem, plan: Plan) -> str:
    routes = _numbered_routes(problem, plan)
    lines = [f"Route #{number}: {' '.join(names)}" for number, names, _ in routes]
    lines += _time_lines(problem, plan, routes) + _remarks(plan)
    if plan.cost is not None:
        lines.append(f"Cost {format_cost(plan.cost)}")
    return "\n".join(lines) + "\n"


def write_sintef(problem: Problem, plan: Plan) -> str:
    """As SINTEF publishes the solutions to Li and Lim's instances. The user fills in the rest of the header."""
    header = [f"Instance name : {numbered.one_line(problem.name)}", "Authors :", "Date :", "Reference :", "Solution"]
    routes = _numbered_routes(problem, plan)
    lines = [f"Route {number} : {' '.join(names)}" for number, names, _ in routes]
    return "\n".join(header + lines + _time_lines(problem, plan, routes) + _remarks(plan)) + "\n"


def _numbered_routes(problem: Problem, plan: Plan) -> list[tuple[int, list[str], Route]]:
    """The number of each route, the words for its stops, and the route."""
    firsts = accumulate((vehicle.count for vehicle in problem.vehicles), initial=1)
    next_number = {vehicle.id: first for vehicle, first in zip(problem.vehicles, firsts, strict=False)}
    depots = _depot_names(problem)
    places = {vehicle.id: _reload_names(vehicle, depots) for vehicle in problem.vehicles}
    routes = []
    for route in plan.routes:
        if route.stops:
            names = (_quoted(s.visit) if s.reload is None else places[route.vehicle][s.reload] for s in route.stops)
            routes.append((next_number[route.vehicle], list(names), route))
            next_number[route.vehicle] += 1
    return sorted(routes, key=lambda each: each[0])


def _time_lines(problem: Problem, plan: Plan, routes: list[tuple[int, list[str], Route]]) -> list[str]:
    if not needs_times(problem, plan):
        return []
    now, lines = replanned_at(plan), []
    overruns = {} if now is None else overruns_of(problem, (route for *_, route in routes))
    for number, names, route in routes:
        words = [in_full(route.depart)]
        for name, stop in zip(names, route.stops, strict=True):
            end = f"..{in_full(stop.end)}" if (stop.visit, stop.start) in overruns else ""
            words.append(f"{name}={in_full(stop.start)}{end}")
        lines.append(f"Times #{number}: {' '.join(words)} {in_full(route.back)}")
        if breaks := [f"{_quoted(rest.id)}={in_full(rest.start)}" for rest in route.breaks]:
            lines.append(f"Breaks #{number}: {' '.join(breaks)}")
    return lines if now is None else [*lines, f"Replanned at {in_full(now)}"]


def _remarks(plan: Plan) -> list[str]:
    lines = []
    if plan.status in ("unknown", "infeasible"):
        lines.append(f"Status {plan.status}")
    if plan.unserved:
        lines.append("Unserved: " + " ".join(_quoted(entry.visit) for entry in plan.unserved))
    if plan.conflict:
        lines.append("Conflict: " + " ".join(plan.conflict.message.split()))
    return lines


def format_cost(cost: float) -> str:
    return f"{cost:.6f}".rstrip("0").rstrip(".")


def _quoted(name: str) -> str:
    if not name.isprintable():
        return json.dumps(name)
    return json.dumps(name, ensure_ascii=False) if " " in name or '"' in name else name
