"""The best plan of all workers."""

import threading
import time

from routesat.lns.core.records import INF
from routesat.lns.engine.handle import Engine, Routes
from routesat.model.plan import Conflict
from routesat.model.rules import RuleSolution


class Incumbent:
    def __init__(self) -> None:
        self.rank: tuple[float, float] = (INF, INF)  # unserved visits, then cost
        self.routes: Routes = {}  # replaced, never changed, so any thread may read it
        self.rule_solution: RuleSolution | None = None
        self.is_complete = False
        self.conflict: Conflict | None = None
        self.history: list[tuple[float, float]] = []  # when the cost of a complete plan fell, and to what
        self._born, self._lock = time.monotonic(), threading.Lock()

    def offer(self, engine: Engine) -> None:
        missing, cost = engine.best_rank
        with self._lock:
            if (missing, cost + 1e-9 * abs(cost)) < self.rank and not engine.is_loose:
                self.routes, self.rule_solution, self.rank = engine.best_routes(), engine.rule_solution, (missing, cost)
                self.is_complete = missing == 0 and engine.has_roads(self.routes)
                if self.is_complete:
                    self._record(cost)

    def _record(self, cost: float) -> None:
        """Gains in quick succession count as one, at the time of the last."""
        now = time.monotonic()
        if len(self.history) > 1 and now - self.history[-2][0] < 0.02 + 0.03 * (now - self._born):
            self.history.pop()
        self.history.append((now, cost))

    def plan(self) -> tuple[Routes, RuleSolution | None]:
        with self._lock:
            return self.routes, self.rule_solution
