"""The report's map."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np

from routesat.io.report.page import Chart, chart
from routesat.io.report.tables import COLOURS, label, shipment_notes
from routesat.io.roads.network import Network
from routesat.model.check.tour import Tour
from routesat.model.fields import Location
from routesat.model.plan import Plan
from routesat.model.problem import Problem, Travel

Point = tuple[float, float]
_FEW = 40  # visits whose ids are still written on the map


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


def draw(problem: Problem, plan: Plan, tours: list[Tour], roads: Network | None = None) -> Chart:
    """With `roads` the routes follow them, and otherwise each leg is straight."""
    place, few = _placing(problem), len(problem.visits) <= _FEW

    def trace(locations: Sequence[Location], **style: Any) -> dict[str, Any]:
        points = [place(location) for location in locations]
        return {"x": [x for x, _ in points], "y": [y for _, y in points], "hoverinfo": "text"} | style

    notes = {name: f"<br>{escape(note)}" for name, note in shipment_notes(problem, plan).items()}
    legs, routes, names = [], [], dict[Location, list[str]]()
    for k, tour in enumerate(tours):
        colour, name, path = COLOURS[k % len(COLOURS)], escape(label(tour)), [v.location for v, _ in tour.stops]
        shared = {"legendgroup": str(k), "name": name}
        hints = [
            f"{escape(v.id) or 'reload'}<br>{name}, stop {j}<br>{problem.moment(s.start)}{notes.get(v.id, '')}"
            for j, (v, s) in enumerate(tour.stops, 1)
        ]
        # The legs to and from the depots are faint: with many routes they would hide the rest.
        ends = [end for end in (tour.vehicle.start, *path, tour.vehicle.end) if end is not None]
        faint: dict[str, Any] = {
            "mode": "lines",
            "hoverinfo": "skip",
            "showlegend": False,
            "opacity": 0.6 if few else 0.2,
        }
        faint["line"] = {"color": colour, "width": 1, "dash": "dot" if few else "solid"}
        style = {"line": {"color": colour, "width": 2 if few else 1.5}, "marker": {"size": 8 if few else 4}}
        if roads and path:
            line = roads.router(roads.mode_of(tour.vehicle.profile)).line
            depot_legs = (tour.vehicle.start, path[0]), (path[-1], tour.vehicle.end)
            out, through, back = (
                line([place(at) for at in part if at is not None]) for part in (depot_legs[0], path, depot_legs[1])
            )
            legs += [trace(part, **faint, **shared) for part in (out, back)]
            routes.append(trace(through, mode="lines", hoverinfo="skip", line=style["line"], **shared))
            dots = {"marker": {"size": 8 if few else 4, "color": colour}, "showlegend": False}
            routes.append(trace(path, mode="markers", hovertext=hints, **dots, **shared))
        else:
            legs.append(trace(ends, **faint, **shared))
            routes.append(trace(path, mode="lines+markers", hovertext=hints, **style, **shared))
    for visit in problem.visits if few else ():
        names.setdefault(visit.location, []).append(escape(visit.id[:24]))
    texts = ["<br>".join(each) for each in names.values()]
    labels = trace(list(names), mode="text", text=texts, textposition="top center", textfont={"size": 10})
    depots = list(dict.fromkeys(end for v in problem.vehicles for end in (v.start, v.end) if end is not None))
    marks = [labels | {"hoverinfo": "skip", "showlegend": False, "cliponaxis": False}]
    square, cross = {"symbol": "square", "size": 11, "color": "black"}, {"symbol": "x", "size": 9, "color": "#b22222"}
    marks.append(trace(depots, mode="markers", name="depot", hovertext="depot", marker=square))
    rings = {
        "reload place": ("diamond-open", [at for v in problem.vehicles for at in v.reload_places]),
        "open start": ("circle-open", [t.stops[0][0].location for t in tours if t.stops and t.vehicle.start is None]),
    }
    for name, (symbol, places) in rings.items():
        ring = {"symbol": symbol, "size": 17, "color": "black", "line": {"width": 1.5}}
        if places:  # What lies inside the ring has the hint, if anything does.
            marks.append(trace(list(dict.fromkeys(places)), mode="markers", name=name, marker=ring, hoverinfo="skip"))
    served = {visit.id for tour in tours for visit, _ in tour.stops}
    spare = [problem.visits[v] for group, _ in problem.choices for v in group if problem.visits[v].id not in served]
    if spare:
        hints, dot = [escape(visit.id) for visit in spare], {"symbol": "circle-open", "size": 7, "color": "#5d6b78"}
        marks.append(trace([v.location for v in spare], mode="markers", name="not chosen", hovertext=hints, marker=dot))
    ids = {each.visit for each in plan.unserved} or set(plan.conflict.visits if plan.conflict else ())
    if left := [visit for visit in problem.visits if visit.id in ids]:
        hints = [escape(visit.id) for visit in left]
        marks.append(trace([v.location for v in left], mode="markers", name="left out", hovertext=hints, marker=cross))
    on_earth = roads is not None or _travel(problem).metric == "haversine"
    latitude = place((depots or problem.places)[0])[1] if problem.places and on_earth else 0
    ticks = {"showticklabels": not is_sketch(problem)}
    square_cells = {"scaleanchor": "x", "scaleratio": 1 / max(0.05, math.cos(math.radians(latitude)))}
    return chart(legs + routes + marks, 480 if few else 680, showlegend=True, xaxis=ticks, yaxis=ticks | square_cells)
