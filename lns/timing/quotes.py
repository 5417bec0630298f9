"""The expected cost of delays, as hinge penalties in a route's network (the programme of Jabali and others, 2015).

The buffer between two stops is the difference of their starts less the nominal time between them. So the tardiness at
stop j from a delay on the leg out of node a is a hinge penalty on time(j) - time(a). Overtime is measured from an extra
node, `closing`: the later of the planned return and the shift's end.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Joint
from routesat.lns.core.travel import leg
from routesat.lns.timing.network import hinge, quadratic


@inline
def leg_count(s: State, now: int) -> int:
    """The number of legs in the plan as it is (0), or as it was when the step began (1)."""
    return int(s.totals[now].served + s.totals[now].used)


@inline
def leg_chance(s: State, net: Joint) -> float:
    stated = net.now[0].leg_chance
    return float(stated if stated >= 0 else 1 / max(1, leg_count(s, 0)))


@inline
def _driving(s: State, u: int) -> float:
    """The part of the span from node u that a delay may stretch: neither service nor setup."""
    node = s.nodes[u]
    driven = leg(s, s.fleet, s.routes[node.route].type, u, node.next)
    return node.span - node.service - (driven.time - driven.driving)


@kernel
def add_delays(s: State, net: Joint, r: int) -> None:
    now, route, nodes, chance = net.now[0], s.routes[r], s.nodes, leg_chance(s, net)
    shift, back, closing = net.shifts[route.type], net.number[route.head + 1], now.nodes
    if shift.rate > 0:
        now.nodes += 1
        hinge(net, back, closing, 0.0, INF)
        hinge(net, 0, closing, shift.end, INF)
        quadratic(net, 0, closing, shift.end, 0.0, shift.rate, 0.0)
        if chance * (route.stops + 1) > 1:  # Then it pays to raise that node, and the return must follow it.
            hinge(net, closing, back, 0.0, 1e-6)
    a = route.head
    while nodes[a].next >= 0:
        drive, elapsed, u = _driving(s, a), 0.0, a
        while nodes[u].next >= 0:
            elapsed, u = elapsed + nodes[u].span, nodes[u].next
            for scenario in net.scenarios:
                tardy = scenario.share * drive + scenario.fixed - net.quotes[u].width
                if tardy > 0:
                    weight = chance * scenario.chance * net.quotes[u].rate
                    hinge(net, net.number[a], net.number[u], elapsed + tardy, weight)
        for scenario in net.scenarios:
            lost = scenario.share * drive + scenario.fixed
            hinge(net, net.number[a], closing, elapsed + lost, chance * scenario.chance * shift.rate)
        a = nodes[a].next


@kernel
def estimate(s: State, net: Joint, r: int) -> tuple[float, bool]:
    """What delays add to a route's overtime at its earliest times, and whether any could make a stop tardy.

    A buffer never brings the return forward, so the first is a lower bound. If no stop is at risk, it is exact.
    """
    route, nodes, chance = s.routes[r], s.nodes, leg_chance(s, net)
    shift, u = net.shifts[route.type], route.head + 1
    closing, rest, narrowest, cost = max(nodes[u].early, shift.end), 0.0, INF, 0.0
    at_risk = chance * (route.stops + 1) > 1
    while route.stops and nodes[u].prev >= 0:
        narrowest, u = min(narrowest, net.quotes[u].width), nodes[u].prev
        rest += nodes[u].span
        for scenario in net.scenarios:
            lost = scenario.share * _driving(s, u) + scenario.fixed
            at_risk |= lost > narrowest
            cost += chance * scenario.chance * shift.rate * max(0.0, nodes[u].early + rest + lost - closing)
    return cost, at_risk
