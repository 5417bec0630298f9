"""Users' route rules in the kernels.

A forbidden route is a state that a plan may pass through, and each of its visits costs nearly as much as if it were
unserved. Nothing is known of a rule at first. Whether an insertion can lower its charge, or mend a forbidden route, is
learnt from the calls, and some steps explore.
"""

from routesat.lns.compiler.jit import call, inline, kernel
from routesat.lns.core.edits import is_reload
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg

_EXPLORING = 0.02  # chance that a step asks the rules about positions that are not expected to win
FORBIDDEN = 0.9  # of the penalty of an unserved visit


@inline
def has_rules(s: State) -> bool:
    return len(s.rules.addresses) > 0


@kernel
def charge(s: State, r: int, v: int, after: int) -> float:
    """The rules' cost of route r, with visit v after node `after` unless that is -1.

    It is infinite if a rule forbids the route, or fails.
    """
    rules, nodes, route = s.rules, s.nodes, s.routes[r]
    now, stops, legs = rules.now[0], rules.stops, rules.legs
    count = route.stops - route.reloads + (after >= 0)
    if count == 0 or now.failed:
        return INF if count else 0.0
    u, then, k, trip, distance, driving = route.head, nodes[route.head].next, 0, 0, 0.0, 0.0
    for _ in range(route.stops + (after >= 0) + now.reads_legs):
        last, u = u, v if u == after else then
        then = then if last == after else nodes[u].next
        stops[0, k] = u
        if now.reads_legs:  # A rule sees the two legs beside a reload as one.
            driven = leg(s, s.fleet, route.type, last, u)
            legs[0, k], legs[1, k], stops[1, k] = distance + driven.distance, driving + driven.driving, trip
            distance, driving = (legs[0, k], legs[1, k]) if is_reload(s.fleet, u) else (0.0, 0.0)
        k, trip = k + (not is_reload(s.fleet, u)), trip + is_reload(s.fleet, u)
    total = 0.0
    for k in range(len(rules.addresses)):
        cost = call(rules.addresses[k], stops[0], count, route.type, legs[0], legs[1], stops[1])
        if not cost >= 0:
            now.failed, now.count, now.vehicle = k + 1, count, route.type
        if not 0 <= cost < INF:
            return INF
        total += cost
    return total


@inline
def judge(s: State, r: int) -> None:
    """Call when route r has changed, before it is priced."""
    if has_rules(s):
        set_charge(s, r, charge(s, r, -1, -1))


@inline
def set_charge(s: State, r: int, cost: float) -> None:
    route = s.routes[r]
    forbidden = route.stops - route.reloads if cost == INF else 0
    s.totals[0].forbidden += forbidden - route.forbidden
    route.forbidden, route.ruled = forbidden, 0.0 if cost == INF else cost


@kernel
def added_charge(s: State, r: int, cost: float) -> float:
    """How much the plan's score changes if an insertion makes `cost` the rule cost of route r."""
    now, route = s.rules.now[0], s.routes[r]
    now.priced = cost
    if cost == INF:
        if route.forbidden:
            return float(now.joining)
        return float(now.penalty - route.ruled) if now.passes or route.stops == 0 else INF
    if route.forbidden:
        now.mends = 1
        return float(cost - now.penalty)
    now.saving = max(now.saving, route.ruled - cost)
    return float(cost - route.ruled)


@inline
def largest_saving(s: State, r: int) -> float:
    """The most by which an insertion is expected to lower route r's share of the score under the rules."""
    now, route = s.rules.now[0], s.routes[r]
    if route.forbidden:
        return float(now.penalty) if now.mends or now.explores else 0.0
    return float(route.ruled if now.explores else min(route.ruled, now.saving))


@inline
def further_saving(s: State) -> float:
    """By how much the rest of this step's insertions may lower the score under the rules."""
    now, total = s.rules.now[0], 0.0
    for k in range(s.step[0].touched):
        route = s.routes[s.trail.touched[k]]
        if route.forbidden and (now.mends or now.explores):
            total += FORBIDDEN * s.control[0].penalty * route.forbidden
        else:
            total += largest_saving(s, s.trail.touched[k])
    return total + 2 * now.penalty if now.passes else total


@kernel
def begin_rules(s: State, constructs: bool) -> None:
    """Draw how this step treats the rules."""
    now, totals = s.rules.now[0], s.totals[0]
    now.explores = constructs or uniform(s) < _EXPLORING
    now.passes = now.mends and not constructs and uniform(s) < now.chance
    now.penalty = FORBIDDEN * s.control[0].penalty
    now.joining = 0.5 * now.penalty if constructs else now.penalty
    if now.passes:
        now.penalty = abs(totals.cost) / max(1, totals.served + totals.used) * 10 ** (2.5 * uniform(s) - 1)
        now.joining = now.penalty * (-0.3, 0.0, 0.5)[below(s, 3)]


@kernel
def end_rules(s: State, was_of_use: bool) -> None:
    """Steps pass through forbidden routes about as often as that changes the plan."""
    now, tallies = s.rules.now[0], s.rules.tallies
    if now.mends:
        tallies[now.passes, 0] = 0.999 * tallies[now.passes, 0] + 1
        tallies[now.passes, 1] = 0.999 * tallies[now.passes, 1] + was_of_use
        plain, passing = (tallies[0, 1] + 0.5) / (tallies[0, 0] + 1), (tallies[1, 1] + 0.5) / (tallies[1, 0] + 1)
        now.chance = 0.03 + 0.9 * passing**2 / (plain**2 + passing**2)
