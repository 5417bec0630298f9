"""The solver's frame: the one place where the clock's origin is moved and scales are chosen.

The solver's tolerances suit times near zero, and costs that are neither tiny nor huge. So it works on a `Framed` copy
of any other problem, and its times and costs are mapped back. A key is reframed by its name: see `_Mapping`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from routesat.model import roads
from routesat.model.drivers import Break
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary, calls_of
from routesat.model.problem import Problem, Visit
from routesat.model.record import Record
from routesat.model.reduce.lags import lags_of
from routesat.model.reduce.magnitudes import MOMENTS, WINDOWS, clock_origin, cost_unit, is_rate, parts_of, tamed_travel
from routesat.model.route_rules import RouteRule

_UNFRAMED = frozenset({"id", "location", "demand", "service"})  # common keys that hold no moment and no cost


@dataclass(frozen=True)
class Frame:
    stated: Problem  # as the user gave it
    origin: float = 0.0  # the stated time that is the solver's zero; a whole number
    unit: float = 1.0  # the stated cost that is the solver's one; a power of ten
    route_rules: tuple[RouteRule, ...] = ()  # They go wherever the framed problem does.

    def inward(self, routes: Iterable[Itinerary]) -> list[Itinerary]:
        return [route.shifted(-self.origin) for route in routes]

    def outward(self, routes: Iterable[Itinerary]) -> Iterator[list[Itinerary]]:
        """One or two versions of the routes on the stated clock. Take the first that the checker accepts."""
        shifted = [route.shifted(self.origin) for route in routes]
        if 4 * math.ulp(self.origin) > TOLERANCE or any(
            travel.distance is not None for travel, _ in self.stated.travels
        ):
            yield _delayed(self.stated, shifted)
        yield shifted


class Framed(Problem):
    """A problem in the solver's frame."""

    _frame: Frame

    def moment(self, time: float) -> str:
        return super().moment(time + self._frame.origin)


def frame_of(problem: Problem) -> Frame:
    return problem._frame if isinstance(problem, Framed) else Frame(problem)


def framed(problem: Problem, *, scales_costs: bool = True, route_rules: tuple[RouteRule, ...] = ()) -> Problem:
    """The problem in the solver's frame, or the problem itself if its magnitudes are ordinary.

    No plan costs more in the frame than as stated, and a best plan costs the same.
    """
    if isinstance(problem, Framed):
        return problem
    parts = parts_of(problem)
    tamed = {} if route_rules else tamed_travel(problem, parts)
    inner = revised(problem, **tamed) if tamed else problem
    frame = Frame(problem, clock_origin(inner, parts), cost_unit(inner, parts) if scales_costs else 1.0, route_rules)
    if frame.origin == 0 and frame.unit == 1 and not tamed and not route_rules:
        return problem
    inner = _Mapping(frame.origin, frame.unit).record(inner)
    result = Framed.model_construct(
        inner.model_fields_set, **{key: getattr(inner, key) for key in Problem.model_fields}
    )
    result._frame = frame
    return result


def revised(record: Any, **changes: Any) -> Any:
    """An unchecked copy with these keys changed, which keeps its frame and has nothing cached."""
    return record.model_copy(update=changes)


@dataclass(frozen=True)
class _Mapping:
    origin: float
    unit: float

    def record(self, record: Any) -> Any:
        if isinstance(record, Break) and self.origin:  # One that can end at the origin is off the clock.
            spans = [
                (max(a - self.origin, -record.duration), max(b - self.origin, -record.duration))
                for a, b in record.spans
            ]
            return revised(record, **{"windows": tuple(spans)} if record.windows else {"window": spans[0]})
        # A visit's defaults are the same in every frame, and there are many visits.
        keys = record.model_fields_set - _UNFRAMED if isinstance(record, Visit) else type(record).model_fields
        pairs = ((key, value := getattr(record, key), self._value(key, value)) for key in keys)
        changes = {key: mapped for key, value, mapped in pairs if mapped is not value}
        return revised(record, **changes) if changes else record

    def _value(self, key: str, value: Any) -> Any:
        if value is None or key in ("travel", "profiles"):
            return value
        if isinstance(value, Record):  # A leg's curve is a function of a duration.
            return (replace(self, origin=0.0) if key == "leg_costs" else self).record(value)
        if is_rate(key):
            return value / self.unit
        if key == "release" and self.origin:
            return max(0.0, value - self.origin)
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


