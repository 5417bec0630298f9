"""How late users' rules can force a visit to start.

Take any plan, and hold the rules' own variables and the order of their intervals as they are. If what remains only
bounds starts and differences of two starts, the earliest solution costs no more. Each of its starts ends a chain that
begins at one lower bound and enters each start at most once.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from routesat.cp.rules.context import FAR, Answers
from routesat.model.reduce.reduced_problem import ReducedProblem

_STRETCH = 100  # A wait this many times longer than all that was stated is taken to be a variable's loose domain.
Terms = Iterable[tuple[int, int]]  # a variable's index, and its coefficient


def latest_start(answers: Answers, times: ReducedProblem, rates: Sequence[tuple[float, Any]]) -> tuple[float, bool]:
    """A limit on the starts that the rules ask about, and whether some best plan is sure to keep it."""
    problem, scale, first = answers.problem, answers.grid.scale, times.earliest_time
    last_return = max(vehicle.returns[1] for vehicle in problem.vehicles)
    stated = min(last_return, times.horizon + sum(answers.waits))
    closing = min(last_return, max((problem.visits[v].allowed[1] for v in answers.starts), default=first))
    if answers.departs or answers.backs:
        closing = last_return
    if closing <= stated:
        return stated, True
    chains = _Chains(answers)
    is_sure = chains.is_complete and all(rate >= 0 or term.index not in chains.starts for rate, term in rates)
    waits = (sum(chains.steps.values()) + chains.lengths + len(chains.starts)) / scale
    needed = times.horizon + max(0.0, chains.floor / scale - times.last_corner) + waits
    enough, most = min(closing, needed if is_sure else math.inf), first + _STRETCH * (stated - first)
    if enough <= most or (enough < math.inf and not chains.is_loose and abs(enough) * scale < FAR):
        return max(stated, enough), True
    return max(stated, min(needed, most)), False


class _Chains:
    """In ticks: the highest lower bound on a start, and the longest step into each from another."""

    def __init__(self, answers: Answers) -> None:
        self.proto, self.starts = answers.model.proto, {start.index for start in answers.moments}
        self.floor, self.lengths, self.steps = -math.inf, 0.0, defaultdict[int, float](float)
        self.is_complete = True  # No constraint on a start is of another form.
        self.is_loose = False  # A bound comes from the domain of a rule's own variable.
        for constraint in self.proto.constraints:
            if constraint.has_linear():
                linear = constraint.linear
                self._add_linear(zip(linear.vars, linear.coeffs, strict=True), list(linear.domain))
            elif constraint.has_interval():
                self._add_interval(constraint.interval)
            elif constraint.has_lin_max():
                target = constraint.lin_max.target
                for each in constraint.lin_max.exprs:
                    self._add_linear([*_terms(each), *_terms(target, -1)], [target.offset - each.offset] * 2)
            elif constraint.has_cumulative():
                amounts = (constraint.cumulative.capacity, *constraint.cumulative.demands)
                self.is_complete &= all(self.starts.isdisjoint(amount.vars) for amount in amounts)
            elif not _is_timeless(constraint):
                named = (line.split() for line in str(constraint).splitlines())
                self.is_complete &= self.starts.isdisjoint(int(words[1]) for words in named if words[:1] == ["vars:"])

    def _split(self, terms: Terms) -> tuple[dict[int, int], int, int]:
        """The starts' coefficients, and the least and the most that the other terms add up to."""
        timed, low, high = defaultdict[int, int](int), 0, 0
        for index, factor in terms:
            if index in self.starts:
                timed[index] += factor
            else:
                ends = [factor * end for end in self.proto.variables[index].domain]
                low, high = low + min(ends, default=0), high + max(ends, default=0)
        return {index: factor for index, factor in timed.items() if factor}, low, high

    def _add_linear(self, terms: Terms, domain: list[int]) -> None:
        timed, low, high = self._split(terms)
        self.is_complete &= len(timed) < 2 or (len(timed) == 2 and sum(timed.values()) == 0)
        for index, factor in timed.items():
            ends, rest = (domain[::2], low) if factor > 0 else (domain[1::2], high)
            for least in ((end - rest) / factor for end in ends if abs(end) < 2**62):
                self.is_loose |= high - low > abs(factor)
                if len(timed) == 1:
                    self.floor = max(self.floor, least)
                else:
                    self.steps[index] = max(self.steps[index], least)

    def _add_interval(self, interval: Any) -> None:
        (begins, early, _), (ends, _, late) = self._split(_terms(interval.start)), self._split(_terms(interval.end))
        sized, _, longest = self._split(_terms(interval.size))
        self.is_complete &= not sized and all(list(timed.values()) in ([], [1]) for timed in (begins, ends))
        self.is_loose |= any(
            len(each.vars) > len(timed) for each, timed in ((interval.start, begins), (interval.end, ends))
        )
        # An interval on a start may have to follow one that ends at a fixed time, or past another start.
        if ends:
            self.lengths += max(0, late + interval.end.offset, (longest + interval.size.offset) * (begins != ends))
        else:
            self.floor = max(self.floor, late + interval.end.offset)
        if begins:
            self.lengths += max(0, -early - interval.start.offset)
        if begins != ends:
            terms = [*_terms(interval.start), *_terms(interval.size), *_terms(interval.end, -1)]
            self._add_linear(terms, [interval.end.offset - interval.start.offset - interval.size.offset] * 2)


def _terms(expression: Any, sign: int = 1) -> Terms:
    return [(index, sign * factor) for index, factor in zip(expression.vars, expression.coeffs, strict=True)]


def _is_timeless(constraint: Any) -> bool:
    """Whether it is one of the common constraints that cannot name a start."""
    kinds = ("bool_or", "bool_and", "at_most_one", "exactly_one", "no_overlap")
    return any(getattr(constraint, f"has_{kind}")() for kind in kinds)
