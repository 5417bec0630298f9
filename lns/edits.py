"""Changes to routes, and the trail that undoes them. Times are left to `timing`."""

from routesat.lns.jit import inline, kernel
from routesat.lns.roads import trip
from routesat.lns.state import EPS, INF, State


@inline
def is_visit(s: State, u: int) -> bool:
    return u < len(s.visits)


@inline
def is_routed(s: State, v: int) -> bool:
    return bool(s.nodes[v].route < len(s.routes) - 1)


@inline
def is_movable(s: State, v: int) -> bool:
    """Whether visit v is on a route that steps may change."""
    return is_routed(s, v) and not s.routes[s.nodes[v].route].frozen


@inline
def suits(s: State, v: int, r: int) -> bool:
    bound = s.nodes[v].bound
    return bool(s.suits[v, s.routes[r].kind] & ((bound == 0) | (bound == r + 1)))


@kernel
def begin(s: State) -> None:
    """Start a step."""
    run = s.run[0]
    run.step += 1
    run.changed = run.touched = run.cuts = run.queued = 0
    s.run[1] = s.run[0]


@kernel
def undo(s: State) -> None:
    """Return to the plan as it was at `begin`."""
    run, was, trail = s.run[0], s.run[1], s.trail
    for k in range(run.changed):
        s.nodes[trail.changed[k]] = trail.nodes[k]
    for k in range(run.touched):
        r = trail.touched[k]
        s.routes[r] = trail.routes[k]
        for kind in range(s.loads.shape[1]):
            s.loads[r, kind] = trail.loads[k, kind]
    run.cost, run.shortfall, run.missing, run.used = was.cost, was.shortfall, was.missing, was.used
    run.worst, run.served, run.changed, run.touched = was.worst, was.served, 0, 0


@inline
def save(s: State, u: int) -> None:
    """Call before changing node u."""
    run = s.run[0]
    if s.nodes[u].stamp != run.step:
        s.trail.nodes[run.changed] = s.nodes[u]
        s.trail.changed[run.changed] = u
        s.nodes[u].stamp = run.step
        run.changed += 1


@kernel
def touch(s: State, r: int) -> None:
    """Call before changing route r."""
    run = s.run[0]
    if s.routes[r].stamp != run.step:
        s.trail.routes[run.touched] = s.routes[r]
        s.trail.touched[run.touched] = r
        for kind in range(s.loads.shape[1]):
            s.trail.loads[run.touched, kind] = s.loads[r, kind]
        s.routes[r].stamp = run.step
        run.touched += 1


@kernel
def link(s: State, a: int, b: int) -> None:
    """Make b follow a, in a's route."""
    save(s, a)
    save(s, b)
    first, then = s.nodes[a], s.nodes[b]
    leg = drive = 0.0  # An unused vehicle goes nowhere.
    if is_visit(s, a) or is_visit(s, b):
        leg, drive = trip(s, first.place, then.place)
    route, no_road = s.routes[first.route], s.knobs[0].no_road
    route.distance += leg - first.leg
    route.gaps += int(leg >= no_road) - int(first.leg >= no_road)
    first.next, then.prev, first.leg, first.span = b, a, leg, s.knobs[0].haste * (first.service + drive)
    then.leg_in = leg


@inline
def mark_cut(s: State, u: int) -> None:
    s.cuts[s.run[0].cuts] = u
    s.run[0].cuts += 1
    s.nodes[u].cut = s.run[0].step


@kernel
def carry(s: State, v: int, r: int, sign: int) -> None:
    """Put visit v, with its leg, on route r's books (sign 1) or take it off them (-1)."""
    save(s, v)
    route, node = s.routes[r], s.nodes[v]
    node.route = r if sign > 0 else len(s.routes) - 1
    s.run[0].used += int(route.stops == 0) - int(route.stops + sign == 0)
    s.run[0].served += sign
    route.stops += sign
    route.misfits += sign * int(not suits(s, v, r))
    route.distance += sign * node.leg
    route.gaps += sign * int(node.leg >= s.knobs[0].no_road)
    for kind in range(s.loads.shape[1]):
        s.loads[r, kind] += sign * s.demands[v, kind]