_Arc = tuple[
    int, int, float, float
]  # two positions in a list of times, and the service and the travel time between them


class _Nodes(NamedTuple):
    """Where an itinerary's times are in that list."""

    route: list[int]
    reloads: list[int]
    breaks: list[int]


def _delayed(problem: Problem, routes: Sequence[Itinerary]) -> list[Itinerary]:
    """With each time put off until it keeps the stated drives and lags.

    Far from zero, the nearest float may be too early; and a huge drive was shorter in the frame.
    """
    times: list[float] = []
    arcs: list[_Arc] = []
    nodes = [_add_route(problem, route, times, arcs) for route in routes]
    at = {
        v: u
        for route, each in zip(routes, nodes, strict=True)
        for v, u in zip(route.visits, each.route[1:], strict=False)
    }
    service = {v: problem.vehicles[r.vehicle].service_time(problem.visits[v]) for r in routes for v in r.visits}
    for lag in lags_of(problem):
        if lag.first in at and lag.then in at:
            arcs.append((at[lag.first], at[lag.then], lag.given(problem, service[lag.first], service[lag.then]), 0.0))
    for _ in range(len(routes) + 1):
        moved = False
        for u, w, stay, drive in arcs:
            earliest = max(times[u] + stay + drive, times[u] + (stay + drive))
            if earliest > times[w] + 0.5 * TOLERANCE:
                times[w], moved = earliest, True
        if not moved:
            break
    return [
        route._replace(
            times=tuple(times[u] for u in each.route),
            reloads=tuple(old._replace(start=times[u]) for old, u in zip(route.reloads, each.reloads, strict=True)),
            breaks=tuple(old._replace(start=times[u]) for old, u in zip(route.breaks, each.breaks, strict=True)),
        )
        for route, each in zip(routes, nodes, strict=True)
    ]


def _add_route(problem: Problem, route: Itinerary, times: list[float], arcs: list[_Arc]) -> _Nodes:
    vehicle, calls, first = problem.vehicles[route.vehicle], calls_of(problem, route), len(times)
    times += [route.times[0], *(call.start for call in calls), route.times[-1]]
    last = len(times) - 1
    times += [pause.start for pause in route.breaks]
    rests = [(u, vehicle.breaks[pause.rule].duration) for u, pause in enumerate(route.breaks, last + 1)]
    stops = [None, *(call.stop for call in calls), None]
    for u, (origin, target) in enumerate(pairwise(stops) if not problem.leg_costs.costs else (), first):
        here, there = origin.location if origin else vehicle.start, target.location if target else vehicle.end
        service = vehicle.service_time(origin)
        on_leg = [(b, length) for b, length in rests if times[u] < times[b] + length / 2 < times[u + 1]]
        chain = [(u, service), *sorted(on_leg, key=lambda rest: times[rest[0]]), (u + 1, 0.0)]
        arcs += [(a, b, length, 0.0) for (a, length), (b, _) in pairwise(chain) if on_leg]
        travel = roads.drive(problem, vehicle, here, there)[1] + roads.setup(target, here)
        arcs.append((u, u + 1, service, travel + sum(length for _, length in on_leg)))
    reloads = [u for u, call in enumerate(calls, first + 1) if call.reload is not None]
    return _Nodes([u for u in range(first, last + 1) if u not in reloads], reloads, [u for u, _ in rests])
