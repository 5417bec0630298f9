"""Greedy repair under users' rules.

The kernels know nothing of the rules. They keep the pins of a witness, and so keep the rules. To get past the pins, a
revision takes some off, anneals, and asks CP-SAT for the witness that fits the new routes best.
"""

from collections.abc import Collection

from routesat.cp.rule_fit import fit
from routesat.lns.repairs import Repair

_SLICES = 15


class Revision(Repair):
    def loosen(self, visits: Collection[int]) -> None:
        engine, routes = self.engine, self.engine.routes()
        assert engine.witness
        engine.pin(engine.witness, visits)
        engine.salvage(routes)

    def enforce(self, effort: float) -> float:
        """Turn the current plan into one that keeps the rules, though it may leave visits out. Return the effort."""
        engine = self.engine
        assert engine.book and engine.witness
        witness, routes, spent = fit(
            engine.book, engine.times, engine.itineraries(), engine.leg_cost, self._limits(effort)
        )
        if not (witness and engine.pin(witness)):
            named = engine.times.reads.visits
            routes = {r: tuple(v for v in route if v not in named) for r, route in engine.routes().items()}
            if not engine.pin(engine.witness):
                return spent
        engine.salvage(routes)
        engine.construct()
        for _ in range(_SLICES):  # Visits that are not pinned may have to give way.
            if engine.run.missing and not self.budget.is_cut_short:
                engine.anneal(min(100, 10 * int(engine.run.missing)), engine.tuning.cold * engine.leg_cost)
        return spent

    def _change(self, unrest: float) -> float:
        engine, tuning, random = self.engine, self.engine.tuning, self.engine.random
        before, score, effort = engine.checkpoint(), engine.score, 0.0
        named, stranded = engine.times.reads.visits, engine.stranded()
        seed = int(random.choice(stranded) if stranded else random.integers(len(engine.problem.visits)))
        near = [seed, *engine.state.near.adjacent[seed, : random.choice([0, 10, 30, 100])].tolist()]
        self.loosen({u for v in near for u in (v, *engine.times.partners.get(v, ())) if u in named})
        if engine.state is before[0]:
            return effort
        self._cool(seed, tuning.revision_heat * random.random())
        if engine.is_loose and (engine.score - engine.rule_cost * random.integers(2) < score - 1e-9 * abs(score)):
            effort = self.enforce(tuning.fit_effort)
            self._cool(seed, tuning.cold)
        if engine.is_loose or engine.score > score:
            before[0].run.random = engine.run.random
            engine.restore(before)
        return effort

    def _cool(self, seed: int, hot: float) -> None:
        """Anneal briefly around one visit, and end on the best plan met."""
        engine, tuning = self.engine, self.engine.tuning
        unit, count = engine.leg_cost, min(tuning.revision_steps // _SLICES, len(engine.problem.visits))
        engine.run.focus = seed + 1
        for left in range(_SLICES, 0, -1):
            if not self.budget.is_cut_short:
                engine.anneal(count, unit * hot * (left / _SLICES) ** 2)
        engine.run.focus = 0
        self.budget.work += count
        engine.load(engine.best_routes())