@kernel
def reprice(s: State, r: int) -> bool:
    """Bring route r's cost and room up to date. Return whether its vehicle can carry it."""
    route, run = s.routes[r], s.run[0]
    fleet, excess = s.kinds[route.kind], 0.0
    for kind in range(s.loads.shape[1]):
        excess += max(0.0, s.loads[r, kind] - s.capacities[route.kind, kind])
    cost = route.rate * route.distance + fleet.fixed if route.stops else 0.0
    cost += route.gaps * run.penalty + route.timing + route.surcharge
    if fleet.overload < INF:
        cost, excess = cost + fleet.overload * excess, 0.0
    else:
        route.room = s.capacities[route.kind, 0] - s.loads[r, 0] + EPS
    run.cost += cost - route.cost
    route.cost = cost
    return bool(route.misfits == 0 and excess <= 2 * EPS * s.loads.shape[1])


@kernel
def remove(s: State, after: int, count: int) -> None:
    """Queue the `count` visits that follow node `after`."""
    r, u = s.nodes[after].route, s.nodes[after].next
    touch(s, r)
    for _ in range(count):
        carry(s, u, r, -1)
        s.nodes[u].leg, s.visits[u].home = 0.0, r
        enqueue(s, u)
        u = s.nodes[u].next
    link(s, after, u)
    mark_cut(s, after)


@kernel
def pluck(s: State, v: int) -> None:
    """Queue one visit, also from a route that has been cut already."""
    before = s.nodes[v].prev
    for k in range(s.run[0].cuts):
        if s.cuts[k] == v:
            s.cuts[k] = before
    remove(s, before, 1)


@kernel
def recall(s: State, v: int) -> None:
    """Give an unserved visit another try."""
    if not is_routed(s, v) and s.visits[v].listed != s.run[0].step and not s.visits[v].frozen:
        leave_out(s, v, -1)
        enqueue(s, v)


@kernel
def insert(s: State, v: int, after: int) -> None:
    r, then = s.nodes[after].route, s.nodes[after].next
    touch(s, r)
    carry(s, v, r, 1)
    link(s, after, v)
    link(s, v, then)


@inline
def enqueue(s: State, v: int) -> None:
    run = s.run[0]
    s.queue[run.queued] = v
    s.visits[v].listed = run.step
    run.queued += 1


@kernel
def leave_out(s: State, v: int, sign: int) -> None:
    """Start (sign 1) or stop (-1) counting visit v as unserved."""
    run = s.run[0]
    if s.visits[v].skip < INF:
        run.cost += sign * s.visits[v].skip
    else:
        run.missing += sign
        run.shortfall += sign * s.visits[v].weight


@kernel
def swap_tails(s: State, a: int, b: int) -> None:
    """Exchange what follows node a with what follows node b, on another route."""
    route_a, route_b = s.nodes[a].route, s.nodes[b].route
    touch(s, route_a)
    touch(s, route_b)
    tail_a, tail_b = s.nodes[a].next, s.nodes[b].next
    _attach(s, a, tail_b, route_b)
    _attach(s, b, tail_a, route_a)


@kernel
def _attach(s: State, after: int, first: int, source: int) -> None:
    r, u, last = s.nodes[after].route, first, after
    mark_cut(s, after)
    while is_visit(s, u):
        carry(s, u, source, -1)
        carry(s, u, r, 1)
        last, u = u, s.nodes[u].next
    if last != after:
        link(s, after, first)
        mark_cut(s, last)
    link(s, last, s.routes[r].head + 1)


@kernel
def spare_route(s: State, kind: int) -> int:
    """An unused vehicle of this type, or -1."""
    fleet = s.kinds[kind]
    if s.routes[fleet.spare].stops + s.routes[fleet.spare].frozen == 0:
        return int(fleet.spare)
    for r in range(fleet.first, fleet.first + fleet.count):
        if s.routes[r].stops + s.routes[r].frozen == 0:
            fleet.spare = r
            return r
    return -1
