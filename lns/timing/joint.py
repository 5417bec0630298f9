"""Exact timing where dynamic programming along one route is not enough: routes that dependencies link and whose costs
may fall with time, and routes that can be delayed.

Insertions are priced by each route alone, which gives a lower bound. Before a plan is accepted, each group of linked
routes is timed as one network. The extra cost is the group's `surcharge`, which is stored on its first route.

Where timing involves choices, such as a window, the search for them has limits. So the starts that it found
stay on the nodes as a part of the plan, and the next search begins from their choices.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_listed, is_routed, is_visit, reprice, save, touch
from routesat.lns.core.records import EPS, INF, Floats
from routesat.lns.core.sharing_state import NOBODY, Sharing
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import GIVEN, Curves, Joint, Lags
from routesat.lns.timing.branching import add_cost, best_choice
from routesat.lns.timing.curves import leg_function, nominal, own_function, within_window
from routesat.lns.timing.functions import top
from routesat.lns.timing.network import hinge, quadratic
from routesat.lns.timing.propagation import lag_length
from routesat.lns.timing.quotes import add_delays, estimate, leg_count


@kernel
def open_surcharges(s: State, net: Joint, lags: Lags, everything: bool) -> float:
    """List the groups of routes that this step has changed. Return the sum of their stale surcharges."""
    step, now = s.step[0], net.now[0]
    now.number += 1
    now.listed = 0
    for k in range(len(s.routes) - 1 if everything or now.is_one_group else step.touched):
        _list_group(s, net, lags, k if everything or now.is_one_group else s.trail.touched[k])
    for k in range(step.queued):
        v = s.queue[k]
        for arc in range(lags.arcs.begins[2 * v], lags.arcs.begins[2 * v + 2]):
            if is_routed(s, lags.arcs.rows[arc].other):
                _list_group(s, net, lags, s.nodes[lags.arcs.rows[arc].other].route)
    total = 0.0
    for k in range(now.listed):
        total += s.routes[net.routes[k].route].surcharge
    return total


@kernel
def _list_group(s: State, net: Joint, lags: Lags, r: int) -> None:
    now = net.now[0]
    done = now.listed
    _list(net, r, 0 if now.is_one_group else done)
    while done < now.listed:
        entry = net.routes[done]
        u, done = _head(s, entry.route), done + 1
        while u >= 0:
            for arc in range(lags.arcs.begins[2 * u], lags.arcs.begins[2 * u + 2]):
                if is_routed(s, lags.arcs.rows[arc].other):
                    _list(net, s.nodes[lags.arcs.rows[arc].other].route, entry.group)
            u = s.nodes[u].next


@inline
def _head(s: State, r: int) -> int:
    """Route r's departure, or -1 if the network does not need the route."""
    return s.routes[r].head if s.routes[r].stops and s.routes[r].timed else -1


@inline
def _list(net: Joint, r: int, group: int) -> None:
    now = net.now[0]
    if net.routes[r].seen != now.number:
        net.routes[r].seen = now.number
        net.routes[now.listed].route, net.routes[now.listed].group = r, group
        now.listed += 1


@kernel
def settle(s: State, net: Joint, c: Curves, lags: Lags, room: float, times: Floats) -> bool:
    """Time the listed groups. Fail once their surcharges exceed `room`. Fill in `times`, unless it is empty."""
    now, first = net.now[0], 0
    while first < now.listed:
        last = first + 1
        while last < now.listed and net.routes[last].group == first:
            last += 1
        surcharge = _surcharge(s, net, c, lags, first, last, times, room)
        room -= surcharge
        if not room > 0:
            return False
        for k in range(first, last if len(times) == 0 else first):
            r, share = net.routes[k].route, surcharge if k == first else 0.0
            if s.routes[r].surcharge != share:
                touch(s, r)
                s.routes[r].surcharge = share
                reprice(s, r)
        first = last
    return True


@inline
def _surcharge(s: State, net: Joint, c: Curves, lags: Lags, first: int, last: int, times: Floats, room: float) -> float:
    """The surcharge of listed routes `first` to `last`. Only a lower bound if that already exceeds `room`."""
    now = net.now[0]
    if len(net.scenarios) and not (c.now[0].prices or now.is_one_group):
        if s.totals[0].missing == 0 or len(lags.arcs.rows) == 0:
            least, at_risk = 0.0, False
            for k in range(first, last):
                cost, risky = estimate(s, net, net.routes[k].route)
                least, at_risk = least + cost, at_risk or risky
            if least >= room or not at_risk:
                return least
    key, alone = _number_nodes(s, net, first, last)
    if now.nodes == 2:
        return 0.0
    known, has_starts, is_given = net.known[key % len(net.known)], True, False
    for k in range(first, last):
        route = s.routes[net.routes[k].route]
        has_starts &= route.group_key == key or _head(s, net.routes[k].route) < 0
        is_given |= route.group_key == GIVEN
    is_known = known.key == key and len(times) == 0 and not _shares(s.sharing)  # The key leaves the orders out.
    if is_known:
        if known.is_convex or has_starts or (known.cost - alone >= room and not is_given):
            return float(known.cost - alone)
    mark = top(c)
    _build(s, net, c, lags, first, last)
    is_settled = is_known and known.cost < INF  # Then that cost is good enough.
    known.cost = best_choice(net, c, known.cost if is_settled else alone)
    known.key, known.is_convex, c.now[0].top = key, now.choices == 0, mark
    if now.overflowed or c.now[0].overflowed:
        known.key, known.cost = -1, INF
    if len(times) or ((now.choices or _shares(s.sharing)) and known.cost - alone < room):
        for k in range(first, last):
            _write_starts(s, net, net.routes[k].route, key, times)
    return float(known.cost - alone)


