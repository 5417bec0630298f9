"""Copying a route's marks, which say where its reloads and breaks are, out of its nodes and into them."""

from routesat.lns.compiler.jit import inline
from routesat.lns.core.edits import save
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import Ints
from routesat.lns.core.state import State


@inline
def write_marks(s: State, u: int, marks: Ints, row: int) -> None:
    node = s.nodes[u]
    marks[row, 0], marks[row, 1], marks[row, 2] = node.via, node.first_pause, node.pause


@inline
def read_marks(s: State, fleet: Fleet | None, u: int, marks: Ints, row: int) -> None:
    if fleet is not None:
        save(s, u)
        node = s.nodes[u]
        node.via, node.first_pause, node.pause = marks[row, 0], marks[row, 1], marks[row, 2]


@inline
def keep_best_marks(s: State, fleet: Fleet | None, r: int) -> None:
    if fleet is not None:
        u = s.routes[r].head if len(fleet.best_marks) else -1
        while u >= 0:
            write_marks(s, u, fleet.best_marks, u)
            u = s.nodes[u].next


@inline
def pool_marks(s: State, fleet: Fleet | None, r: int, row: int) -> None:
    if fleet is not None:
        u = s.routes[r].head if len(fleet.pool_marks) else -1
        while u >= 0:
            write_marks(s, u, fleet.pool_marks, row)
            u, row = s.nodes[u].next, row + 1
