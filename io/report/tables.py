"""A plan as HTML that needs no script: what a notebook shows, and the tables of the report."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from html import escape
from itertools import count

from routesat.io.plan_rows import events_of
from routesat.model.check.measured import MeasuredRoute
from routesat.model.figures import rough_time
from routesat.model.plan import Plan, Rest, Route, Stop
from routesat.model.problem import Problem

COLOURS = ("#1f6fb2", "#e0730f", "#2a9450", "#cf3a3a", "#8359b5", "#8c5a44", "#d457a5", "#5d6b78", "#969a12", "#129fb0")
_BAR = 420  # pixels


def short(value: float) -> str:
    return rough_time(value, clock=False)


def times_of(problem: Problem | None) -> Callable[[float], str]:
    """How every time on the page is written."""
    return partial(rough_time, clock=bool(problem and problem.clock))


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    def cell(text: str) -> str:  # Only a word that could push the table off the page may be broken.
        return ('<td class="unbroken">' if re.search(r"\S{26}", text) else "<td>") + f"{escape(text)}</td>"

    body = "".join("<tr>" + "".join(cell(str(each)) for each in row) + "</tr>" for row in rows)
    head = "".join(f"<th>{escape(title)}</th>" for title in header)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def left_out(plan: Plan, problem: Problem | None = None) -> str:
    reasons = {each.visit: each.reason for each in plan.unserved}
    extras = {each.visit: each.extra for each in plan.unserved}
    if problem:
        at_fault = plan.conflict.visits if plan.conflict and not plan.unserved else ()
        reasons |= {name: "see above" for name in at_fault if name not in reasons and problem.extra_of(name)}
        extras = {name: problem.extra_of(name) for name in reasons}
    keys = list(dict.fromkeys(key for extra in extras.values() for key in extra))
    rows = ((name, why, *(extras[name].get(key, "") for key in keys)) for name, why in reasons.items())
    conflict = f"<p>{escape(plan.conflict.message)}</p>" if plan.conflict else ""
    return conflict + table(("left out", "why", *keys), rows) * bool(reasons)


def label(route: MeasuredRoute) -> str:
    """Its name, with its profile if the vehicle's id does not say it."""
    profile = route.vehicle.profile
    return route.name if profile in (None, route.vehicle.id) else f"{route.name[:-1]}, {profile})"


def amounts(load: Iterable[float]) -> str:
    return " / ".join(map(short, load))


def shipment_notes(problem: Problem, plan: Plan) -> dict[str, str]:
    """For each end of a shipment, by id: the other end, the amount, and how long it rides."""
    starts, notes = {stop.visit: stop.start for route in plan.routes for stop in route.stops}, {}
    vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
    drivers = {stop.visit: vehicles.get(route.vehicle) for route in plan.routes for stop in route.stops}
    for first, _, rule in problem.shipments:
        what = f" {amounts(rule.amount)}" * any(rule.amount)
        notes[rule.first] = f"picks up{what} for {rule.then}"
        notes[rule.then] = f"delivers{what} from {rule.first}"
        if (driver := drivers.get(rule.first)) and rule.then in starts:
            ride = starts[rule.then] - starts[rule.first] - driver.service_time(problem.visits[first])
            notes[rule.then] += f", after a ride of {short(ride)}{' min' * problem.clock}"
            notes[rule.then] += "" if rule.max_ride is None else f" (at most {short(rule.max_ride)})"
    return notes


def stop_rows(
    route: Route, moment: Callable[[float], str], more: Sequence[tuple[str, Mapping[str, str]]]
) -> tuple[list[str], list[list[str]]]:
    """A header and rows. `more` has further columns, as a title and cells by visit. Empty ones are left out."""
    numbers = count(1)

    def time(value: float) -> str:
        return "" if math.isnan(value) else moment(value)

    def cells(event: Stop | Rest) -> list[str]:
        times = [time(event.start), time(event.end)]
        if isinstance(event, Rest):
            name = "(break)" if event.id == "break" else f"(break: {event.id})"
            return ["", name, "", *times, "", "", *[""] * len(more)]
        who = [str(next(numbers)), event.visit] if event.reload is None else ["", "(reload)"]
        quoted, others = " to ".join(map(moment, event.quoted or ())), (each.get(event.visit, "") for _, each in more)
        return [*who, time(event.arrival), *times, quoted, amounts(event.load or ()), *others]

    rows = list(map(cells, events_of(route)))
    header = ["stop", "visit", "arrival", "start", "end", "quoted", "load after", *(title for title, _ in more)]
    kept = [k for k in range(len(header)) if k < 5 or any(row[k] for row in rows)]
    return [header[k] for k in kept], [[row[k] for k in kept] for row in rows]


def route_list(plan: Plan, problem: Problem | None = None, with_bars: bool = False) -> str:
    """A line for each route, which opens to its stops."""
    moment = times_of(problem)
    notes = shipment_notes(problem, plan) if problem else {}
    profiles = {v.id: f" ({v.profile})" for v in problem.vehicles if v.profile not in (None, v.id)} if problem else {}
    times = [time for route in plan.routes for time in (route.depart, route.back)]
    parts = []
    for k, route in enumerate(plan.routes):
        names = dict.fromkeys(name for stop in route.stops for name in stop.extra)
        extras = [(name, {stop.visit: stop.extra.get(name, "") for stop in route.stops}) for name in names]
        stops = table(*stop_rows(route, moment, [("shipment", notes), *extras]))
        reloads = sum(stop.reload is not None for stop in route.stops)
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
