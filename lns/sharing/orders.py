"""Finding an order on each shared resource that the routes can keep.

Most uses keep the order of their starts. Those whose start no longer suits their route are lifted, and are inserted
where they have the most slack. If one finds no place, the uses around it are lifted too, and it all begins again.
"""

from routesat.lns.compiler.jit import inline, kernel
from routesat.lns.core.edits import is_listed, is_routed, is_visit, save
from routesat.lns.core.random import below, uniform
from routesat.lns.core.records import EPS, INF, Floats
from routesat.lns.core.sharing_state import NOBODY, Sharing, Use
from routesat.lns.core.state import State
from routesat.lns.core.timing_state import Lags
from routesat.lns.sharing.fitting import fit_route, has_uses, is_in_effect
from routesat.lns.sharing.network import clear, hand_over, spread, wake

_TRIES, _TRIES_FOR_GIVEN = 3, 30  # for a step, and for routes that come from outside
# The nodes and uses that one step may look at. After a hundredth of that its trials get one try, after a fifth none.
_MOST_WORK = 10**7
_ROUNDING = (
    1e-3  # Starts from outside may have been rounded, so a use may overlap the last by this share of its length.
)
_AROUND = 3.0  # A use that finds no place lifts those within this many of its own lengths.
_FAR = 1e12  # More slack than this is no better.
_FOUND, _NO_ORDER = -1, -2  # what a try comes to, unless a use found no place


