"""Placing a request: a visit, both ends of a shipment, or the cheapest of some alternatives."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import insert, is_listed, is_served, leave_out, mark_cut, reprice, set_listed
from routesat.lns.core.fleet_state import BEST, CHOSEN, Fleet
from routesat.lns.core.random import uniform
from routesat.lns.core.records import INF
from routesat.lns.core.relations import group_status
from routesat.lns.core.rules import has_rules, set_charge
from routesat.lns.core.state import State
from routesat.lns.moves.pairs import cheapest_pair
from routesat.lns.moves.positions import cheapest_position
from routesat.lns.route.evaluate import commit, recharge
from routesat.lns.route.proposals import copy_proposal
from routesat.lns.sharing.orders import is_careful
from routesat.lns.timing.methods import retime_visit


@inline
def is_pending(s: State, fleet: Fleet | None, v: int) -> bool:
    """Whether a queued visit was not already placed, or left out, with its partner."""
    if fleet is None:
        return True
    return is_listed(s, v) and not is_served(s, v)


@inline
def cheapest_request(s: State, fleet: Fleet | None, v: int, room: float, is_forced: bool) -> int:
    """The node after which visit v's request costs least, or -1 if that passes `room` or what it is worth."""
    if fleet is None:
        return cheapest_position(s, v, min(room, _worth(s, v, is_forced)))
    return _cheapest_alternative(s, fleet, v, room, is_forced)


@inline
def _worth(s: State, v: int, is_forced: bool) -> float:
    status = group_status(s, s.relations, v)
    return -INF if status < 0 else INF if status > 0 or is_forced else float(s.visits[v].skip)


@kernel
def _cheapest_alternative(s: State, fleet: Fleet, v: int, room: float, is_forced: bool) -> int:
    u, best, least = v, -1, INF
    while True:
        partner, worth = fleet.stops[u].partner, _worth(s, u, is_forced)
        is_wanted = fleet.stops[u].alternative == u or group_status(s, s.relations, u) > 0
        after, saving = -1, 0.0
        if not is_wanted and uniform(s) < s.params[0].blink:
            pass
        elif partner < 0:
            after = cheapest_position(s, u, min(room, worth, INF if is_wanted else least))
        elif not is_served(s, partner) and fleet.stops[partner].leader != fleet.stops[u].leader:
            other = _worth(s, partner, is_forced)
            saving = min(s.visits[partner].skip, s.control[0].penalty * s.visits[partner].weight)
            limit = min(room + (0.0 if is_listed(s, partner) else saving), INF if is_wanted else least + saving)
            if min(worth, other) > -INF:
                after = cheapest_pair(s, fleet, u if fleet.stops[u].is_pickup else partner, min(limit, worth + other))
        if after >= 0:
            copy_proposal(fleet, BEST, CHOSEN)
            best, least = after, -INF if is_wanted else fleet.proposals[BEST].cost - saving
        u = fleet.stops[u].alternative
        if u == v:
            return best


@inline
def place(s: State, fleet: Fleet | None, v: int, after: int) -> bool:
    """Insert what `cheapest_request` found, or leave visit v out if that is -1. False if the step cannot go on."""
    if after < 0:
        _give_up(s, v)
    if fleet is None:
        if after >= 0:
            _insert(s, fleet, v, after)
        return True
    if after >= 0:
        return _commit_chosen(s, fleet)
    partner = fleet.stops[v].partner
    if partner >= 0 and fleet.stops[v].alternative == v and fleet.stops[partner].alternative == partner:
        if is_listed(s, partner):
            _give_up(s, partner)
    return True


@inline
def _give_up(s: State, v: int) -> None:
    set_listed(s, v, 0)
    leave_out(s, v, 1)


@inline
def _insert(s: State, fleet: Fleet | None, v: int, after: int) -> None:
    """What `commit` comes to for a plain proposal, whose price has shown it to be feasible."""
    insert(s, v, after)
    _mark_cuts(s, v)
    if fleet is not None:
        s.nodes[v].pause = s.nodes[s.nodes[v].next].pause if s.routes[s.nodes[v].route].is_narrowed else -1
        if fleet.vehicles[s.routes[s.nodes[v].route].type].is_charged:
            recharge(s, fleet, s.nodes[v].route)
    if has_rules(s):
        set_charge(s, s.nodes[v].route, s.rules.now[0].best)
    reprice(s, s.nodes[v].route)
    retime_visit(s, s.lags, s.curves, v)


@inline
def _mark_cuts(s: State, v: int) -> None:
    if s.nodes[s.nodes[v].prev].cut != s.step[0].number:
        mark_cut(s, s.nodes[v].prev)
    mark_cut(s, v)


@kernel
def _commit_chosen(s: State, fleet: Fleet) -> bool:
    proposal, random = fleet.proposals[CHOSEN], s.control[0].random
    if proposal.is_plain:
        _insert(s, fleet, proposal.visit, proposal.after)
        return True
    ends = int(proposal.visit), int(fleet.stops[proposal.visit].partner)
    for v in ends:
        if v >= 0 and not is_listed(s, v):  # The partner of an alternative need not have been queued.
            leave_out(s, v, -1)
    if fleet.now[0].places_breaks or is_careful(s.sharing):
        s.control[0].random = proposal.random or random
    holds = commit(s, fleet, CHOSEN)
    s.control[0].random = random
    for v in ends:
        if v >= 0:
            _mark_cuts(s, v)
    return holds
