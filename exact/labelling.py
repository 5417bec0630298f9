"""Labelling in one direction, over ng-routes (Baldacci, Mingozzi and Roberti, 2011), in order of time."""

from routesat.exact.dominance import charge, survives
from routesat.exact.state import DONE, FULL, HALTED, SLACK, Common, Entry, Label, Side
from routesat.lns.compiler.jit import entry, inline, kernel
from routesat.lns.core.records import INF
from routesat.lns.timing.functions import slope_at, value_at


@entry
def label_paths(c: Common, side: Side, earliest_time: float, until: float) -> int:
    """Keep the paths that leave the depot at `earliest_time` and start their last visit by `until`."""
    depot = len(c.nodes) - 1
    for v in range(depot):
        side.counts[v] = 0
    side.counts[depot], side.sizes[0], side.sizes[1], side.sizes[2] = 1, 0, 0, 1
    side.kept[depot, 0].low = side.kept[depot, 0].high = earliest_time
    if not _extend(c, side, depot, 0, until):
        return FULL
    while side.sizes[0]:
        if c.control[0].halt:
            return HALTED
        low, slot = side.heap[0].low, _pop(side)
        label = side.waiting[slot]
        alive, v = survives(c, side, label), label.node
        if alive and label.low > low:
            _push(side, slot)
            continue
        side.free[side.sizes[1]] = slot
        side.sizes[1] += 1
        if alive:
            k = side.counts[v]
            if k == side.kept.shape[1]:
                return FULL
            summary = side.summaries[v, k]
            summary.floor = min(label.least, side.summaries[v, k - 1].floor) if k else label.least
            summary.least, summary.load, summary.seen = label.least, label.load, label.seen
            side.kept[v, k], side.counts[v] = label, k + 1
            if not _extend(c, side, v, k, until):
                return FULL
    return DONE


@kernel
def _extend(c: Common, side: Side, v: int, index: int, until: float) -> bool:
    """Queue the label's extensions, if there is room."""
    parent, capacity = side.kept[v, index], c.control[0].capacity
    for w in range(len(c.nodes) - 1):
        node, span = c.nodes[w], side.span[v, w]
        if side.cost[v, w] == INF or parent.seen & side.excluded_by[v, w] or parent.load + node.demand > capacity:
            continue
        odd0, odd1 = parent.odd0 & node.memory0, parent.odd1 & node.memory1
        extra = side.cost[v, w] - node.prize + charge(c, odd0 & node.member0, odd1 & node.member1)
        lowest, rests = INF, parent.high + span
        for k in range(side.begins[w], side.begins[w + 1]):
            own = side.pieces[k]
            if max(own.low, parent.low + span) > until + SLACK:
                break
            # Extend without waiting along the parent's piece, then with waiting from its least cost.
            for waits in range(int(parent.low == parent.high), 2):
                low = max(own.low, rests if waits else parent.low + span)
                high = min(own.high, until, INF if waits else rests)
                if low > high + SLACK * waits or (low == high and not waits and low > parent.low + span):
                    continue
                new = side.waiting[0]
                new.low, new.high, new.bend = low, max(low, high), own.bend + (0.0 if waits else parent.bend)
                new.value = extra + value_at(own, low) + (parent.least if waits else value_at(parent, low - span))
                new.slope = slope_at(own, low) + (0.0 if waits else slope_at(parent, low - span))
                _keep_falling_part(new)
                if new.least < lowest - 1e-9:
                    lowest, new.load = new.least, parent.load + node.demand
                    new.odd0, new.odd1 = odd0 ^ node.member0, odd1 ^ node.member1
                    new.node, new.parent, new.index, new.checked = w, v, index, 0
                    _remember(c, side, new, parent.seen)
                    if survives(c, side, new) and not _queue(side):
                        return False
    return True


@inline
def _keep_falling_part(label: Label) -> None:
    if label.slope >= 0:
        label.high = label.low
    elif label.bend > 0:
        label.high = min(label.high, label.low - label.slope / (2 * label.bend))
    label.least = value_at(label, label.high)


@inline
def _remember(c: Common, side: Side, label: Label, before: int) -> None:
    w, seen, cover, room = label.node, 1, 0, c.control[0].capacity - label.load
    for k in range(1, c.nodes[w].neighbours):
        u = c.neighbours[w, k]
        at = c.position[label.parent, u]
        seen |= (before >> at & 1) << k if at >= 0 else 0
        if not c.nodes[u].is_linked:  # Having seen a linked visit rules out more than that visit.
            cover |= int((label.low > side.last[w, u]) | (c.nodes[u].demand > room)) << k
    label.seen, label.cover = seen, seen | cover


@inline
def _queue(side: Side) -> bool:
    """Move the new label, which is in slot 0, to a slot of its own."""
    if side.sizes[1]:
        side.sizes[1] -= 1
        slot = int(side.free[side.sizes[1]])
    elif side.sizes[2] < len(side.waiting):
        slot = side.sizes[2]
        side.sizes[2] += 1
    else:
        return False
    side.waiting[slot] = side.waiting[0]
    _push(side, slot)
    return True


@inline
def _before(a: Entry | Label, b: Entry) -> bool:
    return bool(a.low < b.low or (a.low == b.low and a.least < b.least))


@kernel
def _push(side: Side, slot: int) -> None:
    heap, k, new = side.heap, side.sizes[0], side.waiting[slot]
    side.sizes[0] += 1
    while k and _before(new, heap[(k - 1) >> 1]):
        heap[k], k = heap[(k - 1) >> 1], (k - 1) >> 1
    heap[k].low, heap[k].least, heap[k].slot = new.low, new.least, slot


@inline
def _pop(side: Side) -> int:
    heap, size, k = side.heap, side.sizes[0] - 1, 0
    side.sizes[0], slot = size, heap[0].slot
    while 2 * k + 1 < size:
        child = 2 * k + 1 + int(2 * k + 2 < size and _before(heap[2 * k + 2], heap[2 * k + 1]))
        if not _before(heap[child], heap[size]):
            break
        heap[k], k = heap[child], child
    heap[k] = heap[size]
    return int(slot)
