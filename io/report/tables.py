"""A plan as HTML that needs no script: what a notebook shows, and the tables of the report."""

import math
from collections.abc import Callable, Iterable, Mapping
from html import escape

from routesat.io.plan_rows import events_of
from routesat.model.check.tour import Tour
from routesat.model.plan import Plan, Rest, Route, Stop
from routesat.model.problem import Problem

COLOURS = ("#1f6fb2", "#e0730f", "#2a9450", "#cf3a3a", "#8359b5", "#8c5a44", "#d457a5", "#5d6b78", "#969a12", "#129fb0")
_BAR = 420  # pixels


def short(value: float) -> str:
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    body = "".join("<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{''.join(f'<th>{escape(title)}</th>' for title in header)}</tr>{body}</table>"


def left_out(plan: Plan) -> str:
    conflict = f"<p>{escape(plan.conflict.message)}</p>" if plan.conflict else ""
    rows = [(each.visit, each.reason) for each in plan.unserved]
    return conflict + (table(("left out", "why"), rows) if rows else "")


def label(tour: Tour) -> str:
    """Its name, with its profile if the vehicle's id does not say it."""
    profile = tour.vehicle.profile
    return tour.name if profile in (None, tour.vehicle.id) else f"{tour.name[:-1]}, {profile})"


def amounts(load: Iterable[float]) -> str:
    return " / ".join(map(short, load))


def shipment_notes(problem: Problem, plan: Plan) -> dict[str, str]:
    """For each end of a shipment, by id: the other end, the amount, and how long it rides."""
    starts, notes = {stop.visit: stop.start for route in plan.routes for stop in route.stops}, {}
    for first, _, rule in problem.shipments:
        what = f" {amounts(rule.amount)}" * any(rule.amount)
        notes[rule.first] = f"picks up{what} for {rule.then}"
        notes[rule.then] = f"delivers{what} from {rule.first}"
        if rule.first in starts and rule.then in starts:
            ride = starts[rule.then] - starts[rule.first] - problem.visits[first].service
            notes[rule.then] += f", after a ride of {short(ride)}{' min' * problem.clock}"
            notes[rule.then] += "" if rule.max_ride is None else f" (at most {short(rule.max_ride)})"
    return notes


def _stop_table(route: Route, moment: Callable[[float], str], notes: Mapping[str, str]) -> str:
    def time(value: float) -> str:
        return "" if math.isnan(value) else moment(value)

    def cells(event: Stop | Rest) -> dict[str, str]:
        times = {"start": time(event.start), "end": time(event.end)}
        if isinstance(event, Rest):
            return times | {"visit": "(break)" if event.id == "break" else f"(break: {event.id})"}
        return times | {
            "visit": event.visit or "(reload)",
            "arrival": time(event.arrival),
            "quoted": " to ".join(map(moment, event.quoted or ())),
            "load after": amounts(event.load or ()),
            "shipment": notes.get(event.visit, ""),
        }

    rows = list(map(cells, events_of(route)))
    extras = [key for key in ("quoted", "load after", "shipment") if any(row.get(key) for row in rows)]
    header = ["visit", "arrival", "start", "end", *extras]
    return table(header, ([row.get(key, "") for key in header] for row in rows))


def route_list(plan: Plan, problem: Problem | None = None, with_bars: bool = False) -> str:
    """A line for each route, which opens to its stops."""
    moment = problem.moment if problem and problem.clock else short
    notes = shipment_notes(problem, plan) if problem else {}
    profiles = {v.id: f" ({v.profile})" for v in problem.vehicles if v.profile not in (None, v.id)} if problem else {}
    times = [time for route in plan.routes for time in (route.depart, route.back)]
    parts = []
    for k, route in enumerate(plan.routes):
        stops, reloads = _stop_table(route, moment, notes), sum(stop.reload is not None for stop in route.stops)
        bar = _bar(route, min(times), max(times), COLOURS[k % len(COLOURS)]) if with_bars else ""
        title = f"{k + 1}: {route.vehicle}{profiles.get(route.vehicle, '')}, "
        title += f"{moment(route.depart)} to {moment(route.back)}, stops: {len(route.stops) - reloads}"
        title += f", reloads: {reloads}" * bool(reloads) + f", breaks: {len(route.breaks)}" * bool(route.breaks)
        parts.append(f"<details><summary>{bar}{escape(title)}</summary>{stops}</details>")
    return "".join(parts)


def _bar(route: Route, first: float, last: float, colour: str) -> str:
    scale = _BAR / max(last - first, 1e-9)
    spans = [(route.depart, route.back, 2), *((stop.start, max(stop.start, stop.end), 10) for stop in route.stops)]
    boxes = "".join(
        f'<rect x="{(a - first) * scale:.1f}" y="{6 - h / 2}" width="{max(1.0, (b - a) * scale):.1f}" height="{h}"/>'
        for a, b, h in spans
    )
    return f'<svg width="{_BAR + 10}" height="12" fill="{colour}">{boxes}</svg>'


def overview(plan: Plan) -> str:
    figures = {"cost": plan.cost, "bound": plan.bound, **plan.terms}
    told = "".join(f", {escape(name)} {short(value)}" for name, value in figures.items() if value is not None)
    return f"<div><p><b>{escape(plan.status)}</b>{told}</p>{route_list(plan, with_bars=True)}{left_out(plan)}</div>"
