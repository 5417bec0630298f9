"""What the rules ask of the starts while all their other variables keep their values: windows and lags.

A linear constraint on one start is then a window, and one on the difference of two is a lag. A cumulative, a no_overlap
or a reservoir holds if each event that takes some of its capacity still follows the events that made room for it
(Policella et al., 2007, partial order schedules). Any other constraint holds the starts in it to their values.
"""

import math
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.cp.rules.context import Answers
from routesat.cp.rules.protos import binds_nothing, variable_of
from routesat.cp.rules.structure import Row, Structure, Sum, sum_of
from routesat.model.deadline import Deadline

_ZERO = -1  # stands for the beginning of time, so that a bound on one start is a lag too
_NEVER = 2**61  # a bound beyond this is none
_MOST_COMPARED = 3000  # visits among whose lags the implied ones are sought, which takes a square table
_Lag = tuple[int, int, float]  # start(first) + least <= start(then)
Numbers = NDArray[np.float64]


class Order(NamedTuple):
    """In ticks, by visit. Any starts on the grid that keep these keep the rules."""

    windows: dict[int, tuple[int, int]]
    lags: list[tuple[int, int, int]]  # start(first) + least <= start(then)


class _Event(NamedTuple):
    time: int
    change: int  # of the level
    visit: int  # whose start it moves with, or `_ZERO`
    delay: int  # after that start


