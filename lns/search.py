"""The method: large-neighbourhood search, with greedy repair under simulated annealing and CP-SAT repair between."""

from routesat.lns.context import Context
from routesat.lns.population.evolution import Evolution, pays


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
        greedy, before = self.annealing.tally, self.engine.score
        for tally in self.tallies.values():
            tally.forget()
        self.ruin_and_recreate(reserve=self.tuning.cp_share * self.uses_regions)
        self.adopt_best()
        greedy.gain += max(0.0, before - self.engine.score)
        until = self.budget.used + self.annealing.last_length / 2
        while self.uses_regions and self.budget.used < min(1, until) and self.has_time_for_regions:
            if not (self.region_repair.is_useful() and self.region_repair.pays(greedy)):
                break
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
    """CP-SAT alone, as iterated local search: repair regions while that gains, then perturb the best plan by noise."""

    counts_cp_as_steps = False

    def round(self) -> None:
        tuning, repair = self.tuning, self.region_repair
        patience, repair.failures = min(len(self.engine.problem.visits), tuning.cp_patience), 0
        while repair.failures < patience and self.goes_on and repair.is_useful():
            self.step(repair)
        self.adopt_best()
        self.seek_proof()
        calls = min(4 * patience, tuning.cp_noisy_calls)
        for left in range(calls, 0, -1):
            if self.goes_on and repair.is_useful():
                self.step(repair, tuning.cp_arc_noise * self.engine.leg_cost * left / calls)
        self.is_exhausted = not repair.is_useful()
