"""The method: large-neighbourhood search, with greedy repair under simulated annealing and CP-SAT repair between."""

from routesat.lns.context import Context
from routesat.lns.population.evolution import Evolution, pays
from routesat.lns.sites import SiteSearch
from routesat.model.figures import least_gain

# Shares of the budget. The end of a run without annealing is kept for a descent and a recombination.
_LAST_WANDERING, _LAST_RECOMBINATION = 0.93, 0.97


class Search(Context):
    def run(self) -> None:
        """Build a plan by greedy insertion, and improve it in rounds until the budget is spent."""
        self.construct()
        self.has_first_plan |= not self.budget.first_plan.has_passed
        self.report()
        while self.goes_on:
            self.round()
            self.seek_proof()

    def construct(self) -> None:
        self.engine.construct(self.budget.first_plan)

    def round(self) -> None:
        """Ruin and recreate; then let CP-SAT repair regions of the best plan, for as long as that pays."""
        greedy, before, is_first = self.annealing.tally, self.engine.score, not self.annealing.last_length
        for tally in self.tallies.values():
            tally.forget()
        self.ruin_and_recreate(reserve=self.tuning.cp_share * (self.uses_regions and self.can_afford_cp_sat))
        self.adopt_best()
        if is_first and self.engine.problem.choices and self.engine.is_self_contained and not self.annealing.destroy:
            SiteSearch(self.engine, self.budget, self.report).run()
        greedy.gain += max(0.0, gain := before - self.engine.score)
        has_stalled = gain <= least_gain(before) and not self.evolution
        if self.uses_regions and (self.can_afford_cp_sat or has_stalled):
            self.repair_regions(until=self.budget.used + self.annealing.last_length / 2)

    def repair_regions(self, until: float) -> None:
        while self.budget.used < min(1, until) and self.has_time_for_regions:
            if not (self.region_repair.is_useful() and self.region_repair.pays(self.annealing.tally)):
                return
            self.step(self.region_repair)

    def ruin_and_recreate(self, reserve: float) -> None:
        """One round of steps that remove strings of visits and insert them again (Christiaens and Vanden Berghe).

        The round leaves the share `reserve` of its own length for other repairs.
        """
        annealing, budget = self.annealing, self.budget
        annealing.measure_pace()
        is_first = not annealing.last_length
        if not (self.evolution or is_first or annealing.destroy) and pays(self.engine, annealing.steps_left):
            annealing.minimise_fleet((1 - budget.used) / 2)
            self.evolution = Evolution(annealing, self.report)
        if self.evolution:  # a population, with selective route exchange (Nagata and Kobayashi)
            self.evolution.advance(reserve)
        elif annealing.prefers_subproblems():  # decomposition: one cluster of routes at a time
            annealing.anneal_subproblems(reserve)
        else:
            if not is_first and self.engine.is_self_contained:
                annealing.minimise_fleet(annealing.next_length(reserve))
            annealing.anneal_whole(reserve)


class CpSearch(Search):
    """CP-SAT alone, as guided local search, with set covering over the routes that it has seen."""

    counts_cp_as_steps = False

    def round(self) -> None:
        """Repair regions while that gains, and recombine. Then let penalties on arcs lead the plan elsewhere."""
        engine, rank = self.engine, self.incumbent.rank
        self._descend()
        reached = engine.routes()
        self.adopt_best()
        if self.goes_on and self.annealing.uses_builtin_steps and self.recombination.is_useful():
            self.step(self.recombination)
        self.seek_proof()
        # Without a new best plan, the walk goes on from where it was. Going back each time would keep it in one valley.
        is_stale = self.incumbent.rank == rank and self.incumbent.is_complete
        if is_stale and engine.is_self_contained and self.budget.used < _LAST_WANDERING:
            engine.load(reached)
        self._wander()
        self.is_exhausted = not self.region_repair.is_useful()

    def _descend(self) -> None:
        patience = self.tuning.cp_patience * max(1, len(self.engine.problem.visits) / 100)
        until, self.region_repair.failures = _LAST_RECOMBINATION if self.budget.used < _LAST_RECOMBINATION else 1, 0
        while self.region_repair.failures < patience and self._repair_region(until):
            pass

    def _wander(self) -> None:
        self.guidance.begin_round()
        self.region_repair.guidance = self.guidance
        for _ in range(min(2 * len(self.engine.problem.visits), self.tuning.cp_guided_calls)):
            self._repair_region(_LAST_WANDERING)
        self.region_repair.guidance = None

    def _repair_region(self, until: float) -> bool:
        """False if this share of the budget is spent, or no region is left to try."""
        if may_go_on := self.goes_on and self.budget.used < until and self.region_repair.is_useful():
            self.step(self.region_repair)
            self.recombination.remember(self.region_repair.replanned)
        return may_go_on
