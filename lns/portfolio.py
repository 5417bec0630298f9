"""Several searches at once. They are threads: the kernels and CP-SAT run without the interpreter lock."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from routesat.lns.budget import Budget
from routesat.lns.decomposition.workers import Workers, report_loss
from routesat.lns.engine.handle import Engine
from routesat.lns.incumbent import Incumbent
from routesat.lns.own_steps import ChooseVisits, OwnSteps
from routesat.lns.search import CpSearch, Search
from routesat.model.deadline import Deadline, Stop
from routesat.model.errors import InputError


def _search_for(engine: Engine, repair: str) -> type[Search]:
    if engine.is_self_contained:
        return CpSearch if repair == "cp" else Search
    from routesat.lns.ruled_search import RuledCpSearch, RuledSearch  # It imports OR-Tools.

    return RuledCpSearch if repair == "cp" else RuledSearch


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
        destroy: Mapping[str, ChooseVisits] | None = None,
        builtin_destroy: bool = True,
    ) -> None:
        """`destroy` has the users' own destroy steps, by name."""
        self.incumbent, self.halt = Incumbent(), Stop()
        engines = [engine, *(engine.fork() for _ in range(workers - 1))]
        for worker, own in enumerate(engines):
            own.seed(seed, seed < 0, worker)
        divisible = engine.state.joint is None and not engine.problem.shared and repair != "cp" and not destroy
        count = math.ceil(workers / max(1, divisible * len(engine.problem.visits) // engine.tuning.visits_per_worker))
        self.searches = []
        self._own_steps = [OwnSteps(destroy, builtin_destroy) for _ in range(count)] if destroy else []
        for k in range(count):
            budget = Budget(deadline.or_when(self.halt), None if iterations is None else (iterations + k) // count)
            team = Workers(engines[k], engines[k + count :: count])
            steps = self._own_steps[k] if destroy else None
            self.searches.append(_search_for(engine, repair)(team, budget, self.incumbent, steps, repair != "greedy"))

    def run(self, tick: Callable[[], None]) -> None:
        """Search until the limits. `tick` is called on this thread, every few hundredths of a second."""
        first, *others = self.searches
        self.halt.clear()
        with ThreadPoolExecutor(max(1, len(others))) as pool:
            running = [pool.submit(search.run) for search in others]
            try:
                first.tick = tick
                first.run()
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
        for search in self.searches:
            search.extend(until)

    @property
    def is_first_plan_cut_short(self) -> bool:
        """Whether the deadline came before any search had tried to place every visit."""
        return not any(search.has_first_plan for search in self.searches)

    @property
    def iterations(self) -> int:
        return sum(search.budget.work for search in self.searches)

    def destroy_steps(self) -> dict[str, dict[str, float]]:
        """The plan's `stats.destroy`: each of the users' steps by its name, summed over the searches."""
        totals: dict[str, dict[str, float]] = {}
        for name in self._own_steps[0].tallies if self._own_steps else ():
            tallies = [steps.tallies[name] for steps in self._own_steps]
            totals[name] = {
                "calls": sum(tally.calls for tally in tallies),
                "gains": sum(tally.improved for tally in tallies),
                "seconds": round(sum(tally.seconds for tally in tallies), 6),
            }
        return totals

    def repairs(self) -> dict[str, Any]:
        """The plan's `stats.repairs`. Its key for merging is released, and always counts zero."""

        def total(*names: str) -> dict[str, Any]:
            tallies = [search.tallies[name] for search in self.searches for name in names if name in search.tallies]
            return {key: round(sum(getattr(t, key) for t in tallies), 3) for key in ("calls", "improved", "seconds")}

        parts = {name: total(name) for name in ("region", "recombine", "merge")}
        return {"greedy": total("greedy", "revision"), "cp": total(*parts) | {"parts": parts}}
