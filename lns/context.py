"""What the parts of one search share, and its repairs.

OR-Tools takes half a second to import, which must not delay the first plans. So the repairs load on first use.
"""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from routesat.lns.annealing import Annealing
from routesat.lns.budget import CP_CALL_STEPS, CP_STEPS, Budget
from routesat.lns.decomposition.workers import Workers
from routesat.lns.incumbent import Incumbent
from routesat.lns.own_steps import OwnSteps
from routesat.lns.population.evolution import Evolution

if TYPE_CHECKING:
    from routesat.lns.cp_repair.guidance import Guidance
    from routesat.lns.cp_repair.infeasibility import InfeasibilityProof
    from routesat.lns.cp_repair.recombination import Recombination
    from routesat.lns.cp_repair.repairs import RegionRepair, Repair

_LOADING = 0.5  # seconds that importing OR-Tools takes
_SET_UP = 1e-3  # seconds per visit that must be left before a very large problem gets a CP-SAT repair


class Context:
    counts_cp_as_steps = True  # In a budget of iterations, CP-SAT's time counts as the greedy steps that it displaces.

    def __init__(
        self, workers: Workers, budget: Budget, incumbent: Incumbent, destroy: OwnSteps | None, uses_regions: bool
    ) -> None:
        self.engine, self.tuning, self.budget, self.incumbent = workers.leader, workers.leader.tuning, budget, incumbent
        self.annealing, self.uses_regions = Annealing(workers, budget, self.report, destroy), uses_regions
        self.evolution: Evolution | None = None
        self.tallies = {"greedy": self.annealing.tally}
        self.tick: Callable[[], None] = lambda: None  # is called between steps
        self.has_first_plan = False  # Every visit has been tried, though some may have found no place.
        self.is_exhausted = not self.engine.problem.visits  # Further rounds can find nothing.
        self._share_deadline()

    def extend(self, until: float) -> None:
        """Let the search go on from where it ended, until this time of `time.monotonic`."""
        shrink = self.budget.extend(until)
        self.annealing.last_length *= shrink
        self.annealing.whole_until, self.evolution = 1.0, None
        for tally in self.tallies.values():
            tally.spent, tally.recent = tally.spent * shrink, tally.recent * shrink
        self._share_deadline()

    def _share_deadline(self) -> None:
        for engine in (self.engine, *self.annealing.workers.helpers):
            engine.deadline = self.budget.deadline

    @property
    def goes_on(self) -> bool:
        return self.budget.used < 1 and not (self.incumbent.conflict or self.is_exhausted)

    @property
    def can_afford_cp_sat(self) -> bool:
        """A complete plan of a plain problem seldom gains from CP-SAT, so loading it must fit within its share."""
        is_loaded = "routesat.cp.solver" in sys.modules
        is_plain = self.engine.times.is_plain and self.incumbent.is_complete
        return is_loaded or not is_plain or self.tuning.cp_share * self.budget.seconds >= _LOADING

    @property
    def has_time_for_regions(self) -> bool:
        needed = _SET_UP * len(self.engine.problem.visits) * self.engine.state.params[0].is_large
        return self.budget.deadline.seconds_left >= needed

    def step(self, repair: "Repair") -> None:
        if self.annealing.uses_builtin_steps or repair is self.region_repair or repair is self._proof:
            repair.step()
        else:  # This repair would destroy in a way of its own, so the users' steps get its turn.
            self.annealing.descend()
        self.report()

    def report(self) -> None:
        self.incumbent.offer(self.engine)
        self.tick()

    def adopt_best(self) -> None:
        """Go on from the best plan of any worker. While visits are unserved, the weights steer better than that."""
        if self.incumbent.rank[0] == 0 or self.incumbent.rank[0] < self.engine.best_rank[0]:
            self.engine.take_up(self.incumbent.solution)

    def seek_proof(self) -> None:
        """While no complete plan is known, spend some of the time on showing that there is none."""
        incumbent, budget = self.incumbent, self.budget
        while not (incumbent.is_complete or incumbent.conflict or budget.is_cut_short):
            if self._proof.tally.spent > self.tuning.proof_share * min(1.0, budget.used) or not self._proof.is_useful():
                return
            self.step(self._proof)
            incumbent.conflict = incumbent.conflict or self._proof.conflict

    @cached_property
    def _proof(self) -> "InfeasibilityProof":
        from routesat.lns.cp_repair.infeasibility import InfeasibilityProof

        return InfeasibilityProof(self.engine, self.budget, CP_CALL_STEPS)

    @cached_property
    def region_repair(self) -> "RegionRepair":
        from routesat.lns.cp_repair.own_regions import OwnRegionRepair
        from routesat.lns.cp_repair.repairs import RegionRepair

        parts = self.engine, self.budget, CP_STEPS if self.counts_cp_as_steps else CP_CALL_STEPS
        repair = OwnRegionRepair(*parts, self.annealing.destroy) if self.annealing.destroy else RegionRepair(*parts)
        self.tallies["region"] = repair.tally
        return repair

    @cached_property
    def guidance(self) -> "Guidance":
        from routesat.lns.cp_repair.guidance import Guidance

        return Guidance(self.engine)

    @cached_property
    def recombination(self) -> "Recombination":
        from routesat.lns.cp_repair.recombination import Recombination

        repair = Recombination(self.engine, self.budget, CP_CALL_STEPS)
        self.tallies["recombine"] = repair.tally
        return repair
