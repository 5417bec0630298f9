"""The only arithmetic along a route: a label begins at an end, is extended over legs, and is joined to another.

Labels are rows of the fleet's arrays. A new resource adds one call to each of the first three functions.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_routed
from routesat.lns.core.fleet_state import FORWARD, Fleet
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg, service_time
from routesat.lns.route.resources import clock, limits, loads


@inline
def _begin(fleet: Fleet, kind: int, side: int, u: int, row: int) -> None:
    vehicle = fleet.vehicles[kind]
    if vehicle.uses_limits:
        limits.begin(fleet.labels[row])
    if vehicle.uses_loads:
        loads.begin(fleet, row)
    if vehicle.uses_clock:
        clock.begin(fleet, vehicle, side, u, row)


@inline
def extend(s: State, fleet: Fleet, kind: int, side: int, row: int, a: int, b: int, out: int) -> None:
    """Carry the label of node a on to node b, for a vehicle of type `kind`. On the backward side, b comes before a."""
    vehicle, (first, then) = fleet.vehicles[kind], (a, b) if side == FORWARD else (b, a)
    if vehicle.uses_limits:
        limits.extend(s, fleet.labels[row], leg(s, fleet, kind, first, then), b, fleet.labels[out])
    if vehicle.uses_loads:
        loads.extend(fleet, kind, side, row, b, out)
    if vehicle.uses_clock:
        clock.extend(s, fleet, vehicle, side, row, b, _times(s, fleet, kind, first, then), out)


@kernel
def join(
    s: State, fleet: Fleet, kind: int, head: int, a: int, b: int, tail: int, is_timed: bool
) -> tuple[float, float]:
    """What the resources charge for the route that has the label `head` at node a, and then `tail` at node b.

    It is infinite if the route is infeasible. The second value is the part that is for the route's duration.
    """
    vehicle, cost, hours = fleet.vehicles[kind], 0.0, 0.0
    if vehicle.uses_limits:
        cost += limits.join(vehicle, fleet.labels[head], leg(s, fleet, kind, a, b), fleet.labels[tail])
    if vehicle.uses_loads:
        cost += loads.join(fleet, kind, head, tail)
    if vehicle.uses_clock:
        is_paid = not (is_timed and fleet.now[0].curves_price_hours)
        hours = clock.join(fleet, vehicle, head, _times(s, fleet, kind, a, b), tail, is_paid)
    return cost + hours, hours


@inline
def _times(s: State, fleet: Fleet, kind: int, a: int, b: int) -> clock.Times:
    """The least times of the service at node a and of the leg to node b. For a leg on a route, the node has them."""
    node, least = s.nodes[a], s.params[0].least_travel_factor
    if node.next == b and s.nodes[b].route == node.route and is_routed(s, a) and not s.routes[node.route].is_narrowed:
        return least * node.service, node.span - least * node.service
    return least * service_time(s, fleet, kind, a), least * leg(s, fleet, kind, a, b).time


@inline
def label_of(s: State, fleet: Fleet, u: int, side: int) -> int:
    """The row of a routed node's label, which is worked out if it is not known."""
    if not fleet.known[2 * u + side]:
        _work_out(s, fleet, u, side)
    return 2 * u + side


@kernel
def _work_out(s: State, fleet: Fleet, wanted: int, side: int) -> None:
    """Go back to the nearest label that is known, or to the route's end, and extend that."""
    nodes, u, kind = s.nodes, wanted, s.routes[s.nodes[wanted].route].type
    while not fleet.known[2 * u + side] and (nodes[u].next if side else nodes[u].prev) >= 0:
        u = nodes[u].next if side else nodes[u].prev
    if not fleet.known[2 * u + side]:
        _begin(fleet, kind, side, u, 2 * u + side)
    fleet.known[2 * u + side] = True
    while u != wanted:
        last, u = u, nodes[u].prev if side else nodes[u].next
        extend(s, fleet, kind, side, 2 * last + side, last, u, 2 * u + side)
        fleet.known[2 * u + side] = True
