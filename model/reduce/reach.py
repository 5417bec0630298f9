"""What one type of vehicle could do for each visit at best, whatever else it serves."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.fields import Location
from routesat.model.problem import Problem, Vehicle

_DISTANCE, _DRIVING = 0, 1
Step = Callable[[int, float], np.ndarray]  # from a stop and its label, to the labels of all stops by way of it


class Reach:
    """Lower bounds, by visit. Times are those of the greatest hurry that leg costs allow.

    A detour through other visits or a reload can beat the direct road. Without `detours` only direct roads are tried,
    which is quick, and the bounds hold only where no detour is quicker. Past the deadline the bounds are weaker.
    """

    def __init__(self, problem: Problem, vehicle: Vehicle, detours: bool, deadline: Deadline) -> None:
        self.problem, self.vehicle, self.factor = problem, vehicle, problem.leg_costs.least_travel_factor
        self.detours, self.deadline, self.last_return = detours, deadline, vehicle.returns[1]
        self.times_between: dict[tuple[int, int], float] = {}  # what `between` has found with detours
        self.stops = [*problem.visits, *map(vehicle.reload_stop, range(len(vehicle.reload_places)))]

    @cached_property
    def places(self) -> np.ndarray:
        return np.array([stop.location for stop in self.stops])

    @cached_property
    def opens(self) -> np.ndarray:
        return np.array([opens for opens, _ in self.problem.allowed] + [-math.inf] * len(self.vehicle.reload_places))

    @cached_property
    def closes(self) -> np.ndarray:
        return np.array([closes for _, closes in self.problem.allowed] + [math.inf] * len(self.vehicle.reload_places))

    @cached_property
    def service(self) -> np.ndarray:
        return self.factor * np.array(list(map(self.vehicle.service_time, self.stops)))

    @cached_property
    def arrival(self) -> np.ndarray:
        """The earliest, given the windows on the way."""

        def step(u: int, time: float) -> np.ndarray:
            in_time = time <= self.closes[u] + 1e-5 + 1e-14 * abs(time)
            return (max(time, self.opens[u]) if in_time else math.inf) + self._onward(u)

        return self._least(self.vehicle.shift[0] + self._first_legs(), step)

    @cached_property
    def time_out(self) -> np.ndarray:
        """From the departure, so with the loading."""
        return self._least(self._first_legs(), lambda u, time: time + self._onward(u))

    @cached_property
    def time_from_reload(self) -> np.ndarray:
        """From the start of a reload."""
        times = [self._onward(u) for u in range(len(self.problem.visits), len(self.stops))]
        first = np.min([np.full(len(self.stops), math.inf), *times], axis=0)
        return self._least(first, lambda u, time: time + self._onward(u))

    @cached_property
    def time_back(self) -> np.ndarray:
        def into(place: Location | None) -> np.ndarray:
            return self._hurried(self._drives(place, _DRIVING, inward=True))

        return self._least(into(self.vehicle.end), lambda u, t: t + self.service[u] + into(self.stops[u].location))

    @cached_property
    def distance(self) -> np.ndarray:
        """Of a whole route."""
        return self._there_and_back(_DISTANCE)

    @cached_property
    def driving(self) -> np.ndarray:
        return self._there_and_back(_DRIVING)

    def between(self, first: int, then: int) -> float:
        """From the start of one visit to the start of another."""
        if self.detours:
            if (first, then) not in self.times_between:
                labels = self._least(self._onward(first), lambda u, time: time + self._onward(u), then)
                self.times_between[first, then] = float(labels[then])
            return self.times_between[first, then]
        origin, target = self.stops[first].location, self.stops[then].location
        time = roads.drive(self.problem, self.vehicle, origin, target)[1] + self._setups[then] * (origin != target)
        return float(self.service[first] + (self.factor * time if time < math.inf else time))

    def after_release(self, v: int) -> float:
        """The earliest arrival on a trip that begins no sooner than the visit's release."""
        if (release := self.stops[v].release) is None:
            return -math.inf
        may_wait = release <= self.vehicle.departs[1] + 1e-5 + 1e-14 * abs(release)
        return release + float(min(self.time_out[v] if may_wait else math.inf, self.time_from_reload[v]))

    def span(self, v: int) -> tuple[float, float]:
        """The earliest and latest start of a visit."""
        time_back = self.service[v] + self.time_back[v]
        latest = self.last_return - time_back if time_back < math.inf else math.inf
        return float(max(self.opens[v], self.arrival[v], self.after_release(v))), float(min(self.closes[v], latest))

    @cached_property
    def _setups(self) -> np.ndarray:
        """The least at each stop's location, since the first stop there may spare the others theirs."""
        if not any(stop.setup for stop in self.stops):
            return np.zeros(len(self.stops))
        least: dict[Location, float] = {}
        for stop in self.stops:
            least[stop.location] = min(stop.setup, least.get(stop.location, math.inf))
        return np.array([least[stop.location] for stop in self.stops])

    def _drives(self, place: Location | None, measure: int, inward: bool = False) -> np.ndarray:
        return roads.drives(self.problem, self.vehicle, place, self.places, inward=inward)[measure]

    def _hurried(self, times: np.ndarray) -> np.ndarray:
        return np.multiply(times, self.factor, out=times.astype(float), where=np.isfinite(times))

    def _times_from(self, place: Location | None) -> np.ndarray:
        elsewhere = place is None or (self.places != place).reshape(len(self.stops), -1).any(axis=1)
        return self._hurried(self._drives(place, _DRIVING) + self._setups * elsewhere)

    def _first_legs(self) -> np.ndarray:
        return self.factor * self.vehicle.loading_time + self._times_from(self.vehicle.start)

    def _onward(self, u: int) -> np.ndarray:
        return np.asarray(self.service[u] + self._times_from(self.stops[u].location))

    def _there_and_back(self, measure: int) -> np.ndarray:
        def half(end: Location | None, inward: bool) -> np.ndarray:
            first = self._drives(end, measure, inward).copy()
            return self._least(first, lambda u, total: total + self._drives(self.stops[u].location, measure, inward))

        return np.asarray(half(self.vehicle.start, False) + half(self.vehicle.end, True))

    def _least(self, labels: np.ndarray, step: Step, target: int | None = None) -> np.ndarray:
        """Dijkstra's algorithm from the labels of the direct roads, until `target` is settled."""
        waiting = np.full(len(labels), self.detours)
        while waiting.any() and (u := int(np.flatnonzero(waiting)[labels[waiting].argmin()])) != target:
            if self.deadline.has_passed:  # No stop that is still waiting can get a lower label than this one.
                return np.where(waiting, labels[u], labels)
            waiting[u] = False
            np.minimum(labels, step(u, float(labels[u])), out=labels)
        return labels
