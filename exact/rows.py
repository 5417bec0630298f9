"""The master's columns, which are timed routes, and its rows beyond those that serve each visit once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routesat.exact.network import Flags
from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import INF, Floats, Int, Ints, Records, from_tuples
from routesat.lns.core.records import Row as Columns
from routesat.lns.core.timing_state import Piece
from routesat.lns.timing.functions import value_at

# ENTRIES counts how often a route enters a set: the number of vehicles, and 2-path and capacity cuts.
# SUBSET is a subset-row cut on three visits, which forgets outside its memory (Pecin and others, 2017).
# PRECEDENCE: `first` starts after `after`, or `then` before `before`, but not both (Dohn, Rasmussen and Larsen, 2011).
ENTRIES, SUBSET, PRECEDENCE = range(3)
MARGIN = 1e-5  # A column that passes a precedence row's time by less does not count there.


class Key(Columns):
    """What a row of the master problem counts."""

    family: Int
    first: Int
    then: Int
    after: float
    before: float


class Column(NamedTuple):
    visits: Ints
    times: Floats
    cost: float


class Row(NamedTuple):
    family: int
    member: Flags  # by node
    memory: Flags
    low: float = -INF
    high: float = 1.0
    first: int = 0
    then: int = 0
    after: float = 0.0
    before: float = 0.0


class Batch(NamedTuple):
    """Several columns, concatenated into flat arrays."""

    begins: Ints
    visits: Ints
    times: Floats

    @classmethod
    def of(cls, batch: Sequence[Column]) -> "Batch":
        begins = np.cumsum([0, *(len(column.visits) for column in batch)], dtype=np.int32)
        visits = np.concatenate([begins[:0], *(column.visits for column in batch)])
        return cls(begins, visits, np.concatenate([np.zeros(0), *(column.times for column in batch)]))

    @property
    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.begins) - 1, dtype=np.int32), np.diff(self.begins))

    def counts(self, n: int) -> Floats:
        """How often each column serves each visit."""
        size = len(self.begins) - 1
        return np.bincount(self.owners * n + self.visits, minlength=size * n).reshape(size, n).astype(float)

    def arcs(self, n: int) -> tuple[Ints, Ints, Ints]:
        """The tail, head and column of every arc."""
        tails, heads = (np.insert(self.visits, at, n) for at in (self.begins[:-1], self.begins[1:]))
        return tails, heads, np.repeat(np.arange(len(self.begins) - 1, dtype=np.int32), np.diff(self.begins) + 1)


class Rows(NamedTuple):
    """Rows as arrays."""

    keys: Records[Key]
    member: Flags
    memory: Flags

    @classmethod
    def of(cls, rows: Sequence[Row], n: int) -> "Rows":
        keys = from_tuples([(row.family, row.first, row.then, row.after, row.before) for row in rows], Key)
        member, memory = (np.array([row[k] for row in rows], bool).reshape(-1, n + 1) for k in (1, 2))
        return cls(keys, member, memory)

    def coefficients(self, batch: Batch) -> Floats:
        """By column and row."""
        out = np.zeros((len(batch.begins) - 1, len(self.keys)))
        fill_coefficients(self, batch, out)
        return out


@entry
def fill_coefficients(rows: Rows, batch: Batch, out: Floats) -> None:
    for r in range(len(rows.keys)):
        row, member, memory = rows.keys[r], rows.member[r], rows.memory[r]
        for j in range(len(out)):
            count = state = 0
            for k in range(batch.begins[j], batch.begins[j + 1]):
                v = batch.visits[k]
                if row.family == ENTRIES:
                    count, state = count + int(member[v] and not state), int(member[v])
                elif row.family == SUBSET:
                    state &= int(memory[v])
                    count, state = count + (state & int(member[v])), state ^ int(member[v])
                elif v == row.first:
                    count += int(batch.times[k] > row.after + MARGIN)
                elif v == row.then:
                    count += int(batch.times[k] < row.before - MARGIN)
            out[j, r] = count


@entry
def fill_costs(batch: Batch, arcs: Floats, begins: Ints, pieces: Records[Piece], out: Floats) -> None:
    """Each column's arcs, and its starts on the visits' pieces."""
    for j in range(len(out)):
        before, cost = len(arcs) - 1, 0.0
        for k in range(batch.begins[j], batch.begins[j + 1]):
            v, time, least = batch.visits[k], batch.times[k], INF
            for own in pieces[begins[v] : begins[v + 1]]:
                if own.low - MARGIN <= time <= own.high + MARGIN:
                    least = min(least, value_at(own, time))
            before, cost = v, cost + arcs[before, v] + least
        out[j] = cost + arcs[before, len(arcs) - 1]
