"""The CP-SAT repairs, as steps of the search. CP-SAT proposes routes; the engine times, prices and judges them."""

import time
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from routesat.cp.region import Charges, Region
from routesat.cp.repair import HANDLES, repair
from routesat.cp.solver import Outcome, SolveLimits
from routesat.lns.budget import Budget
from routesat.lns.cp_repair.guidance import Guidance
from routesat.lns.cp_repair.neighbourhoods import Neighbourhood, suited_to
from routesat.lns.cp_repair.regions import choose_region
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution
from routesat.lns.tally import Tally
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary
from routesat.model.rules import DEPOT

_SMALLEST, _LARGEST = 4.0, 80.0  # freed visits
_GROWTH, _SHRINKING = 1.03, 0.9  # of a region, after a call that finished and after one that did not
_PATIENCE = 10  # calls in a row without a gain, which halve a repair's least share of the time
_MEMORY = 0.99  # the part of a kind's gains and time that still counts after a call
_EVEN_SHARE = 0.15  # of all recent gains is credited to each kind
_BUILD_TIME = 0.01  # building a model, in deterministic seconds


class Repair(ABC):
    def __init__(self, engine: Engine, budget: Budget, work_per_second: int) -> None:
        self.engine, self.budget, self.work_per_second = engine, budget, work_per_second
        self.tally, self.failures = Tally(), 0
        self.replanned: list[int] = []  # the vehicles of the last region

    def step(self) -> None:
        engine, budget = self.engine, self.budget
        clock, used, before = time.monotonic(), budget.used, engine.score
        deterministic_time = self._change()
        budget.work += 1 + int(self.work_per_second * (deterministic_time + _BUILD_TIME))
        gain = before - engine.score if engine.score < before - least_gain(before) else 0.0
        self.tally.add(1, int(gain > 0), time.monotonic() - clock, budget.used - used)
        self.tally.gain += gain
        self.failures = 0 if gain else self.failures + 1

    def _take(self, outcome: Outcome, region: Region, vehicles: list[int]) -> float:
        """Replace the routes of `vehicles`, if the new ones are no worse with their charges. Return CP-SAT's time."""
        engine, ceiling = self.engine, self.engine.score + least_gain(self.engine.score) + _charged(region)
        self.replanned = vehicles
        if outcome.itineraries is not None:
            numbered = {r: engine.path(route) for r, route in zip(outcome.numbers, outcome.itineraries, strict=False)}
            routes = dict.fromkeys(vehicles, ()) | (numbered or engine.vehicles_for(outcome.itineraries, vehicles))
            # The orders on a resource follow from the times of all its uses.
            routes |= {r: engine.path(route) for r, route in region.others.items()}
            if engine.is_self_contained:
                engine.assign(routes, ceiling)
            else:
                engine.take_up(Solution(engine.routes() | routes, outcome.rule_solution), ceiling)
        return outcome.deterministic_time

    def is_useful(self) -> bool:
        return True

    def pays(self, rival: Tally) -> bool:
        """Whether it gains faster than the rival, or has had less than its least share, which failures shrink."""
        least = self.engine.tuning.cp_share * rival.spent / (1 + self.failures / _PATIENCE)
        is_ahead = self.tally.rate > rival.rate and self.failures < 2 * _PATIENCE
        return is_ahead or self.tally.spent <= least

    def _limits(self, deterministic_time: float) -> SolveLimits:
        return SolveLimits(deterministic_time, self.budget.deadline, int(self.engine.random.integers(2**31)))

    @abstractmethod
    def _change(self) -> float:
        """Try for a better plan. Return CP-SAT's deterministic time."""


def _charged(region: Region) -> float:
    """The most that new routes for a region can save in charges."""
    if not (charges := region.charges):
        return 0.0
    arcs = (arc for route in region.current for arc in pairwise((DEPOT, *route.visits, DEPOT)))
    return sum(charges.between(a, b) for a, b in arcs) + max(0.0, -charges.route) * sum(region.fleet.values())


@dataclass
class _Kind:
    """How the regions of one neighbourhood have fared."""

    size: float  # of the next one
    gain: float = 0.0  # these two fade with each call
    spent: float = 0.0


class RegionRepair(Repair):
    """Frees some visits of a few routes. A kind of region grows while CP-SAT finishes, and shrinks when it does not."""

    guidance: Guidance | None = None  # While it is set, the plan may get worse.
    time_factor = 1.0  # It rises when even the smallest regions are too hard.
    refused: tuple[list[Itinerary], ...] = ()  # earlier answers for the whole problem
    exhausted = False  # CP-SAT has nothing more to offer for the whole problem

    def __init__(self, engine: Engine, budget: Budget, work_per_second: int) -> None:
        super().__init__(engine, budget, work_per_second)
        size = min(engine.tuning.region_visits, len(engine.problem.visits))
        self.kinds: dict[Neighbourhood, _Kind] = defaultdict(lambda: _Kind(size))

    def is_useful(self) -> bool:
        return not self.exhausted and self.engine.times.features.relaxed_by(HANDLES)

    def _aim(self) -> tuple[Charges | None, int | None]:
        """Under guidance, the charges for the next region, and the visit on which to centre it."""
        return (self.guidance.charges, self.guidance.aim()) if self.guidance else (None, None)

    def _next_kind(self) -> Neighbourhood:
        """Each kind gets time in proportion to what it has lately gained, on top of a small even share."""
        kinds = {neighbourhood: self.kinds[neighbourhood] for neighbourhood in suited_to(self.engine)}
        even = _EVEN_SHARE * sum(kind.gain for kind in kinds.values()) or 1.0
        return min(kinds, key=lambda each: kinds[each].spent / (kinds[each].gain + even))

    def _change(self) -> float:
        engine, before = self.engine, self.engine.score
        kind = self.kinds[neighbourhood := self._next_kind()]
        charges, seed = self._aim()
        region, vehicles = choose_region(engine, round(kind.size), kind=neighbourhood, seed=seed)
        whole = region.arcs is None
        region = replace(region, refused=list(self.refused)) if whole else replace(region, charges=charges)
        factor = min(50, self.time_factor + self.failures / (4 * _PATIENCE))
        outcome = repair(region, self._limits(engine.tuning.region_time * factor))
        if whole and outcome.itineraries is not None:
            self.refused = (*self.refused[-200:], outcome.itineraries)
        self.exhausted = whole and outcome.finished and outcome.itineraries is None
        self._resize(kind, outcome.finished)
        self._take(outcome, region, vehicles)
        for each in self.kinds.values():
            each.gain, each.spent = _MEMORY * each.gain, _MEMORY * each.spent
        kind.gain += max(0.0, before - least_gain(before) - engine.score)
        kind.spent += outcome.deterministic_time + _BUILD_TIME
        return outcome.deterministic_time

    def _resize(self, kind: _Kind, has_finished: bool) -> None:
        if kind.size <= _SMALLEST or self.time_factor > 1:
            self.time_factor = max(1.0, self.time_factor * 0.9) if has_finished else min(50.0, self.time_factor * 1.5)
        largest = min(len(self.engine.problem.visits), _LARGEST)
        kind.size = max(_SMALLEST, min(largest, kind.size * (_GROWTH if has_finished else _SHRINKING)))
