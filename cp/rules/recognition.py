"""Finding the constraints of users' rules that say what a dependency or a shared resource says.

The kernels keep those on their own. If a constraint says no more than that, it leaves the rule model, and so do the
variables that nothing else reads. One that says more, say of the start of a skipped visit, stays there as well.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from routesat.cp.rules.context import Answers
from routesat.cp.rules.protos import binds_nothing, clear, kind_of, numbers, references
from routesat.model.deadline import Deadline
from routesat.model.dependencies import Dependency, Gap, Group
from routesat.model.reduce.restatement import Restatement
from routesat.model.rules import Rule

_UNBOUNDED = 10**11  # ticks
_LARGEST_AMOUNT = 10**9


def restate(answers: Answers, authors: Sequence[Rule], deadline: Deadline) -> Restatement:
    """Take what is recognised out of the model. `authors` has the rule that added each constraint."""
    reader = _Reader(answers, authors)
    for position, constraint in enumerate(answers.model.proto.constraints):
        deadline.check()
        reader.read(position, constraint)
    restatement = reader.finish()
    for position in reader.said:
        clear(answers.model.proto.constraints[position])
    if reader.said:
        _drop_unread(answers, deadline)
    return restatement


class _Reader:
    def __init__(self, answers: Answers, authors: Sequence[Rule]) -> None:
        self.answers, self.authors, self.problem, self.proto = answers, authors, answers.problem, answers.model.proto
        self.restatement = Restatement()
        self.said: list[int] = []  # the positions of the constraints that the restatement says in full
        self.starts, self.vehicles, self.served = (
            {variable.index: v for v, variable in each.items()}
            for each in (answers.starts, answers.vehicles, answers.served)
        )
        self.rides = {literal.index: (v, r) for v, row in answers.rides.items() for r, literal in enumerate(row)}
        self.alike: dict[tuple[Rule, int, int], dict[int, int]] = defaultdict(dict)  # positions, by vehicle number
        self.equal: dict[tuple[Rule, str], list[tuple[int, int]]] = defaultdict(list)
        self.definitions = {position for own in answers.definitions.values() for position in own}
        self.truths = {answers.true.index, answers.model.new_constant(1).index}
        self.readers = {
            "linear": self._linear,
            "all_diff": self._all_different,
            "no_overlap": self._no_overlap,
            "cumulative": self._cumulative,
            "reservoir": self._reservoir,
        }

    def read(self, position: int, constraint: Any) -> None:
        guards = set(numbers(constraint.enforcement_literal)) - self.truths
        if not guards <= self.served.keys() or position in self.definitions:
            return
        kind = kind_of(constraint)
        if kind in self.readers and (kind == "linear" or not guards) and self.readers[kind](position, constraint):
            self.said.append(position)

    def finish(self) -> Restatement:
        for (rule, a, b), positions in self.alike.items():
            if len(positions) == len(self.answers.type_of):  # Every vehicle serves both visits or neither.
                self.said += positions.values() if self._same_vehicle(rule, a, b, is_guarded=False) else ()
        for (rule, kind), pairs in self.equal.items():
            for group in _joined(pairs, self.problem.optional.keys() if kind != "all_or_none" else ()):
                self._add_group(rule, kind, group)
        return self.restatement

    def _linear(self, position: int, constraint: Any) -> bool:
        """A difference of two starts or two vehicles, or an equality of two literals."""
        linear, rule, optional = constraint.linear, self.authors[position], self.problem.optional
        if len(linear.vars) != 2 or sorted(linear.coeffs) != [-1, 1] or not (domain := list(linear.domain)):
            return False
        (_, minus), (_, plus) = sorted(zip(linear.coeffs, linear.vars, strict=True))
        guards = set(constraint.enforcement_literal) - self.truths
        if minus in self.rides and plus in self.rides:
            (a, r), (b, other) = sorted((self.rides[minus], self.rides[plus]))
            if r == other and domain == [0, 0] and not guards:
                self.alike[rule, a, b][r] = position
            return False
        known = next((each for each in (self.starts, self.vehicles, self.served) if minus in each and plus in each), {})
        if not known or not all(self.served.get(literal) in (known[minus], known[plus]) for literal in guards):
            return False
        a, b = known[minus], known[plus]
        is_guarded = len(guards) == (a in optional) + (b in optional)  # It binds only if both visits are served.
        if known is self.served:
            return domain == [0, 0] and not guards and self._all_or_none(rule, a, b)
        if known is self.vehicles and domain == [0, 0]:
            return self._same_vehicle(rule, a, b, is_guarded) if is_guarded or not guards else False
        if known is self.vehicles:
            spans, most = list(zip(domain[::2], domain[1::2], strict=True)), len(self.answers.type_of)
            allowed = [any(low <= difference <= high for low, high in spans) for difference in range(1 - most, most)]
            if not allowed[most - 1]:
                self._add_group(rule, "different_vehicles", [a, b])
            return is_guarded and not allowed[most - 1] and allowed.count(False) == 1
        ends = {"min": domain[0], "max": domain[-1]}
        bounds = {key: ticks / self.answers.grid.scale for key, ticks in ends.items() if abs(ticks) < _UNBOUNDED}
        if domain == [0, 0]:
            self.equal[rule, "sync"].append((a, b))
        elif bounds:
            first, then = self.problem.visits[a].id, self.problem.visits[b].id
            self._add(rule, Gap.from_dict({"type": "gap", "first": first, "then": then, **bounds}))
        is_whole = len(domain) == 2 and all(key in bounds or abs(ticks) > 2**62 for key, ticks in ends.items())
        return is_guarded and is_whole

    def _same_vehicle(self, rule: Rule, a: int, b: int, is_guarded: bool) -> bool:
        """Unless the equality is guarded, it also says that one visit is skipped if the other is."""
        self.equal[rule, "same_vehicle"].append((a, b))
        return is_guarded or self.problem.optional.keys().isdisjoint((a, b)) or self._all_or_none(rule, a, b)

    def _all_or_none(self, rule: Rule, a: int, b: int) -> bool:
        alternatives = {v for group, _ in self.problem.choices for v in group}
        if is_plain := all(v in self.problem.optional and v not in alternatives for v in (a, b)):
            self.equal[rule, "all_or_none"].append((a, b))
        return is_plain

    def _all_different(self, position: int, constraint: Any) -> bool:
        terms = constraint.all_diff.exprs
        visits = [self._visit_in(term, self.vehicles) if not term.offset else None for term in terms]
        if len(set(visits) - {None}) < max(2, len(visits)):
            return False
        self._add_group(self.authors[position], "different_vehicles", [v for v in visits if v is not None])
        return sum(v in self.problem.optional for v in visits) < 2  # Two skipped visits would both have the number -1.

    def _no_overlap(self, position: int, constraint: Any) -> bool:
        visits = [self._visit_of(interval) for interval in constraint.no_overlap.intervals]
        known = list(dict.fromkeys(v for v in visits if v is not None))
        if len(known) > 1:
            self._add_group(self.authors[position], "no_overlap", known)
        return len(known) == len(visits)

    def _cumulative(self, position: int, constraint: Any) -> bool:
        cumulative, amounts = constraint.cumulative, Counter[int]()
        is_whole = True
        for interval, demand in zip(cumulative.intervals, cumulative.demands, strict=True):
            if (v := self._visit_of(interval)) is None or len(demand.vars) or demand.offset < 0:
                is_whole = False
            else:
                amounts[v] += demand.offset
        capacity = cumulative.capacity
        return not len(capacity.vars) and self._add_resource(position, capacity.offset, amounts) and is_whole

    def _reservoir(self, position: int, constraint: Any) -> bool:
        """One that each visit fills when it starts and empties by as much when it ends, or the other way round."""
        reservoir, changes = constraint.reservoir, defaultdict[int, Counter[int]](Counter)
        actives = list(reservoir.active_literals) or [self.answers.true.index] * len(reservoir.time_exprs)
        for time, change, active in zip(reservoir.time_exprs, reservoir.level_changes, actives, strict=True):
            v = self._visit_in(time, self.starts)
            if v is None or self.problem.service_varies(v) or len(change.vars) or not self._is_presence([active], v):
                return False
            changes[v][time.offset - self.answers.origin] += change.offset
        amounts = {v: own[0] for v, own in changes.items()}
        if any(own != Counter({0: amounts[v], self._ticks(v): -amounts[v]}) for v, own in changes.items()):
            return False
        low, high = reservoir.min_level, reservoir.max_level
        if low <= 0 <= min(amounts.values(), default=0):
            return self._add_resource(position, high, amounts)
        is_drawn_on = high >= 0 >= max(amounts.values(), default=0)
        return is_drawn_on and self._add_resource(position, -low, {v: -amount for v, amount in amounts.items()})

    def _visit_of(self, position: int) -> int | None:
        """The visit whose service is the interval at this position, if there is one."""
        if position in self.answers.intervals:
            return self.answers.intervals[position]
        constraint = self.proto.constraints[position]
        start, size, end = constraint.interval.start, constraint.interval.size, constraint.interval.end
        v = self._visit_in(start, self.starts)
        if v is None or start.offset != self.answers.origin or len(size.vars) or size.offset != self._ticks(v):
            return None
        is_plain = self._visit_in(end, self.starts) == v and end.offset == start.offset + size.offset
        return v if is_plain and self._is_presence(constraint.enforcement_literal, v) else None

    def _ticks(self, v: int) -> int:
        """The length of a visit's service, or -1 if it depends on the vehicle."""
        return -1 if self.problem.service_varies(v) else self.answers.grid.up(self.problem.shortest_service[v])

    @staticmethod
    def _visit_in(expression: Any, known: dict[int, int]) -> int | None:
        return known.get(expression.vars[0]) if list(expression.coeffs) == [1] else None

    def _is_presence(self, literals: Iterable[int], v: int) -> bool:
        """Whether the literals all hold just if the visit is served."""
        guards = {self.served.get(literal) for literal in literals if literal not in self.truths}
        return guards == ({v} if v in self.problem.optional else set())

    def _add(self, rule: Rule, dependency: Dependency) -> None:
        added = self.restatement.dependencies
        added[len(self.problem.dependencies) + len(added)] = rule, dependency

    def _add_group(self, rule: Rule, kind: str, visits: list[int]) -> None:
        self._add(rule, Group.from_dict({"type": kind, "visits": [self.problem.visits[v].id for v in visits]}))

    def _add_resource(self, position: int, capacity: int, amounts: dict[int, int]) -> bool:
        if capacity < 0 or max(amounts.values(), default=0) > _LARGEST_AMOUNT:
            return False
        if sum(amounts.values()) > capacity:
            name = f"constraint {position} of the rules"
            while name in self.problem.capacities:
                name += "+"
            self.restatement.resources[name] = self.authors[position], float(capacity), dict(amounts)
        return True


