"""The arrays that the kernels work on, grouped by role.

Node v < n is visit v; vehicle r has the nodes n + 2r (departure) and n + 2r + 1 (return). Any further nodes are for
reloads. A route is a doubly linked list of nodes, and its visits and reloads are its stops. `routes` has one extra,
last row, which has no room: nodes that are on no route point to it.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.compiler.signatures import described_once
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import Floats, Int, Ints, Records, Row, Table
from routesat.lns.core.sharing_state import Sharing
from routesat.lns.core.timing_state import Arc, Curves, Joint, Lags
from routesat.lns.tuning import MoveTuning


class Node(Row):
    next: Int
    prev: Int
    route: Int
    location: Int
    fixed_route: Int  # 0, or one more than the only route that a user's rule lets it take
    ahead: Int  # these four say where its forward and backward functions lie in `Curves`
    ahead_end: Int
    behind: Int
    behind_end: Int
    pause: Int  # the transition that takes the breaks on the leg into it, or -1
    early: float  # the earliest and the latest start of service, given the routes
    late: float
    leg_out: float  # the lengths (see `travel`) of the legs to the next node and from the last
    leg_in: float
    service: float
    span: float  # the least time from this start to the next
    open: float  # its window
    close: float
    demand: float  # of the first load dimension
    start_cost: float  # what starting at `early` costs, where the earliest times are the best
    start: float  # on a shared resource, or where joint timing had choices to make; else infinite or out of date
    stamp: int  # the step's `serial` when the node was last saved
    cut: int  # the last step that listed it in `cuts`


class Visit(Row):
    frozen: Int  # it is outside the subproblem
    optional: Int  # a plan may lack it
    is_timed: Int  # a lag or a cost depends on when it starts, so its route needs `timing`
    weight: float  # grows while the visit is left out
    remoteness: float  # the distance from the nearest depot
    soon: float  # the interval in which it had best start, for choosing neighbours and orders of insertion
    due: float
    skip: float  # its cost if left out, infinite if it must be served; the alternatives of a `one_of` share theirs
    key: int  # random, to hash routes
    listed: int  # the last step that queued it


class Route(Row):
    stops: Int  # visits and reloads
    reloads: Int
    type: Int
    head: Int  # the departure node
    edited: Int  # the node after which it last changed
    missing_roads: Int
    unsuited: Int  # visits that the vehicle may not serve
    frozen: Int  # it is outside the subproblem
    forbidden: Int  # its number of visits if a route rule forbids it, else 0
    timed: Int  # its visits that are timed, and one more if the vehicle itself has a cost on time
    is_narrowed: Int  # its windows and spans include its releases and breaks; see `route.narrowing`. -1: some may
    room: float  # spare capacity in the first load dimension
    rate: float  # cost per unit of length
    distance: float
    extra: float  # what the route evaluator charges for it: overloads, balance and paid hours
    hours: float  # the part of `extra` that is for its duration
    timing: float  # what its own times cost, where `Curves` prices them
    surcharge: float  # what joint timing adds to that
    ruled: float  # what users' route rules charge for it
    excess: float  # its load over capacity in the first dimension, while `Overloading` allows that
    cost: float
    stamp: int  # the step's `serial` when the route was last saved
    priced: int  # the last step in which `Curves` priced it
    group_key: int  # the hash of the group of routes for which its nodes' `start` was found


class VehicleType(Row):
    first: Int  # its first route, and how many it has
    count: Int
    spare: Int  # a route that was last seen unused
    exhausted: Int  # none is unused
    fixed: float  # its fixed cost
    overload: float  # the cost of a unit over capacity; infinite where capacity is hard


class Totals(Row):
    cost: float
    shortfall: float  # the total weight of the missing visits
    worst: float  # the largest lateness
    used: int  # routes
    served: int  # visits
    missing: int  # visits that must be served and are not
    forbidden: int  # visits on routes that a route rule forbids
    overloaded: int  # routes with an excess


class Step(Row):
    blink_seed: float  # a random number that settles which positions the visit in hand overlooks
    number: int
    serial: int  # the number, but negative during a trial
    changed: int  # how much is in use of the trail's nodes and routes, of `cuts` and of `queue`
    touched: int
    cuts: int
    queued: int
    trial_changed: int  # the first two of those, when the trial began
    trial_touched: int
    fresh: int  # the first of the cuts that are yet to be timed
    retimed: int  # the queued visits whose removal has been timed
    openings: int  # In a big step, this many more unused vehicles must be of the `wanted_type`.
    wanted_type: int
    must_open: int  # the next visit must take one of them
    forced: int  # how many more optional visits it inserts whatever they cost


class Control(Row):
    penalty: float  # the cost of one unit of shortfall, or of a missing road
    probed: float  # by how much the last probe changed the cost
    most_excess: float  # how far a route may exceed a hard capacity just now, and at what cost per unit
    excess_price: float
    stray: int  # a visit that a step left out lately
    random: int  # the generator's state
    anchor: int  # the visit around which the current run of steps destroys
    focus: int  # 0, or one more than the visit near which all steps begin
    confined: int  # the size of the subproblem, or 0
    probing: int  # steps only measure how much they would change the cost, and are undone
    next_big_step: int


class Best(Row):
    cost: float
    missing: int
    missing_roads: int
    improved: int  # how often the best plan has been replaced


class Params(Row, MoveTuning):
    least_travel_factor: float  # the least share of its nominal time that a leg may take
    warp: float  # If finite, windows are the intervals that cost nothing, and missing one costs at least this rate.
    no_road: float  # the distance that stands for a missing road
    speed: float
    reach: float  # the longest detour that one unit of cost pays for
    is_large: int  # The problem is so large that no step may take time in proportion to the plan.
    timeless: int  # no time limits a route, so none is kept
    metric: int
    rounding: int
    monotone: int  # an insertion never lowers the cost
    optional: int  # some visit is optional
    has_relations: int  # those that the problem states; see `relations`
    open_end: int  # the location where open routes end, or -1


class Ruling(Row):
    saving: float  # the most that one insertion has been seen to take off a route's charge
    penalty: float  # what making a route forbidden adds to the score in this step
    joining: float  # the same for one more visit on a route that is forbidden already
    priced: float  # the charges of the position last priced, and of the best position
    best: float
    chance: float  # that a step `passes`
    reads_legs: int
    mends: int  # an insertion has been seen to make a forbidden route allowed
    explores: int  # this step assumes the best of every insertion
    passes: int  # this step may pass through forbidden routes
    failed: int  # one more than the number of a rule that failed
    count: int  # the visits and the vehicle type of the route that it was given
    vehicle: int


class Neighbour(Row):
    visit: Annotated[int, "u4"]
    distance: Annotated[float, "f4"]


class Position(Row):
    after: Int  # the node that the visit would follow
    second: Int  # the node that a shipment's delivery would follow
    bound: float  # on the cost, from below
    detour: float  # the cost of the distance
    late: float  # by how much the nodes' windows are missed
    drive_in: float
    drive_out: float


class Travel(NamedTuple):
    """Travel between locations. Without matrices (they are empty), it is measured from `points` on demand.

    The matrices of several profiles lie one below the other.
    """

    distance: Floats
    duration: Floats
    distance_into: Floats  # transposed, so that both legs of an insertion are read from the visit's own rows
    duration_into: Floats
    points: Floats


class Neighbours(NamedTuple):
    """For each visit, other visits from the nearest on."""

    adjacent: Ints
    before: Records[Neighbour]  # likely predecessors
    after: Records[Neighbour]


class Trail(NamedTuple):
    """What the current step changed, as it was before."""

    nodes: Records[Node]
    routes: Records[Route]
    loads: Floats
    changed: Ints
    touched: Ints


class Rules(NamedTuple):
    """Users' route rules, and the route that they are shown."""

    now: Records[Ruling]
    addresses: NDArray[np.int64]
    stops: NDArray[np.int64]  # visits, and trips
    legs: Floats  # distances, and driving times
    tallies: Floats  # steps that do not pass through forbidden routes, and that do: tried, and of use


