"""The report's map."""

import math
from collections.abc import Callable, Sequence
from html import escape
from itertools import count
from typing import Any

import numpy as np

from routesat.io.report import backdrop
from routesat.io.report.page import Chart, chart
from routesat.io.report.tables import COLOURS, label, shipment_notes, times_of
from routesat.io.roads.extract import Box
from routesat.io.roads.network import Network
from routesat.model.check.measured import MeasuredRoute
from routesat.model.fields import Location
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Travel, Visit

Point = tuple[float, float]
_FEW = 40  # visits whose ids are still written on the map
_NUMBERED = 150  # stops in view that still show their numbers


def is_sketch(problem: Problem) -> bool:
    return _travel(problem).distance is not None and _travel(problem).coordinates is None


def _travel(problem: Problem) -> Travel:
    """One that takes the problem's locations, with coordinates if any has them."""
    used = [travel for travel, _ in problem.travels]
    return next((travel for travel in (problem.travel, *used) if travel.coordinates), used[0])


def _placing(problem: Problem) -> Callable[[Location], Point]:
    travel = _travel(problem)
    points = travel.coordinates or (() if travel.distance is None else _laid_out(travel.distance))
    return lambda location: location if isinstance(location, tuple) else points[location]


def _laid_out(distance: np.ndarray) -> list[Point]:
    """Points whose distances are roughly these, by multidimensional scaling from some landmarks."""
    marks = np.unique(np.linspace(0, len(distance) - 1, 100).astype(int))
    both = np.minimum(distance[:, marks], distance[marks].T)
    squares = np.where(np.isfinite(both), both, both[np.isfinite(both)].max(initial=0)) ** 2
    squares[marks, np.arange(len(marks))] = 0
    centred = squares - squares[marks].mean(axis=0)
    centred = -0.5 * (centred - centred.mean(axis=1, keepdims=True))
    values, vectors = np.linalg.eigh(centred[marks])
    points = centred @ (vectors / np.sqrt(np.maximum(values, 1e-9 * (1 + values[-1]))))
    return [(row[-1], row[-2] if len(row) > 1 else 0.0) for row in points.tolist()]


def is_on_earth(problem: Problem) -> bool:
    """Whether its places may be longitudes and latitudes. Those beside a matrix do not say."""
    travel = _travel(problem)
    if travel.distance is None:
        return travel.metric == "haversine"
    return bool(travel.coordinates) and all(abs(x) <= 180 and abs(y) <= 90 for x, y in travel.coordinates or ())


def _stretch(points: Sequence[Point], on_earth: bool) -> float:
    """How much longer a unit of y is than one of x."""
    latitude = float(np.median([y for _, y in points])) if points and on_earth else 0.0
    return 1 / max(0.05, math.cos(math.radians(latitude)))


def _hint(problem: Problem, visit: Visit, *lines: str) -> str:
    extras = [f"{key[:30]}: {text[:80]}" for key, text in list(problem.extra_of(visit.id).items())[:6]]
    return "<br>".join(escape(line) for line in (visit.id or "reload", *lines, *extras) if line)


def _numbers(route: MeasuredRoute) -> list[str]:
    """Of its stops, as in the driver's list. A reload has none."""
    numbers = count(1)
    return ["" if visit.is_reload else str(next(numbers)) for visit, _ in route.stops]


