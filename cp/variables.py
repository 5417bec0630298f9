"""The variables of a region's model, each with the value that it has in the current plan."""

import math
from itertools import accumulate, pairwise
from statistics import median
from typing import Any

from ortools.sat.python import cp_model

from routesat.cp.graph import Graph
from routesat.cp.grid import Grid
from routesat.cp.region import Region

Expression = Any  # a CP-SAT variable, literal or linear expression, or a constant


class RepairModel:
    """Routing as literals on arcs, and time as an interval per block. Rules and costs are added from outside."""

    def __init__(self, region: Region) -> None:
        self.region, self.problem, self.graph = region, region.problem, Graph(region)
        self.model = cp_model.CpModel()
        self.blocks = self.graph.blocks
        self.costs: list[tuple[float, Expression]] = []  # in the plan's own units
        self.hints: dict[int, int] = {}
        self.hints |= {self.model.new_constant(value).index: value for value in (0, 1)}  # stand for False and True
        self._fit_clock()
        self._make_routing()
        self._make_intervals()

    def flag(self, hint: bool) -> Expression:
        literal = self.model.new_bool_var("")
        self.hints[literal.index] = int(hint)
        return literal

    def number(self, low: int, high: int, hint: int) -> Expression:
        variable = self.model.new_int_var(low, max(low, high), "")
        self.hints[variable.index] = max(low, min(high, hint))
        return variable

    def running_totals(self, amounts: list[int]) -> list[int]:
        """Per block, the sum of `amounts` along its current route up to and with it."""
        totals = list(amounts)
        for path in self.graph.paths:
            for b, total in zip(path, accumulate(amounts[b] for b in path), strict=True):
                totals[b] = total
        return totals

    def _fit_clock(self) -> None:
        graph = self.graph
        drives = [leg.drive for legs in (graph.arcs, graph.departures, graph.returns) for leg in legs.values()]
        moments = [t for b in self.blocks for t in (b.open, b.close)]
        moments += [t for vehicle in graph.vehicles.values() for t in vehicle.shift]
        durations = [block.duration for block in self.blocks]
        opens = [b.open for b in self.blocks] + [vehicle.shift[0] for vehicle in graph.vehicles.values()]
        # Past this no plan has anything left to wait for.
        self.horizon = max(opens) + sum(durations) + (len(durations) + 1) * max(drives, default=0)
        self.horizon = max([self.horizon, *(route.times[-1] for route in self.region.current)])
        self.ticks = Grid.fitting([*drives, *moments, *durations], max(self.horizon, -min(opens)))

    def _make_routing(self) -> None:
        graph, routes = self.graph, list(zip(self.region.current, self.graph.paths, strict=True))
        used = {arc for path in graph.paths for arc in pairwise(path)}
        firsts, lasts = ({(path[end], route.vehicle) for route, path in routes} for end in (0, -1))
        self.kind_now = {b: route.vehicle for route, path in routes for b in path}
        self.follows = {arc: self.flag(arc in used) for arc in graph.arcs}
        self.departs = {key: self.flag(key in firsts) for key in graph.departures}
        self.returns = {key: self.flag(key in lasts) for key in graph.returns}
        self.skipped = {
            b: self.flag(b not in self.kind_now)
            for b, block in enumerate(self.blocks)
            if block.visits[0] in self.region.penalties
        }
        self.served = [~self.skipped[b] if b in self.skipped else True for b in range(len(self.blocks))]
        self.rides: dict[tuple[int, int], Expression] = {}  # block b is on a vehicle of this type
        for b, kinds in enumerate(graph.kinds):
            for kind in kinds:
                self.rides[b, kind] = self.served[b] if len(kinds) == 1 else self.flag(self.kind_now.get(b) == kind)

    def _make_intervals(self) -> None:
        now = {v: t for route in self.region.current for v, t in zip(route.visits, route.times[1:], strict=False)}
        self.starts, self.intervals = [], []
        for block, served in zip(self.blocks, self.served, strict=True):
            low, high = self.ticks(block.open), self.ticks(min(block.close, self.horizon))
            start = self.number(low, high, self.ticks(now.get(block.visits[0], block.open)))
            self.starts.append(start)
            length = self.ticks(block.duration)
            self.intervals.append(self.model.new_optional_fixed_size_interval_var(start, length, served, ""))

    def minimise(self) -> None:
        """Set the objective, hint the current plan, and forbid anything dearer."""
        proto = self.model.proto
        rates = [abs(rate) for rate, _ in self.costs if rate] or [1.0]
        spans = [abs(rate) * max(map(abs, proto.variables[term.index].domain)) for rate, term in self.costs]
        scale = 10.0 ** math.floor(math.log10(min(1e5 / median(rates), 2.0**50 / max(sum(spans), 1e-9))))
        weights, terms = [round(rate * scale) for rate, _ in self.costs], [term for _, term in self.costs]
        objective = cp_model.LinearExpr.weighted_sum(terms, weights)
        self.model.minimize(objective)
        if all(b in self.kind_now or b in self.skipped for b in range(len(self.blocks))):
            self.model.add(objective <= sum(w * self.hints[t.index] for w, t in zip(weights, terms, strict=True)))
        proto.solution_hint.vars.extend(list(self.hints))
        proto.solution_hint.values.extend(list(self.hints.values()))