class Orders:
    """Finds the order that a solution of the rule model stands for."""

    def __init__(self, answers: Answers, structure: Structure, priced: Collection[int], deadline: Deadline) -> None:
        """`priced` are the variables that have a cost."""
        self.structure, self.starts = structure, {v: start.index for v, start in answers.starts.items()}
        self.visit_of = {x: v for v, x in self.starts.items()}
        # No lag passes through a visit that is skipped, so those keep their times.
        self.pinned = {v for v, x in self.starts.items() if x in priced or v in answers.problem.optional}
        self.others: list[int] = []  # the positions of the constraints on starts that are not differences
        differences, guards, terms = (list[tuple[int, ...]]() for _ in range(3))
        for position, row in enumerate(structure.rows):
            if position % 100 == 0:
                deadline.check()
            if self.visit_of.keys().isdisjoint(row.variables):
                continue
            if row.kind == "interval" and binds_nothing(structure.proto.constraints[position].interval):
                continue
            if not (difference := self._difference(row)):
                self.others.append(position)
                continue
            own = [
                (x, f) for x, f in zip(row.terms.variables, row.terms.factors, strict=True) if x not in self.visit_of
            ]
            for low, high in zip(row.domain[::2], row.domain[1::2], strict=True):
                guards += [(len(differences), variable_of(literal), literal >= 0) for literal in row.guards]
                terms += [(len(differences), x, factor) for x, factor in own]
                differences.append((position, *difference, low, high))
        table = np.array(differences, float).reshape(-1, 6).T
        self.positions, self.firsts, self.thens = table[:3].astype(int)
        self.factors, self.lows, self.highs = table[3:]
        self.guards, self.terms = (np.array(rows, int).reshape(-1, 3).T for rows in (guards, terms))

    def _difference(self, row: Row) -> tuple[int, int, int] | None:
        """Two visits and a positive factor, if the starts in a constraint are factor * (start(then) - start(first))."""
        terms = zip(row.terms.factors, row.terms.variables, strict=True)
        timed = sorted((factor, self.visit_of[x]) for factor, x in terms if x in self.visit_of and factor)
        if len(timed) == 1:
            factor, v = timed[0]
            return (_ZERO, v, factor) if factor > 0 else (v, _ZERO, -factor)
        return (timed[0][1], timed[1][1], timed[1][0]) if len(timed) == 2 and timed[0][0] == -timed[1][0] else None

    def of(self, values: Sequence[int], loose: Collection[int] = ()) -> Order:
        """The order among all but the `loose` visits, without the constraints that those could change."""
        structure, numbers = self.structure, np.array(values, float)
        times = np.zeros(max(self.starts) + 2)  # The last is that of `_ZERO`.
        times[list(self.starts)] = numbers[list(self.starts.values())]
        touched = structure.rows_with(structure.variables_about(loose))
        lags = [lag for v in self.pinned for lag in _held(v, times[v])]
        for position in self.others:
            if all(_holds(literal, values) for literal in structure.rows[position].guards):
                lags += self._lags_of(position, values, loose, position in touched)
        lags += [(_ZERO, v, structure.domains[x][0]) for v, x in self.starts.items()]
        lags += [(v, _ZERO, -structure.domains[x][-1]) for v, x in self.starts.items()]
        first, then, least = np.hstack([self._differences(numbers, times, touched), np.array(lags, float).T])
        first, then = first.astype(int), then.astype(int)
        kept = (first != then) & ~np.isin(first, list(loose)) & ~np.isin(then, list(loose))
        first, then, least = first[kept], then[kept], least[kept]
        # A lag to or from a pinned visit is a bound on the other start.
        is_lag = (first != _ZERO) & (then != _ZERO)
        leaves, enters = (is_lag & np.isin(end, list(self.pinned)) for end in (first, then))
        enters &= ~leaves
        least = least + leaves * times[first] - enters * times[then]
        first, then = np.where(leaves, _ZERO, first), np.where(enters, _ZERO, then)
        opens, closes = np.full(len(times), -math.inf), np.full(len(times), math.inf)
        np.maximum.at(opens, then[first == _ZERO], least[first == _ZERO])
        np.minimum.at(closes, first[then == _ZERO], -least[then == _ZERO])
        needed = (first != _ZERO) & (then != _ZERO) & (closes[first] + least > opens[then])
        windows = {v: (int(opens[v]), int(closes[v])) for v in self.starts if v not in loose}
        return Order(windows, _without_implied(first[needed], then[needed], least[needed], times))

    def _differences(self, numbers: Numbers, times: Numbers, touched: set[int]) -> Numbers:
        """The lags of the linear constraints that are enforced, as three rows."""
        count, (guarded, literals, wanted), (summed, variables, factors) = len(self.lows), self.guards, self.terms
        rest = np.bincount(summed, factors * numbers[variables], count)
        total = self.factors * (times[self.thens] - times[self.firsts]) + rest
        is_on = (np.bincount(guarded, numbers[literals] != wanted, count) == 0) & (self.lows <= total)
        is_on &= (total <= self.highs) & ~np.isin(self.positions, list(touched))
        lower = np.array([self.firsts, self.thens, np.ceil((self.lows - rest) / self.factors)])
        upper = np.array([self.thens, self.firsts, np.ceil((rest - self.highs) / self.factors)])
        return np.hstack([lower[:, is_on & (self.lows > -_NEVER)], upper[:, is_on & (self.highs < _NEVER)]])

    def _lags_of(self, position: int, values: Sequence[int], loose: Collection[int], is_touched: bool) -> list[_Lag]:
        """For a constraint that is no difference. A resource keeps its order among the visits that are not loose."""
        row, constraint = self.structure.rows[position], self.structure.proto.constraints[position]
        pinned: set[int] = set()

        def constant(terms: Sum) -> int:
            pinned.update(self.visit_of[x] for x in terms.variables if x in self.visit_of)
            return terms.offset + sum(f * values[x] for x, f in zip(terms.variables, terms.factors, strict=True))

        def event(expression: Any, change: int) -> _Event:
            terms = sum_of(expression)
            if terms.factors == (1,) and (v := self.visit_of.get(terms.variables[0])) is not None:
                return _Event(values[terms.variables[0]] + terms.offset, change, v, terms.offset)
            return _Event(time := constant(terms), change, _ZERO, time)

        def uses(intervals: Sequence[int], amounts: Sequence[int]) -> Iterator[tuple[_Event, _Event]]:
            for interval, amount in zip(intervals, amounts, strict=True):
                if all(_holds(literal, values) for literal in self.structure.rows[interval].guards):
                    span = self.structure.proto.constraints[interval].interval
                    if (begins := event(span.start, amount)).visit not in loose:
                        yield begins, event(span.end, -amount)

        lags: list[_Lag] = []
        if row.kind == "no_overlap":
            intervals = list(constraint.no_overlap.intervals)
            spans = sorted(uses(intervals, [1] * len(intervals)), key=lambda span: (span[0].time, span[1].time))
            lags += [_between(before[1], after[0]) for before, after in pairwise(spans)]
        elif row.kind == "cumulative":
            cumulative = constraint.cumulative
            spans = list(uses(list(cumulative.intervals), [constant(sum_of(each)) for each in cumulative.demands]))
            lags += [_between(begins, ends) for begins, ends in spans if begins.visit != ends.visit]
            lags += _chains([each for span in spans for each in span], constant(sum_of(cumulative.capacity)))
        elif row.kind == "reservoir":
            reservoir = constraint.reservoir
            actives = [_holds(literal, values) for literal in reservoir.active_literals]
            changes = enumerate(zip(reservoir.time_exprs, reservoir.level_changes, strict=True))
            events = [
                event(time, constant(sum_of(change))) for k, (time, change) in changes if not actives or actives[k]
            ]
            events = [each for each in events if each.visit not in loose]
            lags += _chains(events, reservoir.max_level)
            lags += _chains([each._replace(change=-each.change) for each in events], -reservoir.min_level)
        else:
            pinned.update(self.visit_of[x] for x in row.variables if x in self.visit_of)
        return lags + [lag for v in (() if is_touched else pinned) for lag in _held(v, values[self.starts[v]])]


