"""The report's timeline: a row per vehicle."""

from collections import defaultdict
from datetime import datetime, timedelta
from html import escape
from itertools import pairwise
from typing import Any

from routesat.io.report.page import Chart, chart
from routesat.io.report.tables import COLOURS, short
from routesat.model.check.tour import Tour
from routesat.model.plan import Stop
from routesat.model.problem import Problem, Visit

_ROW = 44  # pixels
_MIDNIGHT = datetime(2001, 1, 1)
_LINES: dict[str, dict[str, Any]] = {
    "driving": {"color": "#8895a1", "width": 2},
    "waiting": {"color": "#f2d58a", "width": 8},
    "window": {"color": "#b9c3cc", "width": 2},
    "preferred": {"color": "#5fb87a", "width": 2},
    "quoted": {"color": "#7a3fb8", "width": 2},
    "link": {"color": "#d11f4a", "width": 1.5, "dash": "dot"},
}


class _Drawing:
    def __init__(self, problem: Problem, tours: list[Tour]) -> None:
        self.problem = problem
        first, last = min(tour.route.depart for tour in tours), max(tour.route.back for tour in tours)
        last = max([last, *(stop.quoted[1] for tour in tours for _, stop in tour.stops if stop.quoted)])
        margin = 0.02 * (last - first) or 1.0
        self.first, self.last = first - margin, last + margin
        self.clock = problem.clock and max(abs(first), abs(last)) < 1e6
        self.lines: dict[str, list[tuple[Any, Any]]] = defaultdict(list)

    def x(self, time: float) -> float | str:
        time = min(self.last, max(self.first, time))
        return str(_MIDNIGHT + timedelta(seconds=round(60 * time))) if self.clock else round(time, 4)

    def line(self, kind: str, span: tuple[float, float], y: float, to_y: float | None = None) -> None:
        self.lines[kind] += [(self.x(span[0]), y), (self.x(span[1]), y if to_y is None else to_y), (None, None)]

    def trace(self, kind: str, line: dict[str, Any]) -> dict[str, Any]:
        x, y = zip(*self.lines[kind], strict=True)
        return {"x": x, "y": y, "mode": "lines", "name": kind, "line": line, "hoverinfo": "skip"}

    def add_route(self, row: int, tour: Tour) -> None:
        self.line("driving", (tour.route.depart, tour.route.back), row)
        if tour.route.quoted:
            self.line("quoted", tour.route.quoted, row - 0.24)
        for k, ((visit, stop), leg) in enumerate(zip(tour.stops, tour.legs, strict=False)):
            if stop.start > leg.arrival + 1e-6:
                self.line("waiting", (leg.arrival, stop.start), row)
            self.line(COLOURS[row % len(COLOURS)], (stop.start, stop.start + visit.service), row)
            lane = row + 0.22 + 0.08 * (k % 4)  # Neighbours' windows overlap, so they take turns.
            for window in visit.windows or (visit.window,):
                if window[0] > self.first or window[1] < self.last:
                    self.line("window", window, lane)
            if visit.start_cost:
                soon, due = visit.start_cost.preferred(*visit.allowed)
                self.line("preferred", (soon, max(due, soon + 0.003 * (self.last - self.first))), lane)
            if stop.quoted:
                self.line("quoted", stop.quoted, row - 0.22 - 0.08 * (k % 2))

    def hint(self, visit: Visit, stop: Stop, arrival: float) -> str:
        def span(pair: tuple[float, float]) -> str:
            return " to ".join(self.problem.moment(round(time, 2)) for time in pair).replace("to inf", "or later")

        lines = [f"<b>{escape(visit.id)}</b>", f"served {span((stop.start, stop.start + visit.service))}"]
        lines += [f"waits {short(stop.start - arrival)}"] * (stop.start > arrival + 0.005)
        lines += [f"window {span(window)}" for window in visit.windows or (visit.window,)]
        return "<br>".join(lines + ([f"quoted {span(stop.quoted)}"] if stop.quoted else []))


def draw(problem: Problem, tours: list[Tour]) -> Chart:
    drawing, at, hints = _Drawing(problem, tours), {}, {}
    for row, tour in enumerate(tours):
        drawing.add_route(row, tour)
        for (visit, stop), leg in zip(tour.stops, tour.legs, strict=False):
            at[visit.id], hints[visit.id] = (stop.start, row), drawing.hint(visit, stop, leg.arrival)
    for rule in problem.dependencies:
        for a, b in pairwise(name for name in rule.visits if name in at):
            drawing.line("link", (at[a][0], at[b][0]), at[a][1], at[b][1])
            hints[a] += f"<br>{rule.type}: {escape(b)}"
            hints[b] += f"<br>{rule.type}: {escape(a)}"
    data = [drawing.trace(kind, line) for kind, line in _LINES.items() if kind in drawing.lines]
    services = (drawing.trace(colour, {"color": colour, "width": 14}) for colour in COLOURS if colour in drawing.lines)
    data += [
        trace | {"name": "service", "legendgroup": "service", "showlegend": k == 0} for k, trace in enumerate(services)
    ]
    tick = {"symbol": "line-ns", "size": 11, "line": {"width": 1, "color": "#1d2730"}}
    starts = {"x": [drawing.x(time) for time, _ in at.values()], "y": [row for _, row in at.values()]}
    data.append(
        starts
        | {"mode": "markers", "name": "start", "marker": tick, "hoverinfo": "text", "hovertext": list(hints.values())}
    )
    xaxis = {"side": "top", "range": [drawing.x(drawing.first), drawing.x(drawing.last)]}
    xaxis |= {"type": "date", "tickformat": "%H:%M"} if drawing.clock else {}
    names = [escape(tour.name.removeprefix("route ")[:30]) for tour in tours]
    yaxis = {
        "range": [len(tours) - 0.4, -0.5],
        "tickvals": list(range(len(tours))),
        "ticktext": names,
        "showgrid": False,
    }
    height = 90 + min(_ROW * len(tours), 12_000)
    legend = {"orientation": "h", "y": 1 + 30 / (height - 90), "yanchor": "bottom", "traceorder": "normal"}
    return chart(data, height, showlegend=True, legend=legend, xaxis=xaxis, yaxis=yaxis)
