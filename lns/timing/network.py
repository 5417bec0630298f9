"""The best times of a network in which every cost is a convex function of the difference of two times.

Node 0 is the origin, at time 0. A hinge penalty costs `weight` per unit by which time(then) - time(first) falls short
of `least`; with an infinite weight it is a hard constraint. A quadratic term is a parabola of such a difference.

This is an active-set method: the block algorithm, on a graph instead of a chain. A hinge is active when it sits at its
breakpoint, and the active hinges form a forest. Each tree is shifted to its best time, or until another hinge becomes
active and joins it to a second tree. When no tree can move, an active hinge whose multiplier lies outside 0 to `weight`
is released. When there is none, the times are optimal.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.timing_state import Joint

SLACK, VIOLATED, ACTIVE = range(3)  # the states of a hinge
_STATIONARY = 1e-8  # a smaller gradient counts as zero


@kernel
def hinge(net: Joint, first: int, then: int, least: float, weight: float) -> None:
    """Add a hinge penalty on time(then) - time(first)."""
    now = net.now[0]
    if now.hinges == len(net.hinges):
        now.overflowed = 1
    elif weight > 0:
        arc = net.hinges[now.hinges]
        arc.first, arc.then, arc.least, arc.weight = first, then, least, weight
        now.hinges += 1


@kernel
def quadratic(net: Joint, first: int, then: int, low: float, value: float, slope: float, bend: float) -> None:
    """Add the term value + slope x + bend x², where x is time(then) - time(first) - low."""
    now = net.now[0]
    if now.quadratics == len(net.quadratics):
        now.overflowed = 1
    elif value or slope or bend:
        arc = net.quadratics[now.quadratics]
        arc.first, arc.then, arc.low, arc.value, arc.slope, arc.bend = first, then, low, value, slope, bend
        now.quadratics += 1


@kernel
def minimise(net: Joint) -> float:
    """Set every node's time, and return the cost; infinite if the hard constraints cannot hold."""
    now = net.now[0]
    if not _earliest(net):
        return INF
    most_iterations = 20 * (now.nodes + now.hinges) + 2000
    for iteration in range(most_iterations):
        _find_gradients(net)
        if not _shift_tree(net) and not _release_arc(net, 2 * iteration > most_iterations):
            return _cost(net)
    now.limited += 1
    return _cost(net)


@inline
def _earliest(net: Joint) -> bool:
    """Start from the earliest feasible times (Bellman-Ford). The constraint that sets a node's time is active."""
    now, nodes, moved = net.now[0], net.nodes, True
    for u in range(now.nodes):
        nodes[u].time, nodes[u].tree_arc = -INF if u else 0.0, -1
    for _ in range(now.nodes + 1):
        moved = False
        for k in range(now.hinges):
            arc = net.hinges[k]
            if arc.weight == INF and nodes[arc.first].time + arc.least > nodes[arc.then].time + 1e-9:
                if arc.then == 0:
                    return False
                nodes[arc.then].time = nodes[arc.first].time + arc.least
                nodes[arc.then].tree_arc, moved = k, True
        if not moved:
            break
    for k in range(now.hinges):
        arc = net.hinges[k]
        violated = arc.weight < INF and nodes[arc.then].time - nodes[arc.first].time < arc.least
        arc.state = ACTIVE if nodes[arc.then].tree_arc == k else VIOLATED if violated else SLACK
    return not moved


