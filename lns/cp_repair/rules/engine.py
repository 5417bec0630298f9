"""An engine under users' CP-SAT rules.

The kernels know nothing of the rules. They keep the fixings of one solution of the rules' model, and so keep the rules.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

from routesat.cp.region import Region, RuleScope
from routesat.cp.rules.model import RuleModel
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.pack import apply_fixings, completed, copied, pack
from routesat.lns.engine.routes import Routes, Solution
from routesat.lns.tuning import Tuning
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.rules import RuleSolution


class Checkpoint(NamedTuple):
    """What `fix` replaces. It stays as it is once `fix` has succeeded."""

    state: State
    rule_solution: RuleSolution | None
    is_loose: bool


class RuledEngine(Engine):
    is_self_contained = False
    rule_model: RuleModel
    _followed: State | None = None  # the leader's, of which this engine's state is a copy

    def __init__(self, rule_model: RuleModel, tuning: Tuning, announce: Callable[[], None] = lambda: None) -> None:
        self.rule_model = rule_model
        self.is_loose = True  # Some fixings are off, so the plan may break the rules.
        super().__init__(rule_model.tightened(), tuning, announce)
        self.problem = rule_model.problem  # without the dependencies that the rules imply

    @property
    def stated(self) -> ReducedProblem:
        return self.rule_model.reduction.unreduced.with_reads(self.rule_model.reads)

    def _first_state(self) -> State:
        bare = pack(self.times, self.tuning)
        self._bare = copied(bare)
        return completed(bare, self.times, self.tuning, {})

    def fix(self, rule_solution: RuleSolution, loose: Collection[int] = ()) -> bool:
        """Begin an empty plan that keeps the solution's fixings, but for those of the `loose` visits, if it can."""
        fixings = rule_solution.fixings.without(loose)
        if (times := self.times.with_fixed_starts(fixings.starts)) is None:
            return False
        state = copied(self._bare)
        apply_fixings(state, times, fixings)
        state.control.random, state.best.improved = self.control.random, self.best.improved
        self.restore(Checkpoint(completed(state, times, self.tuning, fixings.follows), rule_solution, bool(loose)))
        return True

    def follow(self, leader: Self) -> None:
        if leader.state is not self._followed:
            state = copied(leader.state)
            state.control.random, self._followed = self.control.random, leader.state
            self.restore(leader.checkpoint()._replace(state=state))
        super().follow(leader)

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.state, self.rule_solution, self.is_loose)

    def restore(self, checkpoint: Checkpoint) -> None:
        state, self.rule_solution, self.is_loose = checkpoint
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
        if not self.rule_solution or not self.rule_solution.fixings.served or self.is_loose:
            return []
        served = {v for route in routes().values() for v in route}
        return [v for v, promised in self.rule_solution.fixings.served.items() if promised and v not in served]

    def stranded(self) -> list[int]:
        return super().stranded() + self.owed(self.routes)

    def assign(self, routes: Mapping[int, Sequence[int]], ceiling: float = INF) -> bool:
        return super().assign(routes, ceiling - self.rule_cost)

    def take_up(self, solution: Solution, ceiling: float = INF) -> bool:
        routes, rule_solution = solution
        if not rule_solution or (rule_solution is self.rule_solution and not self.is_loose):
            return self.load(routes, ceiling)
        before = self.checkpoint()
        if not (loaded := self.fix(rule_solution) and self.assign(routes, ceiling)):
            self.restore(before)
        return loaded

    def best_solution(self) -> Solution | None:
        return None if self.is_loose else Solution(self.best_routes(), self.rule_solution)

    def wanted_vehicles(self) -> set[int]:
        return set(self.rule_solution.fixings.vehicles.values()) if self.rule_solution else set()

    def constrained(self, region: Region, vehicles: list[int], timed: Mapping[int, Itinerary]) -> Region:
        number = {route.visits[0]: r for r, route in timed.items()}
        settled = self.times.reads.visits.difference(self.stranded())
        current = [number[route.visits[0]] for route in region.current]
        scope = RuleScope(self.rule_model, self.rule_solution, vehicles, current, settled, float(self.control.penalty))
        cost = region.cost and region.cost + self.rule_cost - self.rule_model.fixed_cost
        return replace(region, rule_scope=scope, cost=cost)


def free_scope(engine: Engine, current: Collection[int] = (), settled: Collection[int] = ()) -> RuleScope | None:
    """The engine's rules, if it has any, over the whole fleet and with nothing held to a rule solution."""
    if not isinstance(engine, RuledEngine):
        return None
    return RuleScope(engine.rule_model, None, list(range(len(engine.type_of))), list(current), set(settled), 0.0)
