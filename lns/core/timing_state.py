"""The arrays of the timing methods. Each is an optional part of the kernels' state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import Floats, Ints, Records, Table, columns

PIECE = columns(floats="low high value slope bend")  # as `model.pieces.Piece`
ARC = columns(floats="least", ints="other kind")
# EITHER: one ends before the other starts; ALONG: all or none; the last four: the other visit is, or is not, the next
# or the previous one
LAG, EITHER, TOGETHER, APART, ALONG, NEXT, PREVIOUS, NOT_NEXT, NOT_PREVIOUS = range(9)
LINKED = columns(
    floats="due free",  # due: for the largest lateness; free: the node has no start_cost until then
    ints="hops waiting",  # hops: new legs on the way that last moved it; waiting: it is in the queue
    longs="marked fresh noted",  # the last pass that reset it, that came to it by a new leg, that noted its old time
)
NOTE = columns(floats="early start_cost", ints="node")
PASS = columns(floats="worst_cost", longs="number first last notes strict")  # strict: some tie is a rule of its own
LEG = columns(floats="floor weight", ints="begin end")  # a curve's pieces; if there are none, a rush
ARENA = columns(
    floats="longest",  # no leg takes longer
    # floor: where the problem's own pieces end; starved: steps lost to a full arena; failed: the last unsound step
    longs="top floor overflowed starved failed prices",  # prices: insertions are priced with the functions
)
NETWORK = columns(
    floats="worst_cost leg_chance",
    longs="nodes hinges quadratics choices listed number turns most_branches overflowed limited",
)
MOMENT = columns(floats="time best pull", ints="root tie ties order")
HINGE = columns(floats="least weight", ints="first then state next_first next_then")
QUADRATIC = columns(floats="low value slope bend", ints="first then")
CHOICE = columns(ints="first then begin end run opening hinges quadratics order")
LISTED = columns(ints="route group", longs="seen")  # seen goes by route; the others by position in the list
SCENARIO = columns(floats="chance share fixed")
QUOTE = columns(floats="width rate")
SHIFT = columns(
    floats="end rate", ints="begin stop"
)  # rate: of overtime; then the return's own function, less overtime
KNOWN = columns(floats="cost", longs="key")


class Lags(NamedTuple):
    """Timing at the earliest times, propagated across routes."""

    arcs: Table  # list 2u: the lags out of node u; list 2u + 1: those into it
    relations: Table  # per visit: TOGETHER, or a later kind, with another
    start_costs: Table  # per node, the pieces of a cost that never falls
    nodes: Records
    now: Records
    queue: Ints
    reset: Ints
    notes: Records  # the times before a trial


class Curves(NamedTuple):
    """Timing by functions of time."""

    arena: Records
    now: Records
    own: NDArray[np.int64]  # per node, the spans of its own cost and of the mirror image
    legs: Records  # the default leg cost, then one for each row of `pairs`
    pairs: Table  # per visit, and last for the depots, the legs from it that have a cost of their own


class Joint(NamedTuple):
    """Timing of several routes as one network."""

    now: Records
    nodes: Records
    hinges: Records
    quadratics: Records
    choices: Records  # costs that are not convex
    routes: Records
    known: Records  # the costs of groups that were timed before
    number: Ints  # each node's number in the network
    dues: Floats
    scenarios: Records
    quotes: Records  # per node
    shifts: Records  # per vehicle type
