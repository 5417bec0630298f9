"""Greedy repair under users' rules.

To get past the fixings, a revision takes some off, anneals, and asks CP-SAT for the rule solution that fits the new
routes best.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from routesat.cp.rules.fit import Fit, fit, fit_part, on_grid_in_order
from routesat.cp.rules.parts import Part
from routesat.cp.rules.pieces import fit_in_pieces
from routesat.cp.solver import SolveLimits
from routesat.lns.cp_repair.regions import with_requests
from routesat.lns.cp_repair.repairs import Repair
from routesat.lns.cp_repair.rules.engine import Checkpoint, RuledEngine
from routesat.lns.engine.paths import only
from routesat.lns.engine.routes import Routes, Solution
from routesat.model.deadline import OutOfTime
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary
from routesat.model.rules import RuleSolution

_SLICES = 15
_STEPS = 1500  # in one annealing of a revision
_TRIES = 4
_MOST_LOOSE = 25  # visits in one revision, if the others keep only their order
_FIRST_FIT_SHARE = 0.7  # of the time that is left


class Revision(Repair):
    engine: RuledEngine
    has_fitted = False
    _loose = frozenset[int]()  # the visits that were last freed

    def loosen(self, visits: Collection[int]) -> None:
        """Free these visits from the rules. If the engine can, it keeps only the order of the others."""
        engine, routes = self.engine, self.engine.routes()
        assert engine.rule_solution
        in_order = engine.keeps_orders and len(visits) < len(engine.times.reads.visits)
        if engine.fix(engine.rule_solution, routes, visits, in_order):
            self._loose = frozenset(visits)
            engine.salvage(routes)

    def settle(self) -> bool:
        """Fix the starts of a plan that keeps the whole order of its rule solution, if they can be put on the grid."""
        engine = self.engine
        assert engine.rule_solution
        if not engine.order or self._loose:
            return False
        values = on_grid_in_order(engine.rule_model, engine.rule_solution, engine.order, engine.itineraries())
        return values is not None and engine.take_up(Solution(engine.routes(), engine.rule_model.solution_of(values)))

    def polish(self, seed: int | None = None) -> None:
        """Anneal briefly under a new rule solution: around one visit, or everywhere."""
        engine, before = self.engine, self.engine.checkpoint()
        if engine.keeps_orders:
            self.loosen(())
        self._cool(seed, engine.tuning.cold)
        if engine.is_loose and not self.settle():
            self._go_back(before)

    def _go_back(self, checkpoint: Checkpoint) -> None:
        checkpoint.state.control.random = self.engine.control.random
        self.engine.restore(checkpoint)

    def enforce(self, deterministic_time: float, is_local: bool = False) -> float:
        """Make the current plan keep the rules, though it may leave visits out. Return CP-SAT's time.

        `is_local`: the plan is close to one that keeps the engine's rule solution.
        """
        engine = self.engine
        assert engine.rule_solution
        if self.settle():
            return 0.0
        timed, routes = engine.itineraries(), engine.routes()
        rule_solution, gone, spent, _ = self._fit(timed, deterministic_time, is_local)
        if is_local and not rule_solution:
            return spent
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

    def _fit(self, timed: Mapping[int, Itinerary], deterministic_time: float, is_local: bool) -> Fit:
        """In a large model, an arbitrary rule solution has no plan. So the first fit goes on with ever more time."""
        engine, spent = self.engine, 0.0
        assert engine.rule_solution
        if is_local and engine.rule_model.is_about_times:
            return self._fit_loose(timed, self._limits(deterministic_time))
        before = engine.rule_solution.fixings.vehicles if is_local else None
        tries = _TRIES if engine.rule_model.is_large and not (self.has_fitted or is_local) else 1
        # If the first fit fails, the plan is built around the arbitrary solution, which needs time as well.
        deadline = self.budget.deadline if self.has_fitted else self.budget.first_plan.share(_FIRST_FIT_SHARE)
        if engine.rule_model.is_about_times:
            limits = replace(self._limits(engine.tuning.fit_time), deadline=deadline)
            pieced = fit_in_pieces(engine.rule_model, engine.times, timed, engine.leg_cost, limits)
            if pieced.rule_solution:
                self.has_fitted = True
                return pieced
            spent += pieced.deterministic_time
        for factor in (4**power for power in range(tries)):
            limits = replace(self._limits(factor * deterministic_time), deadline=deadline)
            found, gone, time, _ = fit(engine.rule_model, engine.times, timed, engine.leg_cost, limits, before)
            spent += time
            if found or self.budget.is_cut_short or deadline.has_passed:
                break
        self.has_fitted = True
        return Fit(found, gone, spent)

    def _fit_loose(self, timed: Mapping[int, Itinerary], limits: SolveLimits) -> Fit:
        """New values for the loose visits. All other starts may shift within their order."""
        engine, rule_model, loose = self.engine, self.engine.rule_model, self._loose
        assert engine.rule_solution
        values, shifting = engine.rule_solution.values, rule_model.starts.keys() - loose
        try:
            part = Part(rule_model, values, loose, limits.deadline, shifting=shifting, order=engine.order)
        except OutOfTime:
            return Fit(None, set(), 0.0)
        return fit_part(part, engine.times, timed, engine.leg_cost, limits, {}, loose)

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
        if engine.rule_model.is_about_times:  # The partners can shift, and a fit must stay small.
            self.loosen([v for v in near if v in named][:_MOST_LOOSE])
        else:
            self.loosen({u for v in near for u in (v, *engine.times.partners.get(v, ())) if u in named})
        if engine.state is before.state:
            return deterministic_time
        self._cool(seed, tuning.revision_temperature * random.random())
        if engine.is_loose and (engine.score - engine.rule_cost * random.integers(2) < score - least_gain(score)):
            deterministic_time = self.enforce(
                tuning.fit_time, is_local=not stranded or engine.rule_model.is_about_times
            )
            if not engine.is_loose:
                self.polish(seed)
        if engine.is_loose or engine.score > score:
            self._go_back(before)
        return deterministic_time

    def _cool(self, seed: int | None, hot: float) -> None:
        """Anneal briefly around one visit or everywhere, and end on the best plan met."""
        engine = self.engine
        unit, count = engine.leg_cost, min(_STEPS // _SLICES, len(engine.problem.visits))
        engine.control.focus = 0 if seed is None else seed + 1
        for left in range(_SLICES, 0, -1):
            if not self.budget.is_cut_short:
                engine.anneal(count, unit * hot * (left / _SLICES) ** 2)
        engine.control.focus = 0
        self.budget.work += count
        engine.load(engine.best_routes())
