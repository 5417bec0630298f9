"""The CP-SAT repairs, as steps of the search. CP-SAT proposes routes; the engine times, prices and judges them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace

from routesat.cp.recombine import recombine
from routesat.cp.repair import HANDLES, repair
from routesat.cp.solver import Outcome, SolveLimits
from routesat.lns.budget import Budget
from routesat.lns.core.records import Ints
from routesat.lns.cp_repair.columns import choose_columns
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.cp_repair.union import union_region
from routesat.lns.decomposition.subproblems import cluster_around
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Routes, Solution
from routesat.lns.tally import Tally
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary

_SMALLEST = 4.0  # freed visits
_BUILD_TIME = 0.01  # building a model, in deterministic seconds


class Repair(ABC):
    around: Ints | None = None  # the subproblem that was just annealed, if one was

    def __init__(self, engine: Engine, budget: Budget, work_per_second: int) -> None:
        self.engine, self.budget, self.work_per_second = engine, budget, work_per_second
        self.tally, self.failures = Tally(), 0
        self.fruitless = 0.0  # the share of the budget that its failures in a row took

    def step(self, arc_noise: float = 0.0) -> None:
        """With `arc_noise`, the new routes may cost a little more than the old."""
        engine, budget = self.engine, self.budget
        clock, used, before = time.monotonic(), budget.used, engine.score
        deterministic_time = self._change(arc_noise)
        budget.work += 1 + int(self.work_per_second * (deterministic_time + _BUILD_TIME))
        gain = before - engine.score if engine.score < before - least_gain(before) else 0.0
        self.tally.add(1, int(gain > 0), time.monotonic() - clock, budget.used - used)
        self.tally.gain += gain
        self.failures = 0 if gain else self.failures + 1
        self.fruitless = 0.0 if gain else self.fruitless + budget.used - used

    def _take(self, outcome: Outcome, vehicles: list[int], arc_noise: float = 0.0) -> float:
        """Let the proposed routes replace those of `vehicles`, if they are no worse. Return CP-SAT's time."""
        engine, ceiling = self.engine, self.engine.score + least_gain(self.engine.score) + 4 * arc_noise
        if outcome.itineraries is not None:
            numbered = {r: engine.path(route) for r, route in zip(outcome.numbers, outcome.itineraries, strict=False)}
            routes = numbered or engine.vehicles_for(outcome.itineraries, vehicles)
            routes = engine.routes() | dict.fromkeys(vehicles, ()) | routes
            engine.take_up(Solution(routes, outcome.rule_solution), ceiling)
        return outcome.deterministic_time

    def is_useful(self) -> bool:
        return True

    def _cluster(self, size: float) -> list[int]:
        """The routes of the subproblem that was just annealed, the first time; then any with so many visits."""
        around, self.around = self.around, None
        return cluster_around(self.engine, around, size)

    def _affordable(self, deterministic_time: float) -> SolveLimits:
        """For a long call, which must not take much of a short run. Deterministic time hardly counts some work."""
        share, budget = self.engine.tuning.cp_call_share, self.budget
        most = max(share * budget.deterministic_time(self.work_per_second), _BUILD_TIME)
        limits = self._limits(min(deterministic_time, most))
        return replace(limits, deadline=limits.deadline.within(2 * share * budget.seconds))

    def _limits(self, deterministic_time: float) -> SolveLimits:
        return SolveLimits(deterministic_time, self.budget.deadline, int(self.engine.random.integers(2**31)))

    @abstractmethod
    def _change(self, arc_noise: float) -> float:
        """Try for a better plan. Return CP-SAT's deterministic time."""


