"""The master: the linear programme over the routes at hand, in HiGHS."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import highspy
import numpy as np

from routesat.exact.host import GaveUp, Host
from routesat.exact.network import Flags
from routesat.exact.pricing import Duals
from routesat.exact.rows import ENTRIES, Batch, Column, Row, Rows
from routesat.lns.core.records import INF, Floats

_PRIMAL, _DUAL = 4, 1


def _sparse(matrix: Floats) -> tuple[Any, ...]:
    outer, inner = np.nonzero(matrix)
    return len(inner), np.searchsorted(outer, np.arange(len(matrix))), inner, matrix[outer, inner]


class Master:
    """The restricted master. Its first variables are artificial: they keep it feasible and stabilise its duals.

    Two for each visit add or take away service at the prices of a box around the duals, and one meets all ENTRIES rows.
    The duals of so degenerate a programme would otherwise oscillate. It is truly solved once all of these are zero.
    """

    def __init__(self, n: int, host: Host) -> None:
        self.n, self.host, self.lp, self.first = n, host, highspy.Highs(), 2 * n + 1
        for option, value in {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}.items():
            self.lp.setOptionValue(option, value)
        self.lp.addRows(n, np.ones(n), np.ones(n), *_sparse(np.zeros((n, 0))))
        zeros = np.zeros(self.first)
        self.lp.addCols(self.first, zeros, zeros, zeros + INF, *_sparse(np.vstack([np.eye(n), -np.eye(n + 1, n)])))
        self.columns: list[Column] = []
        self.rows: list[Row] = []
        self._index()

    def _index(self) -> None:
        self.table = Rows.of(self.rows, self.n)
        self.lows, self.highs = np.array([(row.low, row.high) for row in self.rows]).reshape(-1, 2).T

    def set_box(self, centre: Floats, reach: float) -> None:
        self.reach, self.strategy = reach, _PRIMAL
        costs = np.concatenate([centre + reach, reach - centre, [np.abs(centre).sum() + self.n * reach]])
        self.lp.changeColsCost(self.first, np.arange(self.first), costs)

    def add_columns(self, columns: Sequence[Column], duals: Duals | None = None) -> int:
        """With `duals`, only those whose reduced cost is negative. Return how many."""
        batch, costs = Batch.of(columns), np.array([column.cost for column in columns])
        matrix = np.hstack([batch.counts(self.n), self.table.coefficients(batch)])
        new = costs - matrix @ np.concatenate(duals) < -1e-6 - 1e-10 * costs if duals else costs < INF
        count = int(new.sum())
        self.lp.addCols(count, costs[new], np.zeros(count), np.full(count, INF), *_sparse(matrix[new]))
        self.columns += compress(columns, new)
        self.strategy = _PRIMAL
        return count

    def add_rows(self, rows: Sequence[Row]) -> None:
        artificials = np.zeros((len(rows), self.first))
        artificials[:, -1] = [row.family == ENTRIES and row.low > 0 for row in rows]
        matrix = np.hstack([artificials, Rows.of(rows, self.n).coefficients(Batch.of(self.columns)).T])
        self.lp.addRows(len(rows), [row.low for row in rows], [row.high for row in rows], *_sparse(matrix))
        self.rows += rows
        self._index()
        self.strategy = _DUAL

    def keep_columns(self, kept: Flags) -> None:
        self.lp.deleteCols(int((~kept).sum()), np.flatnonzero(~kept) + self.first)
        self.columns = list(compress(self.columns, kept))

    def keep_rows(self, kept: Flags) -> None:
        self.lp.deleteRows(int((~kept).sum()), np.flatnonzero(~kept) + self.n)
        self.rows = list(compress(self.rows, kept))
        self._index()

    def _run(self, strategy: int) -> bool:
        self.lp.setOptionValue("simplex_strategy", strategy)
        while True:  # In short calls, so that the run stays responsive.
            self.lp.setOptionValue("time_limit", self.lp.getRunTime() + 0.25)
            self.lp.run()
            if (status := self.lp.getModelStatus()) != highspy.HighsModelStatus.kTimeLimit:
                return bool(status == highspy.HighsModelStatus.kOptimal)
            self.host.pulse()

    def solve(self) -> None:
        if not self._run(self.strategy):
            self.lp.clearSolver()
            if not self._run(_DUAL):
                raise GaveUp
        solution, n = self.lp.getSolution(), self.n
        amounts, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self.value: float = self.lp.getObjectiveValue()
        self.amounts, self.uses_artificials = amounts[self.first :], amounts[: self.first].sum() > 1e-7
        # A sign that a row's bounds do not allow is the solver's tolerance, and would void the bound.
        self.duals = Duals(
            duals[:n], duals[n:].clip(np.where(self.highs < INF, -INF, 0), np.where(self.lows > -INF, INF, 0))
        )
        self.solution = solution

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self.solution.col_dual)[self.first :]

    @property
    def dual_value(self) -> float:
        """Any plan costs at least this and its routes' reduced costs, however inexact the duals are."""
        visits, rows = self.duals
        terms = np.append(visits, rows * np.where(rows > 0, self.lows, np.where(rows < 0, self.highs, 0.0)))
        return float(terms.sum() - 1e-6 - 1e-12 * np.abs(terms).sum())

    def used(self) -> tuple[list[Column], Floats]:
        return list(compress(self.columns, self.amounts > 1e-7)), self.amounts[self.amounts > 1e-7]

    def value_without(self, banned: Flags) -> float:
        """The value if those columns were gone. No columns are priced, so it is a guess at a branch's bound."""
        which, basis = np.flatnonzero(banned) + self.first, self.lp.getBasis()
        zeros = np.zeros(len(which))
        self.lp.changeColsBounds(len(which), which, zeros, zeros)
        value = self.lp.getObjectiveValue() if self._run(_DUAL) else INF
        self.lp.changeColsBounds(len(which), which, zeros, zeros + INF)
        self.lp.setBasis(basis)
        return float(value)
