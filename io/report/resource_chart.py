"""The report's resources: how much of each is held through the day, against its capacity."""

import math
from collections import defaultdict
from html import escape
from typing import Any

from routesat.io.report.page import Chart
from routesat.io.report.rows import Rows
from routesat.io.report.tables import COLOURS, short, times_of
from routesat.model.check.measured import MeasuredRoute
from routesat.model.check.resources import uses_of
from routesat.model.figures import tolerance
from routesat.model.problem import Problem
from routesat.model.resources import Use

_FLOOR = 0.4  # of a row: how far below its middle an idle resource lies
_HEIGHT = 0.75  # and how far above that a full one
_ROW = 64  # pixels
_MOST_NAMED = 6  # holders in a hint


def draw(problem: Problem, measured: list[MeasuredRoute]) -> Chart:
    rows, uses, time_text, hints = Rows(problem, measured), uses_of(problem, measured), times_of(problem), []
    points: dict[str, list[tuple[Any, Any]]] = defaultdict(list)
    for row, resource in enumerate(problem.resources):
        changes, capacity, floor = _changes(uses[resource.id]), resource.capacity, row + _FLOOR
        # An overused resource's row is scaled to its highest use, so that it stays in its row.
        scale = _HEIGHT / (max([capacity, *(amount for _, amount, _ in changes)]) or 1.0)
        full, y = round(floor - scale * capacity, 4), floor
        points["capacity"] += [(rows.x(rows.first), full), (rows.x(rows.last), full), (None, None)]
        points["in use"].append((rows.x(rows.first), floor))
        for time, amount, holders in changes:
            x, before, y = rows.x(time), y, round(floor - scale * amount, 4)
            points["in use"] += [(x, before), (x, y)]
            points["change"].append((x, y))
            lines = [f"<b>{escape(resource.id)}</b>", f"from {time_text(time)}: {short(amount)} of {short(capacity)}"]
            lines += [escape(use.holder) for use in holders[:_MOST_NAMED]]
            hints.append("<br>".join(lines + [f"and {len(holders) - _MOST_NAMED} more"] * (len(holders) > _MOST_NAMED)))
            if amount > capacity + tolerance(capacity):
                points["over capacity"].append((x, y))
        points["in use"] += [(rows.x(rows.last), floor), (None, None)]

    def trace(key: str, **style: Any) -> dict[str, Any]:
        x, y = [x for x, _ in points[key]], [y for _, y in points[key]]
        return {"x": x, "y": y, "name": key, "mode": "lines", "hoverinfo": "skip"} | style

    dots = {"size": 3, "color": "#1d2730"}
    data = [
        trace("in use", fill="toself", fillcolor=COLOURS[0] + "33", line={"color": COLOURS[0], "width": 1}),
        trace("capacity", line={"color": "#1d2730", "width": 1, "dash": "dash"}),
        trace("change", mode="markers", marker=dots, hoverinfo="text", hovertext=hints, showlegend=False),
    ]
    if "over capacity" in points:
        data.append(trace("over capacity", mode="markers", marker={"size": 7, "color": "#b22222"}))
    return rows.chart(data, [f"{each.id[:30]} ({short(each.capacity)})" for each in problem.resources], _ROW)


def _changes(uses: list[Use]) -> list[tuple[float, float, list[Use]]]:
    """Each time at which a use begins or ends, the amount that is held from then on, and the uses that hold it."""
    changes: list[tuple[float, float, list[Use]]] = []
    waiting, held = sorted(uses, reverse=True), []
    for time in sorted({time for use in uses for time in (use.start, use.end)}):
        if changes and time <= changes[-1][0] + tolerance(time):
            continue
        while waiting and waiting[-1].start <= time + tolerance(time):
            held.append(waiting.pop())
        held = [use for use in held if use.end > time + tolerance(time)]
        changes.append((time, math.fsum(use.amount for use in held), held.copy()))
    return changes
