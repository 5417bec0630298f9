"""The arrays of the timing methods. Each is an optional part of the kernels' state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import Floats, Int, Ints, Records, Row, Table

# The kinds of `Arc`. FROM_END, TO_END: a lag from, or to, the end of a service whose length depends on the vehicle.
# ALONG: both visits are served or neither. The last four: the other visit is, or is not, the next or the previous one.
LAG, FROM_END, TO_END, TOGETHER, APART, ALONG, NEXT, PREVIOUS, NOT_NEXT, NOT_PREVIOUS = range(10)
GIVEN = -1  # the `group_key` of a route whose starts came from outside


class Piece(Row):
    low: float  # These are as in `model.pieces.Piece`.
    high: float
    value: float
    slope: float
    bend: float


class Arc(Row):
    other: Int
    kind: Int
    least: float


class Linked(Row):
    hops: Int  # the new legs on the path that last delayed the node
    waiting: Int  # it is in the queue
    due: float  # lateness counts from then
    free: float  # a start until then costs nothing
    marked: int  # the last pass that reset it
    fresh: int  # the last pass in which a new leg led to it


class Pass(Row):
    worst_cost: float  # of a unit of the largest lateness
    number: int
    first: int  # the part of the queue that is in use
    last: int


class LegCost(Row):
    begin: Int  # a curve's pieces; if there are none, the cost is a `Rush` with this floor and weight
    end: Int
    floor: float
    weight: float


class Arena(Row):
    longest: float  # no leg takes longer
    top: int
    floor: int  # where the problem's own pieces end
    overflowed: int
    starved: int  # steps that were lost to a full arena
    failed: int  # the last step in which an insertion turned out to have no feasible times
    prices: int  # insertions are priced with the functions


class Network(Row):
    worst_cost: float
    leg_chance: float
    balance: float  # the weight of a route's squared duration
    nodes: int  # how many of each are in use
    hinges: int
    quadratics: int
    choices: int
    listed: int
    number: int  # of this listing of routes
    is_one_group: int  # The largest lateness, or shared resources, link all routes.
    most_branches: int
    overflowed: int
    limited: int  # how often a limit has cut a search short
    work: int  # the nodes and hinges that this step has looked at


class Moment(Row):
    """A node of the network."""

    root: Int
    tree_arc: Int  # the active hinge to its parent
    first_hinge: Int  # the head of its list of hinges
    order: Int  # Row k holds the k-th node in breadth-first order.
    branch: Int  # the root, or in the origin's tree the ancestor just below the origin
    is_held: Int  # at a branch: this sweep has outdated its gradients
    worst: Int  # at a branch: the node whose hinge is to be released, or -1
    time: float
    best: float  # its time in the best solution so far
    hint: float  # its time when it was last timed, or infinity
    gradient: float  # the cost's derivative, summed over its subtree
    bend: float  # at a root, half of the second derivative


class Hinge(Row):
    first: Int
    then: Int
    state: Int
    next_first: Int  # the next hinge in the lists of its two nodes
    next_then: Int
    least: float
    weight: float


class Quadratic(Piece):
    first: Int
    then: Int


class Choice(Row):
    """A cost that is not convex, on the difference of two times."""

    first: Int
    then: Int
    begin: Int  # its pieces
    end: Int
    run: Int  # the convex run that is being tried, or -1
    opening: Int  # the first run tried
    hinges: Int  # their counts before the run was added
    quadratics: Int
    order: Int  # Row k holds the choice made at depth k.


class Listed(Row):
    route: Int  # These two are by position in the list.
    group: Int
    seen: int  # This is by route.


class Scenario(Row):
    chance: float
    share: float
    fixed: float


class Quote(Row):
    width: float
    rate: float


class Shift(Row):
    begin: Int  # the pieces of the return's cost without overtime
    stop: Int
    end: float
    rate: float  # the cost of overtime


class Known(Row):
    cost: float
    key: int
    is_convex: int


class Lags(NamedTuple):
    """Timing at the earliest times, propagated across routes."""

    arcs: Table[Arc]  # list 2u: the lags out of node u; list 2u + 1: those into it
    start_costs: Table[Piece]  # per node, the pieces of a cost that never falls
    nodes: Records[Linked]
    now: Records[Pass]
    queue: Ints
    reset: Ints


class Curves(NamedTuple):
    """Timing by dynamic programming over piecewise quadratic cost functions."""

    arena: Records[Piece]
    now: Records[Arena]
    own: NDArray[np.int64]  # per node, where its own cost lies in the arena, forward and with time reversed
    legs: Records[LegCost]  # the default leg cost, then one for each row of `pairs`
    pairs: Table[Arc]  # per visit, and last for the depots, the legs from it that have a cost of their own


class Joint(NamedTuple):
    """Timing of several routes as one network."""

    now: Records[Network]
    nodes: Records[Moment]
    hinges: Records[Hinge]
    quadratics: Records[Quadratic]
    choices: Records[Choice]
    routes: Records[Listed]
    known: Records[Known]  # a hash table of the costs of groups that were timed before
    number: Ints  # each node's number in the network
    matters: NDArray[np.bool_]  # per node: more than its window depends on its start, so the network must hold it
    dues: Floats
    scenarios: Records[Scenario]
    quotes: Records[Quote]  # per node
    shifts: Records[Shift]  # per vehicle type
