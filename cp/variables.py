"""The variables of a region's model, each with the value that it has in the current plan."""

import math
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from routesat.cp.connections import Connection, Goal
from routesat.cp.graph import Graph
from routesat.cp.grid import Grid
from routesat.cp.region import Region
from routesat.cp.solver import BareModel
from routesat.model.deadline import Deadline
from routesat.model.figures import least_gain

_CHECK_EVERY = 32  # variables or constraints between two looks at the deadline
Expression = Any  # a CP-SAT variable, literal or linear expression, or a constant


class Rest(NamedTuple):
    """A break that may be taken on the way to some goal."""

    rule: int  # its position in the `breaks` of each of the `types`
    types: list[int]
    is_early: bool  # before the reload on that connection
    taken: Expression
    start: Expression


class RepairModel:
    """Routing as literals on arcs, and time as a start per block. `constraints/` adds the rest."""

    def __init__(self, region: Region, deadline: Deadline) -> None:
        """Building raises `OutOfTime` once the deadline has passed."""
        self.region, self.times, self.problem = region, region.times, region.times.problem
        self.deadline, self.graph = deadline, Graph(region, deadline)
        self._accesses = 0
        rule_scope = region.rule_scope
        self._model = rule_scope.rule_model.model.clone() if rule_scope else BareModel()
        self.blocks = self.graph.blocks
        self.costs: list[tuple[float, Expression]] = []  # in the plan's own units
        solution = rule_scope.rule_solution if rule_scope else None
        self.hints: dict[int, int] = dict(enumerate(solution.values)) if solution else {}  # by variable index
        self.hints |= {self.model.new_constant(value).index: value for value in (0, 1)}  # stand for False and True
        self.start_of: dict[int, Expression] = {}  # by visit, for those that begin a block
        self.served_of: dict[int, Expression] = {}
        self.backs: dict[tuple[int, int], Expression] = {}  # the return after a block, by vehicle type, if it matters
        self.leaves: dict[tuple[int, int], Expression] = {}  # likewise the departure before it
        self.numbers: list[Expression] = []  # per block, its vehicle's number, if a user's rule reads it
        self.loadings: dict[Goal, Expression] = {}  # the start of a reload on the way there, if it matters
        self.rests: dict[Goal, list[Rest]] = {}
        # By first block and vehicle type, the earliest end of each break, and whether the departure is no sooner.
        self.rested: dict[tuple[int, int], list[tuple[float, Expression]]] = {}
        self.assumptions: dict[int | str, Expression] = {}
        self.excess = 0.0  # the most by which rounding can make the objective exceed a plan's true cost
        self._fit_clock()
        self._fit_money()
        self._make_routing()
        self._make_connections()
        self._make_starts()

    @property
    def model(self) -> cp_model.CpModel:
        """Every variable and constraint is added through this, so no builder needs to watch the deadline itself.

        It raises `OutOfTime`, so whoever solves the model takes it while that is still being caught.
        """
        self._accesses += 1
        if self._accesses % _CHECK_EVERY == 0:
            self.deadline.check()
        return self._model

    def flag(self, hint: bool) -> Expression:
        literal = self.model.new_bool_var("")
        self.hints[literal.index] = int(hint)
        return literal

    def number(self, low: int, high: int, hint: int) -> Expression:
        variable = self.model.new_int_var(low, max(low, high), "")
        self.hints[variable.index] = max(low, min(high, hint))
        return variable

    def is_on(self, literal: Expression) -> bool:
        """Whether the literal holds in the current plan."""
        if isinstance(literal, bool):
            return literal
        return bool(self.hints.get(literal.index) if literal.index >= 0 else 1 - self.hints[-literal.index - 1])

    def moment(self, earliest: float, latest: float, now: float) -> Expression:
        return self.number(self.ticks(earliest), self.ticks.limit(min(latest, self.horizon)), self.ticks(now))

    @staticmethod
    def earliest_of(moment: Expression) -> int:
        return int(moment.domain.min())

    @staticmethod
    def latest_of(moment: Expression) -> int:
        return int(moment.domain.max())

    def holds(self, cause: int | str) -> Expression:
        """The literal under which a dependency, by its position, or another constraint, in words, is kept."""
        if not self.region.has_assumptions:
            return True
        if cause not in self.assumptions:
            self.assumptions[cause] = self.flag(True)
        return self.assumptions[cause]

    def any_of(self, literals: list[Expression]) -> Expression:
        """A literal for the one of these that holds. Two cannot."""
        if len(literals) == 1:
            return literals[0]
        literal = self.flag(any(self.hints[each.index] for each in literals))
        self.model.add_exactly_one([*literals, ~literal])
        return literal

    def ends_of(self, connection: Connection) -> tuple[Expression, float, Expression]:
        """The start at a connection's origin, how long the vehicle stays there, and the start at its target."""
        a, b, k = connection.origin, connection.target, connection.types[0]
        ended = self.backs[connection.goal[0], k] if b is None else self.starts[b]
        if a is None:
            return self.leaves[connection.goal[0], k], connection.stay, ended
        return self.starts[a], connection.stay, ended

    def services_of(self, v: int) -> list[tuple[float, Expression]]:
        """Each time that a linked visit may take, and the literal under which it does. None holds if it is skipped."""
        problem, b = self.problem, self.graph.block_of.get(v)
        if not problem.service_varies(v):
            return [(problem.shortest_service[v], self.served_of[v])]
        riders = {self.region.fixed_types[v]: True} if b is None else {k: self.rides[b, k] for k in self.graph.types[b]}
        return [(problem.vehicles[k].service_time(problem.visits[v]), literal) for k, literal in riders.items()]

    @cached_property
    def labels(self) -> list[Expression]:
        """Per block, the first block of its route."""
        now = {b: path[0] for path in self.graph.paths for b in path}
        labels = [self.number(0, len(self.blocks), now.get(b, b)) for b in range(len(self.blocks))]
        for (b, _), literal in self.departs.items():
            self.model.add(labels[b] == b).only_enforce_if(literal)
        for (a, b), literal in self.follows.items():
            self.model.add(labels[a] == labels[b]).only_enforce_if(literal)
        return labels

    @cached_property
    def most_work(self) -> float:
        """No route has more of what `balance_cost` measures."""
        assert self.problem.balance_cost
        longest = max((connection.distance for connection in self.graph.connections), default=0.0)
        return {
            "visits": sum(len(block.visits) for block in self.blocks),
            "distance": sum(block.distance for block in self.blocks) + (len(self.blocks) + 1) * longest,
            "duration": self.horizon - min(self.times.earliest_time, -self.reach),
        }[self.problem.balance_cost.by] or 1.0

    def _fit_clock(self) -> None:
        graph = self.graph
        drives = [connection.time for connection in graph.connections]
        moments = [t for b in self.blocks for t in (b.open, b.close)]
        moments += [t for vehicle in graph.vehicles.values() for t in (*vehicle.departs, *vehicle.returns)]
        moments += [t for connection in graph.connections if connection.reload for t in connection.reload[1:]]
        rests = [rest for vehicle in graph.vehicles.values() for rest in vehicle.breaks]
        moments += [t for rest in rests for span in rest.spans for t in (*span, rest.duration)]
        moments += {connection.stay for connection in graph.connections}
        longest = self.problem.longest_service
        durations = [block.duration if len(block.visits) > 1 else longest[block.visits[0]] for block in self.blocks]
        moments += [block.duration for block in self.blocks]
        opens = [b.open for b in self.blocks] + [vehicle.shift[0] for vehicle in graph.vehicles.values()]
        region, times = self.region, self.times
        lags = [lag.least for lag in times.lags] + [-(v.max_duration or 0.0) for v in graph.vehicles.values()]
        lags += [lag.strongest(self.problem) for lag in times.lags if lag.adds or lag.subtracts]
        known = [*region.fixed_starts.values(), *(route.times[-1] for route in region.current)]
        known += [use.start + use.duration for uses in region.fixed_uses.values() for use in uses]
        known += [block.release for block in self.blocks] * graph.has_releases
        known = [t for t in (*known, *(begins for rest in rests for begins, _ in rest.spans)) if t > -math.inf]
        # Routes that take turns at a resource may have to drive all their legs one after another.
        legs = len(durations) + (min(len(durations), sum(region.fleet.values())) if self.problem.shared else 1)
        # The most that service, driving and forced waiting can add after the last breakpoint.
        waits = (
            sum(durations)
            + legs * max(drives, default=0)
            + sum(region.fleet[k] * vehicle.loading_time for k, vehicle in graph.vehicles.items())
            + (len(durations) + 1) * times.longest_wait
            + sum(region.fleet[k] * rest.duration for k, v in graph.vehicles.items() for rest in v.breaks)
            + sum(max(0.0, lag) for lag in lags)
        )
        self.horizon = max([times.last_corner, *known]) + waits
        self.reach = max(self.horizon, -min(opens), 1e-6)  # no time is larger in size
        corners = [t for pieces in times.costs for piece in pieces for t in piece[:2] if t < self.horizon]
        is_paid = any(vehicle.duration_cost for vehicle in graph.vehicles.values())
        is_paid |= self.problem.balance_weight("duration") > 0
        # Then the best times lie anywhere, or a tick's worth of cost matters, and the grid must be the finest.
        if times.falls or self.problem.disruption or (region.is_proof and (times.costs or times.dues or is_paid)):
            corners = [math.pi]
        values = [*drives, *moments, *durations, *lags, *corners, *known]
        self.ticks = Grid.fitting(values, self.reach)
        if region.rule_scope and region.rule_scope.rule_model.moments:
            # Starts on the rules' grid are final, so this grid is much finer, and its rounding seldom matters.
            fine = Grid.fitting(values, self.reach, 1e9 if times.is_plain else 1e8)
            self.ticks = Grid(max(fine.scale, region.rule_scope.rule_model.grid.scale))

    def _fit_money(self) -> None:
        """Costs are whole units: some tens of thousands to a leg, unless the dearest plan would then overflow."""
        graph = self.graph
        region, rule_scope, vehicles = self.region, self.region.rule_scope, graph.vehicles.values()
        inward = [connection for connection in graph.connections if connection.target is not None]
        lengths, drives = [w.distance for w in inward if w.distance], [w.drive for w in inward if w.drive]
        hourly = max((vehicle.driving_cost + vehicle.duration_cost for vehicle in vehicles), default=0.0)
        rate = max((vehicle.distance_cost for vehicle in vehicles), default=0) or float(not hourly)
        self.leg_cost = rate * median(lengths or [1.0]) + (hourly and hourly * median(drives or [1.0]))
        longest = max(
            [
                *(lengths or [1.0]),
                *(connection.distance for connection in graph.connections),
                *(b.distance for b in self.blocks),
            ]
        )
        charges = [rate * longest + 2 * hourly * self.reach, *(vehicle.fixed_cost for vehicle in vehicles)]
        charges += [*region.penalties.values(), *region.choice_penalties.values()]
        charges += [rule.skip_cost or 0.0 for _, rule in self.problem.choices]
        dearest = max([*charges, rule_scope.penalty if rule_scope else 0.0])
        # A charge above the ceiling is lowered to it. That relaxes the model, and the charge still outweighs the rest.
        self.ceiling = 4 * (len(self.blocks) + 1) * max(dearest, self.times.dearest)
        if region.is_proof:
            self.ceiling = math.inf if rule_scope and rule_scope.rule_model.rates else 2 * abs(region.cost) + 1
        dearest = max(min(dearest, self.ceiling), self.times.dearest, self._dearest_overload(), 2 * hourly * self.reach)
        if balance := self.problem.balance_cost:
            dearest = max(dearest, balance.weight * self.most_work**2)
        terms = sum(map(len, graph.arcs.values())) + 4 * len(self.blocks) + 200
        wanted = 1e7 if self.region.is_proof else 1e5 / self.leg_cost
        self.money = 10.0 ** math.floor(math.log10(min(wanted, 2.0**52 / (dearest * terms))))

    def load_grid(self, dimension: int) -> Grid:
        amounts = [amount for block in self.blocks for amount in block.loads[dimension]]
        capacities = [vehicle.capacity[dimension] for vehicle in self.graph.vehicles.values() if vehicle.capacity]
        return Grid.fitting([*amounts, *capacities], self.total_load(dimension))

    def total_load(self, dimension: int) -> float:
        """No vehicle ever carries more."""
        return sum(block.loads[dimension].most for block in self.blocks)

    def overload_rates(self, dimension: int) -> dict[int, float]:
        """By vehicle type, for those that may be overloaded."""
        rates = {k: v.overload_cost for k, v in self.graph.vehicles.items() if v.overload_cost is not None}
        return {k: min(rate, self.ceiling * self.load_grid(dimension).scale) for k, rate in rates.items()}

    def _dearest_overload(self) -> float:
        return sum(
            max(self.overload_rates(d).values(), default=0.0) * self.total_load(d)
            for d in range(self.problem.load_kinds)
        )

    def _make_routing(self) -> None:
        graph, routes = self.graph, list(zip(self.region.current, self.graph.paths, strict=True))
        used = {arc for path in graph.paths for arc in pairwise(path)}
        firsts, lasts = ({(path[end], route.vehicle) for route, path in routes} for end in (0, -1))
        self.current_type = {b: route.vehicle for route, path in routes for b in path}
        self.follows = {arc: self.flag(arc in used) for arc in graph.arcs}
        self.departs = {key: self.flag(key in firsts) for key in graph.departures}
        self.returns = {key: self.flag(key in lasts) for key in graph.returns}
        self.skipped = {
            b: self.flag(b not in self.current_type)
            for b, block in enumerate(self.blocks)
            if block.visits[0] in self.region.penalties
        }
        self.served = [~self.skipped[b] if b in self.skipped else True for b in range(len(self.blocks))]
        self.rides: dict[tuple[int, int], Expression] = {}  # block b is on a vehicle of this type
        for b, types in enumerate(graph.types):
            for k in types:
                self.rides[b, k] = self.served[b] if len(types) == 1 else self.flag(self.current_type.get(b) == k)

    def _make_connections(self) -> None:
        """A literal for each connection. An arc's only connection uses the arc's own literal."""
        graph, used = self.graph, {connection for connections in self.graph.current for connection in connections}
        self.connections: dict[Connection, Expression] = {}
        for literals, options in (
            (self.follows, graph.arcs),
            (self.departs, graph.departures),
            (self.returns, graph.returns),
        ):
            for key, literal in literals.items():
                if len(connections := options[key]) == 1:
                    self.connections[connections[0]] = literal
                else:
                    self.connections |= {connection: self.flag(connection in used) for connection in connections}
                    self.model.add_exactly_one(
                        [*(self.connections[connection] for connection in connections), ~literal]
                    )

    def _make_starts(self) -> None:
        now = {v: t for route in self.region.current for v, t in zip(route.visits, route.times[1:], strict=False)}
        self.starts = []
        for block, served in zip(self.blocks, self.served, strict=True):
            start = self.moment(block.open, block.close, now.get(block.visits[0], block.open))
            self.start_of[block.visits[0]], self.served_of[block.visits[0]] = start, served
            self.starts.append(start)

    def minimise(self) -> None:
        """Set the objective, hint the current plan, and forbid anything dearer, or dearer than the region's cost."""
        proto = self.model.proto
        weights = [round(min(rate * self.money, max(1.0, self.ceiling * self.money))) for rate, _ in self.costs]
        terms = [term for _, term in self.costs]
        objective = cp_model.LinearExpr.weighted_sum(terms, weights)
        self.model.minimize(objective)
        is_complete = all(b in self.current_type or b in self.skipped for b in range(len(self.blocks)))
        if self.region.is_proof:
            is_flag = (list(term.proto.domain) == [0, 1] for term in terms)
            self.excess += (
                0.5 * min(len(terms), 5 * len(self.blocks) + len(self.problem.choices))
                + sum(not flag for flag in is_flag)
            ) / self.money
            if self.region.cost < math.inf:
                most = self.region.cost + self.excess + least_gain(self.region.cost)
                self.model.add(objective <= math.floor(most * self.money))
        elif self.region.cost < math.inf and is_complete:
            now = sum(w * self.hints[t.index] for w, t in zip(weights, terms, strict=True))
            self.model.add(objective <= max(now, int(self.region.cost * self.money) if self.region.cost else now))
        proto.solution_hint.vars.extend(list(self.hints))
        proto.solution_hint.values.extend(list(self.hints.values()))
