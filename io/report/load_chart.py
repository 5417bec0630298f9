"""The report's loads: what each vehicle has on board along its route, against its capacity."""

from collections import defaultdict
from html import escape
from typing import Any

from routesat.io.report.page import Chart
from routesat.io.report.rows import Rows
from routesat.io.report.tables import COLOURS, amounts
from routesat.model.check.measured import MeasuredRoute
from routesat.model.figures import tolerance
from routesat.model.problem import Problem

_FLOOR, _HEIGHT = (
    0.4,
    0.75,
)  # of a row: how far below its middle an empty vehicle lies, and how far above that a full one


def draw(problem: Problem, measured: list[MeasuredRoute]) -> Chart:
    rows, hints = Rows(problem, measured), []
    points: dict[int | str, list[tuple[Any, Any]]] = defaultdict(list)  # by kind of load, or by mark
    for row, route in enumerate(measured):
        if not (capacity := route.vehicle.capacity):
            continue
        loads = [load for trip in route.trips for load in trip]
        times = [rows.x(time) for time in (route.stated.depart, *(s.start for _, s in route.stops), route.stated.back)]
        names = ["departure", *(escape(visit.id) or "reload" for visit, _ in route.stops)]
        # An overloaded vehicle's row is scaled to its highest load, so that it stays in its row.
        shares = [[x / c if c else 2.0 * bool(x) for x, c in zip(load, capacity, strict=True)] for load in loads]
        floor, scale = row + _FLOOR, _HEIGHT / max(1.0, *map(max, shares))
        points["capacity"] += [(times[0], floor - scale), (times[-1], floor - scale), (None, None)]
        for kind in range(len(capacity)):
            steps = [(x, round(floor - scale * s[kind], 4)) for k, s in enumerate(shares) for x in times[k : k + 2]]
            points[kind] += [(times[0], floor), *steps, (times[-1], floor), (None, None)]
        for x, name, load, share in zip(times, names, loads, shares, strict=False):
            points["stop"].append(point := (x, round(floor - scale * max(share), 4)))
            hints.append(f"<b>{name}</b><br>then {amounts(load)} on board<br>capacity {amounts(capacity)}")
            if any(held > most + tolerance(most) for held, most in zip(load, capacity, strict=True)):
                points["overload"].append(point)

    def trace(key: int | str, **style: Any) -> dict[str, Any]:
        x, y = zip(*points[key], strict=True)
        return {"x": x, "y": y, "name": key, "mode": "lines", "hoverinfo": "skip"} | style

    data = []
    for kind in range(problem.load_kinds):
        colour, name = COLOURS[kind % len(COLOURS)], f"load {kind + 1}" if problem.load_kinds > 1 else "load"
        data.append(trace(kind, name=name, fill="toself", fillcolor=colour + "33", line={"color": colour, "width": 1}))
    data.append(trace("capacity", line={"color": "#1d2730", "width": 1, "dash": "dash"}))
    dots = {"size": 3, "color": "#1d2730"}
    data.append(trace("stop", mode="markers", marker=dots, hoverinfo="text", hovertext=hints, showlegend=False))
    if "overload" in points:
        data.append(trace("overload", mode="markers", marker={"size": 7, "color": "#b22222"}))
    return rows.chart(data)
