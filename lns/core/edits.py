"""Changes to routes, and the trail that undoes them. Times are left to `timing`."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, Fleet
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.state import State
from routesat.lns.core.travel import kind_of, leg, service_time


@inline
def is_visit(s: State, u: int) -> bool:
    return u < len(s.visits)


@inline
def is_reload(fleet: Fleet | None, u: int) -> bool:
    if fleet is None:
        return False
    return u >= fleet.now[0].first_reload


@inline
def is_stop(s: State, u: int) -> bool:
    """Whether node u is a visit or a reload, and so not an end of a route."""
    return is_visit(s, u) or is_reload(s.fleet, u)


@inline
def is_routed(s: State, v: int) -> bool:
    return bool(s.nodes[v].route < len(s.routes) - 1)


@inline
def next_alternative(fleet: Fleet | None, v: int) -> int:
    """The visits of a `one_of` form a ring. Any other visit is a ring of its own."""
    if fleet is None:
        return v
    return int(fleet.stops[v].alternative)


@inline
def is_served(s: State, v: int) -> bool:
    """Whether visit v or an alternative is on a route."""
    u = next_alternative(s.fleet, v)
    while u != v and not is_routed(s, u):
        u = next_alternative(s.fleet, u)
    return is_routed(s, u)


@inline
def is_movable(s: State, v: int) -> bool:
    """Whether visit v is on a route that steps may change."""
    return is_routed(s, v) and not s.routes[s.nodes[v].route].frozen


@inline
def suits(s: State, v: int, r: int) -> bool:
    fixed = s.nodes[v].fixed_route
    return bool(s.suits[v, s.routes[r].type] & ((fixed == 0) | (fixed == r + 1)))


@kernel
def begin(s: State) -> None:
    """Start a step."""
    step = s.step[0]
    step.number += 1
    step.serial = step.number
    step.changed = step.touched = step.cuts = step.queued = step.retimed = 0
    s.totals[1] = s.totals[0]


@inline
def begin_trial(s: State) -> None:
    """Within a step, start changes that the next `undo` takes back."""
    step = s.step[0]
    step.serial, step.trial_changed, step.trial_touched = -step.number, step.changed, step.touched
    s.totals[2] = s.totals[0]


@kernel
def undo(s: State) -> None:
    """Return to the plan as it was when the trial began. If none is under way, as it was when the step began."""
    step, trail = s.step[0], s.trail
    is_trial = step.serial < 0
    changed, touched = step.trial_changed * is_trial, step.trial_touched * is_trial
    _forget_changed(s, s.fleet, changed)
    for k in range(changed, step.changed):
        s.nodes[trail.changed[k]] = trail.nodes[k]
    for k in range(touched, step.touched):
        r = trail.touched[k]
        s.routes[r] = trail.routes[k]
        _note_if_unused(s, r)
        for dimension in range(s.loads.shape[1]):
            s.loads[r, dimension] = trail.loads[k, dimension]
    s.totals[0] = s.totals[1 + is_trial]
    step.serial, step.changed, step.touched = step.number, changed, touched


@inline
def _forget_changed(s: State, fleet: Fleet | None, first: int) -> None:
    """Forget the labels that rest on a link that is about to be undone."""
    if fleet is not None:
        for k in range(first, s.step[0].changed):
            u, old = s.trail.changed[k], s.trail.nodes[k]
            node = s.nodes[u]
            is_other = old.location != node.location or s.routes[old.route].type != s.routes[node.route].type
            is_other |= old.route != node.route and max(old.route, node.route) == len(s.routes) - 1
            if is_other or old.prev != node.prev:
                _forget(s, fleet, u, FORWARD)
            if is_other or (old.next != node.next and not (_is_return(s, old.next) and _is_return(s, node.next))):
                _forget(s, fleet, u, BACKWARD)


@inline
def _is_return(s: State, u: int) -> bool:
    return u >= 0 and not is_stop(s, u)


@inline
def _forget(s: State, fleet: Fleet | None, u: int, side: int) -> None:
    """Forget node u's label, and those that were extended from it. No known label follows an unknown one."""
    if fleet is not None:
        while u >= 0 and fleet.known[2 * u + side]:
            fleet.known[2 * u + side] = False
            u = s.nodes[u].prev if side else s.nodes[u].next


