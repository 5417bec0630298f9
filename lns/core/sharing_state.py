"""The arrays of shared resources (`lns.sharing`). They are in the state whenever the fleet and the lags both are."""

from typing import NamedTuple

from routesat.lns.core.records import Int, Ints, Records, Row, Table

ANY = -1  # the `kind` of a use that does not depend on the vehicle type
NOBODY = -1  # the node at the open end of a handover


class Use(Row):
    """A node holds some of a resource from its start, for as long as its service."""

    node: Int
    resource: Int
    kind: Int  # It does so only on a route of this vehicle type, or on `ANY`.
    is_lifted: Int  # It has no place in the resource's order just now.
    amount: float
    start: float  # its node's, as the key by which uses are sorted
    urgency: float  # How often it has found no place in this search. It is then placed sooner.


class Resource(Row):
    is_exclusive: Int  # It is a `no_overlap`, which also keeps a visit with no service time out of the others.
    last_open: Int  # the heads of its lists of handovers: those that lead to nobody, and the rest
    last_closed: Int
    capacity: float


class Handover(Row):
    """When node `first` ends, it hands some of a resource on to node `then`, which cannot start sooner."""

    first: Int
    then: Int
    next: Int  # in its resource's list
    next_out: Int  # in the lists of its two nodes
    next_in: Int
    amount: float


class Moment(Row):
    """A node in the network of routes, lags and handovers."""

    last_out: Int  # the heads of its lists of handovers
    last_in: Int
    is_waiting: Int  # It is in the queue.
    early: float
    late: float


class SharingFacts(Row):
    failures: float  # the recent share of steps whose routes found no order
    is_priced: int  # Times have costs, so joint timing chooses the starts, given the order.
    is_careful: int  # In this step, each insertion must find an order at once.
    handovers: int  # how many are in use
    first: int  # the part of the queue that is in use
    last: int
    limited: int  # how often routes from outside have found no order, though one may exist
    work: int  # the nodes and uses that this step has looked at


class Sharing(NamedTuple):
    now: Records[SharingFacts]
    resources: Records[Resource]
    uses: Table[Use]  # per resource
    node_begins: Ints  # The uses of node u are node_uses[node_begins[u]:node_begins[u + 1]].
    node_uses: Ints
    order: Ints  # the uses by their start
    lifted: Ints
    handovers: Records[Handover]
    moments: Records[Moment]
    queue: Ints
