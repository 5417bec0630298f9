"""The CP-SAT repairs, as steps of the search. CP-SAT proposes routes; the engine times, prices and judges them."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

from routesat.cp.repair import HANDLES, repair
from routesat.cp.solver import Outcome, SolveLimits
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.lns.tally import Tally
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary

_SMALLEST = 4.0  # freed visits
_GROWTH, _SHRINKING = 1.03, 0.9  # of a region, after a call that finished and after one that did not
_PATIENCE = 10  # calls in a row without a gain, which halve a repair's least share of the time
_BUILD_TIME = 0.01  # building a model, in deterministic seconds


class Repair(ABC):
    def __init__(self, engine: Engine, budget: Budget, work_per_second: int) -> None:
        self.engine, self.budget, self.work_per_second = engine, budget, work_per_second
        self.tally, self.failures = Tally(), 0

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

    def pays(self, rival: Tally) -> bool:
        """Whether it gains faster than the rival, or has had less than its least share, which failures shrink."""
        least = self.engine.tuning.cp_share * rival.spent / (1 + self.failures / _PATIENCE)
        return self.tally.rate > rival.rate or self.tally.spent <= least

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
        factor = min(50, self.time_factor + self.failures / (4 * _PATIENCE))
        outcome = repair(region, self._limits(tuning.region_time * factor))
        if whole and outcome.itineraries is not None:
            self.refused = (*self.refused[-200:], outcome.itineraries)
        self.exhausted = whole and outcome.finished and outcome.itineraries is None
        if self.size <= _SMALLEST or self.time_factor > 1:
            self.time_factor = (
                max(1.0, self.time_factor * 0.9) if outcome.finished else min(50.0, self.time_factor * 1.5)
            )
        self.size *= _GROWTH if outcome.finished else _SHRINKING
        self.size = min(max(self.size, _SMALLEST), max(_SMALLEST, min(len(engine.problem.visits), 80)))
        return self._take(outcome, vehicles, arc_noise)
