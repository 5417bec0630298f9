"""Reloads as nodes. Each place at which a vehicle type may reload has a template node, which is never on a route.

A reload on a route is a spare node from a pool, with the place and the service time of a template.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import carry, detach, is_routed, link, move_cuts, save, touch
from routesat.lns.core.fleet_state import Fleet
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import INF
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg


@kernel
def new_reload(s: State, fleet: Fleet, template: int) -> int:
    """A spare node that is ready to be inserted."""
    now = fleet.now[0]
    while is_routed(s, now.spare):
        now.spare = now.spare + 1 if now.spare + 1 < len(s.nodes) else now.first_spare
    save(s, now.spare)
    s.nodes[now.spare] = s.nodes[template]
    s.nodes[now.spare].stamp = s.step[0].serial
    return now.spare


@kernel
def drop_reload(s: State, fleet: Fleet, u: int) -> int:
    """Take a reload off its route. Return the node before it, whose leg the caller must have timed again."""
    before, r = s.nodes[u].prev, s.nodes[u].route
    touch(s, r)
    move_cuts(s, u, before)
    carry(s, u, r, -1)
    detach(s, fleet, u)
    link(s, before, s.nodes[u].next)
    fleet.now[0].spare = u
    return before


@inline
def template_of(s: State, fleet: Fleet, kind: int, u: int) -> int:
    """The template of this vehicle type at the place of reload u, or else its first."""
    vehicle = fleet.vehicles[kind]
    for template in range(vehicle.first_template, vehicle.first_template + vehicle.places):
        if s.nodes[template].location == s.nodes[u].location:
            return template
    return int(vehicle.first_template)


@kernel
def nearest_template(s: State, fleet: Fleet, kind: int, a: int, b: int) -> int:
    """The template with the shortest detour between two nodes; now and then any."""
    first, places = int(fleet.vehicles[kind].first_template), fleet.vehicles[kind].places
    if places > 1 and uniform(s) < 3 * s.params[0].blink:
        return first + below(s, places)
    best, least = first, INF
    for template in range(first, first + places if places > 1 else 0):
        length = leg(s, fleet, kind, a, template).length + leg(s, fleet, kind, template, b).length
        if length < least:
            best, least = template, length
    return best
