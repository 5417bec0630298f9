"""The nodes and arcs of a region, before any variable is made."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache
from itertools import pairwise, zip_longest

from routesat.cp.connections import Connection, ConnectionFinder, Goal, kind_of
from routesat.cp.region import Block, Region, blocks_of
from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary

Arcs = dict[tuple[int, int], list[Connection]]
_PLACES = 2  # reload places that a connection may choose from, in a region that keeps only some arcs


class Graph:
    """Blocks, and the connections between them and the depots that a route could use."""

    def __init__(self, region: Region, deadline: Deadline) -> None:
        self.deadline = deadline
        self.region, self.problem = region, region.times.problem
        self.least_travel_factor = self.problem.leg_costs.least_travel_factor
        self.blocks: list[Block] = []
        self.successors: dict[int, int] = {}  # the fixed successor of each block within a chain
        for blocks in blocks_of(region):
            first = len(self.blocks)
            self.blocks += blocks
            self.successors |= {b: b + 1 for b in range(first, len(self.blocks) - 1)}
        self.block_of = {v: b for b, block in enumerate(self.blocks) for v in block.visits}
        self.has_releases = any(block.release > -math.inf for block in self.blocks)
        self.vehicles = {k: self.problem.vehicles[k] for k, count in region.fleet.items() if count}
        self.paths = list(map(self._path, region.current))
        self.types = [[k for k in self.vehicles if self._suits(k, block)] for block in self.blocks]
        self.finder = ConnectionFinder(self.problem, self.blocks, region.is_proof or region.has_assumptions)
        self._reloads = {ends: place for route in region.current for ends, place in self._places(route).items()}
        self.departures: Arcs = {}  # by block and vehicle type
        self.returns: Arcs = {}
        for b, types in enumerate(self.types):
            deadline.check()
            for k in types:
                self._connect(b, k)
        self.opens, self.closes = [b.open for b in self.blocks], [b.close for b in self.blocks]
        if region.arcs is not None:
            self._narrow_windows()
        self.arcs = self._arcs()
        self.connections = [
            connection
            for each in (self.arcs, self.departures, self.returns)
            for ws in each.values()
            for connection in ws
        ]
        self.current = list(map(self.connections_of, region.current))

    def _path(self, route: Itinerary) -> list[int]:
        return list(dict.fromkeys(self.block_of[v] for v in route.visits))

    def _places(self, route: Itinerary) -> dict[tuple[int | None, int | None], int]:
        """By the origin and the target of each connection that has a reload, its place."""
        stops = [None, *map(self.block_of.get, route.visits), None] if route.reloads else []
        return {(stops[reload.position], stops[reload.position + 1]): reload.place for reload in route.reloads}

    def connections_of(self, route: Itinerary) -> list[Connection]:
        """The connections that a route takes, in order, as far as the graph has them."""
        path, k, places = self._path(route), route.vehicle, self._places(route)
        options = [self.departures.get((path[0], k)), *map(self.arcs.get, pairwise(path))]
        return [
            connection
            for connections in (*options, self.returns.get((path[-1], k)))
            for connection in connections or ()
            if k in connection.types and places.get(connection[:2]) == (connection.reload and connection.reload.place)
        ]

    def goal_at(self, route: Itinerary, position: int) -> Goal:
        """Where a route is bound after that many of its visits."""
        if position < len(route.visits):
            return self.block_of[route.visits[position]], None
        return self.block_of[route.visits[-1]], route.vehicle

    def pauses_of(self, route: Itinerary) -> dict[tuple[Goal, int, bool], float]:
        """The start of each break of a route, by its goal, its rule, and whether a reload follows it on that leg."""
        loadings, rules = {r.position: r.start for r in route.reloads}, self.problem.vehicles[route.vehicle].breaks
        pauses = {}
        for position, rule, start in route.breaks:
            if route.times and rules[rule].earliest_end <= route.times[0] + TOLERANCE:
                continue  # It fits before the departure.
            is_early = start + rules[rule].duration / 2 <= loadings.get(position, -math.inf)
            pauses[self.goal_at(route, position), rule, is_early] = start
        return pauses

    def _suits(self, k: int, block: Block) -> bool:
        vehicle = self.vehicles[k]
        if self.region.closed.get(block.visits[0], k) != k or not vehicle.can_return:
            return False
        if not self.problem.visits[block.visits[0]].spans or not block.holds_for(self.problem, vehicle):
            return False
        if not block.skills.issubset(vehicle.skills):
            return False
        limits = zip(block.loads, vehicle.load_limit, strict=False)
        return all(max(load.demand, load.pickup) <= most + TOLERANCE for load, most in limits)

    def _connect(self, b: int, k: int) -> None:
        block, vehicle, factor = self.blocks[b], self.vehicles[k], self.least_travel_factor
        if b - 1 not in self.successors and self._allows(None, block.visits[0]):
            latest = block.close + TOLERANCE
            if connections := [
                connection
                for connection in self._ends(None, b, k)
                if vehicle.shift[0] + factor * (connection.stay + connection.time) <= latest
            ]:
                self.departures[b, k] = self._few(connections)
        if b not in self.successors and self._allows(block.visits[-1], None):
            latest = vehicle.returns[1] + TOLERANCE
            if connections := [w for w in self._ends(b, None, k) if block.open + factor * (w.stay + w.time) <= latest]:
                self.returns[b, k] = self._few(connections)

    def _allows(self, u: int | None, v: int | None) -> bool:
        followers, closed = self.region.followers, self.region.closed
        return followers is None or v in followers.get(u, ()) or u in closed or v in closed

    def _ends(self, a: int | None, b: int | None, k: int) -> Iterator[Connection]:
        """The connections that begin or end a route.

        A reload there moves no load, so it is only of use as a short cut, or to wait for a release.
        """
        connections, vehicle = self.finder.between(a, b, (k,)), self.vehicles[k]
        may_wait = vehicle.depart_by is None and not vehicle.loading_time  # It can as well depart at the release.
        for connection in connections:
            if connection.reload and not (direct := connections[0]).reload and not self._is_current(connection):
                is_as_early = direct.time <= connection.time + 1e-9
                if a is None and self.has_releases:
                    is_as_early = may_wait and direct.time <= connection.reload.after + 1e-9
                if (
                    is_as_early
                    and direct.distance <= connection.distance + 1e-9
                    and direct.drive <= connection.drive + 1e-9
                ):
                    continue
            yield connection

    def _is_current(self, connection: Connection) -> bool:
        return connection.reload is not None and self._reloads.get(connection[:2]) == connection.reload.place

    def _few(self, connections: list[Connection]) -> list[Connection]:
        """Of the connections for vehicles of one kind, those that are worth a literal."""
        if len(connections) <= _PLACES or self.region.arcs is None:
            return connections
        nearest = sorted(
            (connection for connection in connections if connection.reload), key=lambda connection: connection.distance
        )[:_PLACES]
        return [
            connection
            for connection in connections
            if not connection.reload or connection in nearest or self._is_current(connection)
        ]

    def _narrow_windows(self) -> None:
        """Allow for the direct drives from and to the depots, and for the other blocks of each chain.

        A detour may be quicker than a direct drive, so this is for regions that keep only some arcs anyway.
        """
        factor, opens, closes = self.least_travel_factor, self.opens, self.closes
        first, last = defaultdict[int, list[float]](list), defaultdict[int, list[float]](list)
        for route in self.region.current:  # The current starts always stay possible.
            for v, start in zip(route.visits, route.times[1:], strict=False):
                if self.blocks[b := self.block_of[v]].visits[0] == v:
                    first[b], last[b] = [start], [start]
        for (b, k), connections in self.departures.items():
            first[b] += [self.vehicles[k].shift[0] + factor * (each.stay + each.time) for each in connections]
        for (b, k), connections in self.returns.items():
            last[b] += [self.vehicles[k].returns[1] - factor * (each.stay + each.time) for each in connections]
        leads = {}
        for a, b in self.successors.items():
            drive = roads.drive(self.problem, None, self.finder.exits[a], self.finder.firsts[b].location)[1]
            leads[a] = factor * (self.blocks[a].duration + drive)
        for b in range(len(opens)):
            reached = [opens[b - 1] + leads[b - 1]] if b - 1 in leads else []
            opens[b] = max(opens[b], min([*first[b], *reached], default=-math.inf))
        for b in reversed(range(len(closes))):
            needed = [closes[b + 1] - leads[b]] if b in leads else []
            closes[b] = min(closes[b], max([*last[b], *needed], default=math.inf))

    def _arcs(self) -> Arcs:
        arcs, factor, gaps = Arcs(), self.least_travel_factor, self.region.times.gaps
        capacities = [
            max((v.load_limit[d] if v.load_limit else math.inf for v in self.vehicles.values()), default=0) + TOLERANCE
            for d in range(self.problem.load_kinds)
        ]
        free = [b for b in range(len(self.blocks)) if b - 1 not in self.successors]
        free = [b for b in free if self.blocks[b].visits[0] not in self.region.closed]
        shared, suited = cache(self._shared_types), list(map(tuple, self.types))
        for a, first in enumerate(self.blocks):
            self.deadline.check()
            ready = self.opens[a] + factor * first.duration - TOLERANCE
            stays = tuple(first.duration_for(self.problem, self.vehicles[k]) for k in suited[a])
            stays = stays if len(set(stays)) > 1 else ()
            for b in self._targets(a, free):
                then = self.blocks[b]
                if a == b or ready > self.closes[b]:
                    continue
                share_a_trip = all(
                    x.demand + y.demand <= most and x.pickup + y.pickup <= most
                    for x, y, most in zip(first.loads, then.loads, capacities, strict=True)
                )
                gap = gaps.get((first.visits[0], then.visits[0]), math.inf) + TOLERANCE
                for types in shared(suited[a], suited[b], stays):
                    if connections := [
                        connection
                        for connection in self.finder.between(a, b, types)
                        if (share_a_trip or connection.reload)
                        and factor * (connection.stay + connection.time) <= gap
                        and ready + factor * (connection.stay - first.duration + connection.time) <= self.closes[b]
                    ]:
                        arcs.setdefault((a, b), []).extend(self._few(connections))
        return arcs if self.region.arcs is None else self._shortest(arcs, self.region.arcs)

    def _targets(self, a: int, free: list[int]) -> list[int]:
        """The blocks that may follow block a, of those that are `free` to follow any."""
        region, visits = self.region, self.blocks[a].visits
        if a in self.successors:
            return [a + 1]
        if visits[0] in region.closed:
            return []
        if region.followers is None:
            return free
        return sorted(self.block_of[v] for v in region.followers[visits[-1]] if v is not None)

    def _shared_types(
        self, ones: tuple[int, ...], others: tuple[int, ...], stays: tuple[float, ...]
    ) -> list[tuple[int, ...]]:
        """The vehicle types that suit both of two blocks, in groups that have the same connections between them.

        `stays` has the time that each of `ones` takes at the first block. It is empty if they all take equally long.
        """
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for k, stay in zip_longest(ones, stays):
            if k in others:
                groups[kind_of(self.vehicles[k]), stay].append(k)
        return list(map(tuple, groups.values()))

    def _shortest(self, arcs: Arcs, most: int) -> Arcs:
        """The arcs in use, the `most` shortest out of and into each block, and those that put trips in a new order."""
        kept = {arc: arcs[arc] for path in self.paths for arc in pairwise(path) if arc in arcs}
        if asked := self.region.times.reads.arcs:
            kept |= {
                (a, b): connections
                for (a, b), connections in arcs.items()
                if (self.blocks[a].visits[-1], self.blocks[b].visits[0]) in asked
            }
        leaving, entering = [0] * len(self.blocks), [0] * len(self.blocks)
        for (a, b), connections in sorted(
            arcs.items(), key=lambda item: min(connection.distance for connection in item[1])
        ):
            if leaving[a] < most or entering[b] < most:
                kept[a, b] = connections
            leaving[a] += 1
            entering[b] += 1
        lasts = {a for a, _ in self._reloads} | {path[-1] for path in self.paths}
        firsts = {b for _, b in self._reloads} | {path[0] for path in self.paths}
        for (a, b), connections in (
            arcs.items() if any(vehicle.reload_places for vehicle in self.vehicles.values()) else ()
        ):
            if (
                (a, b) not in kept
                and (a in lasts or b in firsts)
                and (reloading := [w for w in connections if w.reload])
            ):
                kept[a, b] = reloading
        return kept
