"""The arrays that the kernels work on, grouped by role.

Node v < n is visit v; vehicle r has the nodes n + 2r (departure) and n + 2r + 1 (return). A route is a doubly linked
list of nodes. `routes` has one extra, last row, which has no room: unrouted visits point to it.
"""

from dataclasses import fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.compiler.signatures import described_once
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.records import Floats, Ints, Records, columns
from routesat.lns.core.timing_state import Curves, Joint, Lags
from routesat.lns.tuning import MoveTuning

NODE = columns(
    # early, late: bounds on the start of service, given the routes; open, close: its window
    # leg_out, leg_in: the lengths (see `travel`) of the legs to the next node and from the last
    # span: the least time from this start to the next; demand: of the first load dimension
    # start_cost: what starting at `early` costs, where the earliest times are the best
    # start: the start that joint timing found, where it had choices to make; else infinite or out of date
    floats="early late leg_out leg_in service span open close demand start_cost start",
    # fixed_route: 0, or one more than the only route that a user's rule lets it take
    # ahead, behind and their ends: where its forward and backward functions lie in `Curves`
    # On the leg in: via is 0, or one more than the position of a reload; pause is the transition that takes its
    # breaks, and first_pause that before the reload. They are -1 where breaks are not placed.
    ints="next prev route location fixed_route ahead ahead_end behind behind_end via first_pause pause",
    longs="stamp cut",  # the `serial` when it was last saved; the last step that listed it in `cuts`
)
VISIT = columns(
    # skip: its cost if left out, infinite if it must be served; the alternatives of a `one_of` share theirs
    # weight: grows while the visit is left out; remoteness: the distance from the nearest depot
    # soon, due: the interval in which it had best start, for choosing neighbours and orders of insertion
    floats="weight remoteness soon due skip",
    # key: random, and the same for alternatives, to hash sets of visits
    # listed: the last step that queued it
    # frozen: it is outside the subproblem; optional: a plan may lack it
    longs="key listed",
    ints="frozen optional",
)
ROUTE = columns(
    # room: spare capacity in the first load dimension; rate: cost per unit of length
    # timing: what its own times cost, where `Curves` prices them; surcharge: what joint timing adds to that
    # extra: the overload of its trips and its share of `balance_cost`; ruled: what users' route rules charge for it
    # excess: its load over capacity in the first dimension, while `Overloading` allows that
    floats="room rate distance timing surcharge extra ruled excess cost",
    # head: the departure node; unsuited: visits that the vehicle may not serve; frozen: it is outside the subproblem
    # forbidden: its number of visits if a route rule forbids it, else 0
    ints="stops type head missing_roads unsuited frozen forbidden",
    # stamp, timed: the last steps that saved this route, and that priced its times
    # group_key: the hash of the group of routes for which its nodes' `start` was found
    longs="stamp timed group_key",
)
VEHICLE_TYPE = columns(
    floats="fixed overload",  # costs; that of overload is infinite where capacity is hard
    ints="first count spare exhausted",  # its routes; spare: one that was last seen unused; exhausted: none is
)
TOTALS = columns(
    floats="cost shortfall worst",  # shortfall: the total weight of the missing visits; worst: the largest lateness
    # routes; visits; visits that must be served and are not; visits on routes that a route rule forbids
    # overloaded: routes with an excess
    longs="used served missing forbidden overloaded",
)
STEP = columns(
    floats="blink_seed",  # a random number that settles which positions the visit in hand overlooks
    # changed, touched, cuts, queued: how much is in use of the trail's nodes and routes, of `cuts` and of `queue`
    # In a big step, the next `openings` unused vehicles must be of the `wanted_type`; must_open: no other route will do
    # forced: how many more optional visits it inserts whatever they cost
    # serial: the number, but negative during a trial insertion; fresh: the first of the cuts that are yet to be timed
    longs="number serial changed touched cuts fresh queued openings wanted_type must_open forced",
)
CONTROL = columns(
    # penalty: the cost of one unit of shortfall, or of a missing road
    # pool_below: the routes of plans cheaper than this are pooled
    # probed: by how much the last trial step changed the cost
    # most_excess, excess_price: how far a route may exceed a hard capacity just now, and at what cost per unit
    floats="penalty pool_below probed most_excess excess_price",
    # random: the generator's state; anchor: the visit around which the current run of steps destroys
    # focus: 0, or one more than the visit near which all steps begin; confined: the size of the subproblem, or 0
    # probing: steps are only trials, and are undone; next_big_step: its number
    # stray: a visit that a step left out lately
    longs="stray random anchor focus confined probing next_big_step",
)
BEST = columns(floats="cost", longs="missing missing_roads improved")  # improved: how often it has been replaced
PARAMS = columns(
    # least_travel_factor: the least share of its nominal time that a leg may take
    # warp: if finite, windows are the intervals that cost nothing, and missing one costs at least this per unit of time
    # no_road: the distance that stands for a missing road; reach: the longest detour that one unit of cost pays for
    floats="least_travel_factor warp no_road speed reach "
    + " ".join(field.name for field in fields(MoveTuning) if field.type is float),
    # monotone: an insertion never lowers the cost; separable: no route's times depend on another's
    # optional: some visit is; open_end: the location where open routes end, or -1
    # is_city: no step may take time in proportion to the plan; timeless: no time limits a route, so none is kept
    longs="is_city timeless metric rounding monotone separable optional open_end "
    + " ".join(field.name for field in fields(MoveTuning) if field.type is int),
)
RULING = columns(
    # saving: the most that one insertion has been seen to take off a route's charge
    # toll: what forbidding a route counts in this step; joining: the same for one more visit on such a route
    # priced, best: the charges of the position last priced and of the best; chance: that a step `passes`
    floats="saving toll joining priced best chance",
    # mends: an insertion has been seen to make a forbidden route allowed
    # explores: this step assumes the best of every insertion; passes: it may pass through forbidden routes
    # failed: one more than the rule that did; count, vehicle: of the route that it was given
    longs="reads_legs mends explores passes failed count vehicle",
)
NEIGHBOUR = np.dtype([("visit", "u4"), ("distance", "f4")])
POSITION = columns(
    # bound: on the cost from below; detour: the cost of the distance; late: by how much soft windows are missed
    floats="bound detour late drive_in drive_out",
    ints="after second",  # the nodes that the visit, and a pair's delivery, would follow
)
POOLED = columns(floats="cost", longs="key", ints="type begin stops")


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


class Rules(NamedTuple):
    """Users' route rules, and the route that they are shown."""

    now: Records
    addresses: NDArray[np.int64]
    stops: NDArray[np.int64]  # visits, and trips
    legs: Floats  # distances, and driving times
    tallies: Floats  # steps that do not pass through forbidden routes, and that do: tried, and of use


@described_once
class State(NamedTuple):
    """A problem, the plan that is being changed, and the best plan seen."""

    totals: Records  # of the plan as it is, as it was when the step began, and before a trial insertion
    step: Records
    control: Records
    best: Records
    params: Records
    nodes: Records
    visits: Records
    routes: Records
    vehicle_types: Records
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
    positions: Records  # where the visit in hand might go
    best_next: Ints  # each node's next node in the best plan
    stale: Ints  # per route: it differs from the best plan's
    pool: Pool
    rules: Rules
    fleet: Fleet | None = None  # A part that is None is not even compiled.
    lags: Lags | None = None
    curves: Curves | None = None
    joint: Joint | None = None
