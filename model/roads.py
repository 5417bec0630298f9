"""The one way in which the checker and the solver read travel.

Each function takes the vehicle that drives. With None for it, the answer is no more than any vehicle's.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from routesat.model.fields import Location
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.travel import EARTH_RADIUS_KM, Travel

_ROUNDED_OFF = {"none": 0.0, "dimacs": 0.1, "nearest": 1.0}


def drive(problem: Problem, vehicle: Vehicle | None, a: Location | None, b: Location | None) -> tuple[float, float]:
    """Distance and driving time from `a` to `b`, which are infinite where there is no road."""
    if a is None:
        return 0.0, 0.0
    if vehicle is not None:
        distance, driving = problem.travel_of(vehicle).trip(a, b)
        return distance, driving / vehicle.speed_factor
    trips = [(*travel.trip(a, b), factor) for travel, factor in problem.travels]
    return min(trip[0] for trip in trips), min(driving / factor for _, driving, factor in trips)


def setup(visit: Visit | None, origin: Location | None) -> float:
    """The time to park at `visit` when coming from `origin`. None is a reload or a route's end."""
    return visit.setup if visit and visit.location != origin else 0.0


def drives(
    problem: Problem,
    vehicle: Vehicle | None,
    one: Location | None,
    many: Sequence[Location] | np.ndarray,
    *,
    inward: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and driving times from `one` to each of `many`, or from each of them if `inward`."""
    if one is None:  # an end of an open route
        return np.zeros(len(many)), np.zeros(len(many))
    travels = problem.travels if vehicle is None else [(problem.travel_of(vehicle), vehicle.speed_factor)]
    trips = [(*trips_in(travel, one, many, inward), factor) for travel, factor in travels]
    return reduce(np.minimum, (trip[0] for trip in trips)), reduce(np.minimum, (t / factor for _, t, factor in trips))


def trips_in(
    travel: Travel, one: Location, many: Sequence[Location] | np.ndarray, inward: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """`drives` in one travel model, at its own speed."""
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
    """Whether a detour by another visit, with its service, or by a reload, might beat the direct road."""
    if any(travel.distance is not None for travel, _ in problem.travels):
        return True
    lost = max(
        _ROUNDED_OFF[problem.travel_of(v).rounding] / problem.travel_of(v).speed / v.speed_factor
        for v in problem.vehicles
    )
    services = problem.shortest_service + [v.reloads.service for v in problem.vehicles if v.reloads]
    return any(service < lost for service in services)


def longest_drive(problem: Problem) -> float:
    """No road takes any vehicle longer."""
    slowest = sorted(problem.vehicles, key=lambda vehicle: -vehicle.speed_factor)
    factors = {vehicle.profile: vehicle for vehicle in slowest}.values()
    return max(_longest_in(problem.travel_of(v), problem.places) / v.speed_factor for v in factors)


def _longest_in(travel: Travel, places: list[Location]) -> float:
    if travel.duration is not None:
        return float(np.max(travel.duration, where=np.isfinite(travel.duration), initial=0))
    return 2 * float(trips_in(travel, places[0], places)[1].max()) + 1 / travel.speed if places else 0.0


def largest_finite(matrix: np.ndarray) -> float:
    """The longest of these distances or times for which there is a road, or 0."""
    return float(np.max(matrix, where=np.isfinite(matrix), initial=0.0))
