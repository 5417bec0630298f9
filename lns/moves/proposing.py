"""From a position to a proposal for the route evaluator, with the best reloads beside the new visit."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_reload, is_visit
from routesat.lns.core.fleet_state import BEST, TRIED, Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.relations import has_relations
from routesat.lns.core.reloads import nearest_template, template_of
from routesat.lns.core.rules import has_rules
from routesat.lns.core.state import Position, State
from routesat.lns.core.travel import leg, service_varies
from routesat.lns.route.evaluate import evaluate, will_be_timed
from routesat.lns.route.narrowing import keeps_narrowing
from routesat.lns.route.proposals import copy_proposal, detour_and_lateness, propose_pair, propose_visit
from routesat.lns.sharing.orders import is_careful

_NEW_RELOAD = 0.12  # chance that a shipment is tried with a new reload beside one of its ends


@inline
def proposal_cost(s: State, fleet: Fleet | None, v: int, position: Position, limit: float) -> float:
    """Make the position the `TRIED` proposal. Return what it costs on top of its detour, or any value past `limit`."""
    if fleet is None:
        return 0.0
    route = s.routes[s.nodes[position.after].route]
    if fleet.now[0].partner >= 0:
        return _pair_cost(s, fleet, v, position)
    if fleet.vehicles[route.type].places:
        return _cost_with_reloads(s, fleet, v, position, limit + position.detour) - position.detour
    if position.late > EPS and fleet.now[0].slack and not route.is_narrowed:
        return INF
    propose_visit(fleet, position.after, v, s.nodes[position.after].next, -1, -1)
    return evaluate(s, fleet)


@inline
def needs_trial(s: State, fleet: Fleet | None, position: Position) -> bool:
    """Whether the `TRIED` proposal is more than timing and users' rules can price without making it."""
    if fleet is None:
        return False
    proposal, partner = fleet.proposals[TRIED], fleet.now[0].partner
    if is_careful(s.sharing):
        proposal.is_plain = 0
        return True
    if not proposal.is_plain:
        is_related = partner >= 0 and (
            has_relations(s.relations, proposal.visit) or has_relations(s.relations, partner)
        )
        return will_be_timed(s, fleet) or has_rules(s) or is_related
    if will_be_timed(s, fleet):
        proposal.is_plain = keeps_narrowing(s, fleet, proposal.visit, proposal.after)
        proposal.is_plain &= not (s.visits[proposal.visit].is_timed and service_varies(fleet, proposal.visit))
        proposal.is_plain &= position.late <= EPS or not fleet.now[0].slack
    return not proposal.is_plain


@inline
def note_best(fleet: Fleet | None, cost: float) -> None:
    if fleet is not None:
        copy_proposal(fleet, TRIED, BEST)
        fleet.proposals[BEST].cost = cost


@inline
def slack(fleet: Fleet | None) -> float:
    """By how much a position may seem late."""
    if fleet is None:
        return EPS
    return EPS + fleet.now[0].slack


@inline
def slack_on(s: State, fleet: Fleet, r: int) -> float:
    """The same on route r. Only where breaks are placed may a position be less late than it seems."""
    return slack(fleet) if s.routes[r].is_narrowed else EPS


@kernel
def _pair_cost(s: State, fleet: Fleet, pickup: int, position: Position) -> float:
    r, reload, slot = s.nodes[position.after].route, -1, -1
    vehicle = fleet.vehicles[s.routes[r].type]
    if vehicle.places and uniform(s) < _NEW_RELOAD + 4 * s.params[0].blink:
        reload, slot = vehicle.first_template + below(s, vehicle.places), below(s, 4)
    propose_pair(s, fleet, pickup, position.after, position.second, reload, slot)
    if reload < 0:
        return evaluate(s, fleet)
    detour, late = detour_and_lateness(s, fleet)
    return detour - position.detour + evaluate(s, fleet) if late <= slack_on(s, fleet, r) else INF


@kernel
def _cost_with_reloads(s: State, fleet: Fleet, v: int, position: Position, limit: float) -> float:
    """Try a reload before the visit, after it, on both sides and on neither, in place of any that is there now.

    Return the least cost, with the detour. The position is moved to suit the best of the four.
    """
    nodes, r = s.nodes, s.nodes[position.after].route
    kind, a, b = s.routes[r].type, position.after, nodes[position.after].next
    a, b = nodes[a].prev if is_reload(fleet, a) else a, nodes[b].next if is_reload(fleet, b) else b
    before = nearest_template(s, fleet, kind, a, v) if is_visit(s, a) or fleet.vehicles[kind].leads else -1
    behind = nearest_template(s, fleet, kind, v, b) if is_visit(s, b) or fleet.vehicles[kind].trails else -1
    best, least = (-1, -1), INF
    for side_in in range(1 + (before >= 0)):
        for side_out in range(1 + (behind >= 0)):
            templates = before if side_in else -1, behind if side_out else -1
            _propose_between(s, fleet, a, v, b, templates)
            cost, late = detour_and_lateness(s, fleet)
            if late <= slack_on(s, fleet, r) and (cost < min(least, limit) or not s.params[0].monotone):
                cost += evaluate(s, fleet)
                # The second stage may refuse the option that seems best, so there the others get a turn too.
                is_blind = (will_be_timed(s, fleet) or has_rules(s)) and uniform(s) < s.params[0].blink
                if cost < least and not is_blind:
                    best, least, position.late = templates, cost, late
    _propose_between(s, fleet, a, v, b, best)
    proposal = fleet.proposals[TRIED]
    position.after, position.drive_in = proposal.after, leg(s, fleet, kind, proposal.after, v).time
    position.drive_out = leg(s, fleet, kind, v, proposal.resume).time
    return least


@inline
def _propose_between(s: State, fleet: Fleet, a: int, v: int, b: int, templates: tuple[int, int]) -> None:
    """A reload that now lies between the two nodes stays, if it is one of those wanted."""
    (before, behind), reload = templates, s.nodes[a].next
    present = template_of(s, fleet, s.routes[s.nodes[a].route].type, reload) if reload != b else -2
    if before == present:
        propose_visit(fleet, reload, v, b, -1, behind)
    elif behind == present:
        propose_visit(fleet, a, v, reload, before, -1)
    else:
        propose_visit(fleet, a, v, b, before, behind)
        fleet.proposals[TRIED].is_plain &= reload == b
