"""The arrays of the route evaluator (`lns.route`). They are one optional part of the kernels' state."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import Int, Ints, Records, Row

FORWARD, BACKWARD = range(2)  # the sides of a node: its route up to it, and from it on
TRIED, BEST, CHOSEN = range(3)  # the proposals: the last one priced, the visit's best, and the request's best


class FleetFacts(Row):
    slack: float  # by how much a position may seem late on a route whose breaks can move; drawn for each step
    first_reload: int  # The nodes from this one on are reloads: first the templates, and from `first_spare` the pool.
    first_spare: int
    spare: int  # where to look for a free node of the pool
    has_own_legs: int  # Some leg is not as the first table has it: there are profiles, speeds, setups or driving costs.
    has_shipments: int
    has_rides: int
    has_demands: int
    places_breaks: int  # There are breaks and timed routes, so some routes may be narrowed.
    curves_price_hours: int  # On a timed route, paid hours are a part of its curves.
    typical: int  # the vehicle type whose legs rank neighbours
    walks: int  # counts the walks that stamp nodes or routes as seen
    partner: int  # the delivery of the shipment in hand, or -1
    overflowed: int  # a label had more clocks than there is room for


class Vehicle(Row):
    """The columns of a vehicle type that belong to no resource. `route.label` adds the others."""

    offset: Int  # its first row in the travel tables
    first_template: Int  # the template of the first place where it may reload, and how many places it has
    places: Int
    leads: Int  # a reload on the first leg may pay
    trails: Int  # a reload on the last leg may pay
    is_evaluated: Int  # it uses a resource
    is_charged: Int  # a resource may cost it something
    narrows: Int  # its timed routes need `route.narrowing`
    per_distance: float  # A leg's length is per_distance * distance + per_driving * driving.
    per_driving: float
    pace: float  # multiplies the table's times


class Stop(Row):
    partner: Int  # the other end of its shipment, or -1
    is_pickup: Int
    alternative: Int  # the next visit of its `one_of`, in a ring
    leader: Int  # stands for that ring
    open: float  # its window as stated
    close: float
    release: float
    setup: float
    shortest: float  # its least and its most service time, over all vehicle types
    longest: float
    ride: float  # a pickup's `max_ride`
    # The rest is for the scan of `moves.pairs`.
    ride_slack: float  # the most time that may be added to the leg out
    detour: float  # the delivery in hand on the leg out: its cost, and the times of its two legs
    time_in: float
    time_out: float
    least_detour: float  # the least such cost from this leg on
    seen: int


class Proposal(Row):
    """A change to a route: keep it up to `after`, drive the stops in a row of `proposed`, and rejoin at `resume`."""

    after: Int
    resume: Int
    count: Int  # of those stops
    visit: Int  # the new visit among them, or the pickup of the new shipment
    is_plain: Int  # It only puts one visit on one leg, and changes no other window or span.
    cost: float
    random: int  # the generator's state when it was tried, so that its breaks fall the same way again


class Fleet(NamedTuple):
    now: Records[FleetFacts]
    vehicles: Records[Any]  # per type
    stops: Records[Stop]  # per node
    services: NDArray[np.float64]  # visit by vehicle type; empty if no service depends on the vehicle
    seen: NDArray[np.int64]  # per route, the last walk that met it
    # Row 2u + side has the label of node u, and the last two rows are spare. Labels are not on the trail: a change
    # makes those that it affects unknown, and they are worked out again when they are asked for.
    known: NDArray[np.bool_]
    labels: Records[Any]
    loads: Records[Any]  # the part of each label that is by load dimension
    clocks: Records[Any]  # the part that is a short list
    goods: Records[Any]  # what each node loads and unloads, by dimension
    capacities: NDArray[np.float64]  # vehicle type by load dimension
    break_states: Records[Any]  # by side
    transitions: Records[Any]  # by side
    proposals: Records[Proposal]
    proposed: Ints
