"""An exact run: the search and a proof take turns, until the bound meets the cost."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

from routesat._watcher import Watcher
from routesat.exact import network
from routesat.exact.floor import floor
from routesat.exact.host import CLOSE, GaveUp, Stopped
from routesat.exact.tree import Settings, Tree
from routesat.lns.engine.handle import Engine, Routes
from routesat.model.curves import Convex
from routesat.model.itinerary import Itinerary
from routesat.model.plan import Conflict, Plan
from routesat.model.reduce.times import Times
from routesat.model.rules import RuleConflict, RuleSolution

T = TypeVar("T")
_SMALL = 20  # visits: up to here, CP-SAT goes first on features that branch-and-price leaves out
_SEEDS = 300  # of the search's pooled routes become the first columns


def uses_tree(times: Times, has_rules: bool) -> bool:
    is_whole = network.is_modelled(times) and not has_rules
    return is_whole or (network.can_bound(times) and len(times.problem.visits) > _SMALL)


class Prover:
    """The `Host` of a proof."""

    def __init__(self, watcher: Watcher, settings: Settings) -> None:
        self.watcher, self.settings, self.portfolio, self.judge = (
            watcher,
            settings,
            watcher.portfolio,
            watcher.evaluator.fork(),
        )
        self.incumbent, self.problem, self.rule_model = (
            watcher.portfolio.incumbent,
            self.judge.problem,
            self.judge.rule_model,
        )
        self.began, self.searched, self.ticked, self.until = time.monotonic(), 0.0, 0.0, math.inf
        self.proved = -math.inf
        curves = [v.start_cost for v in self.problem.visits] + [v.return_cost for v in self.problem.vehicles]
        self.accuracy = max((curve.accuracy for curve in curves if isinstance(curve, Convex)), default=0.0)

    def run(self) -> Plan:
        with ThreadPoolExecutor(1) as self.aside, suppress(Stopped):
            n, can_be_negative = len(self.problem.visits), bool(self.rule_model and self.rule_model.costs)
            if not can_be_negative:
                self.raise_bound(floor(self.judge.times))
            self._search(min(0.05 + 4e-4 * n * n, 0.25 * self.seconds_left))
            self.pulse()
            if n:
                self._prove(with_tree=uses_tree(self.judge.times, bool(self.rule_model)) and not can_be_negative)
            if self.proved == math.inf and not self.incumbent.is_complete:
                self._explain()
            elif self.proved < self.upper - 1.1 * CLOSE and self.seconds_left < math.inf:
                self._search(self.seconds_left)
        return self.watcher.publish()

    def _prove(self, with_tree: bool) -> None:
        from routesat.exact import whole

        times, notes = self.judge.times, self.watcher.notes.setdefault("proof", {})
        is_buildable = whole.building_seconds(times) < 1.5
        if with_tree and self.settings.with_tree:
            if is_buildable and (self.rule_model or not network.is_modelled(times)):
                self.until = time.monotonic() + min(60.0, 0.3 * self.seconds_left)
            notes["method"] = "branch-and-price"
            with suppress(GaveUp):
                Tree(times, self, self.settings, notes).run(self._known_routes())
            self.until = math.inf
        if is_buildable and self.proved < self.upper - 1.1 * CLOSE:
            notes["method"] = "cp-sat"
            with suppress(GaveUp):
                whole.prove(self._best, self, self.seconds_left * (0.9 if len(self.problem.visits) <= 60 else 0.5))

    def _best(self) -> Engine:
        self.judge.load(*self.incumbent.plan())
        return self.judge

    def _known_routes(self) -> list[Itinerary]:
        pool = self.portfolio.searches[0].engine.state.pool
        pooled = pool.routes[: pool.used[0]][-_SEEDS:]
        spans = zip(pooled.begin.tolist(), pooled.stops.tolist(), strict=True)
        routes = [Itinerary(0, tuple(pool.visits[begin : begin + size].tolist())) for begin, size in spans]
        return [*self._best().itineraries().values(), *routes]

    def _explain(self) -> None:
        """No plan exists. The search looks for a small conflict; failing that, all the visits are one."""
        self._search(min(5.0, self.seconds_left))
        names, rules = tuple(v.id for v in self.problem.visits), tuple(range(len(self.problem.dependencies)))
        message = "No plan serves all of these visits. The proof did not show which of them are the cause."
        kind = RuleConflict if self.rule_model else Conflict
        self.incumbent.conflict = self.incumbent.conflict or kind(names, rules, message)

    def _search(self, seconds: float) -> None:
        """With a number of iterations, the search has a single turn."""
        began, options = time.monotonic(), self.watcher.options
        if options.iterations is None:
            self.portfolio.extend(began + seconds)
        self.portfolio.run(self.watcher.tick, self.watcher.stop)
        self.searched += time.monotonic() - began

    @property
    def upper(self) -> float:
        return self.incumbent.rank[1] if self.incumbent.is_complete else math.inf

    @property
    def seconds_left(self) -> float:
        return math.inf if self.watcher.deadline is None else self.watcher.deadline - time.monotonic()

    def raise_bound(self, bound: float) -> None:
        self.proved = max(self.proved, bound)
        # A function's chords lie above it, so they could flatter the bound.
        chords = self.accuracy * (len(self.problem.visits) + sum(self.problem.fleet))
        if (known := min(self.proved, self.upper)) < math.inf:
            self.watcher.bound = (known - chords) / (1 + self.accuracy)

    def offer(self, routes: Sequence[Itinerary] | Routes, rule_solution: RuleSolution | None = None) -> bool:
        judge, limited = self.judge, self.judge.limited_timings
        numbered = routes if isinstance(routes, dict) else judge.vehicles_for(routes, range(len(judge.type_of)))
        if (rule_solution or not self.rule_model) and judge.load(numbered, rule_solution):
            self.incumbent.offer(judge)
        # Under users' rules, other times or other vehicles for the same routes might do better.
        return not self.rule_model and judge.limited_timings == limited == 0

    def _check(self) -> None:
        if (now := time.monotonic()) > self.ticked + 0.05:
            self.ticked = now
            self.watcher.tick()
        if self.watcher.stop.is_set() or self.seconds_left <= 0 or self.incumbent.conflict:
            raise Stopped
        if now > self.until:
            raise GaveUp

    def pulse(self) -> None:
        self._check()
        share = 0.1 if self.incumbent.is_complete and len(self.problem.visits) <= 100 else 0.5
        due = share * (time.monotonic() - self.began)
        if self.searched < 0.7 * due and self.watcher.options.iterations is None:
            self._search(min(self.seconds_left, (1.3 * due - self.searched) / (1 - share)))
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
