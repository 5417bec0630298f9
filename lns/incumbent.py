"""The best plan of all workers."""

import threading
import time
from collections.abc import Callable
from functools import cache

from routesat.lns.core.records import INF
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Solution, best_route_count, best_routes_later
from routesat.model.figures import least_gain
from routesat.model.plan import Conflict


class Incumbent:
    def __init__(self) -> None:
        self.rank: tuple[float, float] = (INF, INF)  # unserved visits, then cost
        self._solution: Callable[[], Solution] = lambda: Solution({})
        self.route_count = 0
        self.is_complete = False
        self.conflict: Conflict | None = None
        self.history: list[tuple[float, float]] = []  # when the cost of a complete plan fell, and to what
        self._born, self._lock = time.monotonic(), threading.Lock()

    @property
    def solution(self) -> Solution:
        """It is replaced, never changed, so any thread may read it."""
        return self._solution()

    def offer(self, engine: Engine) -> None:
        missing, cost = engine.best_rank
        with self._lock:
            if (missing, cost + least_gain(cost)) < self.rank and (solution := _best_of(engine)):
                self._solution, self.rank, self.route_count = solution, (missing, cost), best_route_count(engine.state)
                self.is_complete = missing == 0 and not engine.best.missing_roads
                if self.is_complete:
                    self._record(cost)

    def _record(self, cost: float) -> None:
        """Gains in quick succession count as one, at the time of the last."""
        now = time.monotonic()
        if len(self.history) > 1 and now - self.history[-2][0] < 0.02 + 0.03 * (now - self._born):
            self.history.pop()
        self.history.append((now, cost))


def _best_of(engine: Engine) -> Callable[[], Solution] | None:
    """Most best plans are replaced before anyone asks for them, so their routes are listed only then."""
    if engine.is_self_contained:
        routes = best_routes_later(engine.state)
        return cache(lambda: Solution(routes()))
    solution = engine.best_solution()
    return None if solution is None else lambda: solution
