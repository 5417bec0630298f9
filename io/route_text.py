"""Route text: `Route #k:` lines and a `Cost` line. With several vehicle types, route k is the fleet's k-th vehicle."""

import json
import re
from bisect import bisect_left
from itertools import accumulate

from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.itinerary import Itinerary, RouteList
from routesat.model.plan import Plan
from routesat.model.problem import Problem

_ROUTE = re.compile(r"route\s*+#?\s*+(\d{1,9})\s*:(.*)", re.IGNORECASE)
_ROUTE_LIKE = re.compile(r"route\s*[#:\d]", re.IGNORECASE)
_COST = re.compile(r"cost(?:\s*[:=]\s*|\s+)(\S+)", re.IGNORECASE)
_STATUS = re.compile(r"status:?\s+(infeasible|unknown)", re.IGNORECASE)
_WORD = re.compile(r'"(?:[^"\\]++|\\.)*+"|\S+')


def looks_like_routes(source: Source) -> bool:
    return any(_ROUTE.fullmatch(text) for _, text in source.lines())


def read(source: Source, problem: Problem, lenient: bool = False) -> RouteList:
    """If `lenient`, visits that the problem lacks are dropped."""
    positions = {visit.id: index for index, visit in enumerate(problem.visits)}
    routes: list[tuple[int, int, tuple[int, ...]]] = []
    cost, is_plan = None, False
    for line, text in source.lines():
        if route := _ROUTE.fullmatch(text):
            is_plan = True
            if visits := _visits(source, line, route[2], positions, lenient):
                routes.append((line, int(route[1]), visits))
        elif _ROUTE_LIKE.match(text):
            raise source.error(f"found {shown(text)}; write a route as 'Route #1: 5 3 7'", line)
        elif (stated := _COST.fullmatch(text)) and (is_plan or is_numeral(stated[1])):
            if not is_numeral(stated[1]):
                raise source.error(f"found the cost {shown(stated[1])}; give a number such as 827.3", line)
            if cost is not None:
                raise source.error("a second Cost line; keep one plan in the file", line)
            is_plan, cost = True, float(stated[1])
        elif _STATUS.fullmatch(text):
            is_plan = True
        elif routes and all(word in positions for word in text.split()):
            raise source.error(f"found {shown(text)} outside a route; keep each route on one line", line)
    if not is_plan:
        raise source.error("found no routes; give plan JSON, or lines such as 'Route #1: 5 3 7'")
    return RouteList(_assign_vehicles(source, problem, routes, lenient), cost)


def _visits(source: Source, line: int, text: str, positions: dict[str, int], lenient: bool) -> tuple[int, ...]:
    ids = [_unquoted(source, line, word) for word in _WORD.findall(text)]
    # Some solvers print the depot, 0, at both ends.
    if "0" not in positions and len(ids) > 1 and ids[0] == ids[-1] == "0":
        ids = ids[1:-1]
    for name in ids:
        if name not in positions and not lenient:
            hint = "is this the plan of another problem?" if name.isdigit() else suggestion(name, positions)
            raise source.error(f"the problem has no visit {shown(name)}; {hint}", line)
    return tuple(positions[name] for name in ids if name in positions)


def _unquoted(source: Source, line: int, word: str) -> str:
    try:
        return json.loads(word, strict=False) if word.startswith('"') else word
    except ValueError:
        raise source.error(f"found {shown(word)}; close the quotes, and write a backslash as \\\\", line) from None


def _assign_vehicles(
    source: Source, problem: Problem, routes: list[tuple[int, int, tuple[int, ...]]], lenient: bool
) -> list[Itinerary]:
    last_numbers = list(accumulate(vehicle.count for vehicle in problem.vehicles))
    fleet, types = last_numbers[-1], len(last_numbers)
    itineraries = []
    if lenient and types > 1:
        routes = [route for route in routes if 1 <= route[1] <= fleet]
    for line, number, visits in routes:
        # More routes than vehicles is a broken rule, which the checker reports whichever type takes the extra ones.
        if types > 1 and not 1 <= number <= fleet and len(routes) <= fleet:
            cause = f"route {number} has no vehicle; route k is the fleet's k-th vehicle, so use 1 to {fleet}"
            raise source.error(cause, line)
        itineraries.append(Itinerary(min(bisect_left(last_numbers, number), types - 1), visits))
    return itineraries


def write(problem: Problem, plan: Plan) -> str:
    firsts = accumulate((vehicle.count for vehicle in problem.vehicles), initial=1)
    next_number = {vehicle.id: first for vehicle, first in zip(problem.vehicles, firsts, strict=False)}
    numbered = []
    for route in plan.routes:
        if route.stops:
            numbered.append((next_number[route.vehicle], " ".join(_quoted(stop.visit) for stop in route.stops)))
            next_number[route.vehicle] += 1
    lines = [f"Route #{number}: {visits}" for number, visits in sorted(numbered)]
    if plan.status in ("unknown", "infeasible"):
        lines.append(f"Status {plan.status}")
    if plan.unserved:
        lines.append("Unserved: " + " ".join(_quoted(entry.visit) for entry in plan.unserved))
    if plan.conflict:
        lines.append("Conflict: " + " ".join(plan.conflict.message.split()))
    if plan.cost is not None:
        lines.append(f"Cost {format_cost(plan.cost)}")
    return "\n".join(lines) + "\n"


def format_cost(cost: float) -> str:
    return f"{cost:.6f}".rstrip("0").rstrip(".")


def _quoted(name: str) -> str:
    if not name.isprintable():
        return json.dumps(name)
    return json.dumps(name, ensure_ascii=False) if " " in name or '"' in name else name
