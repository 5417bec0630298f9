"""Writing down a change to a route, and the quick tests that come before its evaluation."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_reload, is_visit
from routesat.lns.core.fleet_state import TRIED, Fleet
from routesat.lns.core.records import INF
from routesat.lns.core.reloads import template_of
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg, length_cost, service_time


@inline
def propose_visit(fleet: Fleet, after: int, v: int, resume: int, before: int, behind: int) -> None:
    """Visit v between two nodes. `before` and `behind` are the templates of reloads beside it, or -1."""
    proposal = fleet.proposals[TRIED]
    proposal.after, proposal.resume, proposal.visit, proposal.count = after, resume, v, 0
    proposal.is_plain = before < 0 and behind < 0
    _append(fleet, before)
    _append(fleet, v)
    _append(fleet, behind)


@kernel
def propose_pair(s: State, fleet: Fleet, pickup: int, after: int, second: int, reload: int, slot: int) -> None:
    """A pickup after one node, and its delivery after `second`, which is a later node or the pickup itself.

    `reload` is the template of a new reload, or -1. It goes before the pickup in `slot` 0, after it in 1, before the
    delivery in 2 and after it in 3, unless another reload or an end of the route is there.
    """
    nodes, proposal, u = s.nodes, fleet.proposals[TRIED], after
    kind, resume = s.routes[nodes[after].route].type, nodes[after if second == pickup else second].next
    proposal.after, proposal.resume, proposal.visit, proposal.count, proposal.is_plain = after, resume, pickup, 0, 0
    beside = after if slot == 0 else resume if slot == 3 else nodes[after].next if slot == 1 else second
    if is_reload(fleet, beside) and (slot in (0, 3) or second != pickup):
        reload = -1
    elif slot in (0, 3) and not is_visit(s, beside):
        reload = reload if (fleet.vehicles[kind].trails if slot else fleet.vehicles[kind].leads) else -1
    _append(fleet, reload if slot == 0 else -1)
    _append(fleet, pickup)
    _append(fleet, reload if slot == 1 else -1)
    while nodes[u].next != resume:
        u = nodes[u].next
        _append(fleet, u if is_visit(s, u) else template_of(s, fleet, kind, u))
    _append(fleet, reload if slot == 2 else -1)
    _append(fleet, fleet.stops[pickup].partner)
    _append(fleet, reload if slot == 3 else -1)


@inline
def _append(fleet: Fleet, stop: int) -> None:
    proposal = fleet.proposals[TRIED]
    fleet.proposed[TRIED, proposal.count] = stop
    proposal.count += stop >= 0


@inline
def copy_proposal(fleet: Fleet, source: int, target: int) -> None:
    fleet.proposals[target] = fleet.proposals[source]
    for k in range(fleet.proposals[source].count):
        fleet.proposed[target, k] = fleet.proposed[source, k]


@kernel
def detour_and_lateness(s: State, fleet: Fleet) -> tuple[float, float]:
    """What the `TRIED` proposal adds to the cost of travel, and by how much it misses a window at the least."""
    nodes, proposal = s.nodes, fleet.proposals[TRIED]
    u, r = proposal.after, nodes[proposal.after].route
    kind, cost, start, late = s.routes[r].type, 0.0, nodes[u].early, -INF
    while u != proposal.resume:
        cost, u = cost - length_cost(s, r, nodes[u].leg_out), nodes[u].next
    u = proposal.after
    for k in range(proposal.count + 1):
        then = fleet.proposed[TRIED, k] if k < proposal.count else proposal.resume
        driven, stop = leg(s, fleet, kind, u, then), fleet.stops[then]
        cost += length_cost(s, r, driven.length)
        start = max(stop.open, start + service_time(s, fleet, kind, u) + driven.time)
        late, u = max(late, start - (stop.close if k < proposal.count else nodes[then].late)), then
    return cost, late
