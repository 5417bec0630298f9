"""The solver's frame: the one place where the clock's origin is moved and scales are chosen.

The solver's tolerances suit times near zero, and costs that are neither tiny nor huge. So it works on a `Framed` copy
of any other problem, and its times and costs are mapped back. A key is reframed by its name: see `_Mapping`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from routesat.model import roads
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem
from routesat.model.record import Record
from routesat.model.reduce.lags import lags_of
from routesat.model.reduce.magnitudes import MOMENTS, WINDOWS, clock_origin, cost_unit, is_rate, tamed_travel


@dataclass(frozen=True)
class Frame:
    stated: Problem  # as the user gave it
    origin: float = 0.0  # the stated time that is the solver's zero; a whole number
    unit: float = 1.0  # the stated cost that is the solver's one; a power of ten

    def inward(self, routes: Iterable[Itinerary]) -> list[Itinerary]:
        return [route.shifted(-self.origin) for route in routes]

    def outward(self, routes: Iterable[Itinerary]) -> Iterator[list[Itinerary]]:
        """The routes on the stated clock, in one or two ways. Take the first that the checker accepts."""
        shifted = [route.shifted(self.origin) for route in routes]
        if 4 * math.ulp(self.origin) > TOLERANCE or self.stated.travel.distance is not None:
            yield _delayed(self.stated, shifted)
        yield shifted


class Framed(Problem):
    """A problem in the solver's frame."""

    _frame: Frame

    def moment(self, time: float) -> str:
        return super().moment(time + self._frame.origin)


def frame_of(problem: Problem) -> Frame:
    return problem._frame if isinstance(problem, Framed) else Frame(problem)


def framed(problem: Problem, *, scales_costs: bool = True) -> Problem:
    """The problem itself, if its magnitudes are ordinary. No plan is dearer in the frame, and a best one as dear."""
    if isinstance(problem, Framed):
        return problem
    inner = revised(problem, travel=tamed_travel(problem))
    frame = Frame(problem, clock_origin(inner), cost_unit(inner) if scales_costs else 1.0)
    if frame.origin == 0 and frame.unit == 1 and inner.travel is problem.travel:
        return problem
    inner = _Mapping(frame.origin, frame.unit).record(inner)
    result = Framed.model_construct(inner.model_fields_set, **_values(inner))
    result._frame = frame
    return result


def revised(record: Any, **changes: Any) -> Any:
    """An unchecked copy with these keys changed, which keeps its frame and has nothing cached."""
    copy = type(record).model_construct(record.model_fields_set | changes.keys(), **_values(record) | changes)
    if isinstance(record, Framed):
        copy._frame = record._frame
    return copy


def _values(record: Record) -> dict[str, Any]:
    return {key: getattr(record, key) for key in type(record).model_fields}


@dataclass(frozen=True)
class _Mapping:
    origin: float
    unit: float

    def record(self, record: Any) -> Any:
        pairs = ((key, value, self._value(key, value)) for key, value in _values(record).items())
        changes = {key: mapped for key, value, mapped in pairs if mapped is not value}
        return revised(record, **changes) if changes else record

    def _value(self, key: str, value: Any) -> Any:
        if value is None or key == "travel":
            return value
        if isinstance(value, Record):  # A leg's curve is a function of a duration.
            return (replace(self, origin=0.0) if key == "leg_costs" else self).record(value)
        if is_rate(key):
            return value / self.unit
        if key in MOMENTS:
            return value - self.origin
        if key in WINDOWS:
            return self._window(value)
        if key == "windows":
            return tuple(map(self._window, value))
        if key == "points":
            return tuple((time - self.origin, cost / self.unit) for time, cost in value)
        if key == "function":
            return self._function(value)
        if isinstance(value, tuple) and value and isinstance(value[0], Record):
            return tuple(map(self.record, value))
        return value

    def _window(self, window: tuple[float, float]) -> tuple[float, float]:
        """No plan needs a time before the origin."""
        opens, closes = window[0] - self.origin, window[1] - self.origin
        return (min(max(opens, 0.0), closes), closes) if self.origin else window

    def _function(self, function: Callable[[float], float]) -> Callable[[float], float]:
        return lambda time: function(time + self.origin) / self.unit


def _delayed(problem: Problem, routes: Sequence[Itinerary]) -> list[Itinerary]:
    """With each time put off until it keeps the stated drives and lags.

    Far from zero, the nearest float may be too early; and a huge drive was shorter in the frame.
    """
    times = [list(route.times) for route in routes]
    at = {v: (k, j) for k, route in enumerate(routes) for j, v in enumerate(route.visits, 1)}
    arcs = []
    for k, route in enumerate(routes):
        vehicle, visits = problem.vehicles[route.vehicle], [problem.visits[v] for v in route.visits]
        stops = [(vehicle.start, 0.0), *((visit.location, visit.service) for visit in visits), (vehicle.end, 0.0)]
        for j, ((here, service), (there, _)) in enumerate(pairwise(stops) if not problem.leg_costs.costs else ()):
            arcs.append(((k, j), (k, j + 1), service, roads.drive(problem, vehicle, here, there)[1]))
    arcs += [(at[a], at[b], least, 0.0) for a, b, least, _ in lags_of(problem) if a in at and b in at]
    for _ in range(len(routes) + 1):
        moved = False
        for (k, j), (r, i), service, drive in arcs:
            earliest = max(times[k][j] + service + drive, times[k][j] + (service + drive))
            if earliest > times[r][i] + 0.5 * TOLERANCE:
                times[r][i], moved = earliest, True
        if not moved:
            break
    return [route._replace(times=tuple(each)) for route, each in zip(routes, times, strict=True)]
