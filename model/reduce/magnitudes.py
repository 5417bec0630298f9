"""How large a problem's times, costs and matrix entries are, and so which frame it needs."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from routesat.model import roads
from routesat.model.curves import Convex, Piecewise, Quadratic, Rush
from routesat.model.problem import Problem
from routesat.model.record import Record
from routesat.model.roads import largest_finite
from routesat.model.travel import Travel

MOMENTS = frozenset({"depart_by", "target", "release"})  # keys that hold a time on the clock
WINDOWS = frozenset({"window", "shift"})  # keys that hold two
_ON_THE_CLOCK = MOMENTS | WINDOWS | {"windows", "points"}
_RATES = frozenset({"weight", "early", "late", "slope_before", "slope_after"})
_NO_PARTS = frozenset({"id", "location", "demand", "pickup", "service", "window", "skills"})  # quickly passed over

_NO_RATES = _NO_PARTS | {"distance_cost"}  # That one counts even where it is not stated.
Parts = list[Record]

_FAR = 1e4  # An origin nearer to zero stays where it is.
_ORDINARY_COSTS = (0.01, 1e5)  # of the cheapest thing that a plan trades off
_DEAREST = 1e12  # No cost is scaled up past this.
_HUGE = 1e6  # No smaller matrix entry does harm.


@cache
def is_rate(key: str) -> bool:
    """Whether a number under this key is a cost, or a cost per unit of something."""
    return key.endswith("_cost") or key in _RATES


def clock_origin(problem: Problem, parts: Parts) -> float:
    """A whole time before which some best plan does nothing, or 0 if that is near enough."""
    first = min(vehicle.shift[0] for vehicle in problem.vehicles)
    if any(0 < time <= _FAR for visit in problem.visits[:100] for time in visit.window) or any(
        type(part) is Convex for part in parts
    ):  # An early window settles it, and a function may favour any time.
        return float(math.floor(first)) if first >= _FAR else 0.0
    # Before the first time that matters, any wait can be cut short.
    moments = [time for time in _moments(parts) if time < math.inf]
    if moments and min(moments) > max(first, _FAR):
        first = max(first, min(moments) - _work(problem))
    return float(math.floor(first)) if first >= _FAR else 0.0


def _moments(parts: Parts) -> Iterator[float]:
    """The times on the clock that the parts state. A window or a release from 0 is only open from the outset."""
    for part in parts:
        for key in part.model_fields_set & _ON_THE_CLOCK:
            value = getattr(part, key)
            if key in MOMENTS and value is not None and (value or key != "release"):
                yield value
            for opens, closes in [value] if key in WINDOWS else value if key == "windows" else ():
                yield from (opens, closes) if opens else (closes,)
            yield from (time for time, _ in value) if key == "points" else ()


def parts_of(problem: Problem) -> Parts:
    """The vehicles and visits, and the records inside them."""
    parts: Parts = [*problem.vehicles, *problem.visits]
    for part in parts:  # It grows as it is read.
        for key in part.model_fields_set - _NO_PARTS:
            value = getattr(part, key)
            parts += [each for each in (value if type(value) is tuple else (value,)) if isinstance(each, Record)]
    return parts


def _work(problem: Problem, drive: float | None = None) -> float:
    """Time enough for one vehicle to make every visit, with every wait that may pay."""
    drive = roads.longest_drive(problem) if drive is None else drive
    curves = [cost for cost in problem.leg_costs.costs if not isinstance(cost, Rush)]
    waits = [time for curve in curves for time in curve.corners() if time < math.inf]
    waits += [scenario.delay(drive) for scenario in problem.disruption.scenarios] if problem.disruption else []
    gaps = [abs(getattr(rule, key, None) or 0.0) for rule in problem.dependencies for key in ("min", "max", "max_ride")]
    visiting = sum(service + 2 * (drive + max([0.0, *waits])) for service in problem.longest_service)
    return visiting + time_besides_visits(problem, drive) + sum(gaps) + 1


def time_besides_visits(problem: Problem, drive: float) -> float:
    """The most that setups, loading, breaks and reloads add to some best plan, if no drive is longer than `drive`."""
    time = sum(visit.setup for visit in problem.visits)
    reloading = [0.0]
    for vehicle, count in zip(problem.vehicles, problem.fleet, strict=True):
        time += count * (vehicle.loading_time + sum(rest.duration for rest in vehicle.breaks))
        if vehicle.reloads:  # A trip needs one, but any leg may lead through several that are a short cut.
            each = 2 * len(vehicle.reloads.at) if roads.detours_can_be_quicker(problem) else 1
            reloading.append(each * len(problem.visits) * (vehicle.reloads.service + drive))
    return time + max(reloading)


def cost_unit(problem: Problem, parts: Parts) -> float:
    """A power of ten that makes the cheapest thing that a plan trades off ordinary."""
    distance, time = _typical_leg(problem)
    sizes = {key: np.unique(values) for key, values in _cost_sizes(problem, parts, distance, time).items() if values}
    if not sizes:
        return 1.0
    least = min(float(np.median(values)) for values in sizes.values())
    if least < _ORDINARY_COSTS[0]:
        dearest = max(float(values[-1]) for values in sizes.values())
        return min(1.0, 10.0 ** max(math.floor(math.log10(least)) - 1, math.ceil(math.log10(dearest / _DEAREST))))
    # Where two large costs differ by a little, it is the difference that counts.
    least = min(float(np.diff(values, prepend=0.0).min()) for values in sizes.values())
    return 10.0 ** (math.floor(math.log10(least)) - 3) if least > _ORDINARY_COSTS[1] else 1.0


def _cost_sizes(problem: Problem, parts: Parts, distance: float, time: float) -> dict[str, list[float]]:
    """By key, what each cost comes to over this distance and time."""
    load = float(np.median(list(filter(None, _amounts(problem))) or [1.0]))
    per = {"distance_cost": distance, "overload_cost": load, "fixed_cost": 1.0, "skip_cost": 1.0}
    sizes: dict[str, list[float]] = {"distance_cost": [v.distance_cost * distance for v in problem.vehicles]}
    for part in (problem, *problem.leg_costs.costs, *parts, *(rule for _, rule in problem.choices)):
        for key in filter(is_rate, part.model_fields_set - _NO_RATES):
            if isinstance(value := getattr(part, key), float):
                extent = time**2 if isinstance(part, Quadratic) else per.get(key, time)
                sizes.setdefault(key, []).append(abs(value) * extent)
        if type(part) is Piecewise:
            sizes.setdefault("points", []).extend(cost for _, cost in part.points)
        if type(part) is Convex:  # Its size is unknown, and its accuracy is stated in the user's units.
            return {}
    return {key: [size for size in values if size > 0] for key, values in sizes.items()}


def _amounts(problem: Problem) -> Iterator[float]:
    yield from (amount for visit in problem.visits for amount in (*visit.demand, *visit.pickup))
    yield from (amount for *_, rule in problem.shipments for amount in rule.amount)


def _typical_leg(problem: Problem) -> tuple[float, float]:
    """By how much the distances of legs differ, and their driving times."""
    places = list(dict.fromkeys(problem.places))
    sample = places[:: 1 + len(places) // 30]
    legs = np.array([roads.drives(problem, None, place, sample) for place in sample])
    legs = legs.transpose(1, 0, 2)[:, ~np.eye(len(sample), dtype=bool)]
    return _spread(legs[0]), _spread(legs[1]) or 1.0


def _spread(values: Any) -> float:
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2:
        return float(distinct.sum())
    spread = float(np.median(distinct[1:] - distinct[0]))
    return spread if spread > 1e-12 * distinct[-1] else float(distinct[-1])


def tamed_travel(problem: Problem, parts: Parts) -> dict[str, Any]:
    """Shrink the huge entries that stand for "no road", but only so far that they stay a last resort. That relaxes.

    The answer holds the problem's keys that change. All matrices in use are tamed as one, which keeps their order.
    """
    travels = {vehicle.profile: problem.travel_of(vehicle) for vehicle in problem.vehicles}
    pairs = [(t.distance, t.duration) for t in travels.values() if t.distance is not None and t.duration is not None]
    if all(largest_finite(matrix) < _HUGE for pair in pairs for matrix in pair):
        return {}
    stated = [np.concatenate([matrix.ravel() for matrix in matrices]) for matrices in zip(*pairs, strict=True)]
    tamed = _tamed(problem, parts, *stated)
    if all(map(np.array_equal, stated, tamed)):
        return {}
    split = (np.split(entries, np.cumsum([matrix.size for matrix, _ in pairs])[:-1]) for entries in tamed)
    for (name, travel), (matrix, _), distance, duration in zip(list(travels.items()), pairs, *split, strict=True):
        distance, duration = distance.reshape(matrix.shape), duration.reshape(matrix.shape)
        travels[name] = Travel(distance=distance, duration=duration, coordinates=travel.coordinates)
    return {"travel": travels.pop(None, problem.travel), "profiles": problem.profiles | travels}


def _tamed(problem: Problem, parts: Parts, distance: np.ndarray, duration: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    factors = [vehicle.speed_factor for vehicle in problem.vehicles]
    too_slow = np.isfinite(duration) & (duration > max(factors) * _longest_shift(problem)) & (duration >= _HUGE)
    distance, duration = np.where(too_slow, math.inf, distance), np.where(too_slow, math.inf, duration)
    rates = [vehicle.distance_cost for vehicle in problem.vehicles]
    far, slow = _ordinary_up_to(distance), _ordinary_up_to(duration)
    huge = np.isfinite(distance) & (distance > far)
    if huge.any() and min(rates) > 0:
        span = _span(problem, parts, largest_finite(np.where(huge, 0.0, duration)) / min(factors))
        limits = [vehicle.max_distance or 0.0 for vehicle in problem.vehicles]
        distance = _compressed(distance, huge, 10 * max(_dearest_plan(problem, parts, far, span) / min(rates), *limits))
        if not (problem.leg_costs.costs or problem.disruption or problem.shared):
            # A plan with these shorter drives can be delayed until it keeps the stated ones.
            duration = _compressed(duration, huge & (duration > slow), 2 * span * max(factors))
    return distance, duration


def _longest_shift(problem: Problem) -> float:
    """No drive in any plan takes longer than this."""
    if problem.leg_costs.costs:
        return math.inf
    spans = (
        (v.returns[1] - v.shift[0], math.inf if v.max_duration is None else v.max_duration) for v in problem.vehicles
    )
    return max(map(min, spans)) + 1


def _ordinary_up_to(matrix: np.ndarray) -> float:
    """The largest entry below the first gap of two decades that leads to huge ones."""
    values = matrix[np.isfinite(matrix) & (matrix > 0)]
    decades = np.unique(np.floor(np.log10(values)).astype(np.int16))
    gaps = [high for low, high in pairwise(decades) if high - low > 2 and 10.0**high >= _HUGE]
    return largest_finite(values[values < 10.0 ** gaps[0]]) if gaps else math.inf


def _span(problem: Problem, parts: Parts, drive: float) -> float:
    """Longer than any plan of such drives needs, and than any stated time or limit allows."""
    moments = [time for time in _moments(parts) if time < math.inf] + [v.shift[0] for v in problem.vehicles]
    limits = [limit or 0.0 for vehicle in problem.vehicles for limit in (vehicle.max_duration, vehicle.max_driving)]
    return max(moments) - min(moments) + _work(problem, drive) + max(limits)


def _dearest_plan(problem: Problem, parts: Parts, distance: float, span: float) -> float:
    """More than a plan costs whose legs are no longer than `distance`, and whose times lie within `span`."""
    sizes, n = _cost_sizes(problem, parts, 2 * distance, span), len(problem.visits) + 1
    if not sizes:
        return math.inf
    each = n * sum(max(values, default=0.0) for values in sizes.values())
    return each + sum(_amounts(problem)) * max(v.overload_cost or 0 for v in problem.vehicles)


def _compressed(matrix: np.ndarray, huge: np.ndarray, least: float) -> np.ndarray:
    """The `huge` entries in the same order, from a power of ten above `least` up. Small differences stay."""
    if not huge.any() or not 0 < 10 * least < matrix[huge].min():
        return matrix
    entries, floor, result = matrix[huge], 10.0 ** math.ceil(math.log10(least)), matrix.copy()
    result[huge] = np.maximum(
        np.round(entries * (floor / entries.min())), np.minimum(entries - entries.min(), floor) + floor
    )
    return result
