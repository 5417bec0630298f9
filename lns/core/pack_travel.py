"""Lay the problem's locations and travel out for the kernels."""

from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import INF, Floats
from routesat.lns.core.state import Travel as Tables
from routesat.model.problem import Location, Problem, Travel
from routesat.model.roads import largest_finite, trips_in

_TABLED_PLACES = 3000  # Past this, travel between coordinates is measured on demand, so memory grows linearly.
_FEW_MISSING = 0.3  # With a larger share of the roads missing, routes must often pass through states that lack some.


class Roads(NamedTuple):
    locations: dict[Location | None, int]  # None is an open end of a route
    tables: Tables  # Those of coordinates are left for a kernel to fill.
    travel: Travel  # by which coordinates are measured
    offsets: list[int]  # per vehicle type, its first row in the tables
    paces: list[float]  # and the factor on their times
    no_road: float  # the length that stands for a missing road
    is_metric: bool  # No detour is much cheaper than the direct road.
    longest: float  # no leg is longer


def pack_roads(problem: Problem) -> Roads:
    locations, vehicles = _locations(problem), problem.vehicles
    real = [place for place in locations if place is not None]
    profiles = {vehicle.profile: problem.travel_of(vehicle) for vehicle in vehicles}
    travels, count = list(profiles.values()), len(locations)
    is_timed = any(vehicle.driving_cost for vehicle in vehicles)
    if len({(each.metric, each.rounding) for each in travels}) == 1 and (first := travels[0]).distance is None:
        paces = [first.speed / profiles[vehicle.profile].speed / vehicle.speed_factor for vehicle in vehicles]
        longest = 2 * float(trips_in(first, real[0], real)[0].max()) if real else 0.0
        longest *= max(1.0, is_timed * max(paces) / first.speed)
        return Roads(locations, _coordinates(first, real, count), first, [0] * len(vehicles), paces, INF, True, longest)
    blocks = [_matrices(travel, real, count) for travel in travels]
    offsets = [count * list(profiles).index(vehicle.profile) for vehicle in vehicles]
    paces = [1 / vehicle.speed_factor for vehicle in vehicles]
    is_metric = all(_nearly_metric(matrix[: len(real), : len(real)]) for b in blocks for matrix in b[: 1 + is_timed])
    longest = max(max(largest_finite(far), is_timed * max(paces) * largest_finite(slow)) for far, slow in blocks)
    no_road = INF
    # A missing road becomes one of a telling length that takes no time, so a route can pass through such a state.
    if any(np.isinf(far).any() for far, _ in blocks):
        no_road = longest = 2 * longest + 1
        blocks = [(np.where(np.isinf(far), no_road, far), np.where(np.isinf(far), 0.0, slow)) for far, slow in blocks]
    inward = [(_transposed(far), _transposed(slow)) for far, slow in blocks]
    stacked = (_stacked([block[k] for block in side]) for side in (blocks, inward) for k in range(2))
    tables = Tables(*stacked, np.zeros((0, 2)))  # type: ignore[call-arg]
    return Roads(locations, tables, travels[0], offsets, paces, no_road, is_metric, longest)


def _locations(problem: Problem) -> dict[Location | None, int]:
    """Near ones get near numbers, so that a step reads few cache lines. The open end of routes comes last."""
    locations: list[Location | None] = list(dict.fromkeys(problem.places))
    if locations and isinstance(locations[0], tuple):
        locations = [locations[k] for k in _along_a_curve(np.array(locations))]
    locations += [None] * any(None in (vehicle.start, vehicle.end) for vehicle in problem.vehicles)
    return {location: index for index, location in enumerate(locations)}


def _along_a_curve(points: Floats) -> list[int]:
    """The points in Morton's order."""
    x, y = (1023 * (points - points.min(axis=0)) / (np.ptp(points) or 1)).astype(int).T
    keys = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(10))
    return list(np.argsort(keys, kind="stable").tolist())


def _coordinates(travel: Travel, real: list[Location], count: int) -> Tables:
    points = np.array(real + [(0.0, 0.0)] * (count - len(real)), dtype=float)
    distance = np.zeros((count, count) if count <= _TABLED_PLACES else (0, 0))
    duration = distance if travel.speed == 1 else distance.copy()
    if travel.metric == "haversine":
        east, north = np.radians(points.reshape(-1, 2)).T
        points = np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
    return Tables(distance, duration, distance, duration, points)


def _matrices(travel: Travel, real: list[Location], count: int) -> tuple[Floats, Floats]:
    border = (0, count - len(real))
    if travel.distance is None or travel.duration is None:
        points = np.array(real)
        distance = np.pad([trips_in(travel, place, points)[0] for place in real], border)
        return distance, distance / travel.speed
    rows = np.ix_(np.array(real, int), np.array(real, int))
    distance = np.pad(travel.distance[rows], border)
    return distance, distance if travel.duration is travel.distance else np.pad(travel.duration[rows], border)


def _stacked(blocks: list[Floats]) -> Floats:
    return blocks[0] if len(blocks) == 1 else np.vstack(blocks)


def _transposed(matrix: Floats) -> Floats:
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _nearly_metric(distance: Floats) -> bool:
    """Whether no detour is much shorter than a direct road. Past 60 locations, a sample of detours is tried."""
    if not distance.size or np.isinf(distance).mean() > (_FEW_MISSING if len(distance) > 30 else 0):
        return False
    keep = np.linspace(0, len(distance) - 1, min(len(distance), 300)).astype(int)
    sample = distance[np.ix_(keep, keep)]
    roads = sample[np.isfinite(sample)]
    least = np.where(np.isfinite(sample), sample, 0.0) - 0.02 * min(roads.mean(), 2 * np.median(roads))
    vias = range(0, len(keep), max(1, len(keep) // 60))
    return all((sample[:, [via]] + sample[[via], :] >= least).all() for via in vias)
