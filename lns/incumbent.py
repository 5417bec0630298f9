"""The best plan of all workers."""

import threading

from routesat.lns.engine import Engine, Routes
from routesat.lns.state import INF
from routesat.model.plan import Conflict
from routesat.model.rules import Witness


class Incumbent:
    def __init__(self) -> None:
        self.rank: tuple[float, float] = (INF, INF)  # unserved visits, then cost
        self.routes: Routes = {}  # replaced, never changed, so any thread may read it
        self.witness: Witness | None = None
        self.is_complete = False
        self.conflict: Conflict | None = None
        self._lock = threading.Lock()

    def offer(self, engine: Engine) -> None:
        missing, cost = engine.best_rank
        with self._lock:
            if (missing, cost + 1e-9 * abs(cost)) < self.rank and not engine.is_loose:
                self.routes, self.witness, self.rank = engine.best_routes(), engine.witness, (missing, cost)
                self.is_complete = missing == 0 and engine.has_roads(self.routes)

    def plan(self) -> tuple[Routes, Witness | None]:
        with self._lock:
            return self.routes, self.witness
