"""The nodes and arcs of a region, before any variable is made."""

import math
from itertools import pairwise
from typing import NamedTuple

from routesat.cp.region import Block, Region, blocks_of
from routesat.model import roads
from routesat.model.figures import TOLERANCE
from routesat.model.problem import Location


class Leg(NamedTuple):
    distance: float
    drive: float


class Graph:
    """Blocks, and the legs between them and the depots that a route could use."""

    def __init__(self, region: Region) -> None:
        self.region, self.problem = region, region.times.problem
        self.least_travel_factor = self.problem.leg_costs.least_travel_factor
        self.blocks: list[Block] = []
        self.successors: dict[int, int] = {}  # the fixed successor of each block within a chain
        for chain in region.chains:
            first = len(self.blocks)
            self.blocks += blocks_of(region.times, chain)
            self.successors |= {b: b + 1 for b in range(first, len(self.blocks) - 1)}
        self.vehicles = {k: self.problem.vehicles[k] for k, count in region.fleet.items() if count}
        leading = {block.visits[0]: b for b, block in enumerate(self.blocks)}
        self.paths = [[leading[v] for v in route.visits if v in leading] for route in region.current]
        self.types = [[k for k in self.vehicles if self._suits(k, block)] for block in self.blocks]
        self.arcs = self._arcs()
        self.departures: dict[tuple[int, int], Leg] = {}  # by block and vehicle type
        self.returns: dict[tuple[int, int], Leg] = {}
        for b, types in enumerate(self.types):
            for k in types:
                self._connect(b, k)

    def _suits(self, k: int, block: Block) -> bool:
        if self.region.closed.get(block.visits[0], k) != k or not self.vehicles[k].can_return:
            return False
        if not self.problem.visits[block.visits[0]].spans:
            return False
        if not block.skills.issubset(self.vehicles[k].skills):
            return False
        return all(d <= most + TOLERANCE for d, most in zip(block.demand, self.vehicles[k].load_limit, strict=False))

    def _ends(self, block: Block) -> tuple[Location, Location]:
        return self.problem.visits[block.visits[0]].location, self.problem.visits[block.visits[-1]].location

    def _connect(self, b: int, k: int) -> None:
        block, vehicle = self.blocks[b], self.vehicles[k]
        entrance, exit_ = self._ends(block)
        out = Leg(*roads.drive(self.problem, vehicle, vehicle.start, entrance))
        back = Leg(*roads.drive(self.problem, vehicle, exit_, vehicle.end))
        if (
            b - 1 not in self.successors
            and out.distance < math.inf
            and vehicle.shift[0] + self.least_travel_factor * out.drive <= block.close + TOLERANCE
        ):
            self.departures[b, k] = out
        if (
            b not in self.successors
            and back.distance < math.inf
            and block.open + self.least_travel_factor * (block.duration + back.drive) <= vehicle.returns[1] + TOLERANCE
        ):
            self.returns[b, k] = back

    def _arcs(self) -> dict[tuple[int, int], Leg]:
        ends, arcs = list(map(self._ends, self.blocks)), {}
        capacities = [
            max((v.load_limit[d] if v.load_limit else math.inf for v in self.vehicles.values()), default=0) + TOLERANCE
            for d in range(self.problem.load_kinds)
        ]
        free, gaps = [b for b in range(len(self.blocks)) if b - 1 not in self.successors], self.region.times.gaps
        free = [b for b in free if self.blocks[b].visits[0] not in self.region.closed]
        for a, first in enumerate(self.blocks):
            ready, types = (first.open + self.least_travel_factor * first.duration - TOLERANCE, set(self.types[a]))
            for b in [a + 1] if a in self.successors else [] if first.visits[0] in self.region.closed else free:
                then = self.blocks[b]
                if a == b or ready > then.close or types.isdisjoint(self.types[b]):
                    continue
                leg = Leg(*roads.drive(self.problem, None, ends[a][1], ends[b][0]))
                fits = all(x + y <= most for x, y, most in zip(first.demand, then.demand, capacities, strict=True))
                fits &= (
                    self.least_travel_factor * (first.duration + leg.drive)
                    <= gaps.get((first.visits[0], then.visits[0]), math.inf) + TOLERANCE
                )
                if fits and leg.distance < math.inf and ready + self.least_travel_factor * leg.drive <= then.close:
                    arcs[a, b] = leg
        return arcs if self.region.arcs is None else self._shortest(arcs, self.region.arcs)

    def _shortest(self, arcs: dict[tuple[int, int], Leg], most: int) -> dict[tuple[int, int], Leg]:
        """The arcs in use, and the `most` shortest out of and into each block."""
        kept = {arc: arcs[arc] for path in self.paths for arc in pairwise(path) if arc in arcs}
        if asked := self.region.times.reads.arcs:
            kept |= {
                (a, b): leg
                for (a, b), leg in arcs.items()
                if (self.blocks[a].visits[-1], self.blocks[b].visits[0]) in asked
            }
        leaving, entering = [0] * len(self.blocks), [0] * len(self.blocks)
        for (a, b), leg in sorted(arcs.items(), key=lambda item: item[1].distance):
            if leaving[a] < most or entering[b] < most:
                kept[a, b] = leg
            leaving[a] += 1
            entering[b] += 1
        return kept
