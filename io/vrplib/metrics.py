"""TSPLIB's ways to measure distance. The model has the Euclidean ones, and the others become a matrix."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routesat.model.roads import trips_in
from routesat.model.travel import Travel

# From one point to each of many.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]

MAX_TABLED = 8_000  # nodes; their matrix takes half a gigabyte


class Metric(NamedTuple):
    axes: int
    measure: Measure


def euclidean(rounding: str) -> Measure:
    travel = Travel.from_dict({"rounding": rounding})
    return lambda one, many: trips_in(travel, (one[0], one[1]), many)[0]


def tabled(measure: Measure, points: np.ndarray) -> np.ndarray:
    matrix = np.empty((len(points), len(points)))
    for row, point in enumerate(points):
        matrix[row] = measure(point, points)
    np.fill_diagonal(matrix, 0.0)
    return matrix


def degrees(points: np.ndarray) -> np.ndarray:
    """GEO coordinates are written as degrees.minutes."""
    whole = np.trunc(points)
    return np.asarray(whole + 5 * (points - whole) / 3)


def _squares(one: np.ndarray, many: np.ndarray) -> np.ndarray:
    return np.asarray(((many - one) ** 2).sum(axis=1))


def _nearest(order: float) -> Measure:
    return lambda one, many: np.floor(np.linalg.norm(many - one, ord=order, axis=1) + 0.5)


def _geographic(one: np.ndarray, many: np.ndarray) -> np.ndarray:
    """Whole kilometres, with the values of pi and of the Earth's radius that the published optima rest on."""
    (latitude, longitude), (latitudes, longitudes) = (3.141592 * degrees(each).T / 180 for each in (one, many))
    across = np.cos(longitude - longitudes)
    cosine = ((1 + across) * np.cos(latitude - latitudes) - (1 - across) * np.cos(latitude + latitudes)) / 2
    return np.asarray(np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1))


METRICS = {
    "CEIL_2D": Metric(2, lambda one, many: np.ceil(np.sqrt(_squares(one, many)))),
    "FLOOR_2D": Metric(2, lambda one, many: np.floor(np.sqrt(_squares(one, many)))),
    "ATT": Metric(2, lambda one, many: np.ceil(np.sqrt(_squares(one, many) / 10))),
    "GEO": Metric(2, _geographic),
    "MAN_2D": Metric(2, _nearest(1)),
    "MAX_2D": Metric(2, _nearest(np.inf)),
    "EUC_3D": Metric(3, _nearest(2)),
    "MAN_3D": Metric(3, _nearest(1)),
    "MAX_3D": Metric(3, _nearest(np.inf)),
}
