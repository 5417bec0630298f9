"""Several searches at once. They are threads: the kernels and CP-SAT run without the interpreter lock."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from routesat.lns.annealing import Destroy
from routesat.lns.budget import Budget
from routesat.lns.engine import Engine
from routesat.lns.incumbent import Incumbent
from routesat.lns.search import Search


class Team:
    """Workers with their own seeds, who each go on from the best plan of all when they end a round."""

    def __init__(
        self,
        engine: Engine,
        workers: int,
        seed: int,
        deadline: float | None,
        iterations: int | None,
        destroy: Destroy | None = None,
    ) -> None:
        self.incumbent, self.halt = Incumbent(), threading.Event()
        self.searches = []
        for worker, own in enumerate([engine, *(engine.fork() for _ in range(workers - 1))]):
            own.seed(seed, seed < 0, worker)
            share = None if iterations is None else (iterations + worker) // workers
            self.searches.append(Search(own, Budget(deadline, share, self.halt), self.incumbent, destroy))

    def run(self, mode: str, tick: Callable[[], None], stop: threading.Event | None = None) -> None:
        """Search until the limits or `stop`. `tick` is called on this thread, every few hundredths of a second."""
        first, *others = self.searches
        first.budget.stop = stop or self.halt
        with ThreadPoolExecutor(max(1, len(others))) as pool:
            running = [pool.submit(search.run, mode) for search in others]
            try:
                first.run(mode, tick)
                if first.budget.stop.is_set() or self.incumbent.conflict:
                    self.halt.set()
                for worker in running:
                    worker.result()
            finally:
                self.halt.set()

    def extend(self, deadline: float) -> None:
        """Let `run` go on from where it ended."""
        self.halt.clear()
        for search in self.searches:
            shrink = search.budget.extend(deadline)
            search.annealing.last_span *= shrink
            for tally in search.tallies().values():
                tally.spent, tally.recent = tally.spent * shrink, tally.recent * shrink

    @property
    def iterations(self) -> int:
        return sum(search.budget.work for search in self.searches)

    def repairs(self) -> dict[str, Any]:
        """The plan's `stats.repairs`. Both CP-SAT repairs count under `cp`, which also lists them apart."""

        def total(*names: str) -> dict[str, Any]:
            tallies = [tally for search in self.searches for name, tally in search.tallies().items() if name in names]
            return {key: round(sum(getattr(t, key) for t in tallies), 3) for key in ("calls", "improved", "seconds")}

        parts = {name: total(name) for name in ("region", "recombine")}
        return {"greedy": total("greedy", "revision"), "cp": total(*parts) | {"parts": parts}}
