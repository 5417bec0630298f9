"""A plan as HTML that needs no script: what a notebook shows, and the tables of the report."""

from collections.abc import Callable, Iterable
from html import escape

from routesat.model.plan import Plan, Route

COLOURS = ("#1f6fb2", "#e0730f", "#2a9450", "#cf3a3a", "#8359b5", "#8c5a44", "#d457a5", "#5d6b78", "#969a12", "#129fb0")
_BAR = 420  # pixels


def short(value: float) -> str:
    return f"{value:z,.2f}".rstrip("0").rstrip(".")


def table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    body = "".join("<tr>" + "".join(f"<td>{escape(str(cell))}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{''.join(f'<th>{escape(title)}</th>' for title in header)}</tr>{body}</table>"


def left_out(plan: Plan) -> str:
    if plan.conflict:
        return f"<p>{escape(plan.conflict.message)}</p>"
    return table(("left out", "why"), ((each.visit, each.reason) for each in plan.unserved)) if plan.unserved else ""


def route_list(plan: Plan, moment: Callable[[float], str] = short, with_bars: bool = False) -> str:
    """A line for each route, which opens to its stops."""
    times = [time for route in plan.routes for time in (route.depart, route.back)]
    parts = []
    for k, route in enumerate(plan.routes):
        quotes = any(stop.quoted for stop in route.stops)
        rows = (
            [stop.visit, *map(moment, (stop.arrival, stop.start, stop.end))]
            + [" to ".join(map(moment, stop.quoted or ()))] * quotes
            for stop in route.stops
        )
        stops = table(["visit", "arrival", "start", "end"] + ["quoted"] * quotes, rows)
        bar = _bar(route, min(times), max(times), COLOURS[k % len(COLOURS)]) if with_bars else ""
        title = f"{k + 1}: {route.vehicle}, {moment(route.depart)} to {moment(route.back)}, stops: {len(route.stops)}"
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
