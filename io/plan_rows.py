"""A plan as rows, one for each stop, break or visit left out: what its tables in every format share."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from routesat.io.plan_times import EXACT, REPLANNED_AT
from routesat.io.sheets.headings import squeezed
from routesat.model.figures import TOLERANCE
from routesat.model.plan import Plan, Rest, Route, Stop
from routesat.model.problem import Problem

TIMES = ("arrival", "start", "end", "quoted_from", "quoted_to", "route_depart", "route_return")
HEADER = ("route", "vehicle", "stop", "visit", *TIMES, "note")
_OWN = re.compile("|".join([*map(squeezed, (*HEADER, *EXACT, REPLANNED_AT)), "reload", "break", r"load\d*"]))

Row = dict[str, Any]  # by column, without the empty cells; times and loads are floats


class _Shape(NamedTuple):
    has_reloads: bool
    has_breaks: bool
    has_pickups: bool
    has_capacity: bool
    load_kinds: int
    extra_of: dict[str, Mapping[str, str]]  # by the visit's id


def _of_problem(problem: Problem) -> _Shape:
    return _Shape(
        has_reloads=any(vehicle.reloads for vehicle in problem.vehicles),
        has_breaks=any(vehicle.breaks for vehicle in problem.vehicles),
        has_pickups=bool(problem.shipments) or any(visit.pickup for visit in problem.visits),
        has_capacity=any(vehicle.capacity for vehicle in problem.vehicles),
        load_kinds=problem.load_kinds,
        extra_of={visit.id: visit.extra for visit in problem.visits},
    )


def _of_plan(plan: Plan) -> _Shape:
    """A pickup shows as a load that rises, or that is left at the end."""
    stops = [stop for route in plan.routes for stop in route.stops]
    loads = [[stop.load for stop in route.stops if stop.load] for route in plan.routes]
    steps = (step for route in loads for step in pairwise(route))
    rises = any(b > a + TOLERANCE for before, after in steps for a, b in zip(before, after, strict=False))
    return _Shape(
        has_reloads=any(stop.reload is not None for stop in stops),
        has_breaks=any(route.breaks for route in plan.routes),
        has_pickups=rises or any(max(route[-1]) > TOLERANCE for route in loads if route),
        has_capacity=any(loads),
        load_kinds=max((len(stop.load or ()) for stop in stops), default=0),
        extra_of={stop.visit: stop.extra for stop in stops} | {each.visit: each.extra for each in plan.unserved},
    )


class Layout:
    """The columns of one problem's plans or, where the problem is not at hand, those that one plan has use for."""

    def __init__(self, source: Problem | Plan) -> None:
        shape = _of_problem(source) if isinstance(source, Problem) else _of_plan(source)
        fleet = ["reload"] * shape.has_reloads + ["break"] * shape.has_breaks
        self.loads = ["load"] if shape.load_kinds == 1 else [f"load_{k + 1}" for k in range(shape.load_kinds)]
        self.fleet = fleet + (self.loads if (fleet or shape.has_pickups) and shape.has_capacity else [])
        self._extra_of = shape.extra_of
        self.extras = _titles(_names(shape.extra_of.values()))  # the column of each name in the visits' `extra`
        self.columns = [*HEADER, *self.fleet, *self.extras.values()]

    def rows(self, plan: Plan) -> Iterator[Row]:
        for number, route in enumerate(plan.routes, 1):
            shared = {"route": number, "vehicle": route.vehicle, "route_depart": route.depart}
            for position, row in enumerate(self.route_rows(route), 1):
                yield shared | {"route_return": route.back, "stop": position} | row
        yield from self.left_out(plan)

    def route_rows(self, route: Route) -> Iterator[Row]:
        for event in events_of(route):
            row: Row = {"start": event.start, "end": event.end}
            if isinstance(event, Rest):
                row |= {"note": "break", "break": event.id}
            else:
                row |= self._visit(event.visit) if event.reload is None else {"note": "reload", "reload": event.reload}
                row |= {"arrival": event.arrival} | dict(zip(self.loads, event.load or (), strict=False))
                row |= dict(zip(("quoted_from", "quoted_to"), event.quoted or (), strict=False))
            yield {key: cell for key, cell in row.items() if not (key in TIMES and math.isnan(cell))}

    def left_out(self, plan: Plan) -> list[Row]:
        notes = {each.visit: f"not served: {each.reason}" for each in plan.unserved}
        for visit in plan.conflict.visits if plan.conflict and not plan.unserved else ():
            notes.setdefault(visit, f"no plan: {plan.conflict and plan.conflict.message}")
        return [self._visit(visit) | {"note": note} for visit, note in notes.items()]

    def _visit(self, name: str) -> Row:
        return {"visit": name} | {self.extras[key]: text for key, text in self._extra_of.get(name, {}).items()}


def extra_names(problem: Problem) -> list[str]:
    """Those in any visit's `extra`, in the order of the fullest."""
    return _names(visit.extra for visit in problem.visits)


def _names(extras: Iterable[Mapping[str, str]]) -> list[str]:
    fullest_first = sorted(extras, key=len, reverse=True)
    return list(dict.fromkeys(name for extra in fullest_first for name in extra))


def _titles(names: list[str]) -> dict[str, str]:
    """A name that could be taken for one of the plan's own columns is marked."""
    titles, taken = {}, set(names)
    for name in names:
        title = name
        while _OWN.fullmatch(squeezed(title)) or (title != name and title in taken):
            title = f"extra {title}"
        taken.add(title)
        titles[name] = title
    return titles


def events_of(route: Route) -> list[Stop | Rest]:
    """Its stops in their order, with its breaks between them."""
    events: list[Stop | Rest] = list(route.stops)
    for rest in sorted(route.breaks, key=lambda rest: rest.start, reverse=True):
        middle = rest.start if math.isnan(rest.end) else (rest.start + rest.end) / 2
        events.insert(sum(stop.start < middle for stop in route.stops), rest)
    return events
