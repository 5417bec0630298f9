"""The rounds of a search under users' CP-SAT rules."""

from routesat.lns.context import Context
from routesat.lns.cp_repair.rounds import CpRounds, Rounds
from routesat.lns.cp_repair.rules.engine import RuledEngine
from routesat.lns.cp_repair.rules.revision import Revision


class _UnderRules(Rounds):
    engine: RuledEngine

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.work_per_second = self.tuning.cp_iterations_per_second
        self.revision = Revision(self.engine, self.budget, self.work_per_second)
        context.tallies["revision"] = self.revision.tally

    def begin(self) -> None:
        super().begin()
        self._enforce()

    def _enforce(self) -> None:
        if self.engine.is_loose:
            self.revision.enforce(5 * self.tuning.fit_time)


class _CpRounds(_UnderRules, CpRounds):
    pass


class _GreedyRounds(_UnderRules):
    """Anneal without the rules, as long as that pays; then repair that plan, and then improve the best."""

    loosening_pays, always_uses_regions = True, False

    def round(self) -> None:
        context, engine, rank = self.context, self.engine, self.context.incumbent.rank
        if loosened := self.loosening_pays:
            self.revision.loosen(engine.times.reads.visits)
        share = self._repair_share()
        context.annealing.round(reserve=2 * share)
        if self.budget.deadline.has_passed and context.incumbent.is_complete and engine.is_loose:
            return  # There is no time to make this plan keep the rules.
        engine.load(engine.best_routes())
        self._enforce()
        for turn in range(2):
            context.report()
            self._repair(self.budget.used + share * context.annealing.last_length)
            loosened &= not (turn == 0 and context.incumbent.rank < rank)
            context.adopt_best()
        self.loosening_pays = not loosened

    def _repair_share(self) -> float:
        """A repair works in one place and on one core. Where the rules leave most visits alone, annealing does more."""
        tuning, engine = self.tuning, self.engine
        bound = max(tuning.rule_repair_visits, len(engine.times.reads.visits)) / len(engine.problem.visits)
        return tuning.rule_repair_share * (min(1.0, bound) if self.context.incumbent.is_complete else 1.0)

    def _repair(self, until: float) -> None:
        """Each of the two repairs gets a least share of the time, and the one that gains faster gets the rest."""
        spent = {self._region: 0.0, self.revision: 0.0}
        while (used := self.budget.used) < min(1, until):
            with_regions = self._region.is_useful() and (self.always_uses_regions or bool(self.engine.stranded()))
            due = [self.revision, self._region][: 1 + with_regions]
            behind = [repair for repair in due if spent[repair] <= 0.15 * sum(spent.values())]
            self.context.step(repair := max(behind or due, key=lambda repair: repair.tally.rate))
            spent[repair] += self.budget.used - used
            if repair.tally.calls % 20 == 0:
                repair.tally.forget()


class _HybridRounds(_GreedyRounds):
    always_uses_regions = True


BY_REPAIR: dict[str, type[Rounds]] = {"greedy": _GreedyRounds, "auto": _HybridRounds, "cp": _CpRounds}
