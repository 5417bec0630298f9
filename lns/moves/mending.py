"""What a fleet needs after a destroy step: whole shipments, and no reload that has lost its purpose."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_reload, is_routed, is_stop, is_visit, mark_cut, remove_visit, requeue, save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.reloads import drop_reload
from routesat.lns.core.state import State


@kernel
def mend(s: State, fleet: Fleet | None) -> None:
    if fleet is None:
        return
    now, step = fleet.now[0], s.step[0]
    if now.places_breaks:
        now.slack = INF if uniform(s) < 0.05 + 3 * s.params[0].blink or s.totals[0].missing else 0.0
    if now.has_shipments:
        for k in range(step.touched):
            _remove_unpaired(s, fleet, s.trail.touched[k])
        _queue_partners(s, fleet)
    for k in range(step.touched):
        route = s.routes[s.trail.touched[k]]
        if route.reloads:
            _drop_idle_reloads(s, fleet, s.trail.touched[k])
        if route.stops == 0 and now.places_breaks:  # Its next visits will place its breaks anew.
            save(s, route.head)
            s.nodes[route.head].pause = -1


@inline
def is_in_order(s: State, fleet: Fleet | None, r: int) -> bool:
    """Whether each shipment on route r is whole there, with its pickup first."""
    if fleet is None:
        return True
    holds, u = True, s.nodes[s.routes[r].head].next
    fleet.now[0].walks += 1
    while fleet.now[0].has_shipments and is_stop(s, u):
        holds &= _is_paired(s, fleet, u)
        u = s.nodes[u].next
    return holds


@inline
def _is_paired(s: State, fleet: Fleet, u: int) -> bool:
    """For each stop of a walk along a route: whether its partner, if it has one, is on the right side of it."""
    stop, walk = fleet.stops[u], fleet.now[0].walks
    stop.seen = walk
    if stop.partner < 0:
        return True
    is_behind = fleet.stops[stop.partner].seen == walk
    return s.nodes[stop.partner].route == s.nodes[u].route and is_behind != (stop.is_pickup != 0)


@inline
def _remove_unpaired(s: State, fleet: Fleet, r: int) -> None:
    u = s.nodes[s.routes[r].head].next
    fleet.now[0].walks += 1
    while is_stop(s, u):
        then = s.nodes[u].next
        if not _is_paired(s, fleet, u):
            remove_visit(s, u)
        u = then


@inline
def _queue_partners(s: State, fleet: Fleet) -> None:
    for k in range(s.step[0].queued):
        partner = fleet.stops[s.queue[k]].partner
        if partner >= 0 and is_routed(s, partner):
            remove_visit(s, partner)
        elif partner >= 0:
            requeue(s, partner)


@inline
def _drop_idle_reloads(s: State, fleet: Fleet, r: int) -> None:
    """Drop those that lie beside another or at an end of route r, and any that its vehicle cannot make."""
    route, nodes = s.routes[r], s.nodes
    vehicle, u = fleet.vehicles[route.type], nodes[route.head].next
    while is_stop(s, u):
        before, then = nodes[u].prev, nodes[u].next
        if is_reload(fleet, u):
            may_pay = (
                (vehicle.leads and is_visit(s, then))
                if before == route.head
                else vehicle.trails and not is_stop(s, then)
            )
            is_needed = (is_visit(s, before) and is_visit(s, then)) or (may_pay and uniform(s) < 0.5)
            if not (is_needed and vehicle.places):
                mark_cut(s, drop_reload(s, fleet, u))
        u = then
