"""Greedy repair under simulated annealing: rounds of growing length on the whole plan, then on subproblems.

A long, hot round ends on a better plan than a short one, but holds nothing good until late. Short rounds first give a
good plan early and cost the last round little. A round on a large plan gains in some parts and loses in others, so
past some length it is better to anneal one subproblem at a time, and keep only the gains.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from routesat.lns.budget import Budget
from routesat.lns.decomposition.subproblems import choose_subproblems
from routesat.lns.decomposition.workers import Workers
from routesat.lns.engine import measures
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.overloading import Overloading, is_tight
from routesat.lns.fleet_size import minimise_fleet
from routesat.lns.own_steps import OwnSteps
from routesat.lns.tally import Tally

_COUNTED_SLICE = 100  # steps per kernel call when the clock must not matter
_SUBPROBLEM_ROUTES = 6  # at least
_EPOCH_STEPS = 30  # per visit, before the workers share the plan out anew
_HOT_RESTARTS = 0.3  # the share of restarts that begin hot enough for costs that the unit of temperatures leaves out
_STEEP_END = 0.7  # A round that starts k times hotter for steep costs of time ends k to this power times warmer.
# Where the unit of temperatures is this many times a leg's travel, travel only breaks ties. This last share of each
# round is then cold enough to shorten the routes too.
_DWARFED, _TRAVEL_SHARE = 100.0, 0.15


class _Schedule(NamedTuple):
    """How one round cools."""

    began: float  # these two are shares of the budget
    length: float
    hot: float  # in legs
    cold: float
    overloads: bool = False


class Annealing:
    def __init__(self, workers: Workers, budget: Budget, report: Callable[[], None], destroy: OwnSteps | None) -> None:
        self.workers, self.engine, self.budget = workers, workers.leader, budget
        self.report, self.destroy = report, destroy
        self.uses_builtin_steps = destroy is None or destroy.with_builtin
        self.slice = 1 if budget.deadline.is_timed else _COUNTED_SLICE
        self.tally = Tally()
        self.last_length = 0.0
        self.whole_until = 1.0  # the share of the budget after which rounds are on subproblems
        self._may_overload = True  # until a round has failed to clear its excess

    def measure_pace(self) -> None:
        """Make the first steps, by which the lengths of rounds are planned."""
        while self.tally.calls < _COUNTED_SLICE and (not self.tally.calls or self.budget.used < 0.05):
            self.descend()

    def descend(self) -> None:
        """Make a few steps at the lowest temperature."""
        self._run(self.engine, self.engine.tuning.cold * self.engine.leg_cost)

    @property
    def _pace(self) -> float:
        """Steps in the whole budget."""
        return self.tally.calls / self.tally.spent

    @property
    def steps_left(self) -> float:
        return (1 - self.budget.used) * self._pace

    def prefers_subproblems(self) -> bool:
        """Whether the whole plan has had its share of the budget. The share is settled while rounds are still short."""
        tuning = self.engine.tuning
        if not self._is_divisible():
            self.whole_until = 1.0
        elif self.last_length < 0.02:
            least = tuning.whole_steps * len(self.engine.problem.visits) ** 2 / self._pace
            self.whole_until = min(1.0, max(tuning.whole_share, least))
        return self.whole_until < 1 and self.whole_until - self.budget.used < 0.2 * self.whole_until

    def _is_divisible(self) -> bool:
        engine = self.engine
        large = engine.totals.served > 1.5 * engine.tuning.subproblem_visits and engine.totals.used >= 8
        is_whole = not engine.totals.missing and not engine.totals.forbidden
        return bool(large and is_whole and not self.destroy)

    def anneal_whole(self, reserve: float) -> None:
        """One round on the whole plan. It leaves the share `reserve` of its length for other repairs."""
        engine, tuning, n = self.engine, self.engine.tuning, len(self.engine.problem.visits)
        length = self.next_length(reserve)
        per_visit = length * self._pace / n
        hot = max(
            tuning.cold, tuning.hot * min(1.0, per_visit / tuning.full_temperature_steps) ** tuning.temperature_power
        )
        schedule = _Schedule(self.budget.used, length, hot, tuning.cold)
        restarts = self.whole_until == 1 and length < 0.3 and per_visit > 0.5 * tuning.longest_round * n
        if restarts:
            schedule = self._unscaled(self._varied(schedule, tuning.restart_temperature))
        elif self._overloads(engine):
            schedule = schedule._replace(hot=max(tuning.cold, hot * tuning.overload_temperature), overloads=True)
        self._cool(engine, schedule)
        self.last_length = length

    def _overloads(self, engine: Engine) -> bool:
        return self._may_overload and self._is_divisible() and is_tight(engine)

    def anneal_founder(self, length: float) -> None:
        """Anneal a new member of a population for this share of the budget."""
        tuning = self.engine.tuning
        schedule = _Schedule(self.budget.used, length, tuning.hot, tuning.cold)
        self._cool(self.engine, self._varied(schedule, tuning.founder_temperature))

    def minimise_fleet(self, round_length: float) -> None:
        """Where vehicles are dear, spend a part of a round of this length on doing with fewer."""
        if not self.uses_builtin_steps:  # Emptying a route is one of them.
            return
        engine, budget, length = self.engine, self.budget, self.engine.tuning.fleet_share * round_length
        until, temperature = min(1.0, budget.used + length), engine.tuning.fleet_temperature * engine.leg_cost

        def run() -> bool:
            self._run(engine, temperature, math.ceil(length * self._pace / 10) + 1)
            return budget.used < until

        minimise_fleet(engine, run)

    def _unscaled(self, schedule: _Schedule) -> _Schedule:
        """Large costs that the unit of temperatures leaves out may wall good plans off. Some restarts get over them."""
        engine = self.engine
        ratio = sum(measures.leg_costs(engine.state)) / engine.leg_cost
        if ratio > 2 and engine.random.random() < _HOT_RESTARTS:
            return schedule._replace(hot=schedule.hot * ratio ** engine.random.uniform(0.5, 1))
        return schedule

    def anneal_subproblems(self, reserve: float) -> None:
        """One round in which each worker anneals a cluster of routes, and only gains are kept."""
        engine, tuning = self.engine, self.engine.tuning
        size = max(tuning.subproblem_visits, _SUBPROBLEM_ROUTES * engine.totals.served / engine.totals.used)
        subproblems = choose_subproblems(engine, len(self.workers), size * 2 ** engine.random.uniform(-0.5, 0.5))
        length = tuning.subproblem_steps * len(subproblems[0].visits) * len(self.workers) / self._pace
        length = max(1e-9, min(length, (1 - self.budget.used) / (1 + reserve)))
        schedule = self._varied(
            _Schedule(self.budget.used, length, tuning.hot, tuning.cold),
            tuning.subproblem_temperature,
        )
        schedule = schedule._replace(overloads=self._overloads(engine))
        self.workers.work(subproblems, lambda worker: self._cool(worker, schedule), keep_best=True)
        self.last_length = length

    def _varied(self, schedule: _Schedule, factor: float) -> _Schedule:
        """One of many rounds: let them differ in their temperatures."""
        random, tuning = self.engine.random, self.engine.tuning
        hot = schedule.hot * factor * 2 ** random.uniform(-1, tuning.restart_spread)
        if (steepness := self.engine.times.steepness) == 1:
            return schedule._replace(hot=hot)
        # Steep costs of time are walls between good plans, which only a higher temperature gets over.
        more = steepness ** random.uniform(0.0, 1.0)
        return schedule._replace(hot=hot * more, cold=schedule.cold * more**_STEEP_END)

    def next_length(self, reserve: float) -> float:
        """The share of the budget for the next round. Lengths are laid out backwards, so the last round fits."""
        tuning, n = self.engine.tuning, len(self.engine.problem.visits)
        length = max(1e-9, self.whole_until - self.budget.used) / (1 + reserve)
        if self.whole_until == 1:
            length /= math.ceil(length * self._pace / (tuning.longest_round * max(n, 10) ** 2))
        shortest = max(tuning.first_round * n / self._pace, self.last_length * tuning.growth**0.5)
        while length / tuning.growth >= shortest or (length > 0.5 and not self.last_length):  # Never just one round.
            length /= tuning.growth
        return length

    def _cool(self, engine: Engine, schedule: _Schedule) -> None:
        if schedule.overloads:
            overloading = Overloading(engine)
            try:
                self._follow(engine, schedule, overloading.steer)
            finally:
                overloading.end()
            self._may_overload &= not overloading.has_failed
        else:
            self._follow(engine, schedule, lambda done: None)

    def _follow(self, engine: Engine, schedule: _Schedule, steer: Callable[[float], None]) -> None:
        tuning, budget = engine.tuning, self.budget
        ratio, unit = schedule.cold / schedule.hot, engine.leg_cost
        travel = measures.leg_costs(engine.state).travel
        while (done := (budget.used - schedule.began) / schedule.length) < 1 and budget.used < 1:
            unit = min(unit, engine.leg_cost) if self.last_length == 0 else unit
            temperature = unit * schedule.hot * ratio**done
            if done > 1 - _TRAVEL_SHARE and 0 < _DWARFED * travel < unit:
                temperature = travel * tuning.cold ** (1 - (1 - done) / _TRAVEL_SHARE)
            steer(done)
            most = math.ceil(schedule.length * self._pace / 50)
            if len(self.workers) > 1 and not engine.control.confined and most > 2 * self.slice and self._is_divisible():
                self._run_together(temperature, most)
            else:
                self._run(engine, temperature, most)

    def _run_together(self, temperature: float, most: int) -> None:
        """One epoch, in which the workers share the plan out. The next one draws other borders."""
        n, budget = len(self.engine.problem.visits), self.budget
        until = budget.used + min(most, _EPOCH_STEPS * n) / self._pace

        def job(worker: Engine) -> None:
            while (used := budget.used) < min(1, until):
                self._run(
                    worker,
                    temperature,
                    math.ceil((until - used) * self._pace / len(self.workers) / 2) + 50,
                )

        self.workers.work(
            choose_subproblems(self.engine, len(self.workers), n / len(self.workers)), job, keep_best=False
        )

    def _run(self, engine: Engine, temperature: float, most: int = 2**62) -> None:
        """One kernel call, on any worker's engine."""
        budget = self.budget
        count, used, clock, improved = min(self.slice, most), budget.used, time.monotonic(), engine.best.improved
        if budget.iterations is not None:
            count = max(1, min(count, budget.iterations - budget.work))
        if self.destroy and not self.uses_builtin_steps:
            count = self.destroy.anneal(engine, count, temperature, budget.deadline)
        else:
            engine.anneal(count, temperature)
        seconds = time.monotonic() - clock
        budget.work += count
        if engine is not self.engine:
            self.tally.calls += count
            return
        if self.destroy and self.uses_builtin_steps:
            self.destroy.take_share(engine, temperature, budget.deadline, count, seconds)
        self.tally.add(count, int(engine.best.improved - improved), time.monotonic() - clock, budget.used - used)
        if budget.deadline.is_timed:
            self.slice = max(1, min(4 * self.slice, int(count * engine.tuning.slice_seconds / max(seconds, 1e-6))))
        self.report()
