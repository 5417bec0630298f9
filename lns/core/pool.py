"""The pool of routes from good plans, for recombination."""

from routesat.lns.compiler.jit import kernel
from routesat.lns.core.edits import is_visit
from routesat.lns.core.marks import pool_marks
from routesat.lns.core.records import INF
from routesat.lns.core.state import State


@kernel
def remember(s: State, r: int) -> None:
    """Add route r, unless a route over the same visits is known and no dearer."""
    route, pool = s.routes[r], s.pool
    if route.stops == 0 or route.missing_roads or route.forbidden:
        return
    key, cost, u = route.type, route.cost + s.nodes[route.head + 1].start_cost, s.nodes[route.head].next
    while is_visit(s, u):
        key, cost, u = key ^ s.visits[u].key, cost + s.nodes[u].start_cost, s.nodes[u].next
    slot = key % len(pool.slots)
    while pool.slots[slot] >= 0 and pool.routes[pool.slots[slot]].key != key:
        slot = (slot + 1) % len(pool.slots)
    if pool.slots[slot] < 0:
        if pool.used[0] == len(pool.routes) or pool.used[1] + route.stops > len(pool.visits):
            return
        pool.slots[slot] = pool.used[0]
        new = pool.routes[pool.used[0]]
        new.key, new.type, new.begin, new.stops, new.cost = key, route.type, pool.used[1], route.stops, INF
        pool.used[0] += 1
        pool.used[1] += route.stops
    known = pool.routes[pool.slots[slot]]
    if cost < known.cost and route.stops == known.stops:
        known.cost, u = cost, route.head
        pool_marks(s, s.fleet, r, known.begin + 2 * pool.slots[slot])
        for k in range(known.stops):
            u = s.nodes[u].next
            pool.visits[known.begin + k] = u
