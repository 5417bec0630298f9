"""An engine under users' CP-SAT rules.

The kernels know nothing of the rules. They keep the fixings of one solution of the rules' model, and so keep the rules.
For a while they may instead keep only its order, as lags, or leave some visits out of both. A plan of that time counts
once it has a rule solution of its own.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from routesat.cp.region import Region, RuleScope
from routesat.cp.rules.model import RuleModel
from routesat.cp.rules.orders import Order
from routesat.cp.rules.parts import Part
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.pack import apply_fixings, completed, copied, pack
from routesat.lns.engine.routes import Routes, Solution
from routesat.lns.engine.start_up import load_kernels
from routesat.lns.tuning import Tuning
from routesat.model.deadline import OutOfTime
from routesat.model.features import LAGS
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.lags import Lag
from routesat.model.reduce.reduced_problem import PLAIN, ReducedProblem
from routesat.model.rules import Fixings, RuleSolution

_EARLIEST_IS_BEST = (PLAIN | LAGS | {"same_vehicle", "different_vehicles", "all_or_none", "route_rules"}) - {"reloads"}


class Checkpoint(NamedTuple):
    """What `fix` replaces. It stays as it is once `fix` has succeeded."""

    state: State
    rule_solution: RuleSolution | None
    is_loose: bool
    order: Order | None  # what the kernels keep in place of the fixed starts
    promised: frozenset[int]  # the optional visits that the fixings count as served


class RuledEngine(Engine):
    is_self_contained = False
    rule_model: RuleModel
    order: Order | None = None
    _promised = frozenset[int]()
    _followed: State | None = None  # the leader's, of which this engine's state is a copy

    def __init__(self, rule_model: RuleModel, tuning: Tuning, announce: Callable[[], None] = lambda: None) -> None:
        self.rule_model = rule_model
        self.is_loose = True  # Some fixings are off, so the plan may break the rules.
        super().__init__(rule_model.reduction.with_reads(rule_model.reads), tuning, announce)
        times = self.times
        # Starts can be put off to the grid afterwards only where a later start costs nothing and changes no choice.
        self.keeps_orders = rule_model.is_about_times and times.features.within(_EARLIEST_IS_BEST)
        if self.keeps_orders:
            ordered = completed(copied(self._bare), times.with_order({}, []), tuning, {})
            self.compile_seconds += load_kernels(ordered, announce)

    def _first_state(self) -> State:
        bare = pack(self.times, self.tuning)
        self._bare = copied(bare)
        return completed(bare, self.times, self.tuning, {})

    def fix(
        self, rule_solution: RuleSolution, routes: Routes, loose: Collection[int] = (), in_order: bool = False
    ) -> bool:
        """Begin an empty plan that keeps the solution's fixings, but for those of the `loose` visits, if it can.

        `routes` are those that it will be given, as far as they keep the fixings. With `in_order`, starts are not fixed
        but keep the solution's order.
        """
        fixings = rule_solution.fixings
        if loose:  # Their own vehicles are freed with them, and so are the unused ones.
            held = {r for r, route in routes.items() if set(route).isdisjoint(loose)}
            fixings = fixings.without(loose, fixings.used.keys() - held)
        order = self.rule_model.orders.of(rule_solution.values, loose) if in_order else None
        times = self._times_in(order) if order else self.times.with_fixed_starts(fixings.starts)
        if times is None or (anchored := self._with_anchors(fixings, routes)) is None:
            return False
        fixings = anchored
        state = copied(self._bare)
        apply_fixings(state, times, fixings)
        state.control.random, state.best.improved = self.control.random, self.best.improved
        promised = frozenset(v for v, served in fixings.served.items() if served)
        self.restore(
            Checkpoint(
                completed(state, times, self.tuning, fixings.follows),
                rule_solution,
                bool(loose) or in_order,
                order,
                promised,
            )
        )
        return True

    def _times_in(self, order: Order) -> ReducedProblem:
        scale, windows = self.rule_model.grid.scale, {}
        for v, (low, high) in order.windows.items():
            opens, closes = self.times.windows[v]
            windows[v] = (opens := max(opens, low / scale)), max(opens, min(closes, high / scale))
        return self.times.with_order(windows, [Lag(a, b, least / scale, -1) for a, b, least in order.lags])

    def _with_anchors(self, fixings: Fixings, routes: Routes) -> Fixings | None:
        """A vehicle stays in use because one visit is held to it: if possible one of its own that must be served."""
        vehicles, served, optional = dict(fixings.vehicles), dict(fixings.served), self.problem.optional
        wanted = {r for r, used in fixings.used.items() if used} - set(vehicles.values())
        for r in sorted(wanted, key=lambda r: (r not in routes, r)):
            suited = np.flatnonzero(self._bare.suits[:, self.type_of[r]]).tolist()
            own = sorted(routes.get(r, ()), key=optional.__contains__)
            others = [] if own else self.random.permutation(suited).tolist()
            if (v := next((v for v in (*own, *others) if v not in vehicles and served.get(v, True)), None)) is None:
                return None
            vehicles[v] = r
            served |= {v: True} if v in optional else {}
        return fixings._replace(vehicles=vehicles, served=served)

    def follow(self, leader: Self) -> None:
        if leader.state is not self._followed:
            state = copied(leader.state)
            state.control.random, self._followed = self.control.random, leader.state
            self.restore(leader.checkpoint()._replace(state=state))
        super().follow(leader)

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.state, self.rule_solution, self.is_loose, self.order, self._promised)

    def restore(self, checkpoint: Checkpoint) -> None:
        state, self.rule_solution, self.is_loose, self.order, self._promised = checkpoint
        self._set_state(state)

    @property
    def rule_cost(self) -> float:
        return self.rule_solution.cost if self.rule_solution else 0.0

    @property
    def score(self) -> float:
        return super().score + self.rule_cost

    @property
    def best_rank(self) -> tuple[int, float]:
        missing, cost = super().best_rank
        return missing + len(self.owed(self.best_routes)), cost + self.rule_cost

    def owed(self, routes: Callable[[], Routes]) -> list[int]:
        """The optional visits that the rule solution counts as served, and that are on none of the routes."""
        if not self._promised or self.is_loose:
            return []
        return sorted(self._promised.difference(*routes().values()))

    def stranded(self) -> list[int]:
        return super().stranded() + self.owed(self.routes)

    def assign(self, routes: Mapping[int, Sequence[int]], ceiling: float = INF) -> bool:
        if self.times.reads.vehicles and any(
            route and self.state.routes[r].room == -INF for r, route in routes.items()
        ):
            return False  # The rule solution leaves that vehicle unused.
        return super().assign(routes, ceiling - self.rule_cost)

    def take_up(self, solution: Solution, ceiling: float = INF) -> bool:
        routes, rule_solution = solution
        if not rule_solution or (
            rule_solution is self.rule_solution and not (self.is_loose or self.times.reads.vehicles)
        ):
            return self.load(routes, ceiling)
        before = self.checkpoint()
        if not (loaded := self.fix(rule_solution, routes) and self.assign(routes, ceiling)):
            self.restore(before)
        return loaded

    def best_solution(self) -> Solution | None:
        return None if self.is_loose else Solution(self.best_routes(), self.rule_solution)

    def wanted_vehicles(self) -> set[int]:
        if not self.rule_solution:
            return set()
        fixings = self.rule_solution.fixings
        return {*fixings.vehicles.values(), *(r for r, used in fixings.used.items() if used)}

    def constrained(self, region: Region, vehicles: list[int], timed: Mapping[int, Itinerary]) -> Region:
        number = {route.visits[0]: r for r, route in timed.items()}
        settled = self.times.reads.visits.difference(self.stranded())
        current = [number[route.visits[0]] for route in region.current]
        rule_model, rule_solution = self.rule_model, self.rule_solution
        if rule_model.is_divided and rule_solution and region.arcs is not None:
            with suppress(OutOfTime):  # Then the region's model will not be built either.
                rule_model = part = self._part(region, rule_solution)
                rule_solution = part.current
        scope = RuleScope(rule_model, rule_solution, vehicles, current, settled, float(self.control.penalty))
        cost = region.cost and region.cost + self.rule_cost - self.rule_model.fixed_cost
        return replace(region, rule_scope=scope, cost=cost)

    def _part(self, region: Region, rule_solution: RuleSolution) -> Part:
        """A visit that stays in its chain, and of which the rules read only the start, just shifts within the order."""
        whole = self.rule_model
        inside = whole.reads.visits.intersection(v for chain in region.chains for v in chain)
        staying = {v for chain in region.chains for v in chain if len(chain) > 1 or v in region.closed}
        shifting = (inside & staying).difference(whole.vehicles, whole.served, *whole.follows)
        return Part(whole, rule_solution.values, inside - shifting, self.deadline, shifting=shifting)


def free_scope(engine: Engine, current: Collection[int] = (), settled: Collection[int] = ()) -> RuleScope | None:
    """The engine's rules, if it has any, over the whole fleet and with nothing held to a rule solution."""
    if not isinstance(engine, RuledEngine):
        return None
    return RuleScope(engine.rule_model, None, list(range(len(engine.type_of))), list(current), set(settled), 0.0)
