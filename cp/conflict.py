"""Proving that some visits cannot all be served, and finding a small set of them that already cannot."""

from dataclasses import replace
from typing import Literal, NamedTuple

from routesat.cp.constraints import lags, relations
from routesat.cp.outcome import read_outcome
from routesat.cp.region import Region
from routesat.cp.repair import CONSTRAINTS, HANDLES
from routesat.cp.rules import links
from routesat.cp.rules.model import RuleModel
from routesat.cp.solver import NOT_BUILT, Outcome, SolveLimits, given_up, solve
from routesat.cp.variables import Expression, RepairModel
from routesat.model.curves import Rush
from routesat.model.deadline import OutOfTime
from routesat.model.features import LAGS
from routesat.model.figures import figure
from routesat.model.plan import Conflict
from routesat.model.reduce.clashes import in_words, listed
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.roads import detours_can_be_quicker

# Cores need presolve off, and a proof is safer without it.
_PARAMETERS = {"cp_model_presolve": False, "symmetry_level": 0}
# Under these features, a plan stays feasible when a visit is taken out and the others keep their times.
_SURVIVE_REMOVAL = LAGS | {"no_overlap", "same_vehicle", "different_vehicles", "follows", "skip_cost"}
_SURVIVE_REMOVAL |= {"several_vehicle_types", "several_loads", "overload_cost", "max_duration", "max_visits"}
_SURVIVE_REMOVAL |= {"start_cost", "return_cost", "falling_costs", "max_lateness_cost", "disruption"}
_SURVIVE_REMOVAL |= {"pickup", "release", "open_start", "profiles", "profile", "speed_factor", "reloads", "breaks"}
_SURVIVE_REMOVAL |= {
    "driving_cost",
    "duration_cost",
    "balance_cost",
    "service_factor",
    "service_by",
    "resources",
    "loading",
}
_SURVIVE_REMOVAL |= {"shipment", "one_of"}  # A model asks for these only if it has all of their visits.


def removal_never_hurts(times: ReducedProblem) -> bool:
    """Whether visits that cannot be served on their own cannot be served among the others either."""
    problem, legs = times.problem, times.problem.leg_costs
    is_unrounded = all(travel.rounding == "none" for travel, _ in problem.travels)
    setups = {(visit.location, visit.setup) for visit in problem.visits}
    conditions = {
        # A curve can cap the time between two stops, and one pair's leg can be slower than a way round.
        "leg_costs": not legs.pairs and isinstance(legs.default, Rush),
        "max_distance": is_unrounded,
        "max_driving": is_unrounded,
        "setup": len(setups) == len(dict(setups)),  # Else one visit can spare the next a longer setup.
        "all_or_none": not times.reads.visits,  # A user's rule may need a visit whose group is not all there.
    }
    modelled = times.features.names & HANDLES
    return not detours_can_be_quicker(problem) and all(conditions.get(name) for name in modelled - _SURVIVE_REMOVAL)


class _Assumption(NamedTuple):
    """A visit that must be served, a dependency that must hold, or a release, break, limit or capacity to be kept."""

    kind: Literal["visit", "dependency", "words"]
    position: int = 0
    words: str = ""

    @property
    def rank(self) -> tuple[int, int, str]:
        """The order in which a conflict tries to do without them."""
        return ("visit", "dependency", "words").index(self.kind), self.position, self.words


def seek_conflict(region: Region, limits: SolveLimits) -> tuple[Conflict | None, Outcome]:
    """`region` has every visit alone and skippable, the whole fleet, all arcs, and windows that are not narrowed."""
    region = replace(region, is_priced=False, has_assumptions=True)
    try:
        trial = _Trial(region, limits)
    except NOT_BUILT as error:
        return None, given_up(error)
    outcome = trial.attempt(list(trial.assumptions))
    if outcome.itineraries is not None or not outcome.finished:
        return None, outcome
    if rule_scope := region.rule_scope:

        def fails(rule_model: RuleModel | None) -> bool:
            nonlocal trial
            if rule_model and not rule_model.has_every_start:
                return False
            fewer = replace(region, rule_scope=rule_scope._replace(rule_model=rule_model) if rule_model else None)
            try:
                trial = _Trial(fewer, limits)
            except OutOfTime:
                return False
            return trial.is_impossible(list(trial.assumptions))

        if not fails(None):
            if not rule_scope.rule_model.has_every_start:
                return None, outcome
            return rule_scope.rule_model.conflict(fails, limits.deadline), outcome
    core = trial.core()
    for assumption in sorted(core, key=lambda assumption: assumption.rank):
        if assumption in core and trial.is_impossible([other for other in core if other != assumption]):
            core = trial.core()
    return _explained(trial, core), Outcome(None, True, trial.deterministic_time)


