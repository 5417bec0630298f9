"""The users' rules as one CP-SAT model. Each rule runs once; every model that must keep them begins as a copy."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from routesat.cp.grid import Grid
from routesat.cp.rules.context import FAR, Answers, RuleContext
from routesat.cp.rules.horizon import latest_start
from routesat.cp.rules.orders import Orders
from routesat.cp.rules.protos import kind_of
from routesat.cp.rules.recognition import restate
from routesat.cp.rules.structure import Structure
from routesat.cp.solver import SolveLimits, solve
from routesat.model.deadline import NEVER, Deadline, OutOfTime
from routesat.model.errors import raised
from routesat.model.figures import TOLERANCE, tolerance
from routesat.model.plan import Conflict
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.restatement import titled, unsatisfied
from routesat.model.reduce.screen import start_bounds
from routesat.model.roads import detours_can_be_quicker
from routesat.model.rules import DEPOT, Fixings, Reads, Rule, RuleConflict, RuleError, RuleSolution

_GROUP = 4  # the most visits in a constraint that count as partners
_MOST_AT_ONCE = 50  # visits in a model that is always solved whole
_MOST_CHOICES = 1000  # pairs of a visit and a vehicle
_PLAIN_SEARCH = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0, "linearization_level": 0}
# A large model needs presolve to drop what is fixed, and little else of it.
LIGHT_PRESOLVE = {
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
    "presolve_inclusion_work_limit": 0,
    "find_big_linear_overlap": False,
    "cp_model_use_sat_presolve": False,
    "merge_at_most_one_work_limit": 0,
}


class RuleModel(Answers):
    is_divided = False

    def __init__(self, reduction: ReducedProblem, rules: Sequence[Rule], deadline: Deadline = NEVER) -> None:
        """Raises `OutOfTime` if the deadline passes while the rules run."""
        super().__init__(reduction.problem, _grid(reduction.unreduced))
        self.rules, self._deadline, self.unruled = list(rules), deadline, reduction
        authors: list[Rule] = []  # of each constraint
        for rule in rules:
            self._run(rule, deadline)
            authors += [rule] * (len(self.model.proto.constraints) - len(authors))
        self.restatement = restate(self, authors, deadline)
        self.problem = problem = self.restatement.added_to(self.problem)
        tightened = reduced(problem, rules=rules, deadline=deadline.share(0.3)) if self.restatement else reduction
        # The problem that the search solves, or else a quick proof that it has no plan.
        self.reduction = tightened if isinstance(tightened, ReducedProblem) else reduction
        self.clash = None if isinstance(tightened, ReducedProblem) else self.restatement.conflict(tightened)
        times = self.reduction.unreduced
        is_cleared = all(kind_of(each) == "none" for each in islice(self.model.proto.constraints, 1, None))
        is_read = self.starts or self.served or self.vehicles or self.follows or self.used
        self.is_restated = is_cleared and not (is_read or self.costs or self.kept)  # Nothing is left to solve.
        flat = FlatFloatExpr(cp_model.LinearExpr.sum([0 * self.true, *self.costs]))
        self.fixed_cost: float = flat.offset
        self.rates: list[tuple[float, Any]] = list(zip(flat.coeffs, flat.vars, strict=True))
        # Without `has_every_start`, a plan or a better one may lie past `latest`, so the model proves nothing.
        latest, self.has_every_start = latest_start(self, times, self.rates)
        self._bound_starts(times, latest)
        self._bound_vehicles(latest)
        self._bound_arcs()
        self._bound_requests()
        self._bound_groups(times)
        self.reads = Reads(
            visits={v for group in self.asked.values() for v in group if self._is_read(v)},
            starts=set(self.starts),
            arcs=set(self.follows),
            vehicles=set(self.used),
            has_route_times=bool(self.departs or self.backs),
            latest=latest if self.moments else times.earliest_time,
            dearest=min(1e9, max((abs(rate) * _width(term) for rate, term in self.rates), default=0.0)),
        )
        groups = ([v for v in group if v in self.reads.visits] for group in self.asked.values())
        self.reads.groups = [group for group in groups if 1 < len(group) <= _GROUP]
        if self.used:
            self.reads.visits = set(range(len(problem.visits)))
        self.model.clear_hints()
        if fault := self.model.validate():
            culprits = self.blame(lambda rule_model: bool(rule_model.model.validate()), deadline)
            raise RuleError(f"{titled(culprits)}: CP-SAT refuses the model: {fault[:300]}")

    def _run(self, rule: Rule, deadline: Deadline) -> None:
        try:
            result = rule.function(RuleContext(self, rule, deadline))
        except (RuleError, OutOfTime):
            raise
        except (Exception, SystemExit) as error:
            raise RuleError(f"rule {rule.name!r} {raised(error)}") from error
        deadline.check()  # The rule may have caught `OutOfTime`, and so be incomplete.
        if _is_unused(result):
            remedy = "pass each constraint to cp.model.add, and each cost to cp.add_cost"
            raise RuleError(f"rule {rule.name!r} returns a constraint or an expression, which has no effect; {remedy}")
        if self.model.has_objective() or len(self.model.proto.assumptions):
            raise RuleError(f"rule {rule.name!r} sets an objective or assumptions; use cp.add_cost and constraints")

    def _is_read(self, v: int) -> bool:
        return v in self.starts or v in self.served or v in self.vehicles or v in self._ends

    def _bound_starts(self, times: ReducedProblem, latest: float) -> None:
        """What every plan keeps anyway, so that a rule solution is likely to have a plan."""
        problem, grid = self.problem, self.grid
        reach = [] if detours_can_be_quicker(problem) or not self.starts else start_bounds(problem)
        for v, start in self.starts.items():
            low, high = reach[v] if reach and v not in problem.optional else (-math.inf, math.inf)
            spans = [(grid.up(max(a, low)), grid(min(b, high, max(a, latest)))) for a, b in problem.visits[v].spans]
            ends = cp_model.Domain.from_intervals([[a, b] for a, b in spans if a <= b]).flattened_intervals()
            start.proto.domain.clear()
            start.proto.domain.extend(ends or [0, 0])
            if not ends:
                self.model.add_bool_or([~self.is_served(v)])
        for first, then, least, *_ in times.lags:
            if first in self.starts and then in self.starts:
                lag = self.model.add(self.starts[first] + grid.up(least) <= self.starts[then])
                lag.only_enforce_if(self.is_served(first), self.is_served(then))

    def _bound_vehicles(self, latest: float) -> None:
        model, grid = self.model, self.grid
        for r, used in self.used.items():
            vehicle = self.problem.vehicles[self.type_of[r]]
            returns = max(vehicle.departs[0], vehicle.returns[0]), vehicle.returns[1]
            for variables, (opens, closes) in ((self.departs, vehicle.departs), (self.backs, returns)):
                if r in variables:
                    low, high = grid.up(opens), grid(min(closes, max(opens, latest)))
                    variables[r].proto.domain.clear()
                    variables[r].proto.domain.extend([low, max(low, high)])
                    if low > high:
                        model.add_bool_or([~used])
            if r in self.departs and r in self.backs:
                model.add(self.departs[r] <= self.backs[r]).only_enforce_if(used)
            for number in self.vehicles.values():
                self._deadline.check()
                model.add(number != r).only_enforce_if(~used)
            if len(self.vehicles) == len(self.problem.visits):
                model.add_bool_or([self.rides_in(model, v, r) for v in self.vehicles]).only_enforce_if(used)

    def _bound_arcs(self) -> None:
        sides, self._ends = defaultdict(list), {v for arc in self.follows for v in arc} - {DEPOT}
        for (a, b), literal in self.follows.items():
            for v, side in ((a, "out"), (b, "in")):
                if v != DEPOT:
                    sides[v, side].append(literal)
                    self.model.add_implication(literal, self.is_served(v))
            if a in self.vehicles and b in self.vehicles:
                self.model.add(self.vehicles[a] == self.vehicles[b]).only_enforce_if(literal)
        for literals in sides.values():
            self.model.add_at_most_one(literals)

    def _bound_requests(self) -> None:
        """What shipments and one_ofs ask of the variables that the rules have made."""
        problem, model = self.problem, self.model
        for first, then, _ in problem.shipments:
            for answers in (self.served, self.vehicles):
                if first in answers and then in answers:
                    model.add(answers[first] == answers[then])
            if first in self.starts and then in self.starts:
                least = self.grid.up(problem.leg_costs.least_travel_factor * problem.shortest_service[first])
                model.add(self.starts[first] + least <= self.starts[then]).only_enforce_if(self.is_served(first))
        for group, rule in problem.choices:
            if known := [self.is_served(v) for v in group if v in self.served or v not in problem.optional]:
                model.add_at_most_one(known)
                if rule.skip_cost is None and len(known) == len(group):
                    model.add_bool_or(known)

    def _bound_groups(self, times: ReducedProblem) -> None:
        """What resources and groups of visits ask of the variables that the rules have made."""
        problem, model = self.problem, self.model
        for resource in problem.shared:
            amounts = {v: math.floor(amount) for v, amount in resource.visits.items() if v in self.starts}
            if sum(amounts.values()) > (capacity := math.floor(resource.capacity + tolerance(resource.capacity))):
                sizes = {v: self.grid.up(problem.shortest_service[v] - TOLERANCE) for v in amounts}
                uses = [
                    model.new_optional_fixed_size_interval_var(self.starts[v], max(0, size), self.is_served(v), "")
                    for v, size in sizes.items()
                ]
                model.add_cumulative(uses, list(amounts.values()), capacity)
        for kind, visits in times.groups.values():
            numbers = [self.vehicles[v] for v in visits if v in self.vehicles and v not in problem.optional]
            if kind == "different_vehicles":
                model.add_all_different(numbers)
            equal = {"same_vehicle": numbers, "all_or_none": [self.served[v] for v in visits if v in self.served]}
            for a, b in pairwise(equal.get(kind, ())):
                model.add(a == b)

    @property
    def cost(self) -> Any:
        """Without its fixed part."""
        return cp_model.LinearExpr.weighted_sum([term for _, term in self.rates], [rate for rate, _ in self.rates])

    @property
    def is_large(self) -> bool:
        """Whether the choice of vehicles is too wide for CP-SAT to search all of it quickly."""
        return len(self.vehicles) * len(self.type_of) > _MOST_CHOICES

    def divide(self, deadline: Deadline) -> None:
        """Get ready to be solved in parts, if there is time. A mere check has no need of that.

        A small model stays whole, and so does one that asks whether a vehicle is used, which depends on every visit.
        """
        if len(self.reads.visits) > _MOST_AT_ONCE and not self.used:
            with suppress(OutOfTime):
                self.structure = Structure(self, deadline)
                self.orders = Orders(self, self.structure, {term.index for _, term in self.rates}, deadline)
                self.is_divided = True

    @property
    def is_about_times(self) -> bool:
        """Whether it is divided, and asks only when visits start and whether they are served."""
        return self.is_divided and len(self.starts) > _MOST_AT_ONCE and not (self.vehicles or self.follows)

    def rides_in(self, model: cp_model.CpModel, v: int, r: int) -> Any:
        """A literal in a copy of the model: vehicle r serves the visit."""
        if v in self.rides:
            return self.rides[v][r]
        literal = model.new_bool_var("")
        model.add(self.vehicles[v] == r).only_enforce_if(literal)
        model.add(self.vehicles[v] != r).only_enforce_if(~literal)
        return literal

    def term(self, cost: float) -> dict[str, float]:
        """For a plan's `terms`."""
        return {"rules": cost} if self.costs else {}

    def rule_solution(self, solver: cp_model.CpSolver) -> RuleSolution:
        """From a solved copy of the model."""
        return self.solution_of(list(solver.response_proto.solution)[: len(self.model.proto.variables)])

    def solution_of(self, values: list[int]) -> RuleSolution:
        used = {r: bool(values[literal.index]) for r, literal in self.used.items()}
        fixings = Fixings(
            {v: values[start.index] / self.grid.scale for v, start in self.starts.items()},
            {v: bool(values[literal.index]) for v, literal in self.served.items()},
            {v: values[number.index] for v, number in self.vehicles.items()},
            {arc: bool(values[literal.index]) for arc, literal in self.follows.items()},
            used,
            {r: values[time.index] / self.grid.scale for r, time in self.departs.items() if used[r]},
            {r: values[time.index] / self.grid.scale for r, time in self.backs.items() if used[r]},
        )
        return RuleSolution(
            fixings, self.fixed_cost + sum(rate * values[term.index] for rate, term in self.rates), values
        )

    def kept_values(self, rule_solution: RuleSolution) -> dict[str, float]:
        """For a plan's `values`. A whole number is an int."""
        values = {}
        for name, expression in self.kept.items():
            flat = FlatFloatExpr(0 * self.true + expression)
            terms = (rate * rule_solution.values[term.index] for rate, term in zip(flat.coeffs, flat.vars, strict=True))
            value = math.fsum([flat.offset, *terms])
            values[name] = int(value) if value.is_integer() else value
        return values

    def any_solution(self, limits: SolveLimits) -> RuleSolution | Conflict | None:
        """A conflict if the rules cannot hold even before any route is made, and None if the limits end the attempt."""
        if self.is_large:
            brief = replace(limits, deterministic_time=min(1.0, limits.deterministic_time))
            model = self.model.clone()
            for position, number in enumerate(self.vehicles.values()):  # An even share keeps most limits on counts.
                model.add_hint(number, position % len(self.type_of))
            solver, found, _ = solve(model, brief, **_PLAIN_SEARCH)
            if found:
                return self.rule_solution(solver)
        solver, found, finished = solve(self.model, limits)
        if found or not finished:
            return self.rule_solution(solver) if found else None

        def fails(rule_model: RuleModel) -> bool:
            return rule_model._is_impossible(limits)

        return self.conflict(fails, limits.deadline) if fails(self) else None

    def _is_impossible(self, limits: SolveLimits) -> bool:
        """Without presolve, and however late the starts are."""
        model = self.model
        if not self.has_every_start:
            model, limits = model.clone(), replace(limits, deterministic_time=min(2.0, limits.deterministic_time))
            last_times = [(start, self.problem.visits[v].allowed[1]) for v, start in self.starts.items()]
            for r, time in (*self.departs.items(), *self.backs.items()):
                last_times.append((time, self.problem.vehicles[self.type_of[r]].returns[1]))
            for time, closes in last_times:
                domain = model.proto.variables[time.index].domain
                last = max(domain[len(domain) - 1], self.grid(min(closes, FAR / self.grid.scale)))
                domain[len(domain) - 1] = last
        return solve(model, limits, cp_model_presolve=False, linearization_level=2)[1:] == (False, True)

    def blame(self, fails: Callable[["RuleModel"], bool], deadline: Deadline) -> list[Rule]:
        """As few of the rules as still fail together, as far as there is time to find out."""
        rules = self.rules
        for rule in self.rules:
            others = [other for other in rules if other is not rule]
            try:
                rules = others if others and fails(RuleModel(self.unruled, others, deadline)) else rules
            except RuleError:
                rules = others
            except OutOfTime:
                break
        return rules

    def conflict(self, fails: Callable[["RuleModel"], bool], deadline: Deadline) -> Conflict:
        rules, read = self.blame(fails, deadline), self.reads.visits
        if len(rules) < len(self.rules):
            with suppress(OutOfTime):
                read = RuleModel(self.unruled, rules, deadline).reads.visits
        names = tuple(self.problem.visits[v].id for v in sorted(read))
        restated = self.restatement.rules  # The problem holds what they say, so they may have a part in any failure.
        return RuleConflict(names, (), unsatisfied([rule for rule in self.rules if rule in (*rules, *restated)], names))


def _is_unused(result: object) -> bool:
    """Whether a rule's result is something that it should have added to the model. A generator has not even run."""
    if isinstance(result, list | tuple | set):
        return any(map(_is_unused, result))
    if isinstance(result, cp_model.IntVar):
        return bool(result.is_boolean)
    return result is False or isinstance(result, cp_model.BoundedLinearExpression | cp_model.LinearExpr | Iterator)


def _grid(times: ReducedProblem) -> Grid:
    """At least 100,000 ticks to the horizon, and up to a thousand times more if windows or services need them."""
    reach = max(abs(times.horizon), abs(times.earliest_time))
    problem = times.problem
    stated = [t for visit in problem.visits for span in visit.spans for t in span]
    stated += problem.shortest_service if problem.service_times is None else set(problem.service_times.flat)
    exact, finest = Grid.fitting(stated, reach, 1e9), Grid.fitting([math.pi], reach, 1e9)
    return Grid(max(1.0, Grid.fitting([math.pi], reach, 1e6).scale, exact.scale * (exact != finest)))


def _width(variable: Any) -> int:
    domain = list(variable.proto.domain)
    return domain[-1] - domain[0]
