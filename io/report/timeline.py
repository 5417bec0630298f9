"""The report's timeline: a row per vehicle."""

from collections import defaultdict
from collections.abc import Mapping
from html import escape
from itertools import pairwise
from typing import Any

from routesat.io.report.page import Chart
from routesat.io.report.rows import Rows
from routesat.io.report.tables import COLOURS, amounts, shipment_notes, short, times_of
from routesat.io.sheets.notes import some
from routesat.model.check.measured import Leg, MeasuredRoute
from routesat.model.plan import Plan, Stop
from routesat.model.problem import Problem, Visit

_LINES: dict[str, dict[str, Any]] = {
    "driving": {"color": "#8895a1", "width": 2},
    "waiting": {"color": "#f2d58a", "width": 8},
    "setup": {"color": "#a9b4be", "width": 8},
    "break": {"color": "#9be0d2", "width": 18},
    "loading": {"color": "#5d6b78", "width": 18},
    "reload": {"color": "#1d2730", "width": 18},
    "shipment": {"color": "#b07a3c", "width": 1},
    "window": {"color": "#b9c3cc", "width": 2},
    "preferred": {"color": "#5fb87a", "width": 2},
    "quoted": {"color": "#7a3fb8", "width": 2},
    "link": {"color": "#d11f4a", "width": 1.5, "dash": "dot"},
}


class _Drawing(Rows):
    def __init__(self, problem: Problem, measured: list[MeasuredRoute]) -> None:
        super().__init__(problem, measured)
        self.lines: dict[str, list[tuple[Any, Any]]] = defaultdict(list)

    def line(self, kind: str, span: tuple[float, float], y: float, to_y: float | None = None) -> None:
        self.lines[kind] += [(self.x(span[0]), y), (self.x(span[1]), y if to_y is None else to_y), (None, None)]

    def bracket(self, first: tuple[float, int], then: tuple[float, int], height: float) -> None:
        """From a pickup to its delivery, above the row."""
        (a, row), (b, to_row) = first, then
        corners = (a, row), (a, row - height), (b, to_row - height), (b, to_row)
        self.lines["shipment"] += [*((self.x(time), y) for time, y in corners), (None, None)]

    def trace(self, kind: str, line: dict[str, Any]) -> dict[str, Any]:
        x, y = zip(*self.lines[kind], strict=True)
        return {"x": x, "y": y, "mode": "lines", "name": kind, "line": line, "hoverinfo": "skip"}

    def add_route(self, row: int, route: MeasuredRoute) -> None:
        self.line("driving", (route.stated.depart, route.stated.back), row)
        if loading := route.vehicle.loading_time:
            self.line("loading", (route.stated.depart, route.stated.depart + loading), row)
        if route.stated.quoted:
            self.line("quoted", route.stated.quoted, row - 0.24)
        for rest in route.breaks:
            self.line("break", (rest.start, rest.end), row)
        for k, ((visit, stop), leg) in enumerate(zip(route.stops, route.legs, strict=False)):
            if stop.start > leg.arrival + 1e-6:
                self.line("waiting", (leg.arrival, stop.start), row)
            if leg.setup:
                self.line("setup", (leg.end_of(leg.driving), leg.arrival), row)
            service = route.vehicle.service_time(visit)
            if visit.is_reload:  # One that takes no time is still seen.
                self.line("reload", (stop.start, stop.start + max(service, 0.003 * (self.last - self.first))), row)
                continue
            self.line(COLOURS[row % len(COLOURS)], (stop.start, stop.start + service), row)
            lane = row + 0.22 + 0.08 * (k % 4)  # Neighbours' windows overlap, so they take turns.
            for window in visit.windows or (visit.window,):
                if window[0] > self.first or window[1] < self.last:
                    self.line("window", window, lane)
            if visit.start_cost:
                soon, due = visit.start_cost.preferred(*visit.allowed)
                self.line("preferred", (soon, max(due, soon + 0.003 * (self.last - self.first))), lane)
            if stop.quoted:
                self.line("quoted", stop.quoted, row - 0.22 - 0.08 * (k % 2))

    def span(self, first: float, last: float) -> str:
        return " to ".join(map(times_of(self.problem), (first, last))).replace("to inf", "or later")

    def hint(self, route: MeasuredRoute, visit: Visit, stop: Stop, leg: Leg) -> str:
        when, wait = self.span(stop.start, stop.start + route.vehicle.service_time(visit)), stop.start - leg.ready
        lines = ["<b>reload</b>", when] if visit.is_reload else [f"<b>{escape(visit.id)}</b>", f"served {when}"]
        lines += [f"setup {short(leg.setup)}"] * bool(leg.setup) + [f"waits {short(wait)}"] * (wait > 0.005)
        lines += [f"window {self.span(*window)}" for window in visit.windows or (visit.window,) if not visit.is_reload]
        lines += [] if visit.release is None else [f"released {times_of(self.problem)(visit.release)}"]
        lines += [f"collects {amounts(visit.pickup)}"] * any(visit.pickup)
        lines += _held(visit.uses)
        return "<br>".join(lines + ([f"quoted {self.span(*stop.quoted)}"] if stop.quoted else []))


