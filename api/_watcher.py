"""Runs the searches, and turns what they find into plans and progress."""

import math
import threading
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from routesat._options import Destroy, Hooks, Options, Progress
from routesat._plans import checked_plan, infeasible_plan
from routesat.lns import annealing
from routesat.lns.engine.handle import Engine
from routesat.lns.portfolio import Portfolio
from routesat.model.errors import InputError, shown
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.rules import RuleConflict

_FINISHING = 6e-5  # seconds per visit of a city, kept back to check and write its plan
_FIRST_SPAN = 2.0  # seconds of a run that only a stopping rule ends; each further span doubles the total


class Watcher:
    def __init__(
        self,
        engine: Engine,
        options: Options,
        hooks: Hooks,
        started: float,
        stop: threading.Event,
        notes: dict[str, Any],
    ) -> None:
        """`notes` go into every plan's stats."""
        self.options, self.hooks, self.started, self.stop, self.notes = options, hooks, started, stop, notes
        self.evaluator = engine.fork(thorough=True)  # times the plans, and leaves the search's engine alone
        self.is_endless = bool(hooks.stop) and options.time_limit is None and options.iterations is None
        self.deadline = None if options.seconds is None or self.is_endless else started + options.seconds
        self.finishing = _FINISHING * len(engine.problem.visits) * int(engine.state.params[0].is_city)
        if self.deadline is not None:
            self.deadline -= min(self.finishing, 0.2 * (self.deadline - started))
        destroy = _by_position(engine.problem, hooks.destroy) if hooks.destroy else None
        first = time.monotonic() + _FIRST_SPAN if self.is_endless else self.deadline
        self.portfolio = Portfolio(
            engine, options.repair, options.cores, options.seed, first, options.iterations, destroy
        )
        self.seen = self.best = self.portfolio.incumbent.rank
        self.unit = frame_of(engine.problem).unit
        self.bound: float | None = None  # in that unit, as all the search's costs are
        self.published, self.not_before, self.gained = math.inf, 0.0, started

    def run(self) -> Plan:
        portfolio, engine = self.portfolio, self.evaluator
        if engine.rule_solution or not engine.rule_model:
            portfolio.run(self.tick, self.stop)
            while (
                self.is_endless and engine.problem.visits and not (self.stop.is_set() or portfolio.incumbent.conflict)
            ):
                portfolio.extend(2 * time.monotonic() - self.started)
                portfolio.run(self.tick, self.stop)
        return self.publish()

    def tick(self) -> None:
        incumbent, hooks, now = self.portfolio.incumbent, self.hooks, time.monotonic()
        missing, cost = rank = incumbent.rank
        if rank != self.best:
            self.best, self.gained = rank, now
        has_time = not self.finishing or self.deadline is None or self.deadline - now > 10 * self.finishing
        if hooks.on_plan and incumbent.is_complete and rank != self.seen and now >= self.not_before and has_time:
            self.publish()
        progress = Progress(
            seconds=now - self.started,
            seconds_left=None if self.deadline is None else max(0.0, self.deadline - now),
            iterations=self.portfolio.iterations,
            cost=cost * self.unit if incumbent.is_complete else None,
            routes=incumbent.route_count,
            unserved=int(min(missing, len(self.evaluator.problem.visits))),
            stalled=now - self.gained,
            bound=None if self.bound is None else self.bound * self.unit,
        )
        if hooks.on_progress:
            hooks.on_progress(progress)
        if hooks.stop and hooks.stop(progress):
            self.stop.set()

    def publish(self) -> Plan:
        began, portfolio = time.monotonic(), self.portfolio
        self.seen = portfolio.incumbent.rank
        stats: dict[str, Any] = {"seconds": round(began - self.started, 3), "seed": int(self.options.seed)}
        stats |= {"iterations": portfolio.iterations, "repairs": portfolio.repairs()} | self.notes
        if not portfolio.iterations and self.evaluator.problem.visits:
            stats["search"] = "none"
        stats["history"] = [
            [round(t - self.started, 3), round(cost, 6) * self.unit] for t, cost in portfolio.incumbent.history[:]
        ]
        if isinstance(conflict := portfolio.incumbent.conflict, RuleConflict):
            return infeasible_plan(conflict, stats)
        plan = checked_plan(self.evaluator, portfolio.incumbent.solution, stats)
        if conflict:
            return replace(infeasible_plan(conflict, stats), routes=plan.routes)
        if self.bound is not None and plan.cost is not None:
            is_complete, bound = plan.status == "feasible", self.bound * self.unit
            status = "optimal" if is_complete and plan.cost - bound <= 0.005 * self.unit else plan.status
            plan = replace(plan, status=status, bound=min(bound, plan.cost) if is_complete else bound)
        self.not_before = began + self.hooks.pause(time.monotonic() - began)
        if self.hooks.on_plan and plan.status != "unknown" and plan.cost is not None and plan.cost < self.published:
            self.published = plan.cost
            self.hooks.on_plan(plan)
        return plan


def _by_position(problem: Problem, destroy: Destroy) -> annealing.ChooseVisits:
    names = [visit.id for visit in problem.visits]
    index = {name: v for v, name in enumerate(names)}

    def choose(engine: Engine) -> list[int]:
        routes = [[names[v] for v in route] for route in engine.routes().values()]
        chosen = destroy(routes, engine.random) if routes else ()
        if isinstance(chosen, str) or not isinstance(chosen, Iterable):
            raise InputError(f"destroy returned {shown(chosen)}; return a list of visits' ids")
        try:
            return list(dict.fromkeys(index[name] for name in chosen))
        except (KeyError, TypeError) as error:
            raise InputError(f"destroy returned something that is no visit's id: {error}") from None

    return choose
