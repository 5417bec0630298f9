"""The one way in which the checker and the solver read travel.

Each function takes the vehicle that drives. With None for it, the answer is no more than any vehicle's.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from routesat.model.fields import Location
from routesat.model.problem import Problem, Vehicle
from routesat.model.travel import EARTH_RADIUS_KM


def drive(problem: Problem, vehicle: Vehicle | None, a: Location | None, b: Location | None) -> tuple[float, float]:
    """Distance and driving time from `a` to `b`, which are infinite where there is no road."""
    return (0.0, 0.0) if a is None else problem.travel.trip(a, b)


def drives(
    problem: Problem,
    vehicle: Vehicle | None,
    one: Location | None,
    many: Sequence[Location] | np.ndarray,
    *,
    inward: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and driving times from `one` to each of `many`, or from each of them if `inward`."""
    travel = problem.travel
    if one is None:  # the end of an open route
        return np.zeros(len(many)), np.zeros(len(many))
    if travel.distance is not None and travel.duration is not None:
        rows = np.asarray(many, dtype=int)
        cells: Any = (rows, one) if inward else (one, rows)
        return travel.distance[cells], travel.duration[cells]
    here, there = np.asarray(one, dtype=float), np.asarray(many, dtype=float).reshape(-1, 2)
    if travel.metric == "haversine":
        here, there = np.radians(here), np.radians(there)
        east, north = np.sin((there - here) / 2).T ** 2
        chord = np.sqrt(north + np.cos(here[1]) * np.cos(there[:, 1]) * east)
        distance = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord, 1.0))
    else:
        distance = np.sqrt(((there - here) ** 2).sum(axis=1))
    if travel.rounding != "none":
        distance = np.floor(10 * distance + 1e-9) / 10 if travel.rounding == "dimacs" else np.floor(distance + 0.5)
    return distance, distance / travel.speed


def detours_can_be_quicker(problem: Problem) -> bool:
    """Whether a way through another visit, with its service, might beat the direct road."""
    travel = problem.travel
    lost = {"none": 0.0, "dimacs": 0.1, "nearest": 1.0}[travel.rounding] / travel.speed
    return travel.distance is not None or any(visit.service < lost for visit in problem.visits)


def longest_drive(problem: Problem) -> float:
    """No road takes longer."""
    travel = problem.travel
    if travel.duration is not None:
        return float(np.max(travel.duration, where=np.isfinite(travel.duration), initial=0))
    places = problem.places
    return 2 * float(drives(problem, None, places[0], places)[1].max()) + 1 / travel.speed
