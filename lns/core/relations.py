"""Dependencies on who serves a visit, and on whether: same vehicle, different vehicles, all or none, next."""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_listed, is_movable, is_reload, is_routed, next_alternative, remove_visit, requeue
from routesat.lns.core.random import uniform
from routesat.lns.core.records import Table
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import ALONG, APART, NEXT, NOT_NEXT, NOT_PREVIOUS, PREVIOUS, TOGETHER, Arc


@inline
def allows(s: State, relations: Table[Arc] | None, v: int, before: int, then: int) -> bool:
    """Whether visit v may be between these two nodes, given where the others are."""
    if relations is None:
        return True
    r = s.nodes[before].route
    for k in range(relations.begins[v], relations.begins[v + 1]):
        relation = relations.rows[k]
        here = s.nodes[relation.other].route == r
        if (relation.kind == APART and here) or (
            relation.kind == TOGETHER and not here and is_routed(s, relation.other)
        ):
            return False
        if relation.kind >= NEXT and is_routed(s, relation.other):
            beside = then if relation.kind in (NEXT, NOT_NEXT) else before
            if is_reload(s.fleet, beside):
                beside = s.nodes[beside].next if beside == then else s.nodes[beside].prev
            if (beside == relation.other) != (relation.kind in (NEXT, PREVIOUS)):
                return False
    return True


@inline
def is_allowed(s: State, relations: Table[Arc] | None, v: int) -> bool:
    """`allows`, for a visit that is on a route."""
    return allows(s, relations, v, s.nodes[v].prev, s.nodes[v].next)


@kernel
def relations_hold(s: State, relations: Table[Arc] | None) -> bool:
    """For every visit that this step changed."""
    if relations is None:
        return True
    for position in range(s.step[0].changed if s.params[0].has_relations else 0):
        v = s.trail.changed[position]
        if is_routed(s, v) and not allows(s, relations, v, s.nodes[v].prev, s.nodes[v].next):
            return False
        for k in range(relations.begins[v], relations.begins[v + 1]):
            if relations.rows[k].kind == ALONG and is_routed(s, v) != is_routed(s, relations.rows[k].other):
                return False
    return True


@kernel
def remove_related(s: State, relations: Table[Arc] | None) -> None:
    """A group can change its vehicle, or be dropped or taken up, only as a whole. So often queue all of it."""
    if relations is None:
        return
    step, done = s.step[0], 0
    whole = s.params[0].has_relations and uniform(s) < 0.5
    while s.params[0].has_relations and done < step.queued:
        v, done = s.queue[done], done + 1
        for k in range(relations.begins[v], relations.begins[v + 1]):
            relation = relations.rows[k]
            if relation.kind == ALONG:
                requeue(s, relation.other)
            if whole and relation.kind not in (APART, NOT_NEXT, NOT_PREVIOUS) and is_movable(s, relation.other):
                remove_visit(s, relation.other)
        u = next_alternative(s.fleet, v)
        while u != v:
            for k in range(relations.begins[u], relations.begins[u + 1]):
                if relations.rows[k].kind == ALONG:
                    requeue(s, relations.rows[k].other)
            u = next_alternative(s.fleet, u)


@inline
def has_relations(relations: Table[Arc] | None, v: int) -> bool:
    if relations is None:
        return False
    return bool(relations.begins[v] < relations.begins[v + 1])


@inline
def group_status(s: State, relations: Table[Arc] | None, v: int) -> int:
    """1 if visit v must be served because its group is, -1 if it must be left out with its group, else 0."""
    if relations is None:
        return 0
    for k in range(relations.begins[v], relations.begins[v + 1]):
        relation = relations.rows[k]
        if relation.kind == ALONG and (is_routed(s, relation.other) or not is_listed(s, relation.other)):
            return 1 if is_routed(s, relation.other) else -1
    return 0
