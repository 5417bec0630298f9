"""The arrays that the kernels work on, grouped by role.

Node v < n is visit v; vehicle r has the nodes n + 2r (departure) and n + 2r + 1 (return). A route is a doubly linked
list of nodes. Routes has one extra, last row, which has no room: unrouted visits point to it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Records = Any  # a numpy record array; its columns are attributes of each row

INF = float("inf")
EPS = 1e-7  # slack on times and loads, ten times tighter than the checker's


def columns(floats: str = "", ints: str = "", longs: str = "") -> np.dtype[Any]:
    kinds = (("i4", ints), ("f8", floats), ("i8", longs))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


def records(count: int | tuple[int, int], kind: np.dtype[Any]) -> Records:
    return np.zeros(count, kind).view(np.recarray)


NODE = columns(
    # early, late: bounds on the start of service, given the routes. leg, leg_in: the distances to the next node and
    # from the last. span: the least time from this start to the next. demand: of the first kind of load.
    # fee: what starting at `early` costs, where the earliest times are the best.
    floats="early late leg leg_in service span open close demand fee",
    # bound: 0, or one more than the only route that a user's rule lets it take
    ints="next prev route place bound ahead ahead_end behind behind_end",  # the last four: its functions, in `Curves`
    longs="stamp cut",  # the last steps that saved this node, and that listed it in `cuts`
)
VISIT = columns(
    # skip: its cost if left out, infinite if it must be served
    # weight: grows while the visit is left out; remoteness: from the nearest depot
    floats="weight remoteness soon due skip",
    # soon, due: the span in which it had best start, for choosing neighbours and orders of insertion
    # key: random, to hash sets of visits; listed: the last step that queued it; home: the route that it left then
    longs="key listed home frozen",
)
ROUTE = columns(
    # room: for the first kind of load; rate: cost per unit of distance
    floats="room rate distance timing surcharge cost",
    ints="stops kind head gaps misfits frozen",
    # kind: the vehicle type; head: the departure node; gaps: legs without a road
    # misfits: visits whose skills the vehicle lacks; frozen, here and for a visit: it is outside the zone
    # timing: what its own times cost, where `Curves` prices them; timed: the last step that did
    longs="stamp timed",
)
KIND = columns(
    floats="fixed overload", ints="first count spare"
)  # spare: a vehicle of this type that was last seen unused
RUN = columns(
    # shortfall: the total weight of the unrouted visits; penalty: the cost of one unit of it
    # toll: a passing charge per route; used: the number of routes; worst: the largest lateness
    # glance: a random number that settles which places the visit in hand overlooks
    floats="cost shortfall penalty best_cost pool_below toll worst glance",
    # focus: 0, or one more than the visit near which all steps begin; zoned: how many visits are in the zone, or 0
    # barred: the route that the visit in hand may not take, or -1
    longs="focus zoned step random used served missing best_missing improved changed touched cuts queued anchor barred",
)
NEIGHBOUR = np.dtype([("visit", "u4"), ("distance", "f4")])
# bound: on the cost from below; detour: the cost of the distance; late: by how much soft windows are missed
PLACE = columns(floats="bound detour late drive_in drive_out", ints="after")
KNOBS = columns(
    floats="removed string split spare turn swap follow exchange evict wide blink haste warp no_road speed reach",
    # separable: no route's times depend on another's
    # warp: if finite, windows are the spans that cost nothing, and each unit of time by which they are missed costs at
    # least this much
    # optional: some visit is; open_end: the place where open routes end, or -1
    # reach: the longest detour that one unit of cost pays for
    # monotone: an insertion never lowers the cost
    longs="dwell nearest short metric rounding monotone separable optional open_end",
)
PIECE = columns(floats="low high value slope bend")  # as `model.pieces.Piece`
ARC = columns(floats="least", ints="other kind")
# EITHER: one ends before the other starts; ALONG: all or none; the last four: the other visit is, or is not, the next
# or the previous one
LAG, EITHER, TOGETHER, APART, ALONG, NEXT, PREVIOUS, NOT_NEXT, NOT_PREVIOUS = range(9)
LINKED = columns(
    floats="due free",  # due: for the largest lateness; free: the node has no fee until then
    ints="hops waiting",  # hops: new legs on the way that last moved it; waiting: it is in the queue
    longs="marked fresh noted",  # the last pass that reset it, that came to it by a new leg, that noted its old time
)
NOTE = columns(floats="early fee", ints="node")
PASS = columns(floats="worst_cost", longs="number first last notes strict")  # strict: some tie is a rule of its own
LEG = columns(floats="floor weight", ints="begin end")  # a curve's pieces; if there are none, a rush
ARENA = columns(
    floats="longest",  # no leg takes longer
    # floor: where the problem's own pieces end; starved: steps lost to a full arena; failed: the last unsound step
    longs="top floor overflowed starved failed prices",  # prices: insertions are priced with the functions
)
NETWORK = columns(
    floats="worst_cost leg_chance",
    longs="nodes hinges bowls choices listed number turns most_branches overflowed limited",
)
MOMENT = columns(floats="time best pull", ints="root tie ties order")
HINGE = columns(floats="least weight", ints="first then state next_first next_then")
BOWL = columns(floats="low value slope bend", ints="first then")
CHOICE = columns(ints="first then begin end run opening hinges bowls order")
LISTED = columns(ints="route group", longs="seen")  # seen goes by route; the others by position in the list
SCENARIO = columns(floats="chance share fixed")
QUOTE = columns(floats="width rate")
SHIFT = columns(
    floats="end rate", ints="begin stop"
)  # rate: of overtime; then the return's own function, less overtime
KNOWN = columns(floats="cost", longs="key")
POOLED = columns(floats="cost", longs="key", ints="kind begin stops")


class Roads(NamedTuple):
    """Travel between places. Without matrices (they are empty), it is measured from `points` on demand."""

    distance: Floats
    duration: Floats
    distance_into: Floats  # transposed, so that both legs of an insertion are read from the visit's own rows
    duration_into: Floats
    points: Floats


class Near(NamedTuple):
    """For each visit, other visits from the nearest on."""

    adjacent: Ints
    before: Records  # likely predecessors
    after: Records


class Trail(NamedTuple):
    """What the current step changed, as it was before."""

    nodes: Records
    routes: Records
    loads: Floats
    changed: Ints
    touched: Ints


class Pool(NamedTuple):
    """Routes of good plans, one per vehicle type and set of visits."""

    routes: Records
    visits: Ints
    slots: Ints  # a hash table of positions in `routes`; -1 is free
    used: Ints  # how much of `routes` and of `visits`


class Table(NamedTuple):
    """Lists of different lengths: list k is rows[begins[k]:begins[k + 1]]."""

    begins: Ints
    rows: Records


class Lags(NamedTuple):
    """Timing at the earliest times, propagated across routes."""

    arcs: Table  # list 2u: the lags out of node u; list 2u + 1: those into it
    ties: Table  # per visit: TOGETHER, or a later kind, with another
    fees: Table  # per node, the pieces of a cost that never falls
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
    bowls: Records
    choices: Records  # costs that are not convex
    routes: Records
    known: Records  # the costs of groups that were timed before
    number: Ints  # each node's number in the network
    dues: Floats
    scenarios: Records
    quotes: Records  # per node
    shifts: Records  # per vehicle type


class State(NamedTuple):
    """A problem, the plan that is being changed, and the best plan seen."""

    run: Records
    knobs: Records
    nodes: Records
    visits: Records
    routes: Records
    kinds: Records
    demands: Floats  # visit by kind of load
    capacities: Floats  # vehicle type by kind of load
    loads: Floats  # route by kind of load
    suits: NDArray[np.bool_]  # visit by vehicle type
    roads: Roads
    near: Near
    trail: Trail
    cuts: Ints  # nodes whose next node changed in this step
    zone: Ints  # the visits that steps may move, if not all
    queue: Ints  # visits to insert
    keys: Floats  # their sort keys
    places: Records  # where the visit in hand might go
    best: Ints  # each node's next node in the best plan
    stale: Ints  # per route: it differs from the best plan's
    pool: Pool
    lags: Lags | None = None  # A part that is None is not even compiled.
    curves: Curves | None = None
    joint: Joint | None = None