def draw(
    problem: Problem, plan: Plan, measured: list[MeasuredRoute], roads: Network | None = None, on_earth: bool = False
) -> Chart:
    """With `roads` the routes follow them, and otherwise each leg is straight.

    The layout's `meta` has the `box` that is in view at first, and the places that are too `far` for it.
    """
    place, few = _placing(problem), len(problem.visits) <= _FEW

    def trace(locations: Sequence[Location], **style: Any) -> dict[str, Any]:
        points = [place(location) for location in locations]
        return {"x": [x for x, _ in points], "y": [y for _, y in points], "hoverinfo": "text"} | style

    notes = shipment_notes(problem, plan)
    time, numbered = times_of(problem), sum(len(route.stops) for route in measured) <= _NUMBERED
    number_of: dict[str, str] = {}
    legs, routes, points, names = [], [], [], dict[Location, list[str]]()
    for k, route in enumerate(measured):
        colour, name, path = COLOURS[k % len(COLOURS)], escape(label(route)), [v.location for v, _ in route.stops]
        shared = {"legendgroup": str(k), "name": name}
        numbers = _numbers(route)
        number_of |= {v.id: j for j, (v, _) in zip(numbers, route.stops, strict=True)}
        hints = [
            _hint(problem, v, label(route) + f", stop {j}" * bool(j), time(s.start), notes.get(v.id, ""))
            for j, (v, s) in zip(numbers, route.stops, strict=True)
        ]
        # Of the route's stops at one place, only the first shows its number.
        first = dict(zip(reversed(path), reversed(numbers), strict=True))
        stops: dict[str, Any] = {"hovertext": hints, "text": [first[at] for at in path], "meta": "stops"}
        stops |= {
            "textfont": {"size": 10, "color": "white"},
            "marker": {"size": 16 if numbered else 4, "color": colour},
        }
        # The legs to and from the depots are faint: with many routes they would hide the rest.
        ends = [end for end in (route.vehicle.start, *path, route.vehicle.end) if end is not None]
        faint: dict[str, Any] = {
            "mode": "lines",
            "hoverinfo": "skip",
            "showlegend": False,
            "opacity": 0.6 if few else 0.2,
        }
        faint["line"] = {"color": colour, "width": 1, "dash": "dot" if few else "solid"}
        stroke, dots = {"color": colour, "width": 2 if few else 1.5}, "markers" + "+text" * numbered
        if roads and path:
            line = roads.router(roads.mode_of(route.vehicle.profile)).line
            depot_legs = (route.vehicle.start, path[0]), (path[-1], route.vehicle.end)
            out, through, back = (
                line([place(at) for at in part if at is not None]) for part in (depot_legs[0], path, depot_legs[1])
            )
            legs += [trace(part, **faint, **shared) for part in (out, back)]
            routes.append(trace(through, mode="lines", hoverinfo="skip", line=stroke, **shared))
        else:
            legs.append(trace(ends, **faint, **shared))
            routes.append(trace(path, mode="lines", hoverinfo="skip", line=stroke, **shared))
        points.append(trace(path, mode=dots, showlegend=False, **stops, **shared))
    for visit in problem.visits if few else ():
        names.setdefault(visit.location, []).append(visit.id)

    def caption(name: str, is_alone: bool) -> str:  # At a shared place, one number hides the others.
        return escape(name[:24]) + ("" if is_alone or name not in number_of else f" ({number_of[name]})")

    texts = ["<br>".join(caption(name, len(each) == 1) for name in each) for each in names.values()]
    labels = trace(list(names), mode="text", text=texts, textposition="top center", textfont={"size": 10})
    labels |= {"mode": "markers+text", "marker": {"size": 16, "opacity": 0}}  # It lifts the text off the number.
    depots = list(dict.fromkeys(end for v in problem.vehicles for end in (v.start, v.end) if end is not None))
    marks = [labels | {"hoverinfo": "skip", "showlegend": False}]
    square, cross = {"symbol": "square", "size": 11, "color": "black"}, {"symbol": "x", "size": 9, "color": "#b22222"}
    marks.append(trace(depots, mode="markers", name="depot", hovertext="depot", marker=square))
    rings = {
        "reload place": ("diamond-open", [at for v in problem.vehicles for at in v.reload_places]),
        "open start": (
            "circle-open",
            [t.stops[0][0].location for t in measured if t.stops and t.vehicle.start is None],
        ),
    }
    for name, (symbol, places) in rings.items():
        ring = {"symbol": symbol, "size": 21, "color": "black", "line": {"width": 1.5}}
        if places:  # What lies inside the ring has the hint, if anything does.
            marks.append(trace(list(dict.fromkeys(places)), mode="markers", name=name, marker=ring, hoverinfo="skip"))
    served = {visit.id for route in measured for visit, _ in route.stops}
    spare = [problem.visits[v] for group, _ in problem.choices for v in group if problem.visits[v].id not in served]
    if spare:
        hints, dot = [escape(visit.id) for visit in spare], {"symbol": "circle-open", "size": 7, "color": "#5d6b78"}
        marks.append(trace([v.location for v in spare], mode="markers", name="not chosen", hovertext=hints, marker=dot))
    ids = {each.visit for each in plan.unserved} or set(plan.conflict.visits if plan.conflict else ())
    if left := [visit for visit in problem.visits if visit.id in ids]:
        hints = [_hint(problem, visit) for visit in left]
        marks.append(trace([v.location for v in left], mode="markers", name="left out", hovertext=hints, marker=cross))
    spots = [place(at) for at in problem.places] or [(0.0, 0.0)]
    stretch = _stretch(spots, on_earth or roads is not None or _travel(problem).metric == "haversine")
    box, far = backdrop.view(spots, stretch)
    outside = [visit.id for visit in problem.visits if place(visit.location) in far]
    outside += ["a depot"] * any(place(at) in far for at in problem.places[len(problem.visits) :])
    xaxis, yaxis = _axes(box, stretch, has_ticks=not is_sketch(problem))
    meta = {"box": box, "far": outside, "numbered": _NUMBERED, "tiles": None}
    data = legs + routes + points + marks
    return chart(data, 480 if few else 680, showlegend=True, xaxis=xaxis, yaxis=yaxis, meta=meta)


def _axes(box: Box, stretch: float, has_ticks: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    square_cells = {"scaleanchor": "x", "scaleratio": stretch}
    ticks = {"showticklabels": has_ticks}
    return ticks | {"range": box[::2]}, ticks | {"range": box[1::2]} | square_cells
