"""Steps for gains that need many visits to move at once: optional visits that pay only together, and one vehicle
type in place of another.

Greedy repair never pays a fixed cost or a long drive for one visit's sake. Here the first visit goes in at any price,
and the rest find that cost already paid.
"""

import math

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_movable, is_routed, is_served, remove, remove_visit, requeue, spare_route
from routesat.lns.core.random import any_visit, below, uniform
from routesat.lns.core.records import EPS, INF
from routesat.lns.core.relations import remove_related
from routesat.lns.core.state import State
from routesat.lns.core.travel import typical_leg
from routesat.lns.moves.insertion import headroom, sort_queue
from routesat.lns.moves.mending import mend
from routesat.lns.moves.requests import cheapest_request, is_pending, place

_MOST_IF_LARGE = 200  # visits, from which a step empties no further route


@inline
def has_big_steps(s: State) -> bool:
    return bool(s.params[0].optional or len(s.vehicle_types) > 1 or s.vehicle_types[0].fixed > 0)


@kernel
def destroy_big(s: State) -> None:
    """Queue the visits, and say in `step` which vehicles are to take them."""
    step, seed = s.step[0], any_visit(s)
    step.wanted_type, step.openings = below(s, len(s.vehicle_types)), 0
    takes_up = s.visits[seed].skip < INF and not is_served(s, seed)
    if takes_up:
        other = any_visit(s)
        if uniform(s) < 0.3 and is_movable(s, other):  # Its vehicle may be of more use here.
            _empty(s, s.nodes[other].route)
        _queue_cluster(s, seed)
        step.openings = int(uniform(s) < 0.7)
    elif is_movable(s, seed):
        if s.visits[seed].skip < INF and uniform(s) < 0.5:
            _queue_cluster(s, seed)
        elif uniform(s) < 0.25:
            _empty(s, s.nodes[seed].route)
        else:
            _empty_routes(s, seed)
    remove_related(s, s.relations)
    mend(s, s.fleet)
    step.forced = int(takes_up or step.openings > 0)
    if step.forced and uniform(s) < 0.5:
        step.forced += below(s, 2 * step.queued)
    order = uniform(s)
    for k in range(step.queued):
        v = s.queue[k]
        s.keys[k] = _distance(s, seed, v) if order < 0.6 else s.visits[v].soon if order < 0.8 else -s.visits[v].skip
    # The time that a step takes grows with the square of its size.
    pause = 2 * uniform(s) * s.params[0].big_step_every + step.queued * (1 + step.queued / 300)
    pause += s.params[0].is_large * len(s.routes) / 30  # It has looked at every route.
    s.control[0].next_big_step = step.number + int(pause)


@kernel
def recreate_big(s: State, ceiling: float) -> bool:
    """Like `recreate`, on the terms that `destroy_big` set."""
    step = s.step[0]
    sort_queue(s, uniform(s) < 0.6)
    step.must_open = step.openings > 0
    for k in range(step.queued):
        v = s.queue[k]
        if not is_pending(s, s.fleet, v):
            continue
        limit = headroom(s, ceiling)
        if limit <= 0:
            return False
        if spare_route(s, step.wanted_type) < 0:
            step.openings = 0
        after = _cheapest(s, v, limit, step.forced > 0)
        if after >= 0 and s.routes[s.nodes[after].route].stops == 0:
            if step.openings:
                step.openings, step.must_open = step.openings - 1, 0
            elif step.forced and s.totals[0].used > s.totals[1].used:  # The few that are left over would not pay.
                after = _cheapest(s, v, limit, False)
        elif after < 0 and step.openings and s.visits[v].skip >= limit:  # It must go, if need be on another type.
            openings, step.openings = step.openings, 0
            after = _cheapest(s, v, limit, False)
            step.openings = openings
        step.forced -= step.forced > 0 and after >= 0
        if not place(s, s.fleet, v, after):
            return False
    return True


@kernel
def _cheapest(s: State, v: int, limit: float, is_forced: bool) -> int:
    return cheapest_request(s, s.fleet, v, limit, is_forced)


@kernel
def _distance(s: State, a: int, b: int) -> float:
    return typical_leg(s, s.fleet, a, b).distance


@kernel
def _empty(s: State, r: int) -> None:
    remove(s, s.routes[r].head, s.routes[r].stops)


@kernel
def _queue_cluster(s: State, seed: int) -> None:
    """Queue the optional visits around `seed` that are unserved if it is, and served if it is.

    The radius is about the distance to the nearest of some random visits, so clusters of every size get their turn.
    In a very large problem, the cluster is some of the nearest visits.
    """
    served, radius = is_routed(s, seed), INF
    is_large, near = s.params[0].is_large, s.neighbours.adjacent
    for _ in range(0 if is_large else int(max(1.0, len(s.visits) / 8) ** uniform(s))):
        radius = min(radius, _distance(s, seed, any_visit(s)))
    radius *= 1 + uniform(s)
    for k in range(1 + below(s, near.shape[1] + 1) if is_large else len(s.visits)):
        v = k if not is_large else near[seed, k - 1] if k else seed
        if s.visits[v].skip < INF and is_routed(s, v) == served and (v == seed or _distance(s, seed, v) <= radius):
            if is_movable(s, v):
                remove_visit(s, v)
            else:
                requeue(s, v)


@kernel
def _empty_routes(s: State, seed: int) -> None:
    """Empty the route of `seed`, and as many near ones as some vehicles of the wanted type can carry."""
    step, r = s.step[0], s.nodes[seed].route
    capacity, load = s.capacities[step.wanted_type, 0], s.loads[r, 0]
    vehicles = 1 if uniform(s) < 0.6 else 2 + below(s, 3)
    room = vehicles * capacity + EPS
    most = s.totals[0].used if uniform(s) < 0.5 else int((1.0 + s.totals[0].used) ** uniform(s))
    others_only = len(s.vehicle_types) > 1 and uniform(s) < 0.7
    if s.routes[r].type == step.wanted_type or spare_route(s, step.wanted_type) < 0:
        most = min(most, 3)
    _empty(s, r)
    for _ in range(most - 1):
        r, nearest = -1, INF
        for other in range(len(s.routes) - 1):
            route = s.routes[other]
            if route.stops and not route.frozen and load + s.loads[other, 0] <= room:
                distance = _distance(s, seed, s.nodes[route.head].next)
                if distance < nearest and not (others_only and route.type == step.wanted_type):
                    r, nearest = other, distance
        if r < 0 or (s.params[0].is_large and step.queued > _MOST_IF_LARGE):
            break
        load += s.loads[r, 0]
        _empty(s, r)
    needed = min(load / max(capacity, EPS), float(step.queued))
    step.openings = max(1, math.ceil(needed - EPS) - below(s, 2), vehicles * below(s, 2))
