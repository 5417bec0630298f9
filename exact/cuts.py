"""Separation: finding the cuts that a solution of the master violates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from routesat.exact.network import TICK, Domains, Flags, Network
from routesat.exact.rows import ENTRIES, PRECEDENCE, SUBSET, Batch, Column, Row
from routesat.exact.state import SLACK
from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import INF, Floats, Ints

_TOUR = 10  # visits in the largest set that is tested for a tour


class Solution:
    def __init__(self, n: int, columns: Sequence[Column], amounts: Floats) -> None:
        self.n, self.columns, self.amounts, self.batch = n, columns, amounts, Batch.of(columns)
        tails, heads, owners = self.batch.arcs(n)
        self.flow = np.zeros((n + 1, n + 1))
        np.add.at(self.flow, (tails, heads), amounts[owners])
        self.weights = amounts[self.batch.owners]

    def starts(self, v: int) -> tuple[Floats, Floats]:
        """The visit's starts, and their amounts."""
        here = self.batch.visits == v
        return self.batch.times[here], self.weights[here]


def _flags(n: int, visits: Sequence[int] | Ints) -> Flags:
    flags = np.zeros(n + 1, bool)
    flags[visits] = True
    return flags


def vehicles(n: int, low: float = -INF, high: float = INF) -> Row:
    """A route enters the set of all visits once."""
    return Row(ENTRIES, everyone := np.arange(n + 1) < n, everyone, low, high)


def precedences(network: Network, solution: Solution) -> Iterator[list[tuple[float, Row]]]:
    """For each lag, its violated precedence cuts, each with its violation."""
    nobody = _flags(network.n, [])
    for first, then, least, *_ in network.lags:
        (starts, amounts), (others, other_amounts) = solution.starts(first), solution.starts(then)
        times = np.unique(starts.round(5))[:, None]
        excess = (starts > times - TICK / 2) @ amounts + (others < times + least - TICK / 2) @ other_amounts - 1
        yield [
            (amount, Row(PRECEDENCE, nobody, nobody, first=first, then=then, after=time - TICK, before=time + least))
            for time, amount in zip(times.ravel().tolist(), excess.tolist(), strict=True)
            if amount > 1e-3
        ]


def paths(network: Network, domains: Domains, solution: Solution, with_tours: bool, most: int = 30) -> list[Row]:
    """Violated capacity and 2-path cuts.

    These are sets entered less often than their load needs, or less than twice though no one route can serve them.
    A set is grown from each visit, always by the visit with the most flow to and from it.
    """
    n, seeds = network.n, np.arange(network.n)
    flows = (solution.flow + solution.flow.T)[:n, :n]
    inside, attraction = np.eye(n, n + 1, dtype=bool), flows.copy()
    entries, loads = np.ones(n), network.demand[:n].copy()
    found: dict[bytes, tuple[float, Row]] = {}
    table, tested, is_open = np.zeros((2**_TOUR, _TOUR)), set(), np.ones(n, bool)
    for size in range(2, min(n, 60)):
        attraction[inside[:, :n]] = -INF
        added = attraction.argmax(axis=1)
        entries, loads = entries + 1 - attraction[seeds, added], loads + network.demand[added]
        inside[seeds, added], attraction = True, attraction + flows[added]
        needed = np.ceil(loads / network.capacity)
        candidates = is_open & (entries < 1.9) & (with_tours and size <= _TOUR)
        for seed in np.flatnonzero(candidates | (needed - entries > 0.05)).tolist():
            if (key := inside[seed].tobytes()) in tested:
                continue
            tested.add(key)
            member, least = inside[seed].copy(), needed[seed]
            if least < 2 and size <= _TOUR:
                visits = np.flatnonzero(member).astype(np.int32)
                least = least if has_tour(visits, domains.arcs, network.span, domains.windows, table) else 2
            if least - entries[seed] > 0.05:
                found[key] = least - entries[seed], Row(ENTRIES, member, member, least, INF)
                is_open[seed] = False
    return [row for _, row in sorted(found.values(), key=lambda pair: -pair[0])[:most]]


@entry
def has_tour(visits: Ints, arcs: Flags, span: Floats, windows: Floats, table: Floats) -> bool:
    """Whether the visits can be served in a row: the earliest start of each, after each subset of the others."""
    count = len(visits)
    if count > table.shape[1]:
        return True  # which claims nothing
    for subset in range(1, 1 << count):
        for last in range(count):
            v, rest, arrival = visits[last], subset & ~(1 << last), math.inf
            for before in range(count if rest != subset else 0):
                if rest >> before & 1 and arcs[visits[before], v]:
                    arrival = min(arrival, table[rest, before] + span[visits[before], v])
            start = max(arrival, windows[v, 0]) if rest else windows[v, 0]
            table[subset, last] = start if start <= windows[v, 1] + SLACK else math.inf
            if subset == (1 << count) - 1 and table[subset, last] < math.inf:
                return True
    return False


def subsets(solution: Solution, most: int) -> list[Row]:
    """Subset-row cuts: at most one route serves two visits of a triple (Jepsen and others, 2008). Few overlap."""
    n, amounts = solution.n, solution.amounts
    serves = (solution.batch.counts(n) > 0).astype(float)
    pairs, broken = (serves.T * amounts) @ serves, []
    for a in range(n - 2):
        with_a, rest = serves[:, a] > 0, slice(a + 1, n)
        triples = (serves[with_a, rest].T * amounts[with_a]) @ serves[with_a, rest]
        excess = np.triu(pairs[rest, rest] + pairs[a, rest] + pairs[a, rest, None] - 2 * triples - 1, 1)
        best = np.argsort(-excess, axis=None, kind="stable")[: min(30, np.count_nonzero(excess > 0.05))]
        broken += [(-excess.flat[k], a, a + 1 + k // len(excess), a + 1 + k % len(excess)) for k in best.tolist()]
    rows: list[Row] = []
    uses = np.zeros(n + 1, int)
    for _, *triple in sorted(broken):
        if len(rows) < most and uses[triple].max() < 3:
            uses[triple] += 1
            rows.append(_subset_row(solution, triple, serves[:, triple].sum(axis=1) > 1))
    return rows


def _subset_row(solution: Solution, triple: list[int], counted: Flags) -> Row:
    """Its memory is just what lies between two of its visits on the routes that violate it."""
    member = _flags(solution.n, triple)
    memory = member.copy()
    for j in np.flatnonzero(counted).tolist():
        visits = solution.columns[j].visits
        at = np.flatnonzero(member[visits])
        k = int(np.diff(at).argmin())
        memory[visits[at[k] : at[k + 1]]] = True
    return Row(SUBSET, member, memory)
