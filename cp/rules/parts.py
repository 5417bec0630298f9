"""The part of a rule model that some visits can change, as a small model of its own. All else is a constant."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from ortools.sat.python import cp_model

from routesat.cp.rules.model import RuleModel
from routesat.cp.rules.orders import Order
from routesat.cp.rules.protos import CLAUSES, INTERVAL, VARIABLE, numbers, variable_of
from routesat.cp.rules.structure import Row, Sum, sum_of
from routesat.cp.solver import BareModel
from routesat.model.deadline import Deadline
from routesat.model.rules import RuleSolution

_NEVER = 2**62  # a bound beyond this is none
# The delays and changes of a reservoir's events, by the time that they follow and the literal under which they happen.
_Events = dict[tuple[Sum, int], list[tuple[int, int]]]


class Part(RuleModel):
    """It stands in for the whole wherever a model is built on a copy. Its solutions are those of the whole."""

    def __init__(
        self,
        whole: RuleModel,
        values: list[int],
        free: Collection[int],
        deadline: Deadline,
        *,
        shifting: Collection[int] = (),
        order: Order | None = None,
        pending: Collection[int] = (),
    ) -> None:
        """All variables about the `free` visits may change, and all others keep their `values`. Raises `OutOfTime`.

        The starts of the `shifting` visits may change too, within the `order` that holds without the free visits.
        The `pending` visits have no values yet, so what depends on them is left for a later part.
        """
        vars(self).update(vars(whole))
        self.whole, self.values, self.model = whole, values, BareModel()
        structure, self._proto, pending = whole.structure, self.model.proto, frozenset(pending)
        self._pending = {x for v in pending for x in structure.variables_of.get(v, ())}
        # A variable of very many visits, such as the last of all ends, takes a value with each part that has one.
        self._pending -= {x for x in self._pending if len(structure.visits_of[x]) > 4}
        changing = structure.variables_about(free) - self._pending
        self._own = sorted(changing.union(whole.starts[v].index for v in shifting))
        self._index = {x: k for k, x in enumerate(self._own)}  # in this model
        self._constraints = structure.proto.constraints  # of the whole
        self._intervals: dict[int, int] = {}
        for x in self._own:
            self._proto.variables.add().domain.extend(structure.domains[x])
        self.true = self.model.new_constant(1)
        # The last piece of a first solution also has the constraints that no variable leads to.
        positions = structure.rows_with(changing).union(() if pending or shifting else structure.constant_rows)
        for count, position in enumerate(sorted(positions)):
            if count % 100 == 0:
                deadline.check()
            self._add(position, structure.rows[position])
        self._take_answers({*free, *shifting})
        if shifting:
            self._keep(order or whole.orders.of(values, free), shifting)

    @property
    def current(self) -> RuleSolution:
        """The values that it was given, by the indices of its own variables."""
        return self.whole.solution_of(self.values)._replace(values=[*(self.values[x] for x in self._own), 1])

    def rule_solution(self, solver: cp_model.CpSolver) -> RuleSolution:
        values = list(self.values)
        for x, value in zip(self._own, solver.response_proto.solution, strict=False):
            values[x] = value
        return self.whole.solution_of(values)

    def _take_answers(self, visits: set[int]) -> None:
        whole = self.whole

        def own(variable: Any) -> Any:
            return self.model.get_int_var_from_proto_index(self._index[variable.index])

        def those(answers: dict[Any, Any]) -> dict[Any, Any]:
            return {key: own(variable) for key, variable in answers.items() if variable.index in self._index}

        self.starts, self.served, self.vehicles = map(those, (whole.starts, whole.served, whole.vehicles))
        self.follows = those(whole.follows)
        self.rides = {v: list(map(own, whole.rides[v])) for v in self.vehicles if v in whole.rides}
        self.rates = [(rate, own(term)) for rate, term in whole.rates if term.index in self._index]
        self.reads = replace(whole.reads, visits=whole.reads.visits & visits, starts=set(self.starts))

    def _keep(self, order: Order, shifting: Collection[int]) -> None:
        index_of, moving = {v: start.index for v, start in self.whole.starts.items()}, set(shifting)
        for v in moving:
            self._add_linear((), [index_of[v]], [1], order.windows[v])
        for first, then, least in order.lags:
            if first in moving or then in moving:
                self._add_linear((), [index_of[first], index_of[then]], [-1, 1], (least, cp_model.INT_MAX))

    def _add(self, position: int, row: Row) -> None:
        guards, constraints = self._open_literals(row.guards, False), self._constraints
        if guards is None or row.kind == "none":
            return
        if row.kind == "linear":
            self._add_linear(guards, row.terms.variables, row.terms.factors, row.domain)
        elif row.kind == "bool_or":
            if (literals := self._open_literals(row.literals, True)) is not None:
                self._add_clause(row.kind, guards, literals)
        elif row.kind in ("no_overlap", "cumulative"):
            self._add_resource(getattr(constraints[position], row.kind), row.kind, guards)
        elif (
            row.kind == "reservoir" and not guards and self._add_reservoir(constraints[position].reservoir)
        ) or not self._pending.isdisjoint(row.variables):
            pass
        elif row.kind in CLAUSES:
            self._add_clause(row.kind, guards, list(map(self._literal, row.literals)))
        elif row.kind == "interval":
            self._interval(position)
        else:
            self._copy(position)

    def _open_literals(self, literals: Sequence[int], decisive: bool) -> list[int] | None:
        """Those that may still change. None if one of the others has the `decisive` value, or has none yet."""
        found = []
        for literal in literals:
            x = literal if literal >= 0 else -literal - 1
            if (k := self._index.get(x)) is not None:
                found.append(k if literal >= 0 else -k - 1)
            elif x in self._pending or (bool(self.values[x]) == (literal >= 0)) == decisive:
                return None
        return found

    def _add_linear(
        self, guards: Sequence[int], variables: Sequence[int], factors: Sequence[int], domain: Sequence[int]
    ) -> None:
        """A term that has no value yet may be anything within its variable's domain."""
        index, domains, values = self._index, self.whole.structure.domains, self.values
        indices, coefficients, least, most = [], [], 0, 0
        for x, factor in zip(variables, factors, strict=True):
            if x in index:
                indices.append(index[x])
                coefficients.append(factor)
            elif x in self._pending:
                least += factor * domains[x][0 if factor > 0 else -1]
                most += factor * domains[x][-1 if factor > 0 else 0]
            elif values[x]:
                least, most = least + factor * values[x], most + factor * values[x]
        linear = (constraint := self._proto.constraints.add()).linear
        linear.vars.extend(indices)
        linear.coeffs.extend(coefficients)
        ends = domain if least == most or len(domain) < 2 else (domain[0], domain[-1])
        linear.domain.extend(
            [end if abs(end) > _NEVER else end - (least if k % 2 else most) for k, end in enumerate(ends)]
        )
        constraint.enforcement_literal.extend(guards)

    def _add_clause(self, kind: str, guards: Sequence[int], literals: Sequence[int]) -> None:
        constraint = self._proto.constraints.add()
        constraint.enforcement_literal.extend(guards)
        getattr(constraint, kind).literals.extend(literals)

    def _add_resource(self, source: Any, kind: str, guards: Sequence[int]) -> None:
        """A no_overlap or a cumulative, with those of its intervals that have values."""
        rows, is_known = self.whole.structure.rows, self._pending.isdisjoint
        if kind == "cumulative" and not is_known(source.capacity.vars):
            return
        amounts = list(source.demands) if kind == "cumulative" else []
        uses = [
            (self._interval(position), amounts[k] if amounts else None)
            for k, position in enumerate(source.intervals)
            if is_known(rows[position].variables) and (not amounts or is_known(amounts[k].vars))
        ]
        constraint = self._proto.constraints.add()
        constraint.enforcement_literal.extend(guards)
        target = getattr(constraint, kind)
        target.intervals.extend([interval for interval, _ in uses])
        if kind == "cumulative":
            self._fill(target.capacity, source.capacity)
            for _, amount in uses:
                self._fill(target.demands.add(), amount)

    def _add_reservoir(self, reservoir: Any) -> bool:
        """Those of its events that have values, as cumulatives. False if the size of one is still open.

        CP-SAT's own form has a Boolean for each pair of events, the constant ones too.
        """
        actives = numbers(reservoir.active_literals) or [self.whole.true.index] * len(reservoir.time_exprs)
        events: _Events = defaultdict(list)
        for expression, amount, active in zip(reservoir.time_exprs, reservoir.level_changes, actives, strict=True):
            time, change = sum_of(expression), sum_of(amount)
            if self._pending.isdisjoint((*time.variables, *change.variables, variable_of(active))):
                if not self._index.keys().isdisjoint(change.variables):
                    return False
                if self._open_literals([active], False) is not None:
                    events[time._replace(offset=0), active].append((time.offset, self._value_of(change)))
        for sign, room in ((1, reservoir.max_level), (-1, -reservoir.min_level)):
            self._limit_level({key: sorted((t, sign * step) for t, step in own) for key, own in events.items()}, room)
        return True

    def _limit_level(self, events: _Events, room: int) -> None:
        """Events that follow one time make a staircase. Each stair, counted from the lowest, is a use of the room."""
        domains, model = self.whole.structure.domains, self.model
        far = 1 + max((abs(delay) for own in events.values() for delay, _ in own), default=0)
        terms = (term for time, _ in events for term in zip(time.variables, time.factors, strict=True))
        far += max((abs(factor) * max(-domains[x][0], domains[x][-1]) for x, factor in terms), default=0)
        stairs, most = [], 0  # Each has a beginning, a length, an end, a literal and a height.
        for (time, active), own in events.items():
            levels, base = list(accumulate((change for _, change in own), initial=0)), self._value_of(time)
            edges, lowest = [-far, *(base + delay for delay, _ in own), far], min(levels)
            lengths = [edges[1] + far, *(b - a for (a, _), (b, _) in pairwise(own)), far - edges[-2]]
            literal = model.get_bool_var_from_proto_index(variable_of(index := self._literal(active)))
            literal = literal if index >= 0 else ~literal
            for (begins, ends), length, level in zip(pairwise(edges), lengths, levels, strict=True):
                stairs.append((begins, length, ends, literal, level - lowest))
            if variable_of(active) in self._index:
                stairs.append((-far, 2 * far, far, ~literal, -lowest))
            room, most = room - lowest, most + max(levels) - lowest
        if most > room:
            stairs = [stair for stair in stairs if stair[-1]]
            uses = [model.new_optional_interval_var(*stair[:4], "") for stair in stairs]
            model.add_cumulative(uses, [height for *_, height in stairs], room)

    def _value_of(self, terms: Sum) -> Any:
        """A number, or an expression in this model."""
        return terms.offset + sum(
            factor * (self.model.get_int_var_from_proto_index(self._index[x]) if x in self._index else self.values[x])
            for x, factor in zip(terms.variables, terms.factors, strict=True)
        )

    def _interval(self, position: int) -> int:
        if position not in self._intervals:
            original = self._constraints[position]
            self._intervals[position], constraint = len(self._proto.constraints), self._proto.constraints.add()
            constraint.enforcement_literal.extend(list(map(self._literal, original.enforcement_literal)))
            for name in ("start", "size", "end"):
                self._fill(getattr(constraint.interval, name), getattr(original.interval, name))
        return self._intervals[position]

    def _fill(self, target: Any, expression: Any) -> None:
        offset = expression.offset
        for x, factor in zip(numbers(expression.vars), numbers(expression.coeffs), strict=True):
            if x in self._index:
                target.vars.append(self._index[x])
                target.coeffs.append(factor)
            else:
                offset += factor * self.values[x]
        target.offset = offset

    def _literal(self, literal: int) -> int:
        """The index in this model of a variable or a literal. One that keeps its value becomes a constant."""
        x = variable_of(literal)
        k = self._index[x] if x in self._index else self.model.new_constant(self.values[x]).index
        return k if literal >= 0 else -k - 1

    def _copy(self, position: int) -> None:
        """A constraint of any kind, by way of its text."""

        def variable(match: re.Match[str]) -> str:
            return f"{match[1]}{self._literal(int(match[2]))}"

        def interval(match: re.Match[str]) -> str:
            return f"{match[1]}{self._interval(int(match[2]))}"

        text = INTERVAL.sub(interval, VARIABLE.sub(variable, str(self._constraints[position])))
        self._proto.constraints.add().parse_text_format(text)