class RegionRepair(Repair):
    """Frees some visits of a few routes. The region grows while CP-SAT finishes, and shrinks when it does not."""

    size, time_factor = 0.0, 1.0  # The factor rises when even the smallest regions are too hard
    refused: tuple[list[Itinerary], ...] = ()  # earlier answers for the whole problem
    choose: Callable[[Engine], list[int]] | None = None  # picks the visits to free, if it gives any
    exhausted = False  # CP-SAT has nothing more to offer for the whole problem

    def is_useful(self) -> bool:
        return not self.exhausted and self.engine.times.features.relaxed_by(HANDLES)

    def _change(self, arc_noise: float) -> float:
        engine, tuning = self.engine, self.engine.tuning
        self.size = self.size or min(tuning.region_visits, len(engine.problem.visits))
        region, vehicles = choose_region(engine, round(self.size), self.choose(engine) if self.choose else ())
        whole = region.arcs is None
        region = replace(region, refused=list(self.refused)) if whole else replace(region, arc_noise=arc_noise)
        factor = min(50, self.time_factor + self.failures / tuning.region_patience)
        outcome = repair(region, self._limits(tuning.region_time * factor))
        if whole and outcome.itineraries is not None:
            self.refused = (*self.refused[-200:], outcome.itineraries)
        self.exhausted = whole and outcome.finished and outcome.itineraries is None
        if self.size <= _SMALLEST or self.time_factor > 1:
            self.time_factor = (
                max(1.0, self.time_factor * 0.9) if outcome.finished else min(50.0, self.time_factor * 1.5)
            )
        self.size *= tuning.region_growth if outcome.finished else tuning.region_shrink
        self.size = min(max(self.size, _SMALLEST), max(_SMALLEST, min(len(engine.problem.visits), 80)))
        return self._take(outcome, vehicles, arc_noise)


class Recombination(Repair):
    """Picks the best mix of the routes that the search has passed through."""

    tried = (0, 0)  # the pool's size and the number of best plans, when a whole plan was last recombined

    def is_useful(self) -> bool:
        engine = self.engine
        return (
            engine.totals.missing == 0
            and engine.totals.used > 0
            and engine.state.pool.used[0] > 0
            and self._knowledge() != self.tried
        )

    def _knowledge(self) -> tuple[int, int]:
        return int(self.engine.state.pool.used[0]), self.tally.improved

    def _change(self, arc_noise: float) -> float:
        tuning = self.engine.tuning
        cluster = self._cluster(tuning.recombine_visits)
        routes, costs, current, vehicles, fleet, rows = choose_columns(self.engine, cluster, tuning.columns)
        if len(self.engine.problem.visits) <= tuning.recombine_visits:
            self.tried = self._knowledge()
        if len(routes) == current:
            return 0.0
        limits = self._affordable(tuning.recombine_time)
        return self._take(recombine(routes, costs, current, fleet, rows, limits), vehicles)


class Merging(Repair):
    """Finds the best plan that has only the arcs of the current one and of a few rivals."""

    rivals: Sequence[Routes] = ()  # other good plans
    turns = 0  # left, until there are new rivals
    size = 0.0  # of the cluster, which follows how the calls end

    def offer(self, rivals: Sequence[Routes]) -> None:
        self.rivals, self.turns = rivals, len(rivals)

    def is_useful(self) -> bool:
        engine, times = self.engine, self.engine.times
        if times.costs or times.features.any_of(("leg_costs", "disruption")):  # Then no arcs can be contracted.
            return False
        is_whole = engine.totals.used > 0 and not engine.stranded()
        return self.turns > 0 and is_whole and times.features.relaxed_by(HANDLES)

    def _change(self, arc_noise: float) -> float:
        engine, tuning = self.engine, self.engine.tuning
        self.size, self.turns = self.size or tuning.merge_visits, self.turns - 1
        rivals = [self.rivals[k] for k in engine.random.permutation(len(self.rivals))[: tuning.merge_rivals]]
        if (union := union_region(engine, self._cluster(self.size), rivals)) is None:
            return 0.0
        outcome = repair(union[0], self._affordable(tuning.merge_time))
        self.size = min(self.size * 1.15, len(engine.problem.visits)) if outcome.finished else self.size * 0.7
        return self._take(outcome, union[1])
