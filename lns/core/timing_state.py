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
    floats="due free",  # due: lateness counts from then; free: a start until then costs nothing
    ints="hops waiting",  # hops: new legs on the path that last delayed it; waiting: it is in the queue
    longs="marked fresh noted",  # the last pass that reset it, that reached it by a new leg, that saved its old time
)
NOTE = columns(floats="early start_cost", ints="node")
PASS = columns(floats="worst_cost", longs="number first last notes strict")  # strict: there are relations
LEG = columns(floats="floor weight", ints="begin end")  # a curve's pieces; if there are none, a `Rush`
ARENA = columns(
    floats="longest",  # no leg takes longer
    # floor: where the problem's own pieces end; starved: steps lost to a full arena; failed: the last unsound step
    longs="top floor overflowed starved failed prices",  # prices: insertions are priced with the functions
)
NETWORK = columns(
    floats="worst_cost leg_chance balance",
    # work: the nodes and hinges that this step has looked at; limited: how often a limit has cut a search short
    longs="nodes hinges quadratics choices listed number has_no_overlap most_branches overflowed limited work",
)
MOMENT = columns(  # a node of the network
    # best: its time in the best solution so far; hint: its time when it was last timed, or infinity
    # gradient: the cost's derivative, summed over its subtree; bend: at a root, half of the second derivative
    floats="time best hint gradient bend",
    # tree_arc: the active hinge to its parent; first_hinge: the head of its list of hinges
    # order: row k holds the k-th node in breadth-first order
    # branch: the root, or in the origin's tree the ancestor just below the origin. That node has the last two columns:
    # is_held: this sweep has outdated the branch's gradients; worst: the node whose hinge is to be released, or -1
    ints="root tree_arc first_hinge order branch is_held worst",
)
HINGE = columns(floats="least weight", ints="first then state next_first next_then")
QUADRATIC = columns(floats="low value slope bend", ints="first then")
# A cost that is not convex, in pieces `begin` to `end`. run: the convex run that is being tried, or -1; opening: the
# first run tried; hinges, quadratics: their counts before it was added; order: row k holds the choice made at depth k
CHOICE = columns(ints="first then begin end run opening hinges quadratics order")
LISTED = columns(ints="route group", longs="seen")  # seen is indexed by route, the others by list position
SCENARIO = columns(floats="chance share fixed")
QUOTE = columns(floats="width rate")
# rate: the cost of overtime; begin, stop: the pieces of the return's cost without overtime
SHIFT = columns(floats="end rate", ints="begin stop")
GIVEN = -1  # the `group_key` of a route whose starts came from outside
KNOWN = columns(floats="cost", longs="key is_convex")


class Lags(NamedTuple):
    """Timing at the earliest times, propagated across routes."""

    arcs: Table  # list 2u: the lags out of node u; list 2u + 1: those into it
    relations: Table  # per visit: TOGETHER, or a later kind, with another
    start_costs: Table  # per node, the pieces of a cost that never falls
    nodes: Records
    now: Records
    queue: Ints
    reset: Ints
    notes: Records  # the times before a trial insertion, to undo it


class Curves(NamedTuple):
    """Timing by dynamic programming over piecewise quadratic cost functions."""

    arena: Records
    now: Records
    own: NDArray[np.int64]  # per node, where its own cost lies in the arena, forward and with time reversed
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
    known: Records  # a hash table of the costs of groups that were timed before
    number: Ints  # each node's number in the network
    matters: NDArray[np.bool_]  # per node: more than its window depends on its start, so the network must hold it
    best_starts: Floats  # per node, its `start` in the best plan
    dues: Floats
    scenarios: Records
    quotes: Records  # per node
    shifts: Records  # per vehicle type
