"""What a user's rule is given."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatFloatExpr

from routesat.cp.grid import Grid
from routesat.model.deadline import Deadline
from routesat.model.errors import shown, suggestion
from routesat.model.fields import is_number
from routesat.model.problem import Problem
from routesat.model.reduce.frame import frame_of
from routesat.model.rules import DEPOT, Rule, RuleError

_LONGEST_WAIT = 1e9  # A time past an origin beyond this is a time on the clock, and no duration.
FAR = 2**40  # ticks: bounds a start until the rules have shown how late they may want it


class Answers:
    """The variables that stand for facts of a plan. Each is made when a rule first asks for it."""

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid, self.model = problem, grid, cp_model.CpModel()
        self.true = self.model.new_bool_var("true")
        self.model.add_bool_or([self.true])
        self.index = {visit.id: v for v, visit in enumerate(problem.visits)}
        self.type_of = [k for k, count in enumerate(problem.fleet) for _ in range(count)]
        self.starts: dict[int, Any] = {}
        self.served: dict[int, Any] = {}  # of optional visits only
        self.vehicles: dict[int, Any] = {}
        self.services: dict[int, Any] = {}  # in ticks, of the visits whose service time depends on the vehicle
        self.follows: dict[tuple[int, int], Any] = {}
        self.rides: dict[int, list[Any]] = {}
        self.used: dict[int, Any] = {}  # these three are by the vehicle's number
        self.departs: dict[int, Any] = {}
        self.backs: dict[int, Any] = {}
        self.intervals: dict[int, int] = {}  # by the position of its constraint, the visit whose service it is
        self.definitions: dict[int, list[int]] = defaultdict(list)  # the constraints behind each visit's vehicle
        self.origin = round(frame_of(problem).origin * grid.scale)  # of the solver's frame, in ticks
        self.costs: list[Any] = []
        self.kept: dict[str, Any] = {}  # the expressions whose values go into the plan
        self.waits: set[float] = set()  # every time that a rule has spoken of
        self.asked: dict[int, dict[int, None]] = defaultdict(dict)  # by the position of the constraint that came next

    @property
    def moments(self) -> list[Any]:
        """The variables that stand for times."""
        return [*self.starts.values(), *self.departs.values(), *self.backs.values()]

    def priced_and_kept(self) -> list[Any]:
        """The variables that a cost or a kept value reads."""
        expressions = (*self.costs, *self.kept.values())
        return [variable for each in expressions for variable in FlatFloatExpr(0 * self.true + each).vars]

    @contextmanager
    def defining(self, v: int) -> Iterator[None]:
        """The constraints that are added meanwhile only tie the variables of this visit's vehicle together."""
        first = len(self.model.proto.constraints)
        yield
        self.definitions[v] += range(first, len(self.model.proto.constraints))

    def is_served(self, v: int) -> Any:
        if v not in self.problem.optional:
            return self.true
        if v not in self.served:
            self.served[v] = self.model.new_bool_var("")
        return self.served[v]


