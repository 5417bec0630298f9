"""A route with its reloads and its choices of timing, and their translation from and into an itinerary."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Self

import numpy as np

from routesat.lns.core.fleet_state import FORWARD, Fleet
from routesat.lns.core.records import EPS, Floats
from routesat.lns.route.automaton import automaton
from routesat.model.itinerary import Itinerary, Pause, Reload
from routesat.model.problem import Problem

Choice = tuple[int, float]  # a node's `pause` and `start`
_NONE = (-1, math.inf)


class Path(tuple[int, ...]):
    """A route's visits, with what else the kernels have chosen for it. A plain tuple is one with nothing else."""

    stops: tuple[int, ...]  # the visits, and -1 - k for each reload at the vehicle's k-th place
    choices: tuple[Choice, ...]  # of the departure, each stop and the return

    @classmethod
    def of(cls, stops: Iterable[int], choices: Iterable[Choice]) -> Self:
        stops = tuple(stops)
        path = cls(stop for stop in stops if stop >= 0)
        path.stops, path.choices = stops, tuple(choices)
        return path

    def __eq__(self, other: object) -> bool:
        is_same = not isinstance(other, Path) or (self.stops, self.choices) == (other.stops, other.choices)
        return is_same and super().__eq__(other) is True

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def stops_of(route: Sequence[int]) -> Sequence[int]:
    return route.stops if isinstance(route, Path) else route


def choices_of(routes: Iterable[Sequence[int]]) -> Floats:
    rows = [
        row for route in routes for row in (route.choices if isinstance(route, Path) else [_NONE] * (len(route) + 2))
    ]
    return np.array(rows, float).reshape(-1, 2)


def only(route: tuple[int, ...], kept: Collection[int]) -> tuple[int, ...]:
    """The route with just the first stop at each of these visits, and without the reloads that this leaves idle."""
    stops, positions, seen = stops_of(route), list[int](), set[int]()
    for k, stop in enumerate(stops):
        follows_visit = bool(positions) and stops[positions[-1]] >= 0
        if (stop in kept and stop not in seen) if stop >= 0 else (follows_visit or k == 0):
            positions.append(k)
            seen.add(stop)
    if len(positions) == len(stops):
        return route
    if positions and stops[positions[-1]] < 0 and (positions[-1] + 1 < len(stops) or len(positions) == 1):
        positions.pop()
    if not isinstance(route, Path):
        return tuple(stops[k] for k in positions)
    return Path.of((stops[k] for k in positions), (route.choices[k + 1] for k in (-1, *positions, len(stops))))


def path_of(problem: Problem, fleet: Fleet | None, route: Itinerary) -> Path:
    """With the choices that the itinerary's times imply. Where it has no times, the kernels will choose."""
    stops, starts = list(route.visits), list(route.times or [math.inf] * (len(route.visits) + 2))
    for position, place, start in reversed(route.reloads):
        stops.insert(position, -1 - place)
        starts.insert(position + 1, start if route.times and not math.isnan(start) else math.inf)
    has_breaks = fleet and problem.vehicles[route.vehicle].breaks and (route.breaks or route.times)
    pauses = _pauses(problem, fleet, route) if fleet and has_breaks else [-1] * len(starts)
    return Path.of(stops, zip(pauses, map(float, starts), strict=True))


def _first_transition(fleet: Fleet, kind: int) -> int:
    return int(fleet.break_states[FORWARD, fleet.vehicles[kind].first_state].first)


def _pauses(problem: Problem, fleet: Fleet, route: Itinerary) -> list[int]:
    """For the departure and for each leg, the transition that best matches the itinerary's breaks."""
    vehicle = problem.vehicles[route.vehicle]
    (states, transitions), offset = automaton(vehicle.breaks), _first_transition(fleet, route.vehicle)
    listed, depart = {pause.rule for pause in route.breaks}, route.times[0] if route.times else -math.inf
    last = min((vehicle.breaks[j].latest_start for j in listed), default=depart)
    behind = frozenset(
        j
        for j, rest in enumerate(vehicle.breaks)
        if j not in listed and (rest.earliest_end <= depart + 10 * EPS or rest.latest_start < last)
    )

    def take(pauses: list[Pause]) -> int:
        nonlocal behind
        source, behind = behind, behind.union(pause.rule for pause in pauses)

        def misfit(t: int) -> tuple[int, int, float]:
            transition, late = transitions[t], 0.0
            if pauses and not math.isnan(pauses[0].start):
                ends = pauses[-1].start + vehicle.breaks[pauses[-1].rule].duration
                late = max(0.0, transition.open - ends) + max(0.0, pauses[0].start - transition.close)
            return len(states[transition.target] ^ behind), len(states[transition.source] ^ source), late

        return offset + min(range(len(transitions)), key=misfit)

    chosen = [take([])]
    for k in range(len(route.visits) + 1):
        here = [pause for pause in route.breaks if pause.position == k]
        for reload in (reload for reload in route.reloads if reload.position == k):
            sooner = [pause for pause in here if pause.start < reload.start]
            chosen.append(take(sooner))
            here = here[len(sooner) :]
        chosen.append(take(here))
    return chosen


def itinerary_of(problem: Problem, fleet: Fleet, kind: int, path: Path, services: Sequence[float]) -> Itinerary:
    """For a path whose choices are its timetable, and whose nodes have these services. Breaks are taken early."""
    vehicle, offset = problem.vehicles[kind], _first_transition(fleet, kind)
    times, reloads, pauses = [path.choices[0][1]], [], []
    for k, stop in enumerate((*path.stops, 0)):
        (pause, start), free, position = path.choices[k + 1], path.choices[k][1] + services[k], len(times) - 1
        for rule, opens in automaton(vehicle.breaks).transitions[pause - offset].breaks if vehicle.breaks else ():
            pauses.append(Pause(position, rule, max(free, opens)))
            free = max(free, opens) + vehicle.breaks[rule].duration
        if stop < 0:
            reloads.append(Reload(position, -1 - stop, start))
        else:
            times.append(start)
    return Itinerary(kind, path, tuple(times), tuple(reloads), tuple(pauses))
