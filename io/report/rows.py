"""A chart with a row per route or resource, along the plan's time."""

import math
from datetime import datetime, timedelta
from html import escape
from typing import Any

from routesat.io.report.page import Chart, chart
from routesat.io.report.tables import label, times_of
from routesat.model.check.measured import MeasuredRoute
from routesat.model.problem import Problem

_ROW = 44  # pixels
_MIDNIGHT = datetime(2001, 1, 1)


class Rows:
    def __init__(self, problem: Problem, measured: list[MeasuredRoute]) -> None:
        self.problem, self.measured = problem, measured
        first, last = min(route.stated.depart for route in measured), max(route.stated.back for route in measured)
        last = max([last, *(stop.quoted[1] for route in measured for _, stop in route.stops if stop.quoted)])
        margin = 0.02 * (last - first) or 1.0
        self.first, self.last = first - margin, last + margin
        self.clock = problem.clock and max(abs(first), abs(last)) < 1e6

    def x(self, time: float) -> float | str:
        time = min(self.last, max(self.first, time))
        return str(_MIDNIGHT + timedelta(seconds=round(60 * time))) if self.clock else round(time, 4)

    def chart(self, data: list[dict[str, Any]], names: list[str] | None = None, row_height: int = _ROW) -> Chart:
        """`names` label the rows, if those are not the routes."""
        xaxis = {"side": "top", "range": [self.x(self.first), self.x(self.last)]}
        xaxis |= {"type": "date", "tickformat": "%H:%M"} if self.clock else {"tickformat": ",.2~f"}
        if self.clock and not -1 < self.first < self.last < 1440:  # The axis would begin again at midnight.
            step = next((m for m in (15, 30, 60, 120, 240, 720) if self.last - self.first < 14 * m), None)
            step = step or 1440 * math.ceil((self.last - self.first) / 14 / 1440)
            ticks = range(step * math.ceil(self.first / step), math.floor(self.last) + 1, step)
            xaxis |= {"tickvals": list(map(self.x, ticks)), "ticktext": list(map(times_of(self.problem), ticks))}
        names = list(map(escape, names or (label(route).removeprefix("route ")[:30] for route in self.measured)))
        yaxis = {"range": [len(names) - 0.4, -0.5], "tickvals": list(range(len(names))), "ticktext": names}
        height = 90 + min(row_height * len(names), 12_000)
        legend = {"orientation": "h", "y": 1 + 30 / (height - 90), "yanchor": "bottom", "traceorder": "normal"}
        return chart(data, height, showlegend=True, legend=legend, xaxis=xaxis, yaxis=yaxis | {"showgrid": False})