@described_once
class State(NamedTuple):
    """A problem, the plan that is being changed, and the best plan seen."""

    totals: Records[Totals]  # of the plan as it is, as it was when the step began, and before a trial
    step: Records[Step]
    control: Records[Control]
    best: Records[Best]
    params: Records[Params]
    nodes: Records[Node]
    visits: Records[Visit]
    routes: Records[Route]
    vehicle_types: Records[VehicleType]
    demands: Floats  # visit by load dimension
    capacities: Floats  # vehicle type by load dimension
    loads: Floats  # route by load dimension
    suits: NDArray[np.bool_]  # visit by vehicle type
    travel: Travel
    neighbours: Neighbours
    trail: Trail
    cuts: Ints  # nodes whose next node changed in this step
    subproblem: Ints  # the visits that steps may move, if not all
    queue: Ints  # visits to insert
    keys: Floats  # their sort keys
    positions: Records[Position]  # where the visit in hand might go
    best_next: Ints  # each node's next node in the best plan
    best_nodes: Records[Node]  # the whole nodes, if a plan is more than its visits; else empty
    stale: Ints  # per route: it differs from the best plan's
    rules: Rules
    fleet: Fleet | None = None  # A part that is None is not even compiled.
    relations: Table[Arc] | None = None  # per visit; it is there with `fleet` or `lags`
    lags: Lags | None = None
    curves: Curves | None = None
    joint: Joint | None = None
    sharing: Sharing | None = None