@inline
def _number_nodes(s: State, net: Joint, first: int, last: int) -> tuple[int, float]:
    """Begin the network of these listed routes. Return their hash, and what their times cost if each stood alone."""
    now, key, alone = net.now[0], leg_count(s, 0) if len(net.scenarios) else 0, 0.0
    now.nodes, now.hinges, now.quadratics, now.choices = 2, 0, 0, 0  # Node 1 is the largest lateness.
    for k in range(first, last):
        route = s.routes[net.routes[k].route]
        u, chain = _head(s, net.routes[k].route), int(route.type) + 1
        if u < 0:
            continue
        alone, now.work = alone + route.timing + route.hours, now.work + route.stops
        while u >= 0:
            if net.matters[u]:
                has_moved = is_visit(s, u) and is_listed(s, u) and route.group_key != GIVEN
                net.nodes[now.nodes].hint = INF if has_moved else s.nodes[u].start
                net.number[u], now.nodes = now.nodes, now.nodes + 1
            alone += s.nodes[u].start_cost
            name = int(s.visits[u].key) if is_visit(s, u) else int(s.nodes[u].location) << 20
            chain = _mix(chain, name ^ int(s.nodes[u].pause + 1))
            u = s.nodes[u].next
        key ^= chain
    return key, alone


@inline
def _write_starts(s: State, net: Joint, r: int, key: int, times: Floats) -> None:
    """Write route r's best starts to `times`, or to its nodes if that is empty."""
    u, arrival = _head(s, r), -INF
    if len(times) == 0:
        touch(s, r)
        s.routes[r].group_key = key
    while u >= 0:
        node = s.nodes[u]
        start = net.nodes[net.number[u]].best if net.matters[u] else max(node.open, arrival)
        if len(times):
            times[u] = start
        elif node.start != start:
            save(s, u)
            node.start = start
        u, arrival = node.next, start + node.span


@inline
def _mix(chain: int, key: int) -> int:
    """Hash a sequence. The products stay within 63 bits, so plain Python agrees with the compiled code."""
    high, low = chain >> 31, chain & (2**31 - 1)
    return (low * 2_147_483_629 + high * 1_000_000_007 + (low >> 13)) % 2**62 ^ key


@inline
def _bridge(s: State, net: Joint, u: int) -> int:
    """Join node u to the next one that matters, and return that. The nodes between only take time and have windows."""
    here, elapsed, opens, closes = net.number[u], s.nodes[u].span, -INF, INF
    u = s.nodes[u].next
    while not net.matters[u]:
        node = s.nodes[u]
        opens, closes = max(opens, node.open) + node.span, min(closes, node.close - elapsed)
        u, elapsed = node.next, elapsed + node.span
    hinge(net, here, here + 1, elapsed, INF)
    hinge(net, 0, here + 1, opens, INF)
    if closes < INF:
        hinge(net, here, 0, -closes - EPS, INF)
    return int(u)


@inline
def _shares(sharing: Sharing | None) -> bool:
    if sharing is None:
        return False
    return len(sharing.resources) > 0


@inline
def _add_handovers(s: State, net: Joint, sharing: Sharing | None) -> None:
    """The orders on shared resources are given. They are only the best that were found, so the timing is limited."""
    if sharing is not None:
        net.now[0].limited += len(sharing.resources) > 0
        for k in range(sharing.now[0].handovers):
            first, then = sharing.handovers[k].first, sharing.handovers[k].then
            if first != NOBODY and then != NOBODY:
                hinge(net, net.number[first], net.number[then], s.nodes[first].service, INF)


@kernel
def _build(s: State, net: Joint, c: Curves, lags: Lags, first: int, last: int) -> None:
    hinge(net, 0, 1, 0.0, INF)
    quadratic(net, 0, 1, 0.0, 0.0, net.now[0].worst_cost, 0.0)
    _add_handovers(s, net, s.sharing)
    for k in range(first, last):
        route = s.routes[net.routes[k].route]
        u = _head(s, net.routes[k].route)
        if u < 0:
            continue
        while u >= 0:
            here, then = net.number[u], s.nodes[u].next
            shift = net.shifts[route.type]
            own = (shift.begin, shift.stop) if then < 0 and len(net.scenarios) else own_function(c, u, 0)
            add_cost(net, c, 0, here, within_window(s, s.fleet, c, u, 0, own))
            if then >= 0 and net.matters[then]:
                add_cost(net, c, here, here + 1, leg_function(s, c, u, then, nominal(s, u)))
            elif then >= 0:
                then = _bridge(s, net, u)
            for arc in range(lags.arcs.begins[2 * u], lags.arcs.begins[2 * u + 1]):
                lag = lags.arcs.rows[arc]
                if is_routed(s, lag.other):
                    hinge(net, here, net.number[lag.other], lag_length(s, s.fleet, lag, u, lag.other), INF)
            if net.dues[u] < INF:
                hinge(net, here, 1, -net.dues[u], INF)
            u = then
        quadratic(net, net.number[route.head], net.number[route.head + 1], 0.0, 0.0, 0.0, net.now[0].balance)
        if len(net.scenarios):
            add_delays(s, net, net.routes[k].route)
