"""Route segments (Vidal and others, 2014): what a route adds up along its stops, and the limits on that.

A segment sums up a run of stops, and `join` gives the segment of two runs in a row. Each node holds the segment up to
it (its prefix) and from it on (its suffix), so any splice is judged in constant time. A route's segments are made
when they are first asked for after a change.
"""

from typing import NamedTuple

import numpy as np

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_visit
from routesat.lns.core.records import EPS, Floats
from routesat.lns.core.state import Segments, State
from routesat.lns.core.travel import leg
from routesat.model.reduce.times import Times

# Keys of a vehicle, each of which bounds the segment's field in the same position.
_LIMITS = ("max_distance", "max_visits")
HANDLES = frozenset(_LIMITS)


class Segment(NamedTuple):
    distance: float
    visits: float


def pack_segments(s: State, times: Times) -> Segments | None:
    """None unless the problem has a feature that needs them."""
    if not times.features.any_of(HANDLES):
        return None
    limits = np.full((len(s.vehicle_types), len(Segment._fields)), np.inf)
    for k, vehicle in enumerate(times.problem.vehicles):
        for field, key in enumerate(_LIMITS):
            limits[k, field] = np.inf if getattr(vehicle, key) is None else getattr(vehicle, key) + EPS
    prefixes, suffixes = np.zeros((2, len(s.nodes), len(Segment._fields)))
    return Segments(prefixes, suffixes, limits, np.zeros(len(s.routes), np.int32))


@inline
def join(head: Segment, tail: Segment, distance: float) -> Segment:
    """The segment that runs through `head`, drives this far, and runs through `tail`."""
    return Segment(head.distance + distance + tail.distance, head.visits + tail.visits)


@inline
def _single(s: State, u: int) -> Segment:
    return Segment(0.0, 1.0 if is_visit(s, u) else 0.0)


@inline
def _read(rows: Floats, u: int) -> Segment:
    return Segment(rows[u, 0], rows[u, 1])


@inline
def _write(rows: Floats, u: int, segment: Segment) -> None:
    for field in range(len(segment)):
        rows[u, field] = segment[field]


@kernel
def _refresh(s: State, segments: Segments, r: int) -> None:
    nodes, head = s.nodes, s.routes[r].head
    u, segment = head, _single(s, head)
    while u != head + 1:
        _write(segments.prefixes, u, segment)
        u, segment = nodes[u].next, join(segment, _single(s, nodes[u].next), nodes[u].leg_out)
    _write(segments.prefixes, u, segment)
    segment = _single(s, u)
    while u != head:
        _write(segments.suffixes, u, segment)
        u, segment = nodes[u].prev, join(_single(s, nodes[u].prev), segment, nodes[u].leg_in)
    segments.is_current[r] = 1


@inline
def _keeps_limits(s: State, segments: Segments, r: int, whole: Segment) -> bool:
    keeps = True
    for field in range(len(whole)):
        keeps &= whole[field] <= segments.limits[s.routes[r].type, field]
    return keeps


@inline
def route_holds(s: State, segments: Segments | None, r: int) -> bool:
    """Whether route r, which has changed, keeps its vehicle's limits."""
    if segments is None:
        return True
    _refresh(s, segments, r)
    return _keeps_limits(s, segments, r, _read(segments.prefixes, s.routes[r].head + 1))


@inline
def splice_holds(s: State, segments: Segments | None, v: int, after: int) -> bool:
    """Whether the route of node `after` would keep them with visit v next."""
    if segments is None:
        return True
    r, then, here = s.nodes[after].route, s.nodes[after].next, s.nodes[v].location
    if not segments.is_current[r]:
        _refresh(s, segments, r)
    ahead = join(_read(segments.prefixes, after), _single(s, v), leg(s, s.nodes[after].location, here)[0])
    whole = join(ahead, _read(segments.suffixes, then), leg(s, here, s.nodes[then].location)[0])
    return _keeps_limits(s, segments, r, whole)


@inline
def outdate_touched(s: State, segments: Segments | None) -> None:
    """Call when routes change without `route_holds`: after an insertion, and before a step is undone."""
    if segments is not None:
        for k in range(s.step[0].touched):
            segments.is_current[s.trail.touched[k]] = 0
