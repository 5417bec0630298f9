"""Dependencies on who serves a visit, and on whether: same vehicle, different vehicles, all or none, next."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_listed, is_movable, is_routed, next_alternative, remove_visit, requeue
from routesat.lns.core.random import uniform
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import ALONG, APART, NEXT, NOT_NEXT, NOT_PREVIOUS, PREVIOUS, TOGETHER, Lags


@inline
def allows(s: State, lags: Lags, v: int, before: int, then: int) -> bool:
    """Whether visit v may be between these two nodes, given where the others are."""
    r = s.nodes[before].route
    for k in range(lags.relations.begins[v], lags.relations.begins[v + 1]):
        relation = lags.relations.rows[k]
        here = s.nodes[relation.other].route == r
        if (relation.kind == APART and here) or (
            relation.kind == TOGETHER and not here and is_routed(s, relation.other)
        ):
            return False
        if relation.kind >= NEXT and is_routed(s, relation.other):
            beside = relation.other == (then if relation.kind in (NEXT, NOT_NEXT) else before)
            if beside != (relation.kind in (NEXT, PREVIOUS)):
                return False
    return True


@inline
def is_allowed(s: State, lags: Lags | None, v: int) -> bool:
    """`allows`, for a visit that is on a route."""
    if lags is None:
        return True
    return allows(s, lags, v, s.nodes[v].prev, s.nodes[v].next)


@kernel
def relations_hold(s: State, lags: Lags | None) -> bool:
    """For every visit that this step changed."""
    if lags is None:
        return True
    for position in range(s.step[0].changed if lags.now[0].strict else 0):
        v = s.trail.changed[position]
        if is_routed(s, v) and not allows(s, lags, v, s.nodes[v].prev, s.nodes[v].next):
            return False
        for k in range(lags.relations.begins[v], lags.relations.begins[v + 1]):
            if lags.relations.rows[k].kind == ALONG and is_routed(s, v) != is_routed(s, lags.relations.rows[k].other):
                return False
    return True


@kernel
def remove_related(s: State, lags: Lags | None) -> None:
    """A group can change its vehicle, or be dropped or taken up, only as a whole. So often queue all of it."""
    if lags is None:
        return
    step, done = s.step[0], 0
    whole = lags.now[0].strict and uniform(s) < 0.5
    while lags.now[0].strict and done < step.queued:
        v, done = s.queue[done], done + 1
        for k in range(lags.relations.begins[v], lags.relations.begins[v + 1]):
            relation = lags.relations.rows[k]
            if relation.kind == ALONG:
                requeue(s, relation.other)
            if whole and relation.kind not in (APART, NOT_NEXT, NOT_PREVIOUS) and is_movable(s, relation.other):
                remove_visit(s, relation.other)
        u = next_alternative(s.fleet, v)
        while u != v:
            for k in range(lags.relations.begins[u], lags.relations.begins[u + 1]):
                if lags.relations.rows[k].kind == ALONG:
                    requeue(s, lags.relations.rows[k].other)
            u = next_alternative(s.fleet, u)


@inline
def group_status(s: State, lags: Lags | None, v: int) -> int:
    """1 if visit v must be served because its group is, -1 if it must be left out with its group, else 0."""
    if lags is None:
        return 0
    for k in range(lags.relations.begins[v], lags.relations.begins[v + 1]):
        relation = lags.relations.rows[k]
        if relation.kind == ALONG and (is_routed(s, relation.other) or not is_listed(s, relation.other)):
            return 1 if is_routed(s, relation.other) else -1
    return 0
