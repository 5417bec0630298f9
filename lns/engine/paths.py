"""A route's visits with its marks, and their translation from and into an itinerary's reloads and breaks."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import compress, pairwise
from typing import Self

import numpy as np

from routesat.lns.core.automaton import Transition, automaton
from routesat.lns.core.fleet_state import MARKS, Fleet
from routesat.lns.core.records import EPS, Floats, Ints
from routesat.model import roads
from routesat.model.itinerary import Itinerary, Pause, Reload
from routesat.model.problem import Problem

Mark = tuple[int, int, int]  # a node's `via`, `first_pause` and `pause`
_NONE = (0, -1, -1)


class Path(tuple[int, ...]):
    """A route's visits, with the choices that its times rest on. A plain tuple stands for a route with none made."""

    marks: tuple[Mark, ...]  # of the departure, each visit and the return
    starts: tuple[float, ...]  # of the same nodes, where routes are timed jointly; else empty

    @classmethod
    def of(cls, visits: Iterable[int], marks: Iterable[Sequence[int]] = (), starts: Iterable[float] = ()) -> Self:
        path = cls(visits)
        path.marks = tuple((via, first, last) for via, first, last in marks) or (_NONE,) * (len(path) + 2)
        path.starts = tuple(starts)
        return path

    def __eq__(self, other: object) -> bool:
        is_same = not isinstance(other, Path) or (self.marks, self.starts) == (other.marks, other.starts)
        return is_same and super().__eq__(other) is True

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__


def marks_of(routes: Iterable[Sequence[int]]) -> Ints:
    rows = [mark for route in routes for mark in getattr(route, "marks", None) or [_NONE] * (len(route) + 2)]
    return np.array(rows, np.int32).reshape(-1, MARKS)


def starts_of(routes: Iterable[Sequence[int]]) -> Floats:
    return np.array([t for route in routes for t in getattr(route, "starts", ()) or [math.inf] * (len(route) + 2)])


def only(route: tuple[int, ...], kept: Collection[int]) -> tuple[int, ...]:
    """The route with the first stop at each of these visits. A reload before another stop goes to the next one."""
    firsts = {route.index(v) for v in kept if v in route} if len(set(route)) < len(route) else None
    keeps = [v in kept if firsts is None else k in firsts for k, v in enumerate(route)]
    visits = tuple(v for v, is_kept in zip(route, keeps, strict=True) if is_kept)
    if not isinstance(route, Path) or all(keeps):
        return route if all(keeps) else visits
    marks, via = [route.marks[0]], 0
    for is_kept, (own, first, last) in zip(keeps, route.marks[1:], strict=False):
        via = own or via
        if is_kept:
            marks.append((via if len(marks) > 1 else own, first, last))
            via = 0
    return Path.of(visits, [*marks, route.marks[-1]], compress(route.starts, (True, *keeps, True)))


def path_of(problem: Problem, fleet: Fleet, route: Itinerary) -> Path:
    """Where an itinerary does not say on which legs its breaks lie, the kernels will choose."""
    vehicle, size = problem.vehicles[route.vehicle], len(route.visits)
    (states, ways), offset = automaton(vehicle.breaks), int(fleet.drivers[route.vehicle].first_transition)
    reloads = {reload.position: reload for reload in route.reloads}
    if not vehicle.breaks or not (route.breaks or route.times):
        return Path.of(route.visits, [_NONE, *((_via(reloads.get(k)), -1, -1) for k in range(size + 1))])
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
            way, late = ways[t], 0.0
            if pauses and not math.isnan(pauses[0].start):
                ends = pauses[-1].start + vehicle.breaks[pauses[-1].rule].duration
                late = max(0.0, way.open - ends) + max(0.0, pauses[0].start - way.close)
            return len(states[way.target] ^ behind), len(states[way.source] ^ source), late

        return offset + min(range(len(ways)), key=misfit)

    marks = [(0, -1, take([]))]
    for k in range(size + 1):
        here, reload = [pause for pause in route.breaks if pause.position == k], reloads.get(k)
        sooner = [pause for pause in here if reload and pause.start < reload.start]
        marks.append((_via(reload), take(sooner) if reload else -1, take(here[len(sooner) :])))
    return Path.of(route.visits, marks)


def _via(reload: Reload | None) -> int:
    return reload.place + 1 if reload else 0


def with_stops(problem: Problem, fleet: Fleet, route: Itinerary, marks: Sequence[Sequence[int]]) -> Itinerary:
    """A timed itinerary with the reloads and breaks of these marks, each as early as it can be."""
    vehicle, visits = problem.vehicles[route.vehicle], [problem.visits[v] for v in route.visits]
    ways, offset = automaton(vehicle.breaks).transitions, int(fleet.drivers[route.vehicle].first_transition)
    origins = [(vehicle.start, 0.0), *((visit.location, visit.service) for visit in visits)]
    trips = [k for k, mark in enumerate(marks[1:]) if mark[0]]
    ends = dict(pairwise([*trips, len(visits)]))
    reloads, pauses = [], []

    def rest(mark: int, position: int, free: float) -> tuple[float, float]:
        """When the breaks of a transition end, and how long they take."""
        way = ways[mark - offset] if vehicle.breaks else Transition(0, 0)
        for rule, opens in way.breaks:
            pauses.append(Pause(position, rule, max(free, opens)))
            free = max(free, opens) + vehicle.breaks[rule].duration
        return free, way.pause

    for k, ((here, service), (via, first, last)) in enumerate(zip(origins, marks[1:], strict=True)):
        free = route.times[k] + service
        if via and vehicle.reloads:
            rested, pause = rest(first, k, free)
            arrival = free + pause + roads.drive(problem, vehicle, here, vehicle.reloads.at[via - 1])[1]
            start = max(rested, arrival, *(v.release for v in visits[k : ends[k]] if v.release is not None))
            reloads.append(Reload(k, via - 1, start))
            free = start + vehicle.reloads.service
        rest(last, k, free)
    return route._replace(reloads=tuple(reloads), breaks=tuple(pauses))