@kernel
def find_orders(s: State, sharing: Sharing | None, is_given: bool) -> bool:
    """Whether the routes can keep the resources. If so, the nodes' starts say how.

    `is_given` means that the changed routes and their starts come from outside the steps.
    """
    if sharing is None:
        return True
    assert s.lags is not None
    now = sharing.now[0]
    if len(sharing.resources) == 0:
        return True
    fits = not (now.is_priced or is_given)
    for k in range(s.step[0].touched):
        fits = fits and fit_route(s, sharing, s.lags, s.trail.touched[k])
    is_trial = s.step[0].serial < 0
    if fits or (is_trial and now.work > _MOST_WORK // 5):
        return fits
    _sort_uses(s, sharing)
    if not is_given:
        _lift_misfits(s, sharing)
    tries = _TRIES_FOR_GIVEN if is_given else 1 if is_trial and now.work > _MOST_WORK // 100 else _TRIES
    for attempt in range(tries):
        stuck = _try_order(s, sharing, s.lags)
        if stuck == _FOUND:
            if not is_trial and (not now.is_priced or (now.is_careful and not is_given)):
                _keep_starts(s, sharing)
            return True
        if now.work > _MOST_WORK:
            break
        if stuck >= 0:
            _lift_around(s, sharing, sharing.uses.rows[stuck])
        elif attempt == 0 and is_given:
            _lift_misfits(s, sharing)
        else:  # The uses that kept their order are at odds with the lags.
            _lift_at_random(s, sharing, 1 - 0.5**attempt)
    now.limited += is_given
    return False


@kernel
def write_earliest(s: State, sharing: Sharing | None, times: Floats) -> None:
    """Write each node's earliest start under the orders that the nodes' starts have."""
    if sharing is not None:
        assert s.lags is not None
        if len(sharing.resources):
            _sort_uses(s, sharing)
            _try_order(s, sharing, s.lags)
            for u in range(len(times)):
                times[u] = sharing.moments[u].early


@kernel
def _sort_uses(s: State, sharing: Sharing) -> None:
    """By start, and then by end. They are nearly in order already, which suits Shell's sort."""
    rows, order = sharing.uses.rows, sharing.order
    for k in range(len(rows)):
        use, node = rows[k], s.nodes[rows[k].node]
        use.start = node.start + 1e-9 * min(node.service, 1.0) if is_in_effect(s, sharing, use) else INF
        use.is_lifted, use.urgency = use.start == INF and is_in_effect(s, sharing, use), 0.0
    for gap in (301, 57, 10, 1):
        for k in range(gap, len(order)):
            moving, j = order[k], k
            while j >= gap and rows[order[j - gap]].start > rows[moving].start:
                order[j], j = order[j - gap], j - gap
            order[j] = moving


@kernel
def _lift_misfits(s: State, sharing: Sharing) -> None:
    """On the routes that changed, lift the uses whose starts no longer suit. Where orders have a price, lift more."""
    chance = uniform(s) ** 2 if sharing.now[0].is_priced else 0.0
    for k in range(s.step[0].touched):
        route = s.routes[s.trail.touched[k]]
        u, arrival = route.head if route.stops else -1, -INF
        while u >= 0:
            node = s.nodes[u]
            time = max(arrival, node.early)
            if has_uses(sharing, u):
                is_free = chance > 0 and uniform(s) < (0.8 if is_visit(s, u) and is_listed(s, u) else chance)
                if is_free or node.start == INF or not time - 2 * EPS <= node.start <= node.late + 2 * EPS:
                    _lift(s, sharing, u)
                else:
                    time = node.start
            u, arrival = node.next, time + node.span


@inline
def _lift(s: State, sharing: Sharing, u: int) -> None:
    for k in range(sharing.node_begins[u], sharing.node_begins[u + 1]):
        use = sharing.uses.rows[sharing.node_uses[k]]
        use.is_lifted = is_in_effect(s, sharing, use)


@kernel
def _lift_around(s: State, sharing: Sharing, stuck: Use) -> None:
    """Lift the uses on its route, and those that hold its resource at some time when it could start."""
    node, stuck.urgency = s.nodes[stuck.node], stuck.urgency + 1
    middle = node.early + uniform(s) * min(node.late - node.early, 20 * node.service)
    reach = _AROUND * node.service * stuck.urgency
    for k in range(sharing.uses.begins[stuck.resource], sharing.uses.begins[stuck.resource + 1]):
        use = sharing.uses.rows[k]
        if use.start < INF and use.start - reach <= middle <= use.start + s.nodes[use.node].service + reach:
            use.is_lifted = 1
    u = s.routes[node.route].head
    while u >= 0:
        _lift(s, sharing, u)
        u = s.nodes[u].next


@inline
def _lift_at_random(s: State, sharing: Sharing, chance: float) -> None:
    """Lift the uses on the routes that changed, and each other one with this chance."""
    for k in range(len(sharing.uses.rows)):
        use = sharing.uses.rows[k]
        if use.start < INF and (
            abs(s.routes[s.nodes[use.node].route].stamp) == s.step[0].number or uniform(s) < chance
        ):
            use.is_lifted = 1


@kernel
def _try_order(s: State, sharing: Sharing, lags: Lags) -> int:
    """Chain the uses that keep their order, and insert the lifted ones. Return the use that found no place, if any."""
    rows, order, count = sharing.uses.rows, sharing.order, 0
    clear(s, sharing)
    for k in order:
        use = rows[k]
        if use.start < INF and not use.is_lifted:
            use.is_lifted = not _append(s, sharing, use)
            wake(sharing, use.node)
        if use.is_lifted:
            sharing.lifted[count], count = k, count + 1
    if not spread(s, sharing, lags, 0):
        return _NO_ORDER
    for k in range(len(order) - 1, -1, -1):
        if rows[order[k]].start < INF:
            wake(sharing, rows[order[k]].node)
    spread(s, sharing, lags, 1)
    while count:
        k, count = _most_urgent(s, sharing, count), count - 1
        chosen, sharing.lifted[k] = sharing.lifted[k], sharing.lifted[count]
        if not _insert(s, sharing, lags, rows[chosen]):
            return int(chosen)
    return _FOUND


@inline
def _append(s: State, sharing: Sharing, use: Use) -> bool:
    """Let a use take its amount from those that ended longest before it. False if too little is free at its start."""
    resource, handovers, needed = sharing.resources[use.resource], sharing.handovers, use.amount
    latest, free, k = use.start + _ROUNDING * s.nodes[use.node].service + 10 * EPS, 0.0, resource.last_open
    while k >= 0:
        free, k = free + handovers[k].amount * (_end(s, handovers[k].first) <= latest), handovers[k].next
    if free < needed - EPS:
        return False
    while needed > EPS:
        best, before, soonest, k, last = -1, -1, INF, resource.last_open, -1
        while k >= 0:
            if _end(s, handovers[k].first) < soonest:
                best, before, soonest = k, last, _end(s, handovers[k].first)
            last, k = k, handovers[k].next
        taken = min(needed, handovers[best].amount)
        hand_over(sharing, use.resource, handovers[best].first, use.node, taken)
        needed, handovers[best].amount = needed - taken, handovers[best].amount - taken
        if handovers[best].amount <= 0 and before < 0:
            resource.last_open = handovers[best].next
        elif handovers[best].amount <= 0:
            handovers[before].next = handovers[best].next
    hand_over(sharing, use.resource, use.node, NOBODY, use.amount)
    return True


@inline
def _end(s: State, u: int) -> float:
    return -INF if u == NOBODY else s.nodes[u].start + s.nodes[u].service


@inline
def _most_urgent(s: State, sharing: Sharing, count: int) -> int:
    """The position in `lifted` of the use to insert next: one that has failed most often, and has the least slack."""
    best, most, least = 0, -1.0, INF
    first = below(s, count) if count > 64 else 0  # Among very many, a sample will do.
    for turn in range(min(count, 64)):
        use = sharing.uses.rows[sharing.lifted[(first + turn) % count]]
        slack = min(sharing.moments[use.node].late, _FAR) - sharing.moments[use.node].early
        if use.urgency > most or (use.urgency == most and slack < least):
            best, most, least = (first + turn) % count, use.urgency, slack
    return best


@kernel
def _insert(s: State, sharing: Sharing, lags: Lags, use: Use) -> bool:
    """Put a use into handovers of its resource, until it has its amount."""
    u, needed = use.node, use.amount
    while needed > EPS:
        k = _best_handover(s, sharing, use)
        if k < 0 or sharing.now[0].handovers + 2 > len(sharing.handovers):
            return False
        old = sharing.handovers[k]
        taken = min(needed, old.amount)
        needed, old.amount = needed - taken, old.amount - taken
        hand_over(sharing, use.resource, old.first, u, taken)
        hand_over(sharing, use.resource, u, old.then, taken)
        for side in range(2):
            wake(sharing, old.then if side else old.first)
            wake(sharing, u)
            if not spread(s, sharing, lags, side):
                return False
    return True


@inline
def _best_handover(s: State, sharing: Sharing, use: Use) -> int:
    """The one in which the use would have the most slack, or -1. Where times have costs, one that suits its own."""
    u, resource, now = use.node, sharing.resources[use.resource], sharing.now[0]
    own, service, best, most = sharing.moments[u], s.nodes[u].service, -1, -INF
    manner = uniform(s) if now.is_priced else 1.0
    for head in (resource.last_open, resource.last_closed):
        k = head
        while k >= 0:
            handover, this = sharing.handovers[k], k
            early, late, k, now.work = own.early, own.late, handover.next, now.work + 1
            if handover.amount <= 0 or handover.first == u or handover.then == u:
                continue
            # A node that both its bounds put after this one may follow it already, and would close a cycle.
            if handover.first != NOBODY:
                first = sharing.moments[handover.first]
                if (
                    first.early >= own.early + service - EPS
                    and first.late >= own.late + service - EPS
                    and own.late < INF
                ):
                    continue
                early = max(early, first.early + s.nodes[handover.first].service)
            if handover.then != NOBODY:
                then, length = sharing.moments[handover.then], s.nodes[handover.then].service
                if then.early + length <= own.early + EPS and then.late + length <= own.late + EPS and length > 0:
                    continue
                late = min(late, then.late - service)
            if early <= late + EPS:
                worth = min(late, _FAR) - early
                if manner < 0.3:
                    worth = uniform(s)
                elif manner < 0.8 and is_visit(s, u):
                    worth = _fit_to_own_time(s, sharing, u, early, handover.then)
                worth *= 1 + 0.3 * uniform(s) if use.urgency else 1.0
                if worth > most:
                    best, most = this, worth
    return best


@inline
def _fit_to_own_time(s: State, sharing: Sharing, v: int, early: float, then: int) -> float:
    """Minus the time by which a visit would miss its cheap starts, or hold the next use up."""
    start = max(early, s.visits[v].soon)
    delay = (
        0.0
        if then == NOBODY
        else start + s.nodes[v].service - max(sharing.moments[then].early, min(s.nodes[then].start, _FAR))
    )
    return -max(0.0, start - s.visits[v].due) - max(0.0, delay) - 1e-6 * start


@kernel
def _keep_starts(s: State, sharing: Sharing) -> None:
    """Any mix of the earliest and the latest starts keeps the network. A new mix each time keeps the orders varied."""
    share, rows = uniform(s), sharing.uses.rows
    for k in range(len(rows)):
        if sharing.moments[rows[k].node].late == INF and is_routed(s, rows[k].node):
            share = 0.0
    for k in range(len(rows)):
        u, moment = rows[k].node, sharing.moments[rows[k].node]
        if is_routed(s, u) and s.routes[s.nodes[u].route].stops:
            save(s, u)
            s.nodes[u].start = moment.early + (share * (moment.late - moment.early) if share else 0.0)
            s.stale[s.nodes[u].route] = 1


@inline
def begin_sharing(s: State, sharing: Sharing | None, constructs: bool) -> None:
    """Decide whether this step is careful. That is slow, and pays where routing first often leads to no order."""
    if sharing is not None:
        now = sharing.now[0]
        now.work = now.is_careful = 0
        if len(sharing.resources):
            chance = max(now.failures**2, 0.5 * (s.totals[0].missing > 0)) * min(
                1.0, s.params[0].careful_visits / len(s.visits)
            )
            now.is_careful = constructs or uniform(s) < chance


@inline
def sharing_work(sharing: Sharing | None) -> float:
    """The share of a step's limit on work that finding orders has taken in this step."""
    if sharing is None:
        return 0.0
    return sharing.now[0].work / _MOST_WORK


@inline
def is_careful(sharing: Sharing | None) -> bool:
    if sharing is None:
        return False
    return sharing.now[0].is_careful != 0


@inline
def note_outcome(sharing: Sharing | None, has_order: bool) -> None:
    """Call for a step that was not careful, and whose changed routes were good enough to keep."""
    if sharing is not None:
        now = sharing.now[0]
        now.failures += 0.01 * ((not has_order) - now.failures) * (not now.is_careful)