def _joined(pairs: list[tuple[int, int]], optional: Iterable[int]) -> Iterator[list[int]]:
    """The groups that these equalities form. Nothing follows from two equalities with a visit that may be skipped."""
    groups, skippable = dict[int, set[int]](), set(optional)
    for a, b in dict.fromkeys((min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]):
        if a in skippable or b in skippable:
            yield [a, b]
        else:
            group = groups.get(a, {a}) | groups.get(b, {b})
            groups |= dict.fromkeys(group, group)
    yield from (sorted(group) for v, group in groups.items() if v == min(group))


def _drop_unread(answers: Answers, deadline: Deadline) -> None:
    """Forget the answers that no constraint, cost or kept value still reads, and the constraints that define them."""
    proto, definitions = answers.model.proto, {position for own in answers.definitions.values() for position in own}
    read = {variable.index for variable in answers.priced_and_kept()}
    intervals, unused = set[int](), dict[int, list[int]]()
    for position, constraint in enumerate(proto.constraints):
        deadline.check()
        variables, named = references(constraint, kind := kind_of(constraint))
        intervals.update(named)
        is_definition = position in answers.intervals or (kind == "interval" and binds_nothing(constraint.interval))
        if is_definition:
            unused[position] = variables
        elif position not in definitions:
            read.update(variables)
    for position, variables in unused.items():
        interval = proto.constraints[position].interval
        if position in intervals or (len(interval.size.vars) and not read.isdisjoint(interval.end.vars)):
            read.update(variables)
        else:
            clear(proto.constraints[position])
    for v in list(answers.vehicles):
        own = [
            answers.vehicles[v],
            *answers.rides.get(v, ()),
            *([answers.services[v]] if v in answers.services else ()),
        ]
        if read.isdisjoint(variable.index for variable in own):
            for position in answers.definitions.pop(v, ()):
                clear(proto.constraints[position])
            for each in (answers.vehicles, answers.rides, answers.services):
                each.pop(v, None)
        elif v in answers.served:
            read.add(answers.served[v].index)
    for each in (answers.starts, answers.served):
        for v in [v for v, variable in each.items() if variable.index not in read]:
            del each[v]