class RuleContext:
    """A plan as CP-SAT variables. Visits are given by id, and times are whole ticks."""

    def __init__(self, answers: Answers, rule: Rule, deadline: Deadline) -> None:
        self._answers, self._rule, self._deadline = answers, rule, deadline
        self.model: cp_model.CpModel = answers.model
        self._frame = frame_of(answers.problem)
        self._origin = answers.origin
        self.problem: Problem = self._frame.stated
        self.visits: tuple[str, ...] = tuple(answers.index) if rule.visits is None else rule.visits
        self._named = {name: self._known(name) for name in self.visits}

    def ticks(self, time: float) -> int:
        """A time or a duration, rounded to the grid."""
        if not is_number(time) or not math.isfinite(time):
            raise self._error(f"ticks takes a finite number, not {shown(time)}")
        origin = self._frame.origin
        if origin / 2 < time < origin and any(vehicle.shift[0] < origin for vehicle in self.problem.vehicles):
            raise self._error(f"{shown(time)} is long before any window; give the vehicles a shift that begins by then")
        is_moment = time >= origin > _LONGEST_WAIT
        self._answers.waits.add(time - origin if is_moment else abs(time))
        return round(time * self._answers.grid.scale)

    def start(self, visit: str) -> Any:
        """The start of service. It is free within its window while the visit is skipped."""
        return self._moment(self._answers.starts, self._position(visit), f"start of {visit}")

    def end(self, visit: str) -> Any:
        """The end of service, rounded up to the grid."""
        return self.start(visit) + self._service(visit)

    def interval(self, visit: str) -> cp_model.IntervalVar:
        """The service, which is absent if the visit is skipped."""
        start, size = self.start(visit), self._service(visit)
        if not isinstance(size, int):
            end = self.model.new_int_var(-FAR, 2 * FAR, f"end of {visit}") + self._origin
            interval = self.model.new_optional_interval_var(start, size, end, self.served(visit), visit)
        elif self._position(visit) in self.problem.optional:
            interval = self.model.new_optional_fixed_size_interval_var(start, size, self.served(visit), visit)
        else:
            interval = self.model.new_fixed_size_interval_var(start, size, visit)
        self._answers.intervals[interval.index] = self._position(visit)
        return interval

    def served(self, visit: str) -> Any:
        """A literal. It is constant unless the visit is optional."""
        return self._answers.is_served(self._position(visit))

    def vehicles(self, kind: str | None = None) -> list[int]:
        """The numbers of all vehicles, or of those whose type has this id."""
        ids = [vehicle.id for vehicle in self.problem.vehicles]
        if kind is not None and kind not in ids:
            raise self._error(f"no vehicle has the id {shown(kind)}; {suggestion(str(kind), ids)}")
        return [r for r, k in enumerate(self._answers.type_of) if kind in (None, ids[k])]

    def vehicle(self, visit: str) -> Any:
        """The number of the vehicle that serves the visit, or -1 if it is skipped."""
        v, answers = self._position(visit), self._answers
        if v not in answers.vehicles:
            optional = v in self.problem.optional
            number = answers.vehicles[v] = self.model.new_int_var(-optional, len(answers.type_of) - 1, "")
            if optional:
                with answers.defining(v):
                    self.model.add(number >= 0).only_enforce_if(answers.is_served(v))
                    self.model.add(number == -1).only_enforce_if(~answers.is_served(v))
        return answers.vehicles[v]

    def on_vehicle(self, visit: str, number: int) -> Any:
        """A literal: the vehicle with this number serves the visit."""
        v, answers, number = self._position(visit), self._answers, self._number(number)
        if v not in answers.rides:
            answers.rides[v] = [self.model.new_bool_var("") for _ in answers.type_of]
            with answers.defining(v):
                self.model.add_map_domain(self.vehicle(visit), answers.rides[v])
                self.model.add_exactly_one([*answers.rides[v], ~answers.is_served(v)])
        return answers.rides[v][number]

    def used(self, number: int) -> Any:
        """A literal: the vehicle with this number serves a visit."""
        used, number = self._answers.used, self._number(number)
        if number not in used:
            used[number] = self.model.new_bool_var("")
        return used[number]

    def depart(self, number: int) -> Any:
        """The departure of the vehicle with this number. It is free within the shift while the vehicle is unused."""
        self.used(number)
        return self._moment(self._answers.departs, int(number), f"departure of vehicle {number}")

    def back(self, number: int) -> Any:
        """The return of the vehicle with this number. It is free within the shift while the vehicle is unused."""
        if self.problem.disruption:
            raise self._error("cp.back cannot be used in a problem with a disruption; use the end of the last visit")
        self.used(number)
        return self._moment(self._answers.backs, int(number), f"return of vehicle {number}")

    def follows(self, first: str | None, then: str | None) -> Any:
        """A literal: `then` is the next visit after `first`, on one route. None is the route's beginning or end."""
        if first is None and then is None:
            raise self._error("follows needs at least one visit; for a vehicle that serves none, use ~cp.used(number)")
        a, b = (DEPOT if visit is None else self._position(visit) for visit in (first, then))
        arc, answers = (a, b), self._answers
        if first == then:
            return ~answers.true
        if arc not in answers.follows:
            answers.follows[arc] = self.model.new_bool_var("")
        return answers.follows[arc]

    def add_cost(self, expression: Any) -> None:
        """Add a linear expression, in the plan's own units, to its cost. Coefficients may be fractions."""
        if not is_number(expression) and not isinstance(expression, cp_model.LinearExpr):
            raise self._error(f"add_cost takes a number or a linear expression, not {shown(expression)}")
        self._answers.costs.append(expression)

    def keep(self, name: str, expression: Any) -> None:
        """Put the value of a variable, a literal or a linear expression into `plan.values[name]`."""
        if not isinstance(name, str):
            raise self._error(f"keep takes a name in quotes, not {shown(name)}")
        if not isinstance(expression, cp_model.LinearExpr) and not (
            is_number(expression) and math.isfinite(expression)
        ):
            raise self._error(f"keep takes a finite number or a linear expression, not {shown(expression)}")
        if name in self._answers.kept:
            raise self._error(f"a value named {shown(name)} is kept already; give each its own name")
        self._answers.kept[name] = expression

    def _moment(self, variables: dict[int, Any], key: int, name: str) -> Any:
        """A time on the stated clock. Its variable is in the solver's frame."""
        if key not in variables:
            variables[key] = self.model.new_int_var(-FAR, FAR, name)
        return variables[key] + self._origin if self._origin else variables[key]

    def _number(self, number: int) -> int:
        self._deadline.check()
        fleet = range(len(self._answers.type_of))
        if not is_number(number) or number not in fleet:
            raise self._error(f"no vehicle has the number {shown(number)}; give 0 to {fleet[-1]}")
        return int(number)

    def _service(self, visit: str) -> Any:
        """In ticks: a number, or a variable if it depends on the vehicle that comes."""
        v, answers, problem = self._position(visit), self._answers, self.problem
        if not problem.service_varies(v):
            return answers.grid.up(problem.shortest_service[v])
        if v not in answers.services:
            ticks = [answers.grid.up(problem.vehicles[k].service_time(problem.visits[v])) for k in answers.type_of]
            size = answers.services[v] = self.model.new_int_var(min(ticks), max(ticks), f"service of {visit}")
            skipped = [(-1, min(ticks))] * (v in problem.optional)
            with answers.defining(v):
                self.model.add_allowed_assignments([self.vehicle(visit), size], [*enumerate(ticks), *skipped])
        return answers.services[v]

    def _position(self, visit: str) -> int:
        self._deadline.check()
        v = self._known(visit)
        if visit not in self._named:
            raise self._error(f"it asks about {shown(visit)}, which is not among its visits; add it to them")
        self._answers.asked[len(self.model.proto.constraints)][v] = None
        return v

    def _known(self, visit: str) -> int:
        if not isinstance(visit, str):
            raise self._error(f"found {shown(visit)} in place of a visit's id; give text in quotes")
        if visit not in self._answers.index:
            raise self._error(f"no visit has the id {shown(visit)}; {suggestion(visit, self._answers.index)}")
        return self._answers.index[visit]

    def _error(self, cause: str) -> RuleError:
        return RuleError(f"rule {self._rule.name!r}: {cause}")
