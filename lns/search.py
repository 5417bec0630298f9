"""One worker's search: which repair runs when."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from routesat.lns.annealing import Annealing, ChooseVisits
from routesat.lns.budget import Budget
from routesat.lns.decomposition.workers import Workers
from routesat.lns.incumbent import Incumbent
from routesat.lns.tally import Tally

if TYPE_CHECKING:
    from routesat.lns.cp_repair.infeasibility import Proof
    from routesat.lns.cp_repair.repairs import Repair
    from routesat.lns.cp_repair.revision import Revision


class Search:
    def __init__(
        self, workers: Workers, budget: Budget, incumbent: Incumbent, destroy: ChooseVisits | None = None
    ) -> None:
        self.engine, self.budget, self.incumbent = workers.leader, budget, incumbent
        self.annealing = Annealing(workers, budget, self._report, destroy)
        self.repairs: dict[str, Repair] = {}
        self.proof: Proof | None = None
        self.revision: Revision | None = None
        self.loosening_pays = True

    def run(self, mode: str, tick: Callable[[], None] = lambda: None) -> None:
        """`tick` is called between steps."""
        self.tick = tick
        self.engine.construct()
        if self.engine.is_loose:
            self._revision().enforce(5 * self.engine.tuning.fit_time)
        self._report()
        while self.budget.used < 1 and self.engine.problem.visits and not self.incumbent.conflict:
            if mode == "cp":
                self._cp_round(self._load_repairs(mode)["region"])
                if not self.repairs["region"].is_useful():
                    break
            elif self.engine.rule_model:
                self._ruled_round(mode)
            elif mode == "greedy":
                self._anneal(reserve=0.0)
            else:
                self._anneal(reserve=2.5 * self.engine.tuning.cp_floor)
                self._share_with(self._load_repairs(mode))
            self._seek_proof()

    def _seek_proof(self) -> None:
        """While no complete plan is known, spend some of the time on showing that there is none."""
        if self.incumbent.is_complete or self.budget.is_cut_short:
            return
        if self.proof is None:
            from routesat.lns.cp_repair.infeasibility import Proof

            self.proof = Proof(self.engine, self.budget, self.engine.tuning.cp_iterations_per_second)
        share = self.engine.tuning.proof_share
        while self.proof.tally.spent <= share * self.budget.used and self.proof.is_useful():
            self._step(self.proof)
        if self.proof.conflict:
            self.incumbent.conflict = self.proof.conflict

    def _cp_round(self, repair: "Repair") -> None:
        """CP-SAT alone: descend until nothing is gained for a while, then shake the best plan and let it settle."""
        engine, tuning = self.engine, self.engine.tuning
        patience = min(len(engine.problem.visits), tuning.cp_patience)
        while repair.failures < patience and self.budget.used < 1 and repair.is_useful():
            self._step(repair)
        self._adopt_best()
        self._seek_proof()
        shakes = min(4 * patience, tuning.cp_noisy_calls)
        for left in range(shakes, 0, -1):
            if self.budget.used < 1 and not self.incumbent.conflict and repair.is_useful():
                self._step(repair, tuning.cp_arc_noise * engine.leg_cost * left / shakes)
        repair.failures = 0

    def _ruled_round(self, mode: str) -> None:
        """Anneal without the users' rules, as long as that pays; then mend that plan, and then improve the best."""
        engine, revision, rule_repair_share = self.engine, self._revision(), self.engine.tuning.rule_repair_share
        region, rank = self._load_repairs(mode)["region"], self.incumbent.rank
        if loosened := self.loosening_pays:
            revision.loosen(engine.times.reads.visits)
        self.annealing.round(reserve=2 * rule_repair_share)
        engine.load(engine.best_routes())
        if engine.is_loose:
            revision.enforce(5 * engine.tuning.fit_time)
        for turn in range(2):
            self._report()
            until, spent = self.budget.used + rule_repair_share * self.annealing.last_span, {region: 0.0, revision: 0.0}
            while (used := self.budget.used) < min(1, until):
                due = [revision, region][: 1 + (region.is_useful() and (mode == "auto" or bool(engine.stranded())))]
                behind = [repair for repair in due if spent[repair] <= 0.15 * sum(spent.values())]
                self._step(repair := max(behind or due, key=lambda repair: repair.tally.rate))
                spent[repair] += self.budget.used - used
                if repair.tally.calls % 20 == 0:
                    repair.tally.forget()
            loosened &= not (turn == 0 and self.incumbent.rank < rank)
            self._adopt_best()
        self.loosening_pays = not loosened

    def _revision(self) -> "Revision":
        from routesat.lns.cp_repair.revision import Revision

        self.revision = self.revision or Revision(self.engine, self.budget, self.engine.tuning.cp_iterations_per_second)
        return self.revision

    def _anneal(self, reserve: float) -> None:
        before = self.engine.score
        for tally in self.tallies().values():
            tally.forget()
        self.annealing.round(reserve)
        self._adopt_best()
        self.annealing.tally.gain += max(0.0, before - self.engine.score)

    def _share_with(self, repairs: dict[str, "Repair"]) -> None:
        """Give each CP-SAT repair its floor of the time, and more for as long as it gains faster than annealing."""
        tuning, greedy = self.engine.tuning, self.annealing.tally
        allowance = dict.fromkeys(repairs, self.annealing.last_span * tuning.cp_ceiling)
        repairs["recombine"].around = self.annealing.subproblem
        while self.budget.used < 1:
            due = [
                name
                for name, repair in repairs.items()
                if name in tuning.cp_repairs
                and repair.is_useful()
                and (
                    repair.tally.spent <= tuning.cp_floor * greedy.spent
                    or (repair.tally.rate > greedy.rate and allowance[name] > 0)
                )
            ]
            if not due:
                return
            name = max(due, key=lambda name: (not repairs[name].tally.calls, repairs[name].tally.rate))
            spent = repairs[name].tally.spent
            self._step(repairs[name])
            allowance[name] -= repairs[name].tally.spent - spent

    def _load_repairs(self, mode: str) -> dict[str, "Repair"]:
        if not self.repairs:
            # OR-Tools takes half a second to import, which must not delay the first plans.
            from routesat.lns.cp_repair.repairs import Recombination, RegionRepair

            tuning = self.engine.tuning
            work = (
                tuning.cp_iterations_per_second if mode == "cp" or self.engine.rule_model else tuning.steps_per_second
            )
            region = self.repairs["region"] = RegionRepair(self.engine, self.budget, work)
            if mode == "cp" and (destroy := self.annealing.destroy):
                region.choose = lambda engine: destroy(engine) if region.tally.calls % 2 == 0 else []
            if mode == "auto":
                self.repairs["recombine"] = Recombination(self.engine, self.budget, work)
        return self.repairs

    def _step(self, repair: "Repair", arc_noise: float = 0.0) -> None:
        repair.step(arc_noise)
        self._report()

    def _report(self) -> None:
        self.incumbent.offer(self.engine)
        self.tick()

    def _adopt_best(self) -> None:
        """Go on from the best plan of any worker. While visits are unserved, the weights steer better than that."""
        if self.incumbent.rank[0] == 0 or self.incumbent.rank[0] < self.engine.best_rank[0]:
            self.engine.load(*self.incumbent.plan())

    def tallies(self) -> dict[str, Tally]:
        repairs = self.repairs | ({"revision": self.revision} if self.revision else {})
        return {"greedy": self.annealing.tally} | {name: repair.tally for name, repair in repairs.items()}
