"""Routes from a forward and a backward label, joined across an arc."""

import numpy as np

from routesat.exact.dominance import charge
from routesat.exact.rows import Batch
from routesat.exact.state import DONE, HALTED, SLACK, Common, Join, Label, Longs, Side
from routesat.lns.compiler.jit import entry, inline, kernel
from routesat.lns.core.records import INF, Floats, Ints, Records
from routesat.lns.timing.functions import value_at


@entry
def join(c: Common, forward: Side, backward: Side, joins: Records[Join], enough: float) -> int:
    """For each arc, the cheapest route below the cost that `joins` has for it. One below `enough` will do."""
    for v in range(len(c.nodes)):
        for w in range(len(c.nodes)):
            if forward.cost[v, w] < INF and backward.counts[w]:
                _join_arc(c, forward, backward, v, w, joins[v, w], enough)
    return HALTED if c.control[0].halt else DONE


@kernel
def _join_arc(c: Common, forward: Side, backward: Side, v: int, w: int, best: Join, enough: float) -> None:
    cost, span, fitting, summaries = forward.cost[v, w], forward.span[v, w], 0, backward.summaries[w]
    for i in range(forward.counts[v] - 1, -1, -1):
        first = forward.kept[v, i]
        if (
            forward.summaries[v, i].floor + cost + summaries[backward.counts[w] - 1].floor >= best.cost
            or c.control[0].halt
        ):
            return
        while fitting < backward.counts[w] and first.low + span + backward.kept[w, fitting].low <= 2 * SLACK:
            fitting += 1
        if not fitting or first.least + cost + summaries[fitting - 1].floor >= best.cost:
            continue
        barred, room, most = 0, c.control[0].capacity - first.load, best.cost - cost - first.least
        for k in range(c.nodes[w].neighbours):
            barred |= int(first.seen & forward.excluded_by[v, c.neighbours[w, k]] != 0) << k
        for j in range(fitting - 1, -1, -1):
            summary = summaries[np.uint32(j)]
            if summary.floor >= most:
                break
            if (summary.least < most) & (summary.load <= room) & (summary.seen & barred == 0):
                then = backward.kept[w, j]
                t, u = _best_times(first, then, span)
                total = value_at(first, t) + cost + value_at(then, u)
                total += charge(c, first.odd0 & then.odd0, first.odd1 & then.odd1)
                if total < best.cost:
                    best.cost, best.forward, best.backward, best.forward_time, best.backward_time = total, i, j, t, u
                    most = total - cost - first.least
                    if total < enough:
                        return


@inline
def _best_times(first: Label, then: Label, span: float) -> tuple[float, float]:
    """The cheapest times of two joined labels. Each one's cost falls with its own time, so they share the slack."""
    spare, wide, wider = max(0.0, -span - first.low - then.low), first.high - first.low, then.high - then.low
    if wide + wider <= spare:
        return first.high, then.high
    pull, bend = then.slope + 2 * then.bend * spare - first.slope, 2 * (first.bend + then.bend)
    share = pull / bend if bend > 0 else INF if pull > 0 else 0.0
    share = min(wide, spare, max(0.0, spare - wider, share))
    return first.low + share, then.low + spare - share


@entry
def trace(forward: Side, backward: Side, joins: Records[Join], arcs: Longs, out: Batch) -> int:
    """Write the routes that were joined across these arcs. Return how many fit."""
    end = 0
    for j in range(len(arcs)):
        v, w, begin = arcs[j] // len(joins), arcs[j] % len(joins), end
        best = joins[v, w]
        middle = _walk(forward, v, best.forward, best.forward_time, out.visits, out.times, begin)
        end = _walk(backward, w, best.backward, best.backward_time, out.visits, out.times, middle)
        if end == len(out.visits):
            return j
        for k in range((middle - begin) // 2):
            a, b = begin + k, middle - 1 - k
            out.visits[a], out.visits[b] = out.visits[b], out.visits[a]
            out.times[a], out.times[b] = out.times[b], out.times[a]
        for k in range(middle, end):
            out.times[k] *= -1
        out.begins[j + 1] = end
        _advance(forward, out.visits[begin:end], out.times[begin:end])
    return len(arcs)


@kernel
def _walk(side: Side, v: int, index: int, time: float, visits: Ints, times: Floats, at: int) -> int:
    """Write a label's path from its last node back, and return where it ends."""
    while v < len(side.counts) - 1 and at < len(visits):
        visits[at], times[at], label = v, time, side.kept[v, index]
        time = min(side.kept[label.parent, label.index].high, time - side.span[label.parent, v])
        v, index, at = label.parent, label.index, at + 1
    return at


@inline
def _advance(side: Side, visits: Ints, times: Floats) -> None:
    """Move each start that lies on a flat piece to the earliest time there."""
    before = len(side.counts) - 1
    time = side.kept[before, 0].low
    for k in range(len(visits)):
        v, low, least = visits[k], times[k], INF
        for own in side.pieces[side.begins[v] : side.begins[v + 1]]:
            if own.low - 5 * SLACK <= times[k] <= own.high + 5 * SLACK and value_at(own, times[k]) < least:
                low, least = times[k] if own.slope or own.bend else own.low, value_at(own, times[k])
        time = times[k] = max(low, min(times[k], time + side.span[before, v]))
        before = v
