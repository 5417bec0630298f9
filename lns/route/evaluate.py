"""Pricing a proposal, and making it."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import add_cut, begin_trial, insert, is_reload, is_routed, is_visit, reprice, undo
from routesat.lns.core.fleet_state import BACKWARD, FORWARD, TRIED, Fleet
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.relations import is_allowed
from routesat.lns.core.reloads import drop_reload, new_reload
from routesat.lns.core.rules import added_charge, has_rules, judge
from routesat.lns.core.state import State
from routesat.lns.route.extend import extend, join, label_of
from routesat.lns.route.narrowing import narrow
from routesat.lns.route.timetable import AT_RANDOM, NEAR_LAST, SHORTEST, place_breaks
from routesat.lns.sharing.orders import find_orders, is_careful
from routesat.lns.timing.methods import forgive, last_failure, retime_cuts


@kernel
def evaluate(s: State, fleet: Fleet) -> float:
    """What the resources would charge more for a route after the `TRIED` proposal; infinite if it is infeasible.

    It changes no route, and takes time by the number of the proposed stops, whatever the length of the route.
    """
    proposal, spare = fleet.proposals[TRIED], len(fleet.known) - 2
    route, u = s.routes[s.nodes[proposal.after].route], proposal.after
    if not fleet.vehicles[route.type].is_evaluated:
        return 0.0
    head, tail = label_of(s, fleet, u, FORWARD), label_of(s, fleet, proposal.resume, BACKWARD)
    for k in range(proposal.count):
        stop, out = fleet.proposed[TRIED, k], spare + k % 2
        extend(s, fleet, route.type, FORWARD, head, u, stop, out)
        u, head = stop, out
    return join(s, fleet, route.type, head, u, proposal.resume, tail, will_be_timed(s, fleet))[0] - route.extra


@inline
def will_be_timed(s: State, fleet: Fleet) -> bool:
    """Whether the route of the `TRIED` proposal will need the second stage."""
    proposal = fleet.proposals[TRIED]
    partner = fleet.stops[proposal.visit].partner
    is_timed = s.visits[proposal.visit].is_timed or (partner >= 0 and s.visits[partner].is_timed)
    return bool(is_timed or s.routes[s.nodes[proposal.after].route].timed)


@kernel
def commit(s: State, fleet: Fleet, which: int) -> bool:
    """Make a proposal, and price and time its route. Return whether that turns out to be feasible."""
    nodes, step, proposal = s.nodes, s.step[0], fleet.proposals[which]
    u, r, holds = proposal.after, nodes[proposal.after].route, True
    while s.routes[r].reloads and u != proposal.resume:  # The proposal lists the reloads that it keeps as new ones.
        u = nodes[u].next
        if u != proposal.resume and is_reload(fleet, u):
            u = drop_reload(s, fleet, u)
    step.fresh, u = step.cuts, proposal.after
    for k in range(proposal.count):
        stop = fleet.proposed[which, k]
        if not is_routed(s, stop):
            stop = stop if is_visit(s, stop) else new_reload(s, fleet, stop)
            insert(s, stop, u)
            add_cut(s, u)
            add_cut(s, stop)
        u = stop
    for v in (int(proposal.visit), int(fleet.stops[proposal.visit].partner)):
        holds &= v < 0 or is_allowed(s, s.relations, v)
    manner = AT_RANDOM if fleet.now[0].places_breaks and uniform(s) < 0.05 + s.params[0].blink else NEAR_LAST
    s.routes[r].priced = 0
    holds = holds and refresh(s, fleet, r, manner)
    if holds:
        judge(s, r)
    holds = holds and reprice(s, r) and retime_cuts(s, s.lags, s.curves)
    step.fresh, step.cuts = 0, step.fresh
    return holds and (not is_careful(s.sharing) or find_orders(s, s.sharing, False))


@kernel
def trial_cost(s: State, fleet: Fleet | None) -> float:
    """What the `TRIED` proposal adds to the score, found by making it and taking it back; infinite if it is infeasible.

    This is for a change of several legs on a route whose lags, curves or users' rules `evaluate` does not see, and for
    any change in a step that is careful of shared resources.
    """
    if fleet is None:
        return INF
    r, failure = s.nodes[fleet.proposals[TRIED].after].route, last_failure(s.curves)
    before, fleet.proposals[TRIED].random = s.totals[0].cost - s.routes[r].ruled, s.control[0].random
    begin_trial(s)
    holds = commit(s, fleet, TRIED)
    cost = s.totals[0].cost - s.routes[r].ruled - before
    charged = INF if s.routes[r].forbidden else s.routes[r].ruled
    undo(s)
    forgive(s.curves, failure)
    if holds and has_rules(s):
        cost += added_charge(s, r, charged)
    return cost if holds else INF


@kernel
def refresh(s: State, fleet: Fleet | None, r: int, manner: int) -> bool:
    """Evaluate a route that has changed, before it is priced and timed. Return whether it may be feasible.

    On a timed route, this also places the breaks, in the given manner.
    """
    if fleet is None:
        return True
    route = s.routes[r]
    vehicle = fleet.vehicles[route.type]
    if not recharge(s, fleet, r):
        return False
    if route.timed and route.stops and vehicle.states > 1:
        is_new = s.nodes[route.head].pause < 0 or (manner == NEAR_LAST and route.is_narrowed != 1 and uniform(s) < 0.5)
        if not place_breaks(s, fleet, r, SHORTEST if is_new and manner != AT_RANDOM else manner, s.keys[:0]):
            return False
    return not (route.is_narrowed or (route.timed and vehicle.narrows)) or narrow(s, fleet, r)


@inline
def recharge(s: State, fleet: Fleet, r: int) -> bool:
    """Note what the resources charge for route r, by joining its labels where it last changed. False if infeasible."""
    route = s.routes[r]
    a, b, extra, hours = route.edited, s.nodes[route.edited].next, 0.0, 0.0
    if route.stops and fleet.vehicles[route.type].is_evaluated:
        head, tail = label_of(s, fleet, a, FORWARD), label_of(s, fleet, b, BACKWARD)
        extra, hours = join(s, fleet, route.type, head, a, b, tail, route.timed > 0)
    if extra < INF:
        route.extra, route.hours = extra, hours
    return extra < INF
