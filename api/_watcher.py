"""Runs the searches, and turns what they find into plans and progress."""

import math
import time
from dataclasses import replace
from typing import Any

from routesat._clock import Clock
from routesat._options import Hooks, Options, Progress
from routesat._plans import checked_plan, infeasible_plan, with_reasons
from routesat.lns.core.records import INF
from routesat.lns.engine.handle import Engine
from routesat.lns.portfolio import Portfolio
from routesat.model.deadline import PASSED
from routesat.model.figures import OPTIMAL_WITHIN
from routesat.model.plan import Plan
from routesat.model.reduce.frame import frame_of
from routesat.model.reduce.restatement import Restatement
from routesat.model.rules import RuleConflict

_FINISHING = 6e-5  # seconds per visit of a very large problem, kept back to check and write its plan
_DRAFT_SHARE, _LEAST_DRAFT = 0.1, 0.15  # of the time that is left, and seconds, to polish a plan for `on_plan`
_FIRST_SPAN = 2.0  # seconds of a run that only a stopping rule ends; each further span doubles the total


class Watcher:
    def __init__(
        self,
        engine: Engine,
        options: Options,
        hooks: Hooks,
        clock: Clock,
        notes: dict[str, Any],
        restatement: Restatement | None = None,
    ) -> None:
        """`notes` go into every plan's stats. `restatement` is the part of the problem that stands for users' rules."""
        self.restatement = restatement or Restatement()
        self.options, self.hooks, self.clock, self.notes = options, hooks, clock, notes
        self.evaluator = engine.fork(thorough=True)  # times the plans, and leaves the search's engine alone
        self.finishing = _FINISHING * len(engine.problem.visits) * int(engine.state.params[0].is_large)
        self.deadline = replace(clock.deadline, at=clock.deadline.at - min(self.finishing, 0.2 * clock.limit))
        steps = hooks.destroy.for_search(engine.problem) if hooks.destroy else None
        with_builtin = not hooks.destroy or hooks.destroy.with_builtin
        first = self.deadline.within(_FIRST_SPAN) if clock.is_endless else self.deadline
        self.portfolio = Portfolio(
            engine, options.repair, options.cores, options.seed, first, options.iterations, steps, with_builtin
        )
        self.seen = self.best = self.portfolio.incumbent.rank
        self.unit = frame_of(engine.problem).unit
        self.bound: float | None = None  # in that unit, as all the search's costs are
        self.published: Plan | None = None  # the last plan that `on_plan` received
        self.publishing = 0.0  # the seconds that the last plan took to make
        self.not_before, self.gained = 0.0, time.monotonic()
        clock.progress = self._progress

    def run(self) -> Plan:
        portfolio, clock, visits = self.portfolio, self.clock, self.evaluator.problem.visits
        portfolio.run(self.tick)
        while clock.is_endless and visits and not (clock.stop.is_set() or portfolio.incumbent.conflict):
            portfolio.extend(2 * time.monotonic() - clock.started)
            portfolio.run(self.tick)
        return self.publish()

    def tick(self) -> None:
        """Between two steps of the search, hand out a better plan if there is one, and tell the progress."""
        incumbent, now = self.portfolio.incumbent, time.monotonic()
        is_due = incumbent.is_complete and incumbent.rank != self.seen and now >= self.not_before
        # Near the end, making a plan would only delay the last one.
        if self.hooks.on_plan and is_due and self.deadline.seconds_left > max(10 * self.finishing, 2 * self.publishing):
            self.publish(is_last=False)
        self.clock.tell()

    def _progress(self) -> Progress:
        incumbent, now = self.portfolio.incumbent, time.monotonic()
        missing, cost = rank = incumbent.rank
        if rank != self.best:
            self.best, self.gained = rank, now
        return Progress(
            seconds=now - self.clock.started,
            seconds_left=self.deadline.seconds_left if self.deadline.is_timed else None,
            iterations=self.portfolio.iterations,
            cost=cost * self.unit if incumbent.is_complete else None,
            routes=incumbent.route_count,
            unserved=int(min(missing, len(self.evaluator.problem.visits))),
            stalled=now - self.gained if missing < INF else 0.0,
            bound=None if self.bound is None else self.bound * self.unit,
        )

    def publish(self, is_last: bool = True) -> Plan:
        began, portfolio = time.monotonic(), self.portfolio
        self.seen = portfolio.incumbent.rank
        stats: dict[str, Any] = {"seconds": round(began - self.clock.started, 3), "seed": int(self.options.seed)}
        stats |= {"iterations": portfolio.iterations, "repairs": portfolio.repairs()} | self.notes
        if self.hooks.destroy:
            stats["destroy"] = portfolio.destroy_steps()
        if not portfolio.iterations and self.evaluator.problem.visits:
            stats["search"] = "none"
        stats["history"] = [
            [round(t - self.clock.started, 3), round(cost, 6) * self.unit] for t, cost in portfolio.incumbent.history[:]
        ]
        conflict = portfolio.incumbent.conflict and self.restatement.conflict(portfolio.incumbent.conflict)
        if isinstance(conflict, RuleConflict):
            return infeasible_plan(conflict, stats)
        deadline = self.clock.for_finishing() if is_last else self.deadline.share(_DRAFT_SHARE).at_least(_LEAST_DRAFT)
        plan = checked_plan(self.evaluator, portfolio.incumbent.solution, stats, deadline)
        if conflict:
            return replace(infeasible_plan(conflict, stats), routes=plan.routes)
        cut_short = self.clock.why_it_ended if portfolio.is_first_plan_cut_short else None
        plan = with_reasons(self.evaluator, plan, deadline if self.options.explains else PASSED, cut_short)
        plan = self.restatement.plan(plan)
        if self.published and _cost(self.published) < _cost(plan):  # There was more time to polish the earlier plan.
            plan = replace(self.published, stats=plan.stats)
        if self.bound is not None and plan.cost is not None:
            is_complete, bound = plan.status == "feasible", self.bound * self.unit
            status = "optimal" if is_complete and plan.cost - bound <= OPTIMAL_WITHIN * self.unit else plan.status
            plan = replace(plan, status=status, bound=min(bound, plan.cost) if is_complete else bound)
        self.publishing = time.monotonic() - began
        self.not_before = began + self.hooks.pause(self.publishing)
        if self.hooks.on_plan and _cost(plan) < _cost(self.published):
            self.published = plan
            self.hooks.on_plan(plan)
        return plan


def _cost(plan: Plan | None) -> float:
    """Infinity unless the plan is complete."""
    return math.inf if plan is None or plan.status == "unknown" or plan.cost is None else plan.cost
