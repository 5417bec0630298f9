"""What a fleet needs after a destroy step: whole shipments, and legs that suit the vehicles that now drive them."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_routed, is_visit, link, mark_cut, remove_visit, requeue, save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.fleet.upkeep import is_paired


@kernel
def mend(s: State, fleet: Fleet | None, moved_runs: bool) -> None:
    """`moved_runs` means that visits may have changed their route or their order without being queued."""
    if fleet is None:
        return
    now, step = fleet.now[0], s.step[0]
    if now.places_breaks:
        now.slack = INF if uniform(s) < 0.05 + 3 * s.params[0].blink or s.totals[0].missing else 0.0
    if now.has_shipments:
        for k in range(step.touched if moved_runs else 0):
            _remove_unpaired(s, fleet, s.trail.touched[k])
        _queue_partners(s, fleet)
    for k in range(step.touched if now.has_reloads or (now.has_profiles and moved_runs) else 0):
        _mend_legs(s, fleet, s.trail.touched[k], moved_runs and len(s.vehicle_types) > 1)
    for k in range(step.touched if now.places_breaks else 0):
        route = s.routes[s.trail.touched[k]]
        if route.stops == 0:
            save(s, route.head)
            save(s, route.head + 1)
            s.nodes[route.head].pause = s.nodes[route.head + 1].pause = -1


@inline
def _remove_unpaired(s: State, fleet: Fleet, r: int) -> None:
    u = s.nodes[s.routes[r].head].next
    fleet.now[0].walks += 1
    while is_visit(s, u):
        then = s.nodes[u].next
        if not is_paired(s, fleet, u):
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
def _mend_legs(s: State, fleet: Fleet, r: int, relinks: bool) -> None:
    """Drop a reload that has come to lie at an end of route r. If `relinks`, measure every leg again."""
    route, nodes = s.routes[r], s.nodes
    driver, u = fleet.drivers[route.type], route.head
    while u != route.head + 1:
        then = nodes[u].next
        may_pay = driver.leads if u == route.head else driver.trails
        is_idle = (
            nodes[then].via > 0 and not (is_visit(s, u) and is_visit(s, then)) and not (may_pay and uniform(s) < 0.5)
        )
        if is_idle or relinks:
            save(s, then)
            span, nodes[then].via = nodes[u].span, 0 if is_idle else nodes[then].via
            link(s, u, then)
            if (is_idle or nodes[u].span != span) and nodes[u].cut != s.step[0].number:
                mark_cut(s, u)
        u = then if relinks or u != route.head or route.stops == 0 else nodes[route.head + 1].prev
