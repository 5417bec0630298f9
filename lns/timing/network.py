"""The best times of a network in which every cost is a convex function of the difference of two times.

Node 0 is the origin, at time 0. A hinge penalty costs `weight` per unit by which time(then) - time(first) falls short
of `least`; with an infinite weight it is a hard constraint. A quadratic term is a parabola of such a difference.

This is an active-set method: the block algorithm, on a graph instead of a chain. A hinge is active when it sits at its
breakpoint, and the active hinges form a forest. Each tree is shifted to its best time, or until another hinge becomes
active and joins it to a second tree. When a tree cannot move, an active hinge whose multiplier lies outside 0 to
`weight` is released. When there is none, the times are optimal. One sweep shifts or splits every tree, so a network of
many routes takes hardly more sweeps than one route does.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.timing_state import Joint

SLACK, VIOLATED, ACTIVE = range(3)  # the states of a hinge
_STATIONARY = 1e-8  # a smaller gradient counts as zero
MOST_WORK = 2 * 10**7  # nodes and hinges that one step may look at: about a fifth of a second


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
    """Set every node's time, and return the cost; infinite if the hard constraints cannot hold.

    The times are feasible after every sweep, so the method may stop early when the step has used up its work.
    """
    now = net.now[0]
    if not _earliest(net):
        return INF
    _list_hinges_by_node(net)
    most_sweeps = 20 * (now.nodes + now.hinges) + 2000
    for sweep in range(most_sweeps):
        now.work += 2 * (now.nodes + now.hinges)
        _find_gradients(net)
        is_careful = 2 * sweep > most_sweeps
        has_shifted = _shift_trees(net)
        has_released = not (is_careful and has_shifted) and _release_hinges(net, has_shifted, is_careful)
        if not (has_shifted or has_released):
            return _cost(net)
        if now.work > MOST_WORK:
            break
    now.limited += 1
    return _cost(net)


@inline
def _earliest(net: Joint) -> bool:
    """Start from the earliest feasible times (Bellman-Ford). The constraint that sets a node's time is active."""
    now, nodes, moved = net.now[0], net.nodes, True
    for u in range(now.nodes):
        nodes[u].time, nodes[u].tree_arc = -INF if u else 0.0, -1
    for _ in range(min(now.nodes + 1, 100 + MOST_WORK // (1 + now.hinges))):
        moved, now.work = False, now.work + now.hinges // 4 + 1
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
def _list_hinges_by_node(net: Joint) -> None:
    now, nodes = net.now[0], net.nodes
    for u in range(now.nodes):
        nodes[u].first_hinge = -1
    for k in range(now.hinges):
        arc = net.hinges[k]
        if arc.first != arc.then:
            arc.next_first, nodes[arc.first].first_hinge = nodes[arc.first].first_hinge, k
            arc.next_then, nodes[arc.then].first_hinge = nodes[arc.then].first_hinge, k


@inline
def _find_gradients(net: Joint) -> None:
    """Give each node its tree's root, the arc to its parent, and the cost's derivative in its subtree's time."""
    now, nodes = net.now[0], net.nodes
    for u in range(now.nodes):
        node = nodes[u]
        node.gradient, node.bend, node.root, node.is_held, node.worst = 0.0, 0.0, -1, 0, -1
    for k in range(now.quadratics):
        term = net.quadratics[k]
        slope = term.slope + 2 * term.bend * (nodes[term.then].time - nodes[term.first].time - term.low)
        nodes[term.then].gradient += slope
        nodes[term.first].gradient -= slope
    for k in range(now.hinges):
        arc = net.hinges[k]
        if arc.state == VIOLATED:
            nodes[arc.then].gradient -= arc.weight
            nodes[arc.first].gradient += arc.weight
    seen = done = 0
    for root in range(now.nodes):
        if nodes[root].root < 0:
            nodes[root].root, nodes[root].branch, nodes[root].tree_arc, nodes[seen].order = root, root, -1, root
            seen += 1
        while done < seen:
            u = nodes[done].order
            done, k = done + 1, nodes[u].first_hinge
            while k >= 0:
                arc = net.hinges[k]
                other = arc.first + arc.then - u
                if arc.state == ACTIVE and nodes[other].root < 0:
                    nodes[other].root, nodes[other].tree_arc, nodes[seen].order = root, k, other
                    nodes[other].branch = nodes[u].branch if u else other
                    seen += 1
                k = arc.next_first if arc.first == u else arc.next_then
    for position in range(now.nodes - 1, 0, -1):
        u = nodes[position].order
        if nodes[u].tree_arc >= 0:
            arc = net.hinges[nodes[u].tree_arc]
            nodes[arc.first + arc.then - u].gradient += nodes[u].gradient


@inline
def _shift_trees(net: Joint) -> bool:
    """Shift each tree, other than the origin's, whose gradient still holds. Return whether any has moved."""
    now, nodes, has_shifted = net.now[0], net.nodes, False
    for k in range(now.quadratics):
        arc = net.quadratics[k]
        a, b = nodes[arc.first].root, nodes[arc.then].root
        if arc.bend and a != b:
            nodes[a].bend += arc.bend
            nodes[b].bend += arc.bend
            # A shift at one end changes the gradient at the other, so only the steeper tree moves in this sweep.
            slope_a, slope_b = abs(nodes[a].gradient) if a else 0.0, abs(nodes[b].gradient) if b else 0.0
            if max(slope_a, slope_b) > _STATIONARY:
                is_first = slope_a < slope_b or (slope_a == slope_b and a < b)
                nodes[nodes[arc.first if is_first else arc.then].branch].is_held = 1
    last = 0
    while last < now.nodes:
        first, root = last, nodes[last].order
        while last < now.nodes and nodes[nodes[last].order].root == root:
            last += 1
        if root and not nodes[root].is_held and abs(nodes[root].gradient) > _STATIONARY:
            has_shifted |= _shift_tree(net, root, first, last)
    return has_shifted


@inline
def _shift_tree(net: Joint, root: int, first: int, last: int) -> bool:
    """Shift the tree at positions `first` to `last` of the order. Return whether it has moved or joined another."""
    nodes = net.nodes
    direction, blocking = -1 if nodes[root].gradient > 0 else 1, -1
    step = abs(nodes[root].gradient) / (2 * nodes[root].bend) if nodes[root].bend > 0 else INF
    for position in range(first, last):
        u = nodes[position].order
        k = nodes[u].first_hinge
        while k >= 0:
            arc = net.hinges[k]
            change = direction * (int(nodes[arc.then].root == root) - int(nodes[arc.first].root == root))
            if (change < 0 and arc.state == SLACK) or (change > 0 and arc.state == VIOLATED):
                room = max(0.0, change * (arc.least - nodes[arc.then].time + nodes[arc.first].time))
                if room < step or (room == step and k < blocking):
                    step, blocking = room, k
            k = arc.next_first if arc.first == u else arc.next_then
    if blocking >= 0:
        arc = net.hinges[blocking]
        arc.state = ACTIVE
        nodes[nodes[arc.first].branch].is_held = nodes[nodes[arc.then].branch].is_held = 1
    elif step == INF or step < 1e-11 + 1e-15 * abs(nodes[root].time):
        return False
    nodes[root].is_held = 1
    for position in range(first, last):
        nodes[nodes[position].order].time += direction * step
    return True


@inline
def _release_hinges(net: Joint, has_shifted: bool, only_first: bool) -> bool:
    """In each branch that this sweep has left alone, release the hinge whose multiplier is furthest out of range.

    With `only_first`, just the first such hinge of all is released (Bland's rule), which prevents cycling. Return
    whether any was.
    """
    now, nodes, has_released = net.now[0], net.nodes, False
    for u in range(1, now.nodes):
        if nodes[u].tree_arc >= 0 and _excess(net, u) > 10 * _STATIONARY:
            branch = nodes[0 if only_first else nodes[u].branch]
            if branch.worst < 0 or _goes_before(net, u, branch.worst, only_first):
                branch.worst = u
    for u in range(now.nodes):
        if nodes[u].worst >= 0 and not (has_shifted and nodes[u].is_held):
            child = nodes[u].worst
            net.hinges[nodes[child].tree_arc].state = SLACK if _multiplier(net, child) < 0 else VIOLATED
            has_released = True
    return has_released


@inline
def _goes_before(net: Joint, u: int, w: int, by_number: bool) -> bool:
    return bool(net.nodes[u].tree_arc < net.nodes[w].tree_arc if by_number else _excess(net, u) > _excess(net, w))


@inline
def _multiplier(net: Joint, u: int) -> float:
    """The multiplier of the active hinge between node u and its parent."""
    node = net.nodes[u]
    return float(node.gradient if net.hinges[node.tree_arc].then == u else -node.gradient)


@inline
def _excess(net: Joint, u: int) -> float:
    """How far that multiplier lies outside its range."""
    multiplier = _multiplier(net, u)
    return float(max(-multiplier, multiplier - net.hinges[net.nodes[u].tree_arc].weight))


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
