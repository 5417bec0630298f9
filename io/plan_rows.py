"""A plan as rows, one for each stop, break or visit left out: what its tables in every format share."""

import math
import re
from collections.abc import Iterator
from typing import Any

from routesat.io.sheets.headings import squeezed
from routesat.model.plan import Plan, Rest, Route, Stop
from routesat.model.problem import Problem

TIMES = ("arrival", "start", "end", "quoted_from", "quoted_to", "route_depart", "route_return")
HEADER = ("route", "vehicle", "stop", "visit", *TIMES, "note")
_OWN = re.compile("|".join([*map(squeezed, HEADER), "reload", "break", r"load\d*"]))

Row = dict[str, Any]  # by column, without the empty cells; times and loads are floats


class Layout:
    """The columns of one problem's plans."""

    def __init__(self, problem: Problem) -> None:
        self.problem, vehicles, kinds = problem, problem.vehicles, problem.load_kinds
        fleet = ["reload"] * any(v.reloads for v in vehicles) + ["break"] * any(v.breaks for v in vehicles)
        has_loads = fleet or problem.shipments or any(visit.pickup for visit in problem.visits)
        self.loads = ["load"] if kinds == 1 else [f"load_{k + 1}" for k in range(kinds)]
        self.fleet = fleet + (self.loads if has_loads and any(v.capacity for v in vehicles) else [])
        self.extras = _titles(extra_names(problem))  # the column of each name in the visits' `extra`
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
        return {"visit": name} | {self.extras[key]: text for key, text in self.problem.extra_of(name).items()}


def extra_names(problem: Problem) -> list[str]:
    """Those in any visit's `extra`, in the order of the fullest."""
    fullest_first = sorted((visit.extra for visit in problem.visits), key=len, reverse=True)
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