def _holds(literal: int, values: Sequence[int]) -> bool:
    return bool(values[variable_of(literal)]) == (literal >= 0)


def _held(v: int, time: float) -> tuple[_Lag, _Lag]:
    return (_ZERO, v, time), (v, _ZERO, -time)


def _between(sooner: _Event, later: _Event) -> _Lag:
    return sooner.visit, later.visit, sooner.delay - later.delay


def _chains(events: list[_Event], room: int) -> Iterator[_Lag]:
    """Lags under which the level never rises by more than `room`.

    Each rise takes the room that a fall of its own visit has made, or else the room that has been free the longest.
    """
    free: deque[tuple[_Event | None, int]] = deque([(None, room)])
    for event in sorted(events):  # Of the events at one time, the falls come first.
        if event.change < 0:
            free.append((event, -event.change))
        needed = event.change
        while needed > 0 and free:
            own = (k for k, (fall, _) in enumerate(free) if fall and fall.visit == event.visit != _ZERO)
            fall, amount = free[k := next(own, 0)]
            if amount > needed:
                free[k] = fall, amount - needed
            else:
                del free[k]
            needed -= max(0, amount)
            if fall:
                yield _between(fall, event)


def _without_implied(
    first: NDArray[np.int64], then: NDArray[np.int64], least: Numbers, times: Numbers
) -> list[tuple[int, int, int]]:
    """The lags, less those that follow from two others by way of a visit that now starts in between."""
    visits = np.unique(np.concatenate([first, then]))
    visits = visits[np.argsort(times[visits], kind="stable")]
    if len(first) > 4 * len(visits) and len(visits) <= _MOST_COMPARED:
        rank = np.zeros(len(times), int)
        rank[visits] = np.arange(len(visits))
        lengths = np.full((len(visits), len(visits)), -math.inf)
        np.maximum.at(lengths, (rank[first], rank[then]), least)
        needed = lengths > -math.inf
        for a in range(len(visits)):
            later = a + 1 + np.flatnonzero(needed[a, a + 1 :])
            detours = np.where(
                later[:, None] < later, lengths[a, later, None] + lengths[np.ix_(later, later)], -math.inf
            )
            needed[a, later] = detours.max(axis=0, initial=-math.inf) < lengths[a, later]
        rows, columns = np.nonzero(needed)
        first, then, least = visits[rows], visits[columns], lengths[rows, columns]
    return list(zip(first.tolist(), then.tolist(), least.astype(int).tolist(), strict=True))
