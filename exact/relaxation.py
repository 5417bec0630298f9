"""The ng-route relaxation that pricing works on. It is tightened where the master's solution exploits it."""

from collections.abc import Sequence

import numpy as np

from routesat.exact.network import Domains, Flags, Network
from routesat.exact.rows import Batch, Column
from routesat.exact.state import SLACK
from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import INF, Floats, Ints

_FIRST, _MOST = 8, 30  # neighbours of a visit, itself included


class Relaxation:
    """A path forgets a visit on reaching one that does not have it as a neighbour, and may be overloaded at first."""

    def __init__(self, network: Network) -> None:
        self.network, n = network, network.n
        self.neighbours = np.zeros((n + 1, _MOST), np.int32)
        self.position, self.sizes = np.full((n + 1, n + 1), -1, np.int32), np.zeros(n + 1, np.int32)
        self.weighs_loads, self.version = False, 0
        assert network.root
        opens, closes = network.root.windows[:n].T
        reaches = opens[:, None] + network.least[:n, :n] <= closes + SLACK
        cost, span = (np.minimum(table, table.T)[:n, :n] for table in (network.cost, network.span))
        loop = cost + 1e-6 * span
        loop[~(reaches & reaches.T)] = INF
        for v, order in enumerate(np.argsort(loop, kind="stable")[:, : _FIRST - 1].tolist()):
            for u in (v, *(u for u in order if loop[v, u] < INF)):
                self._add(v, u)

    def _add(self, v: int, u: int) -> bool:
        if self.position[v, u] >= 0 or self.sizes[v] == _MOST:
            return False
        self.neighbours[v, self.sizes[v]], self.position[v, u] = u, self.sizes[v]
        self.sizes[v] += 1
        return True

    def tighten(self, used: Sequence[Column]) -> bool:
        """Rule out what is wrong with these columns, as far as there is room. Return whether anything changed."""
        network, changed = self.network, False
        if not self.weighs_loads and any(network.demand[column.visits].sum() > network.capacity for column in used):
            changed = self.weighs_loads = True
        for column in used:
            path = column.visits.tolist()
            for p, q in np.argwhere(np.triu(network.clash[np.ix_(path, path)], 1)).tolist():
                changed |= sum(self._add(v, path[end]) for v in path[p + 1 : q] for end in (p, q)) > 0
        self.version += changed
        return changed

    def allows(self, batch: Batch, domains: Domains) -> Flags:
        """Per column, whether this relaxation and the domains allow it."""
        network, good = self.network, np.ones(len(batch.begins) - 1, bool)
        tails, heads, owners = batch.arcs(network.n)
        good[owners[~domains.arcs[tails, heads]]] = False
        if self.weighs_loads:
            good &= np.bincount(batch.owners, network.demand[batch.visits], len(good)) <= network.capacity
        opens, closes = domains.windows[batch.visits].T
        good[batch.owners[(batch.times < opens - 3 * SLACK) | (batch.times > closes + 3 * SLACK)]] = False
        last = batch.begins[1:] - 1
        good &= batch.times[last] + network.span[batch.visits[last], -1] <= domains.windows[-1, 1] + 3 * SLACK
        drop_clashes(batch, network.clash, self.position, good)
        return good


@entry
def drop_clashes(batch: Batch, clash: Flags, position: Ints, good: Flags) -> None:
    """Drop the columns with a clash that is remembered from both ends."""
    for j in range(len(good)):
        for p in range(batch.begins[j], batch.begins[j + 1]):
            for q in range(p + 1, batch.begins[j + 1]):
                if clash[batch.visits[p], batch.visits[q]]:
                    remembered = True
                    for k in range(p + 1, q):
                        remembered &= position[batch.visits[k], batch.visits[q]] >= 0
                    good[j] &= not remembered
                if position[batch.visits[q], batch.visits[p]] < 0:
                    break


@entry
def postpone(batch: Batch, span: Floats, windows: Floats) -> None:
    """Move each start into its window, and on as far as the one before requires."""
    for j in range(len(batch.begins) - 1):
        before = len(windows) - 1
        time = windows[before, 0]
        for k in range(batch.begins[j], batch.begins[j + 1]):
            v = batch.visits[k]
            time = batch.times[k] = max(time + span[before, v], windows[v, 0], min(batch.times[k], windows[v, 1]))
            before = v
