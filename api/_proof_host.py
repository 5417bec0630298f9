"""What a proof sees of the run: the best plan, the clock, and the turns that the search takes meanwhile."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from routesat._watcher import Watcher
from routesat.exact.host import GaveUp, Stopped
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Routes, Solution
from routesat.model.curves import Convex
from routesat.model.deadline import Deadline
from routesat.model.figures import TOLERANCE, least_gain
from routesat.model.itinerary import Itinerary
from routesat.model.rules import RuleSolution

T = TypeVar("T")
_BREAKS = 5  # The kernels try up to this many of a vehicle in every order.


class ProofHost:
    def __init__(self, watcher: Watcher, aside: ThreadPoolExecutor) -> None:
        """`aside` does the proof's long work."""
        self.watcher, self.portfolio, self.aside = watcher, watcher.portfolio, aside
        self.evaluator, self.incumbent = watcher.evaluator.fork(), watcher.portfolio.incumbent
        self.problem, self.proved = self.evaluator.problem, -math.inf
        self.began, self.searched, self.ticked = time.monotonic(), 0.0, 0.0
        self.offered = math.inf  # the least cost of the routes that a proof has offered, and may since have forbidden
        self.until = math.inf  # when the method in hand must give up
        curves = [v.start_cost for v in self.problem.visits] + [v.return_cost for v in self.problem.vehicles]
        self.accuracy = max((curve.accuracy for curve in curves if isinstance(curve, Convex)), default=0.0)

    def best(self) -> Engine:
        self.evaluator.take_up(self.incumbent.solution)
        return self.evaluator

    def search(self, seconds: float) -> None:
        """With a number of iterations, the search has a single turn."""
        began, options = time.monotonic(), self.watcher.options
        if options.iterations is None:
            self.portfolio.extend(began + seconds)
        self.portfolio.run(self.watcher.tick)
        self.searched += time.monotonic() - began

    @property
    def upper(self) -> float:
        return self.incumbent.rank[1] if self.incumbent.is_complete else math.inf

    @property
    def deadline(self) -> Deadline:
        return self.watcher.deadline

    @property
    def seconds_left(self) -> float:
        return self.deadline.seconds_left

    def raise_bound(self, bound: float) -> None:
        self.proved = max(self.proved, bound)
        # A function's chords lie above it, so they could flatter the bound.
        chords = self.accuracy * (len(self.problem.visits) + sum(self.problem.fleet))
        if math.isfinite(known := min(self.proved, self.upper, self.offered)):
            known -= chords + (least_gain(known) if least_gain(known) > TOLERANCE else 0.0)
            self.watcher.bound = min(known, known / (1 + self.accuracy))

    def offer(self, routes: Sequence[Itinerary] | Routes, rule_solution: RuleSolution | None = None) -> bool:
        evaluator, limited = self.evaluator, self.evaluator.limited_timings
        numbered = routes if isinstance(routes, dict) else evaluator.vehicles_for(routes, range(len(evaluator.type_of)))
        evaluator.best.cost = math.inf  # so that the incumbent alone decides whether these routes are a gain
        if (rule_solution or not evaluator.rule_model) and evaluator.take_up(Solution(numbered, rule_solution)):
            self.incumbent.offer(evaluator)
            if not evaluator.stranded():
                self.offered = min(self.offered, evaluator.score)
        # Under users' rules, other times or other vehicles for the same routes might do better.
        if evaluator.rule_model or isinstance(routes, dict):
            return False
        if self.problem.shared:  # The kernels try only some orders on a resource. Another may fit, or cost less.
            return False
        if evaluator.times.route_rules and "reloads" in evaluator.times.features:  # A rule may favour a longer way.
            return False
        return evaluator.limited_timings == limited == 0 and all(map(self._settles_breaks, routes))

    def _settles_breaks(self, route: Itinerary) -> bool:
        """Whether its breaks can lie in only one way, so that the kernels' times for it are the best."""
        if not (rules := self.problem.vehicles[route.vehicle].breaks):
            return True
        is_one_a_leg = len({pause.position for pause in route.breaks}) == len(route.breaks)
        has_one_window = all(len(rules[pause.rule].spans) == 1 for pause in route.breaks)
        return bool(route.times) and len(rules) <= _BREAKS and is_one_a_leg and has_one_window

    def _check(self) -> None:
        if (now := time.monotonic()) > self.ticked + 0.05:
            self.ticked = now
            self.watcher.tick()
        if self.seconds_left <= 0 or self.incumbent.conflict:
            raise Stopped
        if now > self.until:
            raise GaveUp

    def pulse(self) -> None:
        self._check()
        share = 0.1 if self.incumbent.is_complete and len(self.problem.visits) <= 100 else 0.5
        due = share * (time.monotonic() - self.began)
        if self.searched < 0.7 * due and self.watcher.options.iterations is None:
            self.search(min(self.seconds_left, (1.3 * due - self.searched) / (1 - share)))
            self._check()

    def wait_for(self, work: Callable[[], T], halt: Callable[[], object]) -> T:
        running = self.aside.submit(work)
        try:
            while wait([running], timeout=0.05).not_done:
                self._check()
        except BaseException:
            halt()
            wait([running])
            raise
        return running.result()
