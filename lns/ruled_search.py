"""The search under users' CP-SAT rules."""

from functools import cached_property

from routesat.lns.budget import CP_CALL_STEPS
from routesat.lns.cp_repair.rules.engine import RuledEngine
from routesat.lns.cp_repair.rules.revision import Revision
from routesat.lns.search import CpSearch, Search
from routesat.model.figures import least_gain

_FITS_APART = 6  # While the rules ask nothing of the plan, annealing runs this many times as long as a fit.
_FITS_LEFT = 2  # Annealing without the rules ends in time for this many fits.
_FEW_VISITS = 100  # Beyond this many, the repairs' share of the time sinks to the part of the visits that rules read.


class _UnderRules(Search):
    engine: RuledEngine
    counts_cp_as_steps = False
    is_kept = False  # The last plan that was made without the rules kept them all the same.
    fit_share = 0.0  # of the budget, which it took to find that out

    @cached_property
    def revision(self) -> Revision:
        revision = Revision(self.engine, self.budget, CP_CALL_STEPS)
        self.tallies["revision"] = revision.tally
        return revision

    def construct(self) -> None:
        super().construct()
        self._enforce()

    def _enforce(self) -> None:
        """Give a loose plan a rule solution, and note what that took."""
        engine, budget = self.engine, self.budget
        if not engine.is_loose:
            return
        began, unruled, was_in_order = budget.used, engine.score - engine.rule_cost, engine.order is not None
        deterministic_time = self.revision.enforce(5 * self.tuning.fit_time)
        if was_in_order:
            return
        is_no_dearer = engine.score - engine.rule_cost <= unruled + least_gain(unruled)
        self.is_kept = is_no_dearer and not (engine.is_loose or engine.rule_model.rates)
        if engine.keeps_orders and not engine.is_loose:
            self.report()
            self.revision.polish()
        counted = CP_CALL_STEPS * deterministic_time / budget.iterations if budget.iterations else 0.0
        self.fit_share = max(budget.used - began, counted)


class RuledCpSearch(_UnderRules, CpSearch):
    pass


class RuledSearch(_UnderRules):
    """Anneal without the rules as long as that pays, and later within their fixings or their order.

    After each round, repair its plan and then improve the best one, unless the round's plan kept the rules unasked.
    """

    loosening_pays = True

    def round(self) -> None:
        engine, rank, share = self.engine, self.incumbent.rank, self._repair_share()
        has_time_to_fit = _FITS_LEFT * self.fit_share < 1 - self.budget.used or not self.incumbent.is_complete
        if loosened := (self.loosening_pays or self.is_kept) and has_time_to_fit:
            self.revision.loosen(engine.times.reads.visits)
        elif engine.keeps_orders:
            self.revision.loosen(())
        is_large = len(engine.problem.visits) > _FEW_VISITS
        if is_unhindered := loosened and is_large and self.is_kept and self.incumbent.is_complete:
            self._anneal_without_rules()
        else:
            self.ruin_and_recreate(reserve=2 * share)
        engine.load(engine.best_routes())
        if self.budget.deadline.has_passed and self.incumbent.is_complete and engine.is_loose:
            self.revision.settle()  # There is no time for a fit.
            self.report()
            return
        self._enforce()
        if is_unhindered and self.is_kept:
            self.report()
            self.adopt_best()
            return
        for turn in range(2):
            self.report()
            self._repair(self.budget.used + share * self.annealing.last_length)
            loosened &= not (turn == 0 and self.incumbent.rank < rank)
            self.adopt_best()
        self.loosening_pays = not loosened

    def _anneal_without_rules(self) -> None:
        """Rounds as in the ordinary search, for long enough that the fit afterwards costs little."""
        budget = self.budget
        until, last = budget.used + _FITS_APART * self.fit_share, 1 - _FITS_LEFT * self.fit_share
        while True:
            self.ruin_and_recreate(reserve=(1 - last) / max(last - budget.used, 1e-9))
            self.engine.load(self.engine.best_routes())
            if budget.used >= min(until, last - self.fit_share / 2):
                return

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