def _held(uses: Mapping[str, float]) -> list[str]:
    return [f"uses {short(amount)} of {escape(name)}" for name, amount in uses.items() if amount]


def draw(problem: Problem, plan: Plan, measured: list[MeasuredRoute]) -> Chart:
    drawing, at, hints = _Drawing(problem, measured), {}, {}
    others = []  # the start, row and hint of each loading, reload and break
    for row, route in enumerate(measured):
        drawing.add_route(row, route)
        if (loading := route.vehicle.loading) and loading.duration:
            when = drawing.span(route.stated.depart, route.stated.depart + loading.duration)
            others.append((route.stated.depart, row, "<br>".join(["<b>loading</b>", when, *_held(loading.uses)])))
        for (visit, stop), leg in zip(route.stops, route.legs, strict=False):
            if visit.is_reload:
                others.append((stop.start, row, drawing.hint(route, visit, stop, leg)))
            else:
                at[visit.id], hints[visit.id] = (stop.start, row), drawing.hint(route, visit, stop, leg)
        for rest in route.breaks:
            lines = [f"<b>{escape(rest.rule.id)}</b>", f"break {drawing.span(rest.start, rest.end)}"]
            lines += [f"window {drawing.span(*window)}" for window in rest.rule.spans]
            others.append((rest.start, row, "<br>".join(lines)))
    for name, note in shipment_notes(problem, plan).items():
        if name in hints:
            hints[name] += f"<br>{escape(note)}"
    for k, rule in enumerate(problem.dependencies):
        for a, b in pairwise(name for name in rule.visits if name in at):
            if rule.type == "shipment":
                drawing.bracket(at[a], at[b], 0.24 + 0.06 * (k % 4))
                continue
            drawing.line("link", (at[a][0], at[b][0]), at[a][1], at[b][1])
            hints[a] += f"<br>{rule.type}: {escape(b)}"
            hints[b] += f"<br>{rule.type}: {escape(a)}"
        if rule.type == "one_of" and (rest_of := [escape(name) for name in rule.visits if name not in at]):
            for name in set(rule.visits) & at.keys():
                hints[name] += f"<br>instead of {some(rest_of)}"
    data = [drawing.trace(kind, line) for kind, line in _LINES.items() if kind in drawing.lines]
    services = (drawing.trace(colour, {"color": colour, "width": 14}) for colour in COLOURS if colour in drawing.lines)
    data += [
        trace | {"name": "service", "legendgroup": "service", "showlegend": k == 0} for k, trace in enumerate(services)
    ]
    tick = {"symbol": "line-ns", "size": 11, "line": {"width": 1, "color": "#1d2730"}}
    marks = [(*at[name], hint) for name, hint in hints.items()] + others
    starts = {"x": [drawing.x(m[0]) for m in marks], "y": [m[1] for m in marks], "hovertext": [m[2] for m in marks]}
    return drawing.chart([*data, starts | {"mode": "markers", "name": "start", "marker": tick, "hoverinfo": "text"}])
