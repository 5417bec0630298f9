"""Greedy repair under simulated annealing: rounds of growing length on the whole plan, then rounds on its zones.

A long, hot round ends on a better plan than a short one, but holds nothing good until late. Short rounds first give a
good plan early and cost the last round little. A round on a large plan wins in some places and loses in others, so
past some length it is better to anneal one zone at a time, and keep only the wins.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from routesat.lns.budget import Budget
from routesat.lns.crew import Crew
from routesat.lns.engine import Engine
from routesat.lns.state import INF, Ints
from routesat.lns.tally import Tally
from routesat.lns.zones import choose_zones

Destroy = Callable[[Engine], list[int]]  # a user's choice of visits to remove
_COUNTED_SLICE = 100  # steps per kernel call when the clock must not matter


class _Round(NamedTuple):
    began: float  # these two are shares of the budget
    span: float
    hot: float  # in legs
    toll: float  # in temperatures
    cold: float


class Annealing:
    def __init__(self, crew: Crew, budget: Budget, report: Callable[[], None], destroy: Destroy | None) -> None:
        self.crew, self.engine, self.budget, self.report, self.destroy = crew, crew.leader, budget, report, destroy
        self.slice = _COUNTED_SLICE if budget.deadline is None else 1
        self.tally = Tally()
        self.last_span = self.toll_rate = 0.0
        self.whole_until = 1.0  # the share of the budget after which rounds are on zones
        self.zone: Ints | None = None  # the visits of the last round, if it was on a zone

    def round(self, reserve: float) -> None:
        """Heat the current plan and cool it, leaving the share `reserve` of the round's length for other repairs."""
        engine, tuning, budget = self.engine, self.engine.tuning, self.budget
        while self.tally.calls < _COUNTED_SLICE and (not self.tally.calls or budget.used < 0.05):  # to learn the pace
            self._run(engine, tuning.cold * engine.leg_cost, 0.0)
        if not self._has_zones():
            self.whole_until = 1.0
        elif self.last_span < 0.02:
            least = tuning.whole_steps * len(engine.problem.visits) ** 2 / self._pace
            self.whole_until = min(1.0, max(tuning.whole_share, least))
        if self.whole_until < 1 and self.whole_until - budget.used < 0.2 * self.whole_until:
            self._zone_round(reserve)
        else:
            self._whole_round(reserve)

    @property
    def _pace(self) -> float:
        """Steps in the whole budget."""
        return self.tally.calls / self.tally.spent

    def _has_zones(self) -> bool:
        engine = self.engine
        large = engine.run.served > 1.5 * engine.tuning.zone_visits and engine.run.used >= 8
        return bool(large and not engine.run.missing and not engine.book and not self.destroy)

    def _whole_round(self, reserve: float) -> None:
        engine, tuning, n = self.engine, self.engine.tuning, len(self.engine.problem.visits)
        span = self._next_span(reserve)
        per_visit = span * self._pace / n
        hot = max(tuning.cold, tuning.hot * min(1.0, per_visit / tuning.full_heat) ** tuning.heat_power)
        plan = _Round(self.budget.used, span, hot, self.toll_rate, tuning.cold)
        repeats = self.whole_until == 1 and span < 0.3 and per_visit > 0.5 * tuning.longest_round * n
        self._cool(engine, self._varied(plan, tuning.repeat_heat) if repeats else plan)
        if not self.last_span:
            self.toll_rate = self._toll_rate()
        self.last_span, self.zone = span, None

    def _toll_rate(self) -> float:
        """Judged by the first round's plan."""
        engine, tuning = self.engine, self.engine.tuning
        is_full = np.interp(engine.fill, tuning.toll_fill, (0, 1))
        is_short = np.interp(engine.run.served / max(1, engine.run.used), tuning.toll_stops, (1, 0))
        by_windows = float(np.interp(engine.freedom, tuning.toll_freedom, (-tuning.bounty, 0, tuning.toll)))
        return max(by_windows, float(tuning.toll * is_full * is_short)) if is_full * is_short else by_windows

    def _zone_round(self, reserve: float) -> None:
        engine, tuning = self.engine, self.engine.tuning
        size = max(tuning.zone_visits, tuning.zone_routes * engine.run.served / engine.run.used)
        zones = choose_zones(engine, len(self.crew), size * 2 ** engine.random.uniform(-0.5, 0.5))
        span = tuning.zone_steps * len(zones[0].visits) * len(self.crew) / self._pace
        span = max(1e-9, min(span, (1 - self.budget.used) / (1 + reserve)))
        plan = self._varied(_Round(self.budget.used, span, tuning.hot, self.toll_rate, tuning.cold), tuning.zone_heat)
        self.crew.work(zones, lambda member: self._cool(member, plan), keep_best=True)
        self.last_span, self.zone = span, zones[0].visits

    def _varied(self, plan: _Round, heat: float) -> _Round:
        """One of many rounds: let them differ, above all in how many routes they favour."""
        random, tuning = self.engine.random, self.engine.tuning
        hot = plan.hot * heat * 2 ** random.uniform(-1, tuning.repeat_spread)
        plan = plan._replace(hot=hot, toll=plan.toll * random.choice([0.0, 0.0, 0.1, 0.4]))
        if (stiffness := self.engine.times.stiffness) == 1:
            return plan
        # Steep costs of time are walls between good plans, which only more heat gets over.
        more = stiffness ** random.uniform(*tuning.stiff_heat)
        return plan._replace(hot=hot * more, cold=plan.cold * more**tuning.stiff_cold)

    def _next_span(self, reserve: float) -> float:
        """The share of the budget for the next round. Lengths are laid out backwards, so the last round fits."""
        tuning, n = self.engine.tuning, len(self.engine.problem.visits)
        span = max(1e-9, self.whole_until - self.budget.used) / (1 + reserve)
        if self.whole_until == 1:
            span /= math.ceil(span * self._pace / (tuning.longest_round * max(n, 10) ** 2))
        shortest = max(tuning.first_round * n / self._pace, self.last_span * tuning.growth**0.5)
        while span / tuning.growth >= shortest or (span > 0.5 and not self.last_span):  # Never just one round.
            span /= tuning.growth
        return span

    def _cool(self, engine: Engine, plan: _Round) -> None:
        tuning, budget = engine.tuning, self.budget
        engine.make_room_in_pool()
        ratio, lowest, unit = plan.cold / plan.hot, INF, engine.leg_cost
        while (done := (budget.used - plan.began) / plan.span) < 1 and budget.used < 1:
            unit = min(unit, engine.leg_cost) if self.last_span == 0 else unit
            lowest = min(lowest, engine.score)
            engine.run.pool_below = lowest + tuning.pool_margin * unit if done > tuning.pool_from else -INF
            temperature = unit * plan.hot * ratio**done
            toll = plan.toll * temperature * max(0.0, 1 - done / tuning.toll_until)
            most = math.ceil(plan.span * self._pace / 50)
            if len(self.crew) > 1 and not engine.run.zoned and most > 2 * self.slice and self._has_zones():
                self._run_together(temperature, toll, most)
            else:
                self._run(engine, temperature, toll, most)

    def _run_together(self, temperature: float, toll: float, most: int) -> None:
        """A short spell in which the crew shares the plan out. The next one draws other borders."""
        n, tuning, budget = len(self.engine.problem.visits), self.engine.tuning, self.budget
        until = budget.used + min(most, tuning.spell_steps * n) / self._pace

        def job(member: Engine) -> None:
            while (used := budget.used) < min(1, until):
                self._run(member, temperature, toll, math.ceil((until - used) * self._pace / len(self.crew) / 2) + 50)

        self.crew.work(choose_zones(self.engine, len(self.crew), n / len(self.crew)), job, keep_best=False)

    def _run(self, engine: Engine, temperature: float, toll: float, most: int = 2**62) -> None:
        """One kernel call, on the engine of any member of the crew."""
        budget = self.budget
        count, used, clock, improved = min(self.slice, most), budget.used, time.monotonic(), engine.run.improved
        if budget.iterations is not None:
            count = max(1, min(count, budget.iterations - budget.work))
        engine.anneal(count, temperature, toll)
        seconds = time.monotonic() - clock
        budget.work += count
        if engine is not self.engine:
            self.tally.calls += count
            return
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
