"""Lay out the shared resources' part of the state."""

import numpy as np

from routesat.lns.core.records import Table, filled, records
from routesat.lns.core.sharing_state import ANY, Handover, Moment, Resource, Sharing, SharingFacts, Use
from routesat.lns.core.state import State
from routesat.model.problem import Problem


def with_sharing(s: State, problem: Problem) -> State:
    """A state with a fleet and lags has this part even if nothing is shared, which saves compiling more variants."""
    if s.fleet is None or s.lags is None:
        return s
    heads, types, rows, counts = s.routes.head[:-1].tolist(), s.routes.type.tolist(), [], [0]
    spares = range(s.fleet.now[0].first_spare, len(s.nodes))
    for k, shared in enumerate(problem.shared):
        uses = [(v, ANY, amount) for v, amount in shared.visits.items()]
        uses += [
            (head, ANY, shared.loadings[kind])
            for head, kind in zip(heads, types, strict=False)
            if kind in shared.loadings
        ]
        uses += [(u, kind, amount) for kind, amount in shared.reloads.items() for u in spares]
        rows += [{"node": u, "resource": k, "kind": kind, "amount": amount} for u, kind, amount in uses if amount > 0]
        counts.append(len(rows))
    table, size, now = filled(rows, Use), len(s.nodes) * bool(rows), records(1, SharingFacts)
    now.is_priced = s.joint is not None
    resources = [{"capacity": each.capacity, "is_exclusive": each.dependency is not None} for each in problem.shared]
    sharing = Sharing(
        now=now,
        resources=filled(resources * bool(rows), Resource),
        uses=Table(np.array(counts, np.int32), table),
        node_begins=np.searchsorted(np.sort(table.node), np.arange(len(s.nodes) + 1)).astype(np.int32),
        node_uses=np.argsort(table.node, kind="stable").astype(np.int32),
        order=np.arange(len(rows), dtype=np.int32),
        lifted=np.zeros(len(rows), np.int32),
        handovers=records(16 * len(rows) + len(resources), Handover),
        moments=records(size, Moment),
        queue=np.zeros(1 << size.bit_length(), np.int32),
    )
    return s._replace(sharing=sharing)