@inline
def _find_gradients(net: Joint) -> None:
    """Give each node its tree's root, the arc to its parent, and the cost's derivative in its subtree's time."""
    now, nodes = net.now[0], net.nodes
    for u in range(now.nodes):
        nodes[u].gradient, nodes[u].root, nodes[u].first_active = 0.0, -1, -1
    for k in range(now.quadratics):
        arc = net.quadratics[k]
        slope = arc.slope + 2 * arc.bend * (nodes[arc.then].time - nodes[arc.first].time - arc.low)
        nodes[arc.then].gradient += slope
        nodes[arc.first].gradient -= slope
    for k in range(now.hinges):
        arc = net.hinges[k]
        if arc.state == VIOLATED:
            nodes[arc.then].gradient -= arc.weight
            nodes[arc.first].gradient += arc.weight
        elif arc.state == ACTIVE:
            arc.next_first, nodes[arc.first].first_active = nodes[arc.first].first_active, k
            arc.next_then, nodes[arc.then].first_active = nodes[arc.then].first_active, k
    seen = done = 0
    for root in range(now.nodes):
        if nodes[root].root < 0:
            nodes[root].root, nodes[root].tree_arc, nodes[seen].order = root, -1, root
            seen += 1
        while done < seen:
            u = nodes[done].order
            done, k = done + 1, nodes[u].first_active
            while k >= 0:
                arc = net.hinges[k]
                other = arc.then if arc.first == u else arc.first
                if nodes[other].root < 0:
                    nodes[other].root, nodes[other].tree_arc, nodes[seen].order = root, k, other
                    seen += 1
                k = arc.next_first if arc.first == u else arc.next_then
    for position in range(now.nodes - 1, 0, -1):
        u = nodes[position].order
        if nodes[u].tree_arc >= 0:
            arc = net.hinges[nodes[u].tree_arc]
            nodes[arc.first + arc.then - u].gradient += nodes[u].gradient


@inline
def _shift_tree(net: Joint) -> bool:
    """Shift the tree with the steepest gradient, other than the origin's. False if none can move."""
    now, nodes, root, gradient = net.now[0], net.nodes, 0, _STATIONARY
    for u in range(1, now.nodes):
        if nodes[u].root == u and abs(nodes[u].gradient) > gradient:
            root, gradient = u, abs(nodes[u].gradient)
    if root == 0:
        return False
    direction, bend = -1 if nodes[root].gradient > 0 else 1, 0.0
    for k in range(now.quadratics):
        if (nodes[net.quadratics[k].first].root == root) != (nodes[net.quadratics[k].then].root == root):
            bend += net.quadratics[k].bend
    step, blocking = gradient / (2 * bend) if bend > 0 else INF, -1
    for k in range(now.hinges):
        arc = net.hinges[k]
        change = direction * (int(nodes[arc.then].root == root) - int(nodes[arc.first].root == root))
        if (change < 0 and arc.state == SLACK) or (change > 0 and arc.state == VIOLATED):
            room = max(0.0, change * (arc.least - nodes[arc.then].time + nodes[arc.first].time))
            if room < step:
                step, blocking = room, k
    if blocking >= 0:
        net.hinges[blocking].state = ACTIVE
    elif step == INF or step < 1e-11 + 1e-15 * abs(nodes[root].time):
        return False
    for u in range(now.nodes):
        if nodes[u].root == root:
            nodes[u].time += direction * step
    return True


@inline
def _release_arc(net: Joint, by_order: bool) -> bool:
    """Release the active hinge whose multiplier is furthest out of range. False if all are in range.

    With `by_order` the first such hinge is released instead (Bland's rule), which prevents cycling.
    """
    nodes, worst, chosen, state = net.nodes, 10 * _STATIONARY, len(net.hinges), SLACK
    for u in range(1, net.now[0].nodes):
        k = nodes[u].tree_arc
        if k >= 0:
            arc = net.hinges[k]
            multiplier = nodes[u].gradient if arc.then == u else -nodes[u].gradient
            excess = max(-multiplier, multiplier - arc.weight)
            if excess > worst and (k < chosen or not by_order):
                worst, chosen, state = worst if by_order else excess, k, SLACK if multiplier < 0 else VIOLATED
    if chosen == len(net.hinges):
        return False
    net.hinges[chosen].state = state
    return True


@kernel
def _cost(net: Joint) -> float:
    nodes, cost = net.nodes, 0.0
    for k in range(net.now[0].hinges):
        arc = net.hinges[k]
        if arc.weight < INF:
            cost += arc.weight * max(0.0, arc.least - nodes[arc.then].time + nodes[arc.first].time)
    for k in range(net.now[0].quadratics):
        part = net.quadratics[k]
        x = nodes[part.then].time - nodes[part.first].time - part.low
        cost += part.value + x * (part.slope + part.bend * x)
    return cost