@inline
def _note_if_unused(s: State, r: int) -> None:
    if s.routes[r].stops == 0:
        s.vehicle_types[s.routes[r].type].exhausted = 0


@inline
def save(s: State, u: int) -> None:
    """Call before changing node u."""
    step = s.step[0]
    if s.nodes[u].stamp != step.serial:
        s.trail.nodes[step.changed] = s.nodes[u]
        s.trail.changed[step.changed] = u
        s.nodes[u].stamp = step.serial
        step.changed += 1


@kernel
def touch(s: State, r: int) -> None:
    """Call before changing route r."""
    step = s.step[0]
    if s.routes[r].stamp != step.serial:
        s.trail.routes[step.touched] = s.routes[r]
        s.trail.touched[step.touched] = r
        for dimension in range(s.loads.shape[1]):
            s.trail.loads[step.touched, dimension] = s.loads[r, dimension]
        s.routes[r].stamp = step.serial
        step.touched += 1


@kernel
def link(s: State, a: int, b: int) -> None:
    """Make b follow a, in a's route."""
    save(s, a)
    save(s, b)
    _forget(s, s.fleet, a, BACKWARD)
    _forget(s, s.fleet, b, FORWARD)
    first, then = s.nodes[a], s.nodes[b]
    length, time = 0.0, -first.service  # An unused vehicle loads nothing, and goes nowhere.
    if is_stop(s, a) or is_stop(s, b):
        length, _, _, time = leg(s, s.fleet, kind_of(s, s.fleet, first.route), a, b)
    route, no_road = s.routes[first.route], s.params[0].no_road
    route.distance += length - first.leg_out
    route.missing_roads += int(length >= no_road) - int(first.leg_out >= no_road)
    first.next, then.prev, first.leg_out, then.leg_in, route.edited = b, a, length, length, a
    first.span = s.params[0].least_travel_factor * (first.service + time)


@inline
def mark_cut(s: State, u: int) -> None:
    """List the leg out of node u as new: it must be timed, and it is a likely position for the visits to insert."""
    s.cuts[s.step[0].cuts] = u
    s.step[0].cuts += 1
    s.nodes[u].cut = s.step[0].number


@inline
def add_cut(s: State, u: int) -> None:
    """List the leg out of node u for the timing alone. The caller takes it off the list again."""
    step = s.step[0]
    if step.cuts == step.fresh or s.cuts[step.cuts - 1] != u:
        s.cuts[step.cuts] = u
        step.cuts += 1


@inline
def move_cuts(s: State, u: int, before: int) -> None:
    """Call when node u leaves a route that may have been cut already."""
    for k in range(s.step[0].cuts):
        if s.cuts[k] == u:
            s.cuts[k] = before


@kernel
def carry(s: State, u: int, r: int, sign: int) -> None:
    """Put stop u, with its leg, on route r's totals (sign 1) or take it off them (-1)."""
    save(s, u)
    route, node = s.routes[r], s.nodes[u]
    node.route = r if sign > 0 else len(s.routes) - 1
    s.totals[0].used += int(route.stops == 0) - int(route.stops + sign == 0)
    route.stops += sign
    _note_if_unused(s, r)
    route.distance += sign * node.leg_out
    route.missing_roads += sign * int(node.leg_out >= s.params[0].no_road)
    node.service = service_time(s, s.fleet, route.type, u)
    if is_reload(s.fleet, u):
        route.reloads += sign
        return
    s.totals[0].served += sign
    route.timed += sign * s.visits[u].is_timed
    route.unsuited += sign * int(not suits(s, u, r))
    for dimension in range(s.loads.shape[1]):
        s.loads[r, dimension] += sign * s.demands[u, dimension]


