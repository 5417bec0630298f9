"""Timing under hard windows alone: each node's earliest and latest start along its own route."""

from routesat.lns.edits import save
from routesat.lns.jit import inline, kernel
from routesat.lns.state import EPS, State


@kernel
def retime_cuts(s: State) -> bool:
    """Update the times around every cut. Return whether all windows still hold."""
    count = s.run[0].cuts
    for k in range(count):
        _forward(s, s.cuts[k])
        _backward(s, s.nodes[s.cuts[count - 1 - k]].next)
    for k in range(count):
        then = s.nodes[s.nodes[s.cuts[k]].next]
        if then.early > then.late + EPS:
            return False
    return True


@kernel
def retime_visit(s: State, v: int) -> None:
    """Update the times around a visit that was just inserted."""
    node = s.nodes[v]
    before = s.nodes[node.prev]
    node.early = max(node.open, before.early + before.span)
    node.late = min(node.close, s.nodes[node.next].late - node.span)
    _forward(s, v)
    _backward(s, v)


@inline
def _forward(s: State, u: int) -> None:
    nodes = s.nodes
    node = nodes[u]
    while node.next >= 0:
        then = nodes[node.next]
        early = max(then.open, node.early + node.span)
        if early == then.early:
            break
        save(s, node.next)
        then.early = early
        node = then


@inline
def _backward(s: State, u: int) -> None:
    nodes = s.nodes
    node = nodes[u]
    while node.prev >= 0:
        before = nodes[node.prev]
        late = min(before.close, node.late - before.span)
        if late == before.late:
            break
        save(s, node.prev)
        before.late = late
        node = before
