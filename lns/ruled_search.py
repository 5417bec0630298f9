"""The search under users' CP-SAT rules."""

from functools import cached_property

from routesat.lns.budget import CP_CALL_STEPS
from routesat.lns.cp_repair.rules.engine import RuledEngine
from routesat.lns.cp_repair.rules.revision import Revision
from routesat.lns.search import CpSearch, Search

_FEW_VISITS = 100  # Beyond this many, the repairs' share of the time sinks to the part of the visits that rules read.


class _UnderRules(Search):
    engine: RuledEngine
    counts_cp_as_steps = False

    @cached_property
    def revision(self) -> Revision:
        revision = Revision(self.engine, self.budget, CP_CALL_STEPS)
        self.tallies["revision"] = revision.tally
        return revision

    def construct(self) -> None:
        super().construct()
        self._enforce()

    def _enforce(self) -> None:
        if self.engine.is_loose:
            self.revision.enforce(5 * self.tuning.fit_time)


class RuledCpSearch(_UnderRules, CpSearch):
    pass


class RuledSearch(_UnderRules):
    """Anneal without the rules, as long as that pays; then repair that plan, and then improve the best."""

    loosening_pays = True

    def round(self) -> None:
        engine, rank = self.engine, self.incumbent.rank
        if loosened := self.loosening_pays:
            self.revision.loosen(engine.times.reads.visits)
        share = self._repair_share()
        self.ruin_and_recreate(reserve=2 * share)
        if self.budget.deadline.has_passed and self.incumbent.is_complete and engine.is_loose:
            return  # There is no time to make this plan keep the rules.
        engine.load(engine.best_routes())
        self._enforce()
        for turn in range(2):
            self.report()
            self._repair(self.budget.used + share * self.annealing.last_length)
            loosened &= not (turn == 0 and self.incumbent.rank < rank)
            self.adopt_best()
        self.loosening_pays = not loosened

    def _repair_share(self) -> float:
        """A repair works in one place and on one core. Where the rules leave most visits alone, annealing does more."""
        tuning, engine = self.tuning, self.engine
        bound = max(_FEW_VISITS, len(engine.times.reads.visits)) / len(engine.problem.visits)
        return tuning.rule_repair_share * (min(1.0, bound) if self.incumbent.is_complete else 1.0)

    def _repair(self, until: float) -> None:
        """Each of the two repairs gets a least share of the time, and the one that gains faster gets the rest."""
        spent = {self.region_repair: 0.0, self.revision: 0.0}
        while (used := self.budget.used) < min(1, until):
            with_regions = self.region_repair.is_useful() and (self.uses_regions or bool(self.engine.stranded()))
            due = [self.revision, self.region_repair][: 1 + with_regions]
            behind = [repair for repair in due if spent[repair] <= 0.15 * sum(spent.values())]
            self.step(repair := max(behind or due, key=lambda repair: repair.tally.rate))
            spent[repair] += self.budget.used - used
            if repair.tally.calls % 20 == 0:
                repair.tally.forget()
