"""Column generation at one node of the tree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from routesat.exact.cuts import Solution
from routesat.exact.host import GaveUp
from routesat.exact.master import Master
from routesat.exact.network import Domains
from routesat.exact.pricing import EXACT, LOOSE, QUICK, SPARSE, Pricer
from routesat.exact.relaxation import postpone
from routesat.exact.rows import Batch, Column, Row
from routesat.lns.core.records import Floats

_HARD = 1500  # labels in an exact pricing, past which it pays to try on few arcs first
_NEAR = 0.1  # the share of the gap that further columns may at most gain, when they are no longer sought
_WIDENING = 2.5  # of the duals' box, each time that it binds
_MOST_COLUMNS = 6  # per row, before the dearest are dropped


class Node(NamedTuple):
    domains: Domains
    fewest: int  # vehicles
    most: int
    rows: Sequence[Row]
    columns: Sequence[Column]
    prices: Floats  # a guess at the visits' duals
    depth: int = 0
    gap_when_fixed: float = math.inf  # the gap at which arcs were last fixed


class Generation:
    def __init__(self, pricer: Pricer, node: Node, rows: Sequence[Row], bound: float, box: float) -> None:
        self.pricer, self.node, self.bound, self.n = pricer, node, bound, pricer.network.n
        self.slack = 0.0  # the least reduced cost in the last exact pricing
        self.master = Master(self.n, pricer.host)
        self.reach = box * (1e-3 + np.abs(node.prices).mean())
        self.master.set_box(node.prices, self.reach)
        self.master.add_rows(rows)
        columns = node.columns
        if pricer.network.lags and columns:
            postpone(batch := Batch.of(columns), pricer.network.span, node.domains.windows)
            times = np.split(batch.times, batch.begins[1:-1])
            columns = [Column(column.visits, each, column.cost) for column, each in zip(columns, times, strict=True)]
        allowed = pricer.relaxation.allows(Batch.of(columns), node.domains)
        self.master.add_columns([column for column, good in zip(columns, allowed, strict=True) if good])
        pricer.aim(node.domains)

    def restrict(self, domains: Domains) -> None:
        self.node = self.node._replace(domains=domains)
        self.pricer.aim(domains)
        self._purge()

    def _purge(self) -> None:
        self.master.keep_columns(self.pricer.relaxation.allows(Batch.of(self.master.columns), self.node.domains))

    def solution(self) -> Solution:
        return Solution(self.n, *self.master.used())

    def shed_columns(self, per_row: float) -> None:
        master = self.master
        if len(master.columns) > (most := int(per_row * (self.n + len(master.rows)))):
            reduced = master.reduced_costs
            master.keep_columns(reduced <= max(1e-6, np.partition(reduced, most)[most]))
            master.solve()

    def settle(self, level: int, cutoff: float) -> None:
        """Add columns until pricing at this level finds none that matter. Exact pricing raises the bound."""
        master, pricer = self.master, self.pricer
        while True:
            self._heuristically(QUICK, cutoff)
            if not (master.uses_artificials and master.value < cutoff):
                self._heuristically(LOOSE, cutoff)
                if level == EXACT and not master.uses_artificials and pricer.labels > _HARD:
                    self._heuristically(SPARSE, cutoff)
            if master.value < cutoff and pricer.relaxation.tighten(master.used()[0]):
                self._purge()
                continue
            if master.value >= cutoff or (level == EXACT and not master.uses_artificials):
                columns, self.slack = pricer.price(master.table, master.duals, EXACT)
                self.bound = max(self.bound, master.dual_value + self.node.most * self.slack)
                if self.bound >= cutoff:
                    return
                is_near = -self.slack * self.node.most < _NEAR * (cutoff - master.value)
                if not is_near and master.add_columns(columns, master.duals):
                    continue
            if not master.uses_artificials:
                master.set_box(master.duals.visits, self.reach)
                return
            if master.reach > 1e8 * (1 + cutoff):
                raise GaveUp
            master.set_box(master.duals.visits, _WIDENING * master.reach)

    def _heuristically(self, level: int, cutoff: float) -> None:
        """Once the value is below the cutoff, the last small gains decide nothing."""
        master = self.master
        master.solve()
        while True:
            self.pricer.host.pulse()
            columns, least = self.pricer.price(master.table, master.duals, level)
            if -least * master.amounts.sum() < _NEAR * (cutoff - master.value) or not master.add_columns(
                columns, master.duals
            ):
                return
            master.solve()
            if len(master.columns) > _MOST_COLUMNS * (self.n + len(master.rows)) + 100:
                self.shed_columns(_MOST_COLUMNS / 2)
