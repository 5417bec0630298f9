"""Greedy repair under users' rules.

To get past the fixings, a revision takes some off, anneals, and asks CP-SAT for the rule solution that fits the new
routes best.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from routesat.cp.rules.fit import fit
from routesat.lns.cp_repair.regions import with_requests
from routesat.lns.cp_repair.repairs import Repair
from routesat.lns.cp_repair.rules.engine import RuledEngine
from routesat.lns.engine.paths import only
from routesat.lns.engine.routes import Routes
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary
from routesat.model.rules import RuleSolution

_SLICES = 15
_STEPS = 1500  # in one annealing of a revision
_TRIES = 4
_FIRST_FIT_SHARE = 0.7  # of the time that is left


class Revision(Repair):
    engine: RuledEngine
    has_fitted = False

    def loosen(self, visits: Collection[int]) -> None:
        engine, routes = self.engine, self.engine.routes()
        assert engine.rule_solution
        engine.fix(engine.rule_solution, routes, visits)
        engine.salvage(routes)

    def enforce(self, deterministic_time: float, is_local: bool = False) -> float:
        """Make the current plan keep the rules, though it may leave visits out. Return CP-SAT's time.

        `is_local`: the plan is close to one that keeps the engine's rule solution.
        """
        engine = self.engine
        assert engine.rule_solution
        timed, routes = engine.itineraries(), engine.routes()
        rule_solution, gone, spent = self._fit(timed, deterministic_time, is_local)
        parts: Routes = {}
        if not (rule_solution and engine.fix(rule_solution, routes)):
            gone = engine.times.reads.visits
            if not engine.fix(engine.rule_solution, routes):
                return spent
        else:
            routes = {r: route.visits for r, route in timed.items()}
            parts = self._parts(routes, rule_solution) if engine.rule_model.is_large else {}
        gone = with_requests(engine.problem, gone, lambda _: [])
        engine.salvage({r: only(route, set(route) - gone) for r, route in routes.items()} | parts)
        engine.construct(self.budget.first_plan)
        for _ in range(_SLICES):  # Visits that are not fixed may have to give way.
            if engine.totals.missing and not self.budget.is_cut_short:
                engine.anneal(min(100, 10 * int(engine.totals.missing)), engine.tuning.cold * engine.leg_cost)
        return spent

    def _fit(
        self, timed: Mapping[int, Itinerary], deterministic_time: float, is_local: bool
    ) -> tuple[RuleSolution | None, set[int], float]:
        """In a large model, an arbitrary rule solution has no plan. So the first fit goes on with ever more time."""
        engine, spent = self.engine, 0.0
        assert engine.rule_solution
        before = engine.rule_solution.fixings.vehicles if is_local else None
        tries = _TRIES if engine.rule_model.is_large and not (self.has_fitted or is_local) else 1
        # If the first fit fails, the plan is built around the arbitrary solution, which needs time as well.
        deadline = self.budget.deadline if self.has_fitted else self.budget.first_plan.share(_FIRST_FIT_SHARE)
        for factor in (4**power for power in range(tries)):
            limits = replace(self._limits(factor * deterministic_time), deadline=deadline)
            found, gone, time = fit(engine.rule_model, engine.times, timed, engine.leg_cost, limits, before)
            spent += time
            if found or self.budget.is_cut_short or deadline.has_passed:
                break
        self.has_fitted = True
        return found, gone, spent

    def _parts(self, routes: Routes, rule_solution: RuleSolution) -> Routes:
        """For each unused vehicle that the solution fills, the largest part of a route that goes to it."""
        parts: dict[int, tuple[int, ...]] = {}
        for route in routes.values():
            numbers = {v: rule_solution.fixings.vehicles.get(v, -1) for v in route}
            for r in sorted(set(numbers.values()) - routes.keys() - {-1}):
                part = with_requests(self.engine.problem, (v for v in route if numbers[v] == r), lambda _: [])
                if len(part) > len(parts.get(r, ())):
                    parts[r] = only(route, part)
        return parts

    def _change(self) -> float:
        engine, tuning, random = self.engine, self.engine.tuning, self.engine.random
        before, score, deterministic_time = engine.checkpoint(), engine.score, 0.0
        named, stranded = engine.times.reads.visits, engine.stranded()
        seed = int(random.choice(stranded) if stranded else random.integers(len(engine.problem.visits)))
        near = [seed, *engine.state.neighbours.adjacent[seed, : random.choice([0, 10, 30, 100])].tolist()]
        self.loosen({u for v in near for u in (v, *engine.times.partners.get(v, ())) if u in named})
        if engine.state is before.state:
            return deterministic_time
        self._cool(seed, tuning.revision_temperature * random.random())
        if engine.is_loose and (engine.score - engine.rule_cost * random.integers(2) < score - least_gain(score)):
            deterministic_time = self.enforce(tuning.fit_time, is_local=not stranded)
            self._cool(seed, tuning.cold)
        if engine.is_loose or engine.score > score:
            before.state.control.random = engine.control.random
            engine.restore(before)
        return deterministic_time

    def _cool(self, seed: int, hot: float) -> None:
        """Anneal briefly around one visit, and end on the best plan met."""
        engine = self.engine
        unit, count = engine.leg_cost, min(_STEPS // _SLICES, len(engine.problem.visits))
        engine.control.focus = seed + 1
        for left in range(_SLICES, 0, -1):
            if not self.budget.is_cut_short:
                engine.anneal(count, unit * hot * (left / _SLICES) ** 2)
        engine.control.focus = 0
        self.budget.work += count
        engine.load(engine.best_routes())
