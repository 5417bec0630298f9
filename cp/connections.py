"""The connections from one block or depot to the next: the parallel arcs of a region's graph.

Those between the same two ends differ by how the vehicle travels, by how long it stays at the first, and by a reload
in between.
"""

import math
from collections.abc import Hashable, Sequence
from itertools import product
from typing import NamedTuple

from routesat.cp.region import Block, Pace, pace_of
from routesat.model import roads
from routesat.model.problem import Location, Problem, Vehicle

Goal = tuple[int, int | None]  # a block and None; or for the return after a block, that block and the vehicle type
_Trip = tuple[float, float]  # distance and driving time


class Stopover(NamedTuple):
    """A reload within a connection."""

    place: int
    before: float  # the time to get there
    service: float
    after: float  # the time from there on


class Connection(NamedTuple):
    origin: int | None  # a block, or None for the departure
    target: int | None  # a block, or None for the return
    types: tuple[int, ...]  # the vehicle types that may take it; just one at a route's ends
    distance: float
    drive: float
    time: float  # the drive, with the setup and the reload's service
    stay: float  # how long these types take at the origin before that; at the departure, their loading
    reload: Stopover | None = None

    @property
    def goal(self) -> Goal:
        if self.target is not None:
            return self.target, None
        assert self.origin is not None
        return self.origin, self.types[0]


def kind_of(vehicle: Vehicle) -> tuple[Pace, tuple[Location, ...], Hashable]:
    """Vehicles of one kind have the same connections between blocks."""
    reloads = vehicle.reloads
    return pace_of(vehicle), vehicle.reload_places, reloads and (reloads.service, reloads.uses)


def connections_per_arc(problem: Problem) -> int:
    """At most. The size of a model of the whole problem grows with it."""
    varies = problem.service_times is not None
    kinds = {(kind_of(vehicle), varies and vehicle.id) for vehicle in problem.vehicles}
    return sum(1 + len(places) for (_, places, _), _ in kinds)


class ConnectionFinder:
    """A connection has at most one reload. If `is_relaxed`, that also stands for any row of reloads that ends there."""

    def __init__(self, problem: Problem, blocks: Sequence[Block], is_relaxed: bool) -> None:
        self.problem, self.blocks, self.is_relaxed = problem, blocks, is_relaxed
        self.firsts = [problem.visits[block.visits[0]] for block in blocks]
        self.exits = [problem.visits[block.visits[-1]].location for block in blocks]
        self.has_shortcuts = False  # Some connection is shorter or quicker than it can be with one reload.
        self._inward: dict[tuple[int, Location | None], list[_Trip]] = {}

    def between(self, a: int | None, b: int | None, types: tuple[int, ...]) -> list[Connection]:
        """Those whose roads exist, the direct one first. The types are of one kind, and stay equally long at a."""
        problem, vehicle = self.problem, self.problem.vehicles[types[0]]
        here, visit = vehicle.start if a is None else self.exits[a], None if b is None else self.firsts[b]
        there = visit.location if visit else vehicle.end
        distance, drive = roads.drive(problem, vehicle, here, there)
        stay = vehicle.loading_time if a is None else self.blocks[a].duration_for(problem, vehicle)
        connections = (
            [Connection(a, b, types, distance, drive, drive + roads.setup(visit, here), stay)]
            if distance < math.inf
            else []
        )
        for place, (inward, before) in enumerate(self._to_reloads(types, here) if vehicle.reloads else ()):
            assert vehicle.reloads
            location, service = vehicle.reloads.at[place], vehicle.reloads.service
            outward, onward = roads.drive(problem, vehicle, location, there)
            if inward + outward < math.inf:
                stopover = Stopover(place, before, service, onward + roads.setup(visit, location))
                connections.append(
                    Connection(a, b, types, inward + outward, before + onward, sum(stopover[1:]), stay, stopover)
                )
        return connections

    def _to_reloads(self, types: tuple[int, ...], here: Location | None) -> list[_Trip]:
        if (key := (types[0], here)) not in self._inward:
            vehicle = self.problem.vehicles[types[0]]
            trips = [roads.drive(self.problem, vehicle, here, place) for place in vehicle.reload_places]
            may_repeat = self.is_relaxed and vehicle.reloads and vehicle.reloads.max != 1
            self._inward[key] = self._through_others(vehicle, trips) if may_repeat else trips
        return self._inward[key]

    def _through_others(self, vehicle: Vehicle, direct: list[_Trip]) -> list[_Trip]:
        """The least distance, and the least driving, to each place by way of any others."""
        places, least, before = vehicle.reload_places, list(direct), list[_Trip]()
        while least != before:
            before = list(least)
            for p, q in product(range(len(places)), repeat=2):
                length, drive = roads.drive(self.problem, vehicle, places[p], places[q])
                least[q] = _lower(least[q][0], least[p][0] + length), _lower(least[q][1], least[p][1] + drive)
        self.has_shortcuts |= least != direct
        return least


def _lower(known: float, other: float) -> float:
    """Float error alone is no gain."""
    return other if other < known * (1 - 1e-14) else known