@kernel
def reprice(s: State, r: int) -> bool:
    """Bring route r's cost and room up to date. Return whether its vehicle can carry it, or may just now."""
    route, totals, control = s.routes[r], s.totals[0], s.control[0]
    kind, excess = s.vehicle_types[route.type], 0.0
    for dimension in range(s.loads.shape[1]):
        excess += max(0.0, s.loads[r, dimension] - s.capacities[route.type, dimension])
    cost = route.rate * route.distance + kind.fixed if route.stops else 0.0
    cost += route.missing_roads * control.penalty + route.timing + route.surcharge + route.extra + route.ruled
    if kind.overload < INF:
        cost, excess = cost + kind.overload * excess, 0.0
    else:
        route.room = s.capacities[route.type, 0] - s.loads[r, 0] + EPS
        allowed = EPS - route.room if EPS < -route.room <= control.most_excess else 0.0
        totals.overloaded += int(allowed > 0) - int(route.excess > 0)
        cost, excess, route.excess = cost + control.excess_price * allowed, excess - allowed, allowed
    totals.cost += cost - route.cost
    route.cost = cost
    return bool(route.unsuited == 0 and excess <= 2 * EPS * s.loads.shape[1])


@kernel
def remove(s: State, after: int, count: int) -> None:
    """Queue the visits among the `count` stops that follow node `after`. Reloads stay where they are."""
    r, u = s.nodes[after].route, s.nodes[after].next
    touch(s, r)
    for _ in range(count):
        if is_reload(s.fleet, u):
            link(s, after, u)
            mark_cut(s, after)
            after = u
        else:
            carry(s, u, r, -1)
            s.nodes[u].leg_out = 0.0
            detach(s, s.fleet, u)
            enqueue(s, u)
        u = s.nodes[u].next
    link(s, after, u)
    mark_cut(s, after)


@inline
def detach(s: State, fleet: Fleet | None, u: int) -> None:
    """A stop that has left its route has no labels, and gets its stated window back."""
    if fleet is not None:
        node = s.nodes[u]
        node.open, node.close, node.pause = fleet.stops[u].open, fleet.stops[u].close, -1
        fleet.known[2 * u + FORWARD] = fleet.known[2 * u + BACKWARD] = False


@kernel
def remove_visit(s: State, v: int) -> None:
    """Queue one visit, also from a route that has been cut already."""
    move_cuts(s, v, s.nodes[v].prev)
    remove(s, s.nodes[v].prev, 1)


@kernel
def requeue(s: State, v: int) -> None:
    """Give an unserved visit another try."""
    if not is_served(s, v) and not is_listed(s, v) and not s.visits[v].frozen:
        leave_out(s, v, -1)
        enqueue(s, v)


@kernel
def insert(s: State, v: int, after: int) -> None:
    """Put stop v on a route, after this node."""
    r, then = s.nodes[after].route, s.nodes[after].next
    touch(s, r)
    carry(s, v, r, 1)
    link(s, after, v)
    link(s, v, then)


@inline
def enqueue(s: State, v: int) -> None:
    step = s.step[0]
    s.queue[step.queued] = v
    set_listed(s, v, step.number)
    step.queued += 1


@inline
def is_listed(s: State, v: int) -> bool:
    """Whether this step has queued visit v or an alternative, and has not left it out."""
    return bool(s.visits[v].listed == s.step[0].number)


@inline
def set_listed(s: State, v: int, number: int) -> None:
    s.visits[v].listed, u = number, next_alternative(s.fleet, v)
    while u != v:
        s.visits[u].listed, u = number, next_alternative(s.fleet, u)


@kernel
def leave_out(s: State, v: int, sign: int) -> None:
    """Start (sign 1) or stop (-1) counting visit v as unserved."""
    totals = s.totals[0]
    if s.visits[v].skip < INF:
        totals.cost += sign * s.visits[v].skip
    else:
        totals.missing += sign
        totals.shortfall += sign * s.visits[v].weight


@kernel
def spare_route(s: State, vehicle_type: int) -> int:
    """An unused vehicle of this type, or -1."""
    kind = s.vehicle_types[vehicle_type]
    if s.routes[kind.spare].stops + s.routes[kind.spare].frozen == 0:
        return int(kind.spare)
    for r in range(kind.first, kind.first + (0 if kind.exhausted else kind.count)):
        if s.routes[r].stops + s.routes[r].frozen == 0:
            kind.spare = r
            return r
    kind.exhausted = 1
    return -1
