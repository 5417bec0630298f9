"""The arrays that pricing works on.

A label is a path from the depot, with its reduced cost as one falling quadratic piece of the time at its last node.
Waiting is free, so past the piece's end the cost stays at its least. A path whose cost has several pieces is several
labels. Without costs of time a piece is a single point, and this is the classic label. Backward labels run on minus
the time, so both directions share their code.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import Floats, Ints, Records, columns

Longs = NDArray[np.int64]
SLACK = 1e-6  # by which a time may pass its limit, as in the checker
DONE, FULL, HALTED = range(3)
CUTS_PER_WORD = 63

LABEL = columns(
    floats="least load low high value slope bend",  # least: the cost at `high`
    # seen: the node's neighbours that the path remembers; cover: those, and the ones that it can no longer reach
    # odd0, odd1: two words of bits, for the subset-row cuts of which the path remembers an odd number of visits
    longs="seen odd0 odd1 cover",
    ints="node parent index checked",  # parent and index find the label before; checked: labels compared so far
)
# The fields that decide most dominance tests, packed for the cache. floor: the least cost of the node's labels so far
SUMMARY = columns(floats="floor least load", longs="seen")
ENTRY = columns(floats="low least", longs="slot")
NODE = columns(
    floats="prize demand",
    longs="member0 member1 memory0 memory1",  # the cuts that have this visit, and those that do not forget here
    ints="neighbours is_linked",  # is_linked: it clashes with another visit
)
JOIN = columns(floats="cost forward_time backward_time", ints="forward backward")
CONTROL = columns(floats="capacity", longs="loose halt")  # loose: dominance looks at time and cost alone


class Common(NamedTuple):
    control: Records
    nodes: Records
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
    pieces: Records
    kept: Records  # per node, its labels by rising `low`
    summaries: Records
    counts: Ints
    waiting: Records
    free: Ints  # a stack of slots in `waiting`
    heap: Records
    sizes: Longs  # of the heap, of the stack, and of the part of `waiting` that has been used