class _Trial:
    def __init__(self, region: Region, limits: SolveLimits) -> None:
        self.cp, self.limits, self.deterministic_time = RepairModel(region, limits.deadline), limits, 0.0
        cp, self.model = self.cp, self.cp.model
        for add in CONSTRAINTS:
            add(cp)
        self.slack = self.model.new_int_var(0, 0, "")
        lags.add_lags(cp, self.slack)
        relations.add_relations(cp)
        links.add_rules(cp, is_partial=len(region.chains) < len(cp.problem.visits))
        self.assumptions: dict[_Assumption, Expression] = {
            _Assumption("visit", v): served for v, served in cp.served_of.items() if v not in cp.problem.optional
        }
        for cause, literal in cp.assumptions.items():
            key = _Assumption("words", words=cause) if isinstance(cause, str) else _Assumption("dependency", cause)
            self.assumptions[key] = literal

    def attempt(self, assumptions: list[_Assumption]) -> Outcome:
        self.model.clear_assumptions()
        self.model.add_assumptions([self.assumptions[assumption] for assumption in assumptions])
        self.asked = assumptions
        self.solver, found, finished = solve(self.model, self.limits, **_PARAMETERS)
        self.deterministic_time += self.solver.deterministic_time
        outcome = read_outcome(self.cp, self.solver, finished) if found else Outcome(None, finished, 0.0)
        return outcome._replace(deterministic_time=self.deterministic_time)

    def is_impossible(self, assumptions: list[_Assumption]) -> bool:
        if self.limits.deadline.has_passed:
            return False
        outcome = self.attempt(assumptions)
        return outcome.finished and outcome.itineraries is None

    def core(self) -> list[_Assumption]:
        enough = set(self.solver.sufficient_assumptions_for_infeasibility())
        return [assumption for assumption in self.asked if self.assumptions[assumption].index in enough] or self.asked

    def miss(self, core: list[_Assumption]) -> float | None:
        """The least relaxation of every lag that makes the core feasible, if there is one."""
        model = self.model
        model.clear_assumptions()
        model.add_bool_and([self.assumptions[assumption] for assumption in core])
        model.proto.variables[self.slack.index].domain[1] = self.cp.ticks(2 * self.cp.reach)
        model.minimize(self.slack)
        limits = replace(self.limits, deterministic_time=min(1.0, self.limits.deterministic_time))
        solver, found, finished = solve(model, limits, **_PARAMETERS)
        return solver.objective_value / self.cp.ticks.scale if found and finished else None


def _explained(trial: _Trial, core: list[_Assumption]) -> Conflict:
    problem = trial.cp.problem
    dependencies = tuple(a.position for a in sorted(core) if a.kind == "dependency")
    visits = {a.position for a in core if a.kind == "visit"}
    requests = [rule for d in dependencies if (rule := problem.dependencies[d]).type in ("shipment", "one_of")]
    names = tuple(problem.visits[v].id for v in sorted(visits))
    involved = visits | {problem.positions[name] for rule in requests for name in rule.visits}
    fleet = sum(vehicle.count for vehicle in problem.vehicles)
    message = f"The fleet of {fleet} vehicle{'s' * (fleet > 1)} "
    message += f"cannot serve {listed(names)}" if names else "has no plan"
    causes = [in_words(problem, dependencies)] * bool(dependencies) + sorted(a.words for a in core if a.words)
    if not causes:
        return Conflict(
            names, (), f"{message} within their windows, loads and skills; leave out one, or add a vehicle."
        )
    miss = trial.miss(core) if dependencies else None
    ending = f" The best routes miss by {figure(round(miss, 3))}." if miss else ""
    names = tuple(problem.visits[v].id for v in sorted(involved))
    return Conflict(names, dependencies, f"{message}, given that {'; '.join(causes)}.{ending}")
