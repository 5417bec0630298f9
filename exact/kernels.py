"""Compiling the kernels of branch-and-price ahead of their use."""

from collections.abc import Callable

import numpy as np

from routesat.exact import state
from routesat.exact.cuts import has_tour
from routesat.exact.joining import join, trace
from routesat.exact.labelling import label_paths
from routesat.exact.pricing import common, empty_side
from routesat.exact.relaxation import drop_clashes, postpone
from routesat.exact.rows import Batch, Rows, fill_coefficients, fill_costs
from routesat.lns.compiler.jit import prepare
from routesat.lns.core.records import records


def compile_kernels(announce: Callable[[], None]) -> float:
    """Return the seconds spent, if any had to be compiled."""
    table, floats, ints = np.zeros((2, 2)), np.zeros(2), np.zeros(2, np.int32)
    numbers, flags, batch = table.astype(np.int32), table > 0, Batch.of([])
    shared, side, joins = common(1, numbers, numbers), empty_side(1, 2), records((2, 2), state.Join)
    calls = [
        (label_paths, (shared, side, 0.0, 0.0)),
        (join, (shared, side, side, joins, 0.0)),
        (trace, (side, side, joins, ints.astype(np.int64), batch)),
        (fill_costs, (batch, table, ints, side.pieces, floats)),
        (fill_coefficients, (Rows.of([], 1), batch, table)),
        (drop_clashes, (batch, flags, numbers, flags[0])),
        (postpone, (batch, table, table)),
        (has_tour, (ints, flags, table, table, table)),
    ]
    return prepare(calls, announce)
