"""Several searches at once. They are threads: the kernels and CP-SAT run without the interpreter lock."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from routesat.lns.annealing import ChooseVisits
from routesat.lns.budget import Budget
from routesat.lns.decomposition.workers import Workers, report_loss
from routesat.lns.engine.handle import Engine
from routesat.lns.incumbent import Incumbent
from routesat.lns.search import Search
from routesat.model.errors import InputError


class Portfolio:
    """Searches with their own seeds, which each go on from the best plan of all when they end a round.

    On a large plan whose routes are timed one by one, several workers form the crew of one search.
    """

    def __init__(
        self,
        engine: Engine,
        mode: str,
        workers: int,
        seed: int,
        deadline: float | None,
        iterations: int | None,
        destroy: ChooseVisits | None = None,
    ) -> None:
        self.mode, self.incumbent, self.halt = mode, Incumbent(), threading.Event()
        engines = [engine, *(engine.fork() for _ in range(workers - 1))]
        for worker, own in enumerate(engines):
            own.seed(seed, seed < 0, worker)
        divisible = engine.state.params[0].separable and mode != "cp" and not engine.rule_model and not destroy
        crews = math.ceil(workers / max(1, divisible * len(engine.problem.visits) // engine.tuning.visits_per_worker))
        self.searches = []
        for k in range(crews):
            budget = Budget(deadline, None if iterations is None else (iterations + k) // crews, self.halt)
            self.searches.append(
                Search(Workers(engines[k], engines[k + crews :: crews]), budget, self.incumbent, destroy)
            )

    def run(self, tick: Callable[[], None], stop: threading.Event | None = None) -> None:
        """Search until the limits or `stop`. `tick` is called on this thread, every few hundredths of a second."""
        first, *others = self.searches
        first.budget.stop = stop or self.halt
        with ThreadPoolExecutor(max(1, len(others))) as pool:
            running = [pool.submit(search.run, self.mode) for search in others]
            try:
                first.run(self.mode, tick)
                if first.budget.stop.is_set() or self.incumbent.conflict:
                    self.halt.set()
                for search, worker in zip(others, running, strict=True):
                    if isinstance(error := worker.exception(), InputError):  # from a user's own code
                        raise error
                    if error:
                        report_loss(error)
                        self.searches.remove(search)
            finally:
                self.halt.set()

    def extend(self, deadline: float) -> None:
        """Let `run` go on from where it ended."""
        self.halt.clear()
        for search in self.searches:
            shrink = search.budget.extend(deadline)
            search.annealing.last_span *= shrink
            search.annealing.whole_until = 1.0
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
