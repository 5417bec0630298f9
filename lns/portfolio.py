"""Several searches at once. They are threads: the kernels and CP-SAT run without the interpreter lock."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from routesat.lns.annealing import ChooseVisits
from routesat.lns.budget import Budget
from routesat.lns.context import Context
from routesat.lns.cp_repair.rounds import BY_REPAIR, Rounds
from routesat.lns.decomposition.workers import Workers, report_loss
from routesat.lns.engine.handle import Engine
from routesat.lns.incumbent import Incumbent
from routesat.lns.search import Search
from routesat.model.deadline import Deadline, Stop
from routesat.model.errors import InputError


def _rounds(engine: Engine, repair: str) -> type[Rounds]:
    if engine.is_self_contained:
        return BY_REPAIR[repair]
    from routesat.lns.cp_repair.rules import rounds

    return rounds.BY_REPAIR[repair]


class Portfolio:
    """Searches with their own seeds, which each go on from the best plan of all when they end a round.

    On a large plan whose routes need no joint timing, several workers share one search by decomposition.
    """

    def __init__(
        self,
        engine: Engine,
        repair: str,
        workers: int,
        seed: int,
        deadline: Deadline,
        iterations: int | None,
        destroy: ChooseVisits | None = None,
    ) -> None:
        self.incumbent, self.halt = Incumbent(), Stop()
        engines = [engine, *(engine.fork() for _ in range(workers - 1))]
        for worker, own in enumerate(engines):
            own.seed(seed, seed < 0, worker)
        divisible = engine.state.joint is None and repair != "cp" and not destroy
        count = math.ceil(workers / max(1, divisible * len(engine.problem.visits) // engine.tuning.visits_per_worker))
        self.searches = []
        for k in range(count):
            budget = Budget(deadline.or_when(self.halt), None if iterations is None else (iterations + k) // count)
            context = Context(Workers(engines[k], engines[k + count :: count]), budget, self.incumbent, destroy)
            self.searches.append(Search(context, _rounds(engine, repair)))

    @property
    def contexts(self) -> list[Context]:
        return [search.context for search in self.searches]

    def run(self, tick: Callable[[], None]) -> None:
        """Search until the limits. `tick` is called on this thread, every few hundredths of a second."""
        first, *others = self.searches
        self.halt.clear()
        with ThreadPoolExecutor(max(1, len(others))) as pool:
            running = [pool.submit(search.run) for search in others]
            try:
                first.run(tick)
                while not self.incumbent.conflict and wait(running, timeout=0.05).not_done:
                    tick()
                self.halt.set()
                for search, worker in zip(others, running, strict=True):
                    if isinstance(error := worker.exception(), InputError):  # from a user's own code
                        raise error
                    if error:
                        report_loss(error)
                        self.searches.remove(search)
            finally:
                self.halt.set()

    def extend(self, until: float) -> None:
        """Let `run` go on from where it ended, until this time of `time.monotonic`."""
        for context in self.contexts:
            shrink = context.budget.extend(until)
            context.annealing.last_length *= shrink
            context.annealing.whole_until, context.annealing.evolution = 1.0, None
            for tally in context.tallies.values():
                tally.spent, tally.recent = tally.spent * shrink, tally.recent * shrink

    @property
    def is_first_plan_cut_short(self) -> bool:
        """Whether the deadline came before any search had tried to place every visit."""
        return not any(search.has_first_plan for search in self.searches)

    @property
    def iterations(self) -> int:
        return sum(context.budget.work for context in self.contexts)

    def repairs(self) -> dict[str, Any]:
        """The plan's `stats.repairs`. The CP-SAT repairs count under `cp`, which also lists them apart."""

        def total(*names: str) -> dict[str, Any]:
            tallies = [context.tallies[name] for context in self.contexts for name in names if name in context.tallies]
            return {key: round(sum(getattr(t, key) for t in tallies), 3) for key in ("calls", "improved", "seconds")}

        parts = {name: total(name) for name in ("region", "recombine", "merge")}
        return {"greedy": total("greedy", "revision"), "cp": total(*parts) | {"parts": parts}}
