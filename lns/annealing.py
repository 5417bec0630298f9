"""Greedy repair under simulated annealing, in rounds of growing length.

A long, hot round ends on a better plan than a short one, but holds nothing good until late. Short rounds first give a
good plan early and cost the last round little.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from routesat.lns.budget import Budget
from routesat.lns.engine import Engine
from routesat.lns.state import INF
from routesat.lns.tally import Tally

Destroy = Callable[[Engine], list[int]]  # a user's choice of visits to remove
_COUNTED_SLICE = 100  # steps per kernel call when the clock must not matter


class Annealing:
    def __init__(self, engine: Engine, budget: Budget, report: Callable[[], None], destroy: Destroy | None) -> None:
        self.engine, self.budget, self.report, self.destroy = engine, budget, report, destroy
        self.slice = _COUNTED_SLICE if budget.deadline is None else 1
        self.tally = Tally()
        self.last_span = self.toll_rate = 0.0

    def round(self, reserve: float) -> None:
        """Heat the current plan and cool it, leaving the share `reserve` of the round's length for other repairs."""
        engine, tuning, budget = self.engine, self.engine.tuning, self.budget
        while self.tally.calls < _COUNTED_SLICE and (not self.tally.calls or budget.used < 0.05):  # to learn the pace
            self._run(tuning.cold * engine.leg_cost, 0.0)
        began, span = budget.used, self._next_span(reserve)
        per_visit = span * self.tally.calls / self.tally.spent / len(engine.problem.visits)
        hot = max(tuning.cold, tuning.hot * min(1.0, per_visit / tuning.full_heat) ** tuning.heat_power)
        toll_rate = self.toll_rate
        if span < 0.3 and per_visit > 0.5 * tuning.longest_round * len(engine.problem.visits):
            # One of many full rounds: let them differ, above all in how many routes they favour.
            hot *= tuning.repeat_heat * 2 ** engine.random.uniform(-1, tuning.repeat_spread)
            toll_rate *= engine.random.choice([0.0, 0.0, 0.1, 0.4])
        engine.make_room_in_pool()
        ratio, lowest, unit = tuning.cold / hot, INF, engine.leg_cost
        while (done := (budget.used - began) / span) < 1 and budget.used < 1:
            unit = min(unit, engine.leg_cost) if self.last_span == 0 else unit
            lowest = min(lowest, engine.score)
            engine.run.pool_below = lowest + tuning.pool_margin * unit if done > tuning.pool_from else -INF
            temperature = unit * hot * ratio**done
            toll = toll_rate * temperature * max(0.0, 1 - done / tuning.toll_until)
            self._run(temperature, toll, most=math.ceil(span * self.tally.calls / self.tally.spent / 50))
        if not self.last_span:
            self.toll_rate = float(np.interp(engine.fill, tuning.toll_fill, (0.0, tuning.toll)))
        self.last_span = span

    def _next_span(self, reserve: float) -> float:
        """The share of the budget for the next round. Lengths are laid out backwards, so the last round fits."""
        tuning, n = self.engine.tuning, len(self.engine.problem.visits)
        per_step, left = self.tally.spent / self.tally.calls, max(1e-9, 1 - self.budget.used) / (1 + reserve)
        span = left / math.ceil(left / (tuning.longest_round * max(n, 10) ** 2 * per_step))
        shortest = max(tuning.first_round * n * per_step, self.last_span * tuning.growth**0.5)
        while span / tuning.growth >= shortest or (span > 0.5 and not self.last_span):  # Never just one round.
            span /= tuning.growth
        return span

    def _run(self, temperature: float, toll: float, most: int = 2**62) -> None:
        engine, budget = self.engine, self.budget
        count, used, clock, improved = min(self.slice, most), budget.used, time.monotonic(), engine.run.improved
        if budget.iterations is not None:
            count = max(1, min(count, budget.iterations - budget.work))
        engine.anneal(count, temperature, toll)
        seconds = time.monotonic() - clock
        budget.work += count
        if self.destroy:
            self._run_own(self.destroy, temperature, toll, seconds)
        self.tally.add(count, int(engine.run.improved - improved), time.monotonic() - clock, budget.used - used)
        if budget.deadline is not None:
            self.slice = max(1, min(4 * self.slice, int(count * engine.tuning.slice_seconds / max(seconds, 1e-6))))
        self.report()

    def _run_own(self, destroy: Destroy, temperature: float, toll: float, seconds: float) -> None:
        """Steps with the user's destroy, for its share of the slice that just ended."""
        share = self.engine.tuning.own_share
        until = time.monotonic() + seconds * share / (1 - share)
        for _ in range(round(share * _COUNTED_SLICE) if self.budget.deadline is None else 2**62):
            if visits := destroy(self.engine):
                self.engine.anneal(1, temperature, toll, visits)
            if self.budget.deadline is not None and time.monotonic() > until:
                break
