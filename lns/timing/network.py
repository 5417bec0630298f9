"""The best times of a network in which every cost is a convex function of the difference of two times.

Time 0 belongs to the origin, node 0. A hinge costs `weight` per unit by which time(then) - time(first) falls short of
`least`; with an infinite weight it is a rule. A bowl is a parabola of such a difference.

This is an active-set method, and the block algorithm for a graph instead of a chain. Hinges that sit on their corner
tie nodes into trees. A tree slides to its own best place, or until it meets a corner and joins another tree. When all
rest, a tie that pulls the wrong way, or harder than its weight, is cut.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.timing_state import Joint

SLACK, SHORT, TIED = range(3)
_BALANCED = 1e-8


@kernel
def hinge(net: Joint, first: int, then: int, least: float, weight: float) -> None:
    now = net.now[0]
    if now.hinges == len(net.hinges):
        now.overflowed = 1
    elif weight > 0:
        arc = net.hinges[now.hinges]
        arc.first, arc.then, arc.least, arc.weight = first, then, least, weight
        now.hinges += 1


@kernel
def quadratic(net: Joint, first: int, then: int, low: float, value: float, slope: float, bend: float) -> None:
    now = net.now[0]
    if now.quadratics == len(net.quadratics):
        now.overflowed = 1
    elif value or slope or bend:
        arc = net.quadratics[now.quadratics]
        arc.first, arc.then, arc.low, arc.value, arc.slope, arc.bend = first, then, low, value, slope, bend
        now.quadratics += 1


@kernel
def minimise(net: Joint) -> float:
    """Set every node's time, and return the cost; infinite if the rules cannot hold."""
    now = net.now[0]
    if not _earliest(net):
        return INF
    patience = 20 * (now.nodes + now.hinges) + 2000
    for turn in range(patience):
        _weigh_trees(net)
        if not _slide(net) and not _cut_tie(net, 2 * turn > patience):
            return _cost(net)
    now.limited += 1
    return _cost(net)


@inline
def _earliest(net: Joint) -> bool:
    """Start from the earliest times that keep the rules (Bellman and Ford), each node tied to what holds it there."""
    now, nodes, moved = net.now[0], net.nodes, True
    for u in range(now.nodes):
        nodes[u].time, nodes[u].tie = -INF if u else 0.0, -1
    for _ in range(now.nodes + 1):
        moved = False
        for k in range(now.hinges):
            arc = net.hinges[k]
            if arc.weight == INF and nodes[arc.first].time + arc.least > nodes[arc.then].time + 1e-9:
                if arc.then == 0:
                    return False
                nodes[arc.then].time, nodes[arc.then].tie, moved = nodes[arc.first].time + arc.least, k, True
        if not moved:
            break
    for k in range(now.hinges):
        arc = net.hinges[k]
        short = arc.weight < INF and nodes[arc.then].time - nodes[arc.first].time < arc.least
        arc.state = TIED if nodes[arc.then].tie == k else SHORT if short else SLACK
    return not moved


@inline
def _weigh_trees(net: Joint) -> None:
    """Give each node its tree's root, its tie to its parent, and the slope of the cost if its subtree moved later."""
    now, nodes = net.now[0], net.nodes
    for u in range(now.nodes):
        nodes[u].pull, nodes[u].root, nodes[u].ties = 0.0, -1, -1
    for k in range(now.quadratics):
        arc = net.quadratics[k]
        slope = arc.slope + 2 * arc.bend * (nodes[arc.then].time - nodes[arc.first].time - arc.low)
        nodes[arc.then].pull += slope
        nodes[arc.first].pull -= slope
    for k in range(now.hinges):
        arc = net.hinges[k]
        if arc.state == SHORT:
            nodes[arc.then].pull -= arc.weight
            nodes[arc.first].pull += arc.weight
        elif arc.state == TIED:
            arc.next_first, nodes[arc.first].ties = nodes[arc.first].ties, k
            arc.next_then, nodes[arc.then].ties = nodes[arc.then].ties, k
    seen = done = 0
    for root in range(now.nodes):
        if nodes[root].root < 0:
            nodes[root].root, nodes[root].tie, nodes[seen].order = root, -1, root
            seen += 1
        while done < seen:
            u = nodes[done].order
            done, k = done + 1, nodes[u].ties
            while k >= 0:
                arc = net.hinges[k]
                other = arc.then if arc.first == u else arc.first
                if nodes[other].root < 0:
                    nodes[other].root, nodes[other].tie, nodes[seen].order = root, k, other
                    seen += 1
                k = arc.next_first if arc.first == u else arc.next_then
    for position in range(now.nodes - 1, 0, -1):
        u = nodes[position].order
        if nodes[u].tie >= 0:
            arc = net.hinges[nodes[u].tie]
            nodes[arc.first + arc.then - u].pull += nodes[u].pull


@inline
def _slide(net: Joint) -> bool:
    """Move the free tree that is pulled hardest, if any is."""
    now, nodes, root, pull = net.now[0], net.nodes, 0, _BALANCED
    for u in range(1, now.nodes):
        if nodes[u].root == u and abs(nodes[u].pull) > pull:
            root, pull = u, abs(nodes[u].pull)
    if root == 0:
        return False
    way, bend = -1 if nodes[root].pull > 0 else 1, 0.0
    for k in range(now.quadratics):
        if (nodes[net.quadratics[k].first].root == root) != (nodes[net.quadratics[k].then].root == root):
            bend += net.quadratics[k].bend
    step, met = pull / (2 * bend) if bend > 0 else INF, -1
    for k in range(now.hinges):
        arc = net.hinges[k]
        change = way * (int(nodes[arc.then].root == root) - int(nodes[arc.first].root == root))
        if (change < 0 and arc.state == SLACK) or (change > 0 and arc.state == SHORT):
            room = max(0.0, change * (arc.least - nodes[arc.then].time + nodes[arc.first].time))
            if room < step:
                step, met = room, k
    if met >= 0:
        net.hinges[met].state = TIED
    elif step == INF or step < 1e-11 + 1e-15 * abs(nodes[root].time):
        return False
    for u in range(now.nodes):
        if nodes[u].root == root:
            nodes[u].time += way * step
    return True


@inline
def _cut_tie(net: Joint, by_order: bool) -> bool:
    """Cut the tie that is most out of its range. Taking the first by order instead (Bland's rule) cannot circle."""
    nodes, worst, chosen, state = net.nodes, 10 * _BALANCED, len(net.hinges), SLACK
    for u in range(1, net.now[0].nodes):
        k = nodes[u].tie
        if k >= 0:
            arc = net.hinges[k]
            force = nodes[u].pull if arc.then == u else -nodes[u].pull
            excess = max(-force, force - arc.weight)
            if excess > worst and (k < chosen or not by_order):
                worst, chosen, state = worst if by_order else excess, k, SLACK if force < 0 else SHORT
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
