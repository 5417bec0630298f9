"""The optional parts of the kernels' state: a problem gets only the timing that its features need."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from routesat.lns import state as st
from routesat.lns.state import INF, Lags, Records, Table, records
from routesat.model.pieces import value_at
from routesat.model.times import Times


def table(lists: Mapping[int, Sequence[tuple[Any, ...]]], count: int, kind: np.dtype[Any]) -> Table:
    begins = np.cumsum([0, *(len(lists.get(k, ())) for k in range(count))], dtype=np.int32)
    return Table(begins, np.array([tuple(row) for k in sorted(lists) for row in lists[k]], kind).view(np.recarray))


def _arcs(triples: Iterable[tuple[int, int, float]], count: int) -> Table:
    lists = defaultdict(list)
    for k, other, least in triples:
        lists[k].append((other, least))
    return table(lists, count, st.ARC)


def pack_lags(times: Times, nodes: Records, run: Records) -> Lags | None:
    """Also charges `nodes` and `run` with the fees that no route can avoid."""
    if times.is_plain:
        return None
    size, now = len(nodes), records(1, st.PASS)
    linked = records(size, st.LINKED)
    linked.due = INF
    linked.due[list(times.dues)] = list(times.dues.values())
    linked.free = linked.due
    for v, pieces in times.start_costs.items():
        free = pieces[0].high if not any(pieces[0][2:]) else -INF
        linked.free[v], nodes.fee[v] = min(free, linked.due[v]), value_at(pieces, nodes.early[v])
    now.worst_cost, run.worst = times.problem.max_lateness_cost, (nodes.early - linked.due).max(initial=0)
    run.cost = nodes.fee.sum() + now.worst_cost * run.worst
    arcs = [(2 * lag.first, lag.then, lag.least) for lag in times.lags]
    arcs += [(2 * lag.then + 1, lag.first, lag.least) for lag in times.lags]
    return Lags(
        arcs=_arcs(arcs, 2 * size),
        apart=_arcs(((a, b, 0.0) for a, b in times.apart()), size),
        fees=table(times.start_costs, size, st.PIECE),
        nodes=linked,
        now=now,
        queue=np.zeros(1 << size.bit_length(), np.int32),
        reset=np.zeros(size, np.int32),
        notes=records(size, st.NOTE),
    )
