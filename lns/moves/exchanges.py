"""The classic neighbourhoods as steps: 2-opt*, Or-opt and cross exchange. They move runs of visits whole."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import insert, is_movable, is_routed, is_visit, mark_cut, remove
from routesat.lns.core.random import any_visit, below, uniform
from routesat.lns.core.state import State
from routesat.lns.core.tails import swap_tails

_LONGEST = 4  # visits in a run that is moved


@kernel
def exchange(s: State) -> None:
    """Make a random visit follow one of its likely predecessors."""
    nodes, v = s.nodes, any_visit(s)
    if s.neighbours.before.shape[1] == 0:
        return
    u = int(s.neighbours.before[v, below(s, min(12, s.neighbours.before.shape[1]))].visit)
    before = nodes[v].prev
    if not is_movable(s, u) or not is_routed(s, v) or before == u:
        return
    same = nodes[u].route == nodes[v].route
    if not same and uniform(s) < 0.4:
        swap_tails(s, u, before)
        return
    moved, returned = _run(s, before, 1 + below(s, _LONGEST), u), 0 if same else _run(s, u, below(s, _LONGEST + 1), u)
    remove(s, before, moved)
    remove(s, u, returned)
    put(s, u, 0, moved)
    put(s, before, moved, moved + returned)
    s.step[0].queued = 0


@inline
def _run(s: State, after: int, most: int, stop: int) -> int:
    """How many visits, up to `most`, follow a node before visit `stop` or the route's end."""
    count, u = 0, s.nodes[after].next
    while count < most and is_visit(s, u) and u != stop:
        count, u = count + 1, s.nodes[u].next
    return count


@kernel
def put(s: State, after: int, first: int, last: int) -> None:
    """Insert that part of the queue, in its order."""
    for k in range(first, last):
        insert(s, s.queue[k], after)
        after = s.queue[k]
        mark_cut(s, after)
