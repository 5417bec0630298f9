"""A rule model as plain data, with the visits that each of its variables and constraints is about."""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

from routesat.cp.rules.context import Answers
from routesat.cp.rules.protos import CLAUSES, kind_of, numbers, references, variable_of
from routesat.model.deadline import Deadline
from routesat.model.rules import DEPOT

_PASSES = 4  # how many constraints may lie between a variable and the answers that show which visits it is about


class Sum(NamedTuple):
    """A linear expression."""

    variables: tuple[int, ...]
    factors: tuple[int, ...]
    offset: int = 0


class Row(NamedTuple):
    """A constraint. Only a linear one has `terms` and a `domain`, and only a clause has `literals`."""

    kind: str
    guards: tuple[int, ...]  # the literals under which it is enforced
    variables: tuple[int, ...]  # all that it depends on, through its intervals too
    terms: Sum = Sum((), ())
    domain: tuple[int, ...] = ()
    literals: tuple[int, ...] = ()


def sum_of(expression: Any) -> Sum:
    return Sum(numbers(expression.vars), numbers(expression.coeffs), expression.offset)


class Structure:
    def __init__(self, answers: Answers, deadline: Deadline) -> None:
        self.proto = answers.model.proto
        self.domains = [numbers(variable.domain) for variable in self.proto.variables]
        self.constants = {x for x, domain in enumerate(self.domains) if domain[0] == domain[-1]} | {answers.true.index}
        self.rows: list[Row] = []
        self.rows_of: dict[int, list[int]] = defaultdict(list)  # by variable
        for position, constraint in enumerate(self.proto.constraints):
            if position % 100 == 0:
                deadline.check()
            self.rows.append(row := self._row(constraint))
            for x in row.variables:
                self.rows_of[x].append(position)
        self.visits_of = self._attribute(answers, deadline)  # by variable
        self.variables_of: dict[int, list[int]] = defaultdict(list)  # by visit
        for x, visits in self.visits_of.items():
            for v in visits:
                self.variables_of[v].append(x)
        self.constant_rows = {
            position
            for position, row in enumerate(self.rows)
            if row.kind not in ("none", "interval") and self.constants.issuperset(row.variables)
        }
        self.unattributed = set(range(len(self.domains))) - self.visits_of.keys() - self.constants
        self.unattributed &= self.rows_of.keys() | {term.index for term in answers.priced_and_kept()}

    def variables_about(self, visits: Collection[int]) -> set[int]:
        """Those that may have to change with these visits, which includes all that are about no visit."""
        return self.unattributed.union(*(self.variables_of.get(v, ()) for v in visits)) if visits else set()

    def rows_with(self, variables: Collection[int]) -> set[int]:
        return {position for x in variables for position in self.rows_of.get(x, ())}

    def _row(self, constraint: Any) -> Row:
        kind, guards = kind_of(constraint), numbers(constraint.enforcement_literal)
        if kind == "linear":
            terms = Sum(numbers((linear := constraint.linear).vars), numbers(linear.coeffs))
            return Row(kind, guards, (*map(variable_of, guards), *terms.variables), terms, numbers(linear.domain))
        if kind in CLAUSES:
            literals = numbers(getattr(constraint, kind).literals)
            return Row(kind, guards, tuple(map(variable_of, guards + literals)), literals=literals)
        variables, intervals = references(constraint, kind)
        variables += [x for position in intervals for x in self.rows[position].variables]
        return Row(kind, guards, tuple(dict.fromkeys(variables)))

    def _attribute(self, answers: Answers, deadline: Deadline) -> dict[int, frozenset[int]]:
        """A rule's own variable is about the visits that all its constraints share or, if they share none, have."""
        visits_of = {
            variable.index: frozenset([v])
            for each in (answers.starts, answers.served, answers.vehicles, answers.services)
            for v, variable in each.items()
        }
        visits_of |= {literal.index: frozenset([v]) for v, row in answers.rides.items() for literal in row}
        visits_of |= {literal.index: frozenset(arc) - {DEPOT} for arc, literal in answers.follows.items()}
        waiting = self.rows
        for _ in range(_PASSES):
            found, unfinished = defaultdict[int, list[frozenset[int]]](list), []
            for count, row in enumerate(waiting):
                if count % 100 == 0:
                    deadline.check()
                if unknown := [x for x in row.variables if x not in visits_of and x not in self.constants]:
                    known = [visits_of[x] for x in row.variables if x in visits_of]
                    if not known:
                        unfinished.append(row)
                    visits = frozenset[int]().union(*known)
                    for x in unknown if known else ():
                        found[x].append(visits)
            visits_of |= {x: each[0].intersection(*each) or each[0].union(*each) for x, each in found.items()}
            waiting = unfinished
        return visits_of
