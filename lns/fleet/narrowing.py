"""Releases, reloads and placed breaks as narrower windows and longer legs, which every timing method keeps."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import EPS
from routesat.lns.core.state import State
from routesat.lns.core.travel import fleet_leg


@kernel
def narrow(s: State, fleet: Fleet, r: int) -> bool:
    """Set route r's windows and spans, and list the legs to time again. False if a window becomes empty."""
    nodes, stops, route = s.nodes, fleet.stops, s.routes[r]
    driver, u, tail = fleet.drivers[route.type], route.head, route.head + 1
    is_placed = fleet.now[0].places_breaks and driver.states > 1 and route.stops > 0
    opens, returns = max(stops[u].open, stops[u].later_release), stops[tail].close
    if is_placed:
        opens = max(opens, fleet.gates[driver.first_gate + fleet.transitions[nodes[u].pause].target].departs)
        returns = min(returns, fleet.gates[driver.first_gate + fleet.transitions[nodes[tail].pause].target].returns)
    while u != tail:
        node, then = nodes[u], nodes[nodes[u].next]
        last = fleet.transitions[then.pause if is_placed else 0]
        leaves, arrives, span = last.close, last.open, node.span
        if then.via or (fleet.now[0].places_breaks and route.stops > 0):
            leg = fleet_leg(s, fleet, route.type, u, node.next, then.via)
            span = node.service + leg.time + last.pause
            if then.via:
                first = fleet.transitions[then.first_pause if is_placed else 0]
                reloads = max(first.open, stops[node.next].later_release)
                if reloads + driver.reload_service > last.close + EPS:
                    return False
                leaves = min(first.close, last.close - driver.reload_service - first.pause - (leg.time - leg.lead))
                arrives, span = max(reloads + leg.lead + last.pause, last.open), span + first.pause
        if not _set(s, u, opens, min(stops[u].close, leaves - node.service), span):
            return False
        u, opens = node.next, max(stops[node.next].open, arrives)
    return _set(s, tail, opens, returns, nodes[tail].span)


@inline
def _set(s: State, u: int, opens: float, closes: float, span: float) -> bool:
    node = s.nodes[u]
    if node.open != opens or node.close != closes or node.span != span:
        save(s, u)
        node.open, node.close, node.span = opens, closes, span
        if node.prev >= 0:
            add_cut(s, node.prev)
        if node.next >= 0:
            add_cut(s, u)
    return opens <= closes + EPS


@inline
def add_cut(s: State, u: int) -> None:
    """List the leg out of node u for the timing alone. The caller takes it off the list again."""
    step = s.step[0]
    if step.cuts == step.fresh or s.cuts[step.cuts - 1] != u:
        s.cuts[step.cuts] = u
        step.cuts += 1
