"""The arrays that pricing works on.

A label is a path from the depot, with its reduced cost as one falling quadratic piece of the time at its last node.
Waiting is free, so past the piece's end the cost stays at its least. A path whose cost has several pieces is several
labels. Without costs of time a piece is a single point, and this is the classic label. Backward labels run on minus
the time, so both directions share their code.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import Floats, Int, Ints, Records, Row
from routesat.lns.core.timing_state import Piece

Longs = NDArray[np.int64]
SLACK = 1e-6  # by which a time may pass its limit, as in the checker
DONE, FULL, HALTED = range(3)
CUTS_PER_WORD = 63


class Label(Piece):
    node: Int
    parent: Int  # These two find the label before.
    index: Int
    checked: Int  # labels that it has been compared with so far
    least: float  # the cost at `high`
    load: float
    seen: int  # the node's neighbours that the path remembers
    odd0: int  # two words of bits, for the subset-row cuts of which the path remembers an odd number of visits
    odd1: int
    cover: int  # the neighbours seen, and those that it can no longer reach


class Summary(Row):
    """The fields of a label that decide most dominance tests, packed for the cache."""

    floor: float  # the least cost of the node's labels so far
    least: float
    load: float
    seen: int


class Entry(Row):
    low: float
    least: float
    slot: int


class Node(Row):
    neighbours: Int
    is_linked: Int  # it clashes with another visit
    prize: float
    demand: float
    member0: int  # the cuts that have this visit
    member1: int
    memory0: int  # the cuts that do not forget here
    memory1: int


class Join(Row):
    forward: Int
    backward: Int
    cost: float
    forward_time: float
    backward_time: float


class Control(Row):
    capacity: float
    loose: int  # dominance looks at time and cost alone
    halt: int


class Common(NamedTuple):
    control: Records[Control]
    nodes: Records[Node]
    neighbours: Ints  # per node, itself first
    position: Ints  # of the column's node among the row's neighbours, or -1
    charges: Floats  # per byte of the cuts' bits and its value, what those cuts charge


class Side(NamedTuple):
    """One direction."""

    cost: Floats  # of each arc, reduced; infinite if it is not allowed
    span: Floats
    last: Floats  # the latest time at the row's node from which the column's can be reached
    excluded_by: Longs  # the row's neighbours that, once seen, rule out the column's node
    begins: Ints  # of each node's own pieces
    pieces: Records[Piece]
    kept: Records[Label]  # per node, its labels by rising `low`
    summaries: Records[Any]  # of `Summary`; a kernel takes the whole row of a node
    counts: Ints
    waiting: Records[Label]
    free: Ints  # a stack of slots in `waiting`
    heap: Records[Entry]
    sizes: Longs  # of the heap, of the stack, and of the part of `waiting` that has been used
