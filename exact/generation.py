"""Column generation at one node of the tree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routesat.exact.cuts import Solution
from routesat.exact.host import GaveUp
from routesat.exact.master import Master
from routesat.exact.network import Limits
from routesat.exact.pricing import EXACT, QUICK, Duals, Pricer
from routesat.exact.relaxation import postpone
from routesat.exact.rows import Batch, Column, Row

_SMOOTHING = 0.6  # the weight of the last duals that were priced, against the master's
_MOST_COLUMNS = 12  # per row, before the dearest are dropped


class Node(NamedTuple):
    limits: Limits
    fewest: int  # vehicles
    most: int
    rows: Sequence[Row]
    columns: Sequence[Column]
    depth: int = 0
    gap_when_fixed: float = math.inf  # the gap at which arcs were last fixed


class Generation:
    def __init__(self, pricer: Pricer, node: Node, rows: Sequence[Row], bound: float, stand_in_cost: float) -> None:
        self.pricer, self.node, self.bound, self.n = pricer, node, bound, pricer.network.n
        self.slack = 0.0  # the least reduced cost in the last exact pricing
        self.master = Master(self.n, pricer.host, stand_in_cost)
        self.master.add_rows(rows)
        columns = node.columns
        if pricer.network.times.lags and columns and not pricer.network.curves:
            postpone(batch := Batch.of(columns), pricer.network.span, node.limits.windows)
            times = np.split(batch.times, batch.begins[1:-1])
            columns = [Column(column.visits, each, column.cost) for column, each in zip(columns, times, strict=True)]
        allowed = pricer.relaxation.allows(Batch.of(columns), node.limits)
        self.master.add_columns([column for column, good in zip(columns, allowed, strict=True) if good])
        pricer.aim(node.limits)

    def restrict(self, limits: Limits) -> None:
        self.node = self.node._replace(limits=limits)
        self.pricer.aim(limits)
        self._purge()

    def _purge(self) -> None:
        self.master.keep_columns(self.pricer.relaxation.allows(Batch.of(self.master.columns), self.node.limits))

    def solution(self) -> Solution:
        return Solution(self.n, *self.master.used())

    def shed_columns(self, per_row: float) -> None:
        master = self.master
        if len(master.columns) > (most := int(per_row * (self.n + len(master.rows)))):
            reduced = master.reduced_costs
            master.keep_columns(reduced <= max(1e-6, np.partition(reduced, most)[most]))
            master.solve()

    def settle(self, level: int, cutoff: float) -> None:
        """Add columns until pricing at this level finds none. Exact pricing raises the bound, and stops at `cutoff`."""
        master, pricer = self.master, self.pricer
        while True:
            self._heuristically(min(level, EXACT - 1))
            if master.value < cutoff and pricer.relaxation.tighten(master.used()[0]):
                self._purge()
                continue
            if level < EXACT and master.value < cutoff:
                return
            columns, self.slack = pricer.price(master.table, master.duals, EXACT)
            self.bound = max(self.bound, master.dual_value + self.node.most * self.slack)
            if self.bound >= cutoff:
                return
            if master.add_columns(columns, master.duals):
                continue
            if not master.stands_in:
                return
            if master.stand_in_cost > 1e8 * (1 + cutoff):
                raise GaveUp
            master.price_stand_ins(10 * master.stand_in_cost)

    def _heuristically(self, most_thorough: int) -> None:
        """The duals of a degenerate master swing wildly, so those that are priced are smoothed."""
        master, centre, level = self.master, None, QUICK
        master.solve()
        while level <= most_thorough:
            self.pricer.host.pulse()
            duals = master.duals
            if centre is not None:
                duals = Duals(
                    *(_SMOOTHING * old + (1 - _SMOOTHING) * new for old, new in zip(centre, duals, strict=True))
                )
            if master.add_columns(self.pricer.price(master.table, duals, level)[0], master.duals):
                master.solve()
                if len(master.columns) > _MOST_COLUMNS * (self.n + len(master.rows)) + 300:
                    self.shed_columns(_MOST_COLUMNS / 2)
                centre = duals
            else:
                level, centre = level + (centre is None), None
