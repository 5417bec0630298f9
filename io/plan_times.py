"""When route text or a sheet must state a plan's exact times, so that it reads back as the same plan."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from routesat.io.sheets.times import time_of_day
from routesat.io.source import is_numeral
from routesat.model import roads
from routesat.model.earliest import earliest_times
from routesat.model.figures import tolerance
from routesat.model.itinerary import timed_itineraries
from routesat.model.plan import Plan, Route, replanned_at
from routesat.model.problem import Problem, Vehicle

REPLANNED_AT = "replanned_at"
# The columns of exact times, each with the printed column that it stands for.
EXACT = {"exact_start": "start", "exact_end": "end", "exact_depart": "route_depart", "exact_return": "route_return"}
_EXACT_FOR = {printed: exact for exact, printed in EXACT.items()}
_TERMS_OF_TIME = {"start", "return", "legs", "duration", "overtime", "tardiness", "max_lateness", "balance"}
_CLOCK_TIME = re.compile(r"(-?)(\d{1,12}):([0-5]\d)(?::([0-5]\d))?")
_HALF_A_MINUTE = 0.5 + 1e-9  # the most by which a printed clock time is rounded
_HALF_A_HUNDREDTH = 0.005 + 1e-9  # the same for other times, if a spreadsheet saved them as it shows them


def needs_times(problem: Problem, plan: Plan) -> bool:
    """False if the order of the stops says it all: each starts as early as it can, and no cost depends on a time.

    With resources it never does, since the times of departures and reloads settle whose turn it is.
    """
    if replanned_at(plan) is not None or problem.has_short_resources or not _TERMS_OF_TIME.isdisjoint(plan.terms):
        return True
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    return any(route.breaks or _waits(problem, vehicles[route.vehicle], route) for route in plan.routes if route.stops)


def _waits(problem: Problem, vehicle: Vehicle, route: Route) -> bool:
    """Whether a visit starts later than it could. Most routes are cleared by their own arrivals, which is quicker."""
    if all(stop.visit for stop in route.stops):
        visits = [problem.visits[problem.positions[stop.visit]] for stop in route.stops]
        leaves = vehicle.shift[0] + vehicle.loading_time
        first = leaves + roads.drive(problem, vehicle, vehicle.start, visits[0].location)[1]
        stops = zip(route.stops, visits, [first, *(stop.arrival for stop in route.stops[1:])], strict=True)
        if all(stop.start <= max(arrival, visit.window[0]) + 1e-6 for stop, visit, arrival in stops):
            return False
    (stated,) = timed_itineraries(problem, [route])
    starts = zip(stated.times[1:-1], earliest_times(problem, stated).times[1:-1], strict=True)
    # Where no dependency is at stake, a wait that a printed clock time does not show is not worth further columns.
    slack = _HALF_A_MINUTE if problem.clock and not problem.dependencies else 0.0
    return any(start - earliest > slack + tolerance(start) for start, earliest in starts)


def exact_columns(problem: Problem, plan: Plan, printed: Callable[[float], float]) -> list[str]:
    """The further columns that a sheet needs. `printed` gives a time as the sheet's usual columns round it."""
    if not needs_times(problem, plan):
        return []
    times = [time for route in plan.routes for time in (route.depart, route.back)]
    times += [time for route in plan.routes for stop in route.stops for time in (stop.start, stop.end)]
    times += [rest.start for route in plan.routes for rest in route.breaks]
    is_rounded = any(abs(printed(time) - time) > 1e-9 for time in times if math.isfinite(time))
    return [*EXACT] * is_rounded + [REPLANNED_AT] * (replanned_at(plan) is not None)


def exact_cells(plan: Plan, row: Mapping[str, Any]) -> dict[str, Any]:
    """For a row of the plan's CSV."""
    cells = {exact: row.get(printed) for exact, printed in EXACT.items()} | {REPLANNED_AT: replanned_at(plan)}
    return {key: cell for key, cell in cells.items() if cell is not None}


def in_full(time: float) -> str:
    """The shortest text that reads back as this very number."""
    return repr(float(time)).removesuffix(".0")


def time_in(text: str) -> float:
    """The number or the clock time in a cell, or NaN."""
    if is_numeral(number := text.replace(",", ".")):
        return float(number)
    if clock := _CLOCK_TIME.fullmatch(text):
        minutes = 60 * int(clock[2]) + int(clock[3]) + int(clock[4] or 0) / 60
        return -minutes if clock[1] else minutes
    return math.nan if (time := time_of_day(text)) is None else time


def stated_time(problem: Problem, row: Mapping[str, str], column: str) -> float:
    """The exact time that goes with a printed one, unless the printed one has been edited. `row` is by column."""
    printed, exact = time_in(row.get(column, "")), time_in(row.get(_EXACT_FOR[column], ""))
    return exact if abs(exact - printed) <= (_HALF_A_MINUTE if problem.clock else _HALF_A_HUNDREDTH) else printed
