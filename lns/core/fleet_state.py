"""The arrays for a real fleet: loads, limits, profiles, reloads, breaks, shipments and alternatives.

They are one optional part of the kernels' state. What it holds about the current routes is not on the trail: it is
worked out again when it is first asked for after a change.
"""

from typing import NamedTuple

from routesat.lns.core.records import Floats, Ints, Records, columns

FLEET = columns(
    # slack: by how much a position may seem late, since breaks can move; drawn for each step
    floats="slack balance_visits balance_distance balance_duration",
    # has_loads: pickups, shipments or reloads
    # has_limits: on distance, driving, visits or reloads, or a cost on their balance
    # has_durations: the fleet, and no timing method, prices and limits the time from departure to return
    # has_profiles: vehicle types differ in their legs; typical: the type whose legs rank neighbours
    longs="has_loads has_limits has_reloads has_releases has_breaks has_durations has_shipments has_rides has_profiles "
    # places_breaks: breaks lie on given legs, as times matter; otherwise any placement will do until the timetable
    # is_simple: an insertion changes no window and no other leg; tries, tries_pairs: a splice's price is only a bound
    # walks: counts the walks that stamp nodes or routes; partner: the delivery of the pair in hand, or -1
    "typical places_breaks is_simple tries tries_pairs walks partner",
)
LIMITS = ("max_distance", "max_driving", "max_visits")  # keys of a vehicle, and columns of a driver
DRIVER = columns(  # per vehicle type
    # A leg's length is per_distance * distance + per_driving * driving. pace: multiplies the table's times
    floats="per_distance per_driving pace reload_service duration_cost overload "
    "max_reloads max_duration pauses " + " ".join(LIMITS),  # pauses: all its breaks together
    # offset: its first row in the travel tables; leads, trails: a reload on the first, or the last, leg may pay
    ints="offset first_place places leads trails first_gate states first_transition last_transition",
)
STOP = columns(  # per node
    floats="open close release setup ride "  # as stated; ride: a pickup's `max_ride`
    # Without waiting, the time to its start from the departure (elapsed) and from the beginning of its trip (since).
    # later_release: the latest from here to the trip's end; ride_slack: the most that may be added to the leg out
    "elapsed since later_release ride_slack "
    "detour time_in time_out least_detour",  # for the delivery in hand on the leg out; the least from that leg on
    # partner: the other end of its shipment, or -1; alternative: the next of its `one_of`, in a ring
    # leader: stands for that ring; opener: the first node of its trip
    ints="partner is_pickup alternative leader opener",
    longs="seen",
)
LOAD = columns(  # per node and load dimension
    floats="demand pickup shipped "  # as stated; shipped: what a shipment adds here, or takes off
    "aboard collected leaving "  # afterwards: shipments, the trip's pickups, and a lower bound on all of the load
    # The peak load if the trip ended here, and if it began here; undelivered: the demands from here on.
    "ahead_peak behind_peak undelivered"
)
TOUR = columns(floats="distance driving", ints="reloads summed labelled", longs="seen")  # per route
# A state is a set of breaks that are behind. A route may begin in it from `departs` on, and end in it until `returns`.
GATE = columns(floats="departs returns", ints="taken")
# Breaks on one leg: they take `pause`, the leg must begin by `close`, and it ends no sooner than `open`.
TRANSITION = columns(floats="pause close open", ints="source target")
SPLICE = columns(
    floats="cost",
    # The visit follows `after`, and a pair's delivery follows `second`. The vias are those of their legs in and out.
    ints="visit after via_in via_out second second_in second_out",
    longs="random",  # the generator's state when it was tried, so that its breaks fall the same way again
)
TRIED, BEST, CHOSEN = range(3)  # rows of `splices`: the last priced, the visit's best, and the request's best
MARKS = 3  # a node's `via`, `first_pause` and `pause`: what a route needs besides its visits


class Fleet(NamedTuple):
    now: Records
    drivers: Records
    stops: Records
    loads: Records
    tours: Records
    capacities: Floats  # vehicle type by load dimension
    places: Ints  # the locations of reloads
    gates: Records
    transitions: Records  # the first takes no break; so do the first of each type, one for each state
    # The earliest and latest start in each state. Rows: the nodes, the reloads before them, and a spare one.
    ahead: Floats
    behind: Floats
    splices: Records
    best_marks: Ints  # per node, in the best plan
    pool_marks: Ints  # per pooled route, of its departure, visits and return
