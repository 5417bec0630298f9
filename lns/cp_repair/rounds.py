"""The rounds of a search: annealing alone, CP-SAT alone, or the two in turn.

OR-Tools takes half a second to import, which must not delay the first plans. So the repairs load on first use.
"""

from functools import cached_property
from typing import TYPE_CHECKING

from routesat.lns.context import Context
from routesat.lns.core.records import INF
from routesat.lns.engine.routes import Routes

if TYPE_CHECKING:
    from routesat.lns.cp_repair.infeasibility import InfeasibilityProof
    from routesat.lns.cp_repair.repairs import Merging, Recombination, RegionRepair, Repair


class Rounds:
    """Annealing alone. Subclasses add CP-SAT."""

    is_exhausted = False  # Further rounds can find nothing.

    def __init__(self, context: Context) -> None:
        self.context, self.engine, self.budget, self.tuning = context, context.engine, context.budget, context.tuning
        self.work_per_second = self.tuning.steps_per_second

    def begin(self) -> None:
        self.engine.construct(self.budget.first_plan)

    def round(self) -> None:
        self._anneal(reserve=0.0)

    def seek_proof(self) -> None:
        """While no complete plan is known, spend some of the time on showing that there is none."""
        incumbent, budget = self.context.incumbent, self.budget
        while not (incumbent.is_complete or incumbent.conflict or budget.is_cut_short):
            if self._proof.tally.spent > self.tuning.proof_share * min(1.0, budget.used) or not self._proof.is_useful():
                return
            self.context.step(self._proof)
            incumbent.conflict = incumbent.conflict or self._proof.conflict

    def _anneal(self, reserve: float) -> None:
        before, annealing = self.engine.score, self.context.annealing
        for tally in self.context.tallies.values():
            tally.forget()
        annealing.round(reserve)
        self.context.adopt_best()
        annealing.tally.gain += max(0.0, before - self.engine.score)

    @cached_property
    def _proof(self) -> "InfeasibilityProof":
        from routesat.lns.cp_repair.infeasibility import InfeasibilityProof

        return InfeasibilityProof(self.engine, self.budget, self.tuning.cp_iterations_per_second)

    @cached_property
    def _region(self) -> "RegionRepair":
        from routesat.lns.cp_repair.repairs import RegionRepair

        repair = RegionRepair(self.engine, self.budget, self.work_per_second)
        self.context.tallies["region"] = repair.tally
        return repair

    @cached_property
    def _recombination(self) -> "Recombination":
        from routesat.lns.cp_repair.repairs import Recombination

        repair = Recombination(self.engine, self.budget, self.work_per_second)
        self.context.tallies["recombine"] = repair.tally
        return repair

    @cached_property
    def _merging(self) -> "Merging":
        from routesat.lns.cp_repair.repairs import Merging

        repair = Merging(self.engine, self.budget, self.work_per_second)
        self.context.tallies["merge"] = repair.tally
        return repair


class HybridRounds(Rounds):
    """Annealing; then each CP-SAT repair gets its floor of the time, and more while it gains faster than annealing."""

    def round(self) -> None:
        self._anneal(reserve := 2.5 * self.tuning.cp_floor)
        # In a city, setting a repair up takes time in proportion to the plan.
        needed = self.tuning.cp_city_seconds * len(self.engine.problem.visits) * self.engine.state.params[0].is_city
        if self.budget.used >= 1 or self.budget.deadline.seconds_left < needed:
            return
        annealing, greedy = self.context.annealing, self.context.annealing.tally
        repairs: dict[str, Repair] = {"region": self._region, "recombine": self._recombination, "merge": self._merging}
        allowance = {repairs[name]: annealing.last_length * self.tuning.cp_ceiling for name in self.tuning.cp_repairs}
        self._recombination.around = self._merging.around = annealing.subproblem
        self._merging.offer(annealing.rivals)

        def is_due(repair: "Repair") -> bool:
            if annealing.evolution:  # A population would find most gains later, so they count only at its end.
                pays = self.budget.used >= 1 - reserve and repair.failures < 2
            else:
                pays = repair.tally.rate > greedy.rate and allowance[repair] > 0
            return repair.is_useful() and (pays or self._is_below_floor(repair))

        while self.budget.used < 1 and (due := list(filter(is_due, allowance))):
            repair = max(due, key=lambda repair: (not repair.tally.calls, repair.tally.rate))
            spent = repair.tally.spent
            self.context.step(repair)
            allowance[repair] -= repair.tally.spent - spent

    def _is_below_floor(self, repair: "Repair") -> bool:
        """The floor sinks under a repair that keeps failing."""
        tuning = self.tuning
        floor = tuning.cp_floor * self.context.annealing.tally.spent
        waste = repair.fruitless if repair.failures >= tuning.cp_floor_failures else 0.0
        return max(repair.tally.spent, waste * (1 + waste / tuning.cp_floor_waste)) <= floor


class CpRounds(Rounds):
    """CP-SAT alone: descend while that gains, recombine and merge the plans seen, and perturb the best plan."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.work_per_second = self.tuning.cp_iterations_per_second
        self.optima: list[Routes] = []  # where the last descents ended

    def round(self) -> None:
        context, tuning, repair = self.context, self.tuning, self._region
        if destroy := context.annealing.destroy:
            repair.choose = lambda engine: destroy(engine) if repair.tally.calls % 2 == 0 else []
        self.engine.make_room_in_pool()
        self.engine.control.pool_below = INF
        patience = min(len(self.engine.problem.visits), tuning.cp_patience)
        self._descend(patience)
        self.optima = [*self.optima[-tuning.merge_rivals :], self.engine.routes()]
        context.adopt_best()
        self.seek_proof()
        self._merging.offer(self.optima)
        for other in (self._recombination, self._merging):
            if context.goes_on and other.is_useful():
                context.step(other)
        calls = min(4 * patience, tuning.cp_noisy_calls)
        for left in range(calls, 0, -1):
            if context.goes_on and repair.is_useful():
                context.step(repair, tuning.cp_arc_noise * self.engine.leg_cost * left / calls)
        self.is_exhausted = not repair.is_useful()

    def _descend(self, patience: int) -> None:
        self._region.failures = 0
        while self._region.failures < patience and self.budget.used < 1 and self._region.is_useful():
            self.context.step(self._region)


BY_REPAIR: dict[str, type[Rounds]] = {"greedy": Rounds, "auto": HybridRounds, "cp": CpRounds}
