"""Routes from a forward and a backward label, joined across an arc."""

from routesat.exact.dominance import charge
from routesat.exact.state import DONE, HALTED, SLACK, Common, Side
from routesat.lns.functions import value_at
from routesat.lns.jit import entry, inline, kernel, share
from routesat.lns.state import INF, Floats, Ints, Records


@entry
def join(common: Common, ahead: Side, behind: Side, joins: Records, enough: float) -> int:
    """For each arc, the cheapest route below the cost that `joins` has for it. One below `enough` will do."""
    c, forward, backward = share(common), share(ahead), share(behind)
    for v in range(len(c.nodes)):
        for w in range(len(c.nodes)):
            if forward.cost[v, w] < INF and backward.counts[w]:
                _join_arc(c, forward, backward, v, w, joins[v, w], enough)
    return HALTED if c.knobs[0].halt else DONE


@kernel
def _join_arc(c: Common, forward: Side, backward: Side, v: int, w: int, best: Records, enough: float) -> None:
    cost, span, fitting = forward.cost[v, w], forward.span[v, w], 0
    for i in range(forward.counts[v] - 1, -1, -1):
        first = forward.kept[v, i]
        if first.floor + cost + backward.kept[w, backward.counts[w] - 1].floor >= best.cost or c.knobs[0].halt:
            return
        while fitting < backward.counts[w] and first.low + span + backward.kept[w, fitting].low <= 2 * SLACK:
            fitting += 1
        if not fitting or first.least + cost + backward.kept[w, fitting - 1].floor >= best.cost:
            continue
        barred, room = 0, c.knobs[0].capacity - first.load
        for k in range(c.nodes[w].neighbours):
            barred |= int(first.seen & forward.bars[v, c.neighbours[w, k]] != 0) << k
        for j in range(fitting - 1, -1, -1):
            then, most = backward.kept[w, j], best.cost - cost - first.least
            if then.floor >= most:
                break
            if (then.least < most) & (then.load <= room) & (then.seen & barred == 0):
                t, u = _best_times(first, then, span)
                total = value_at(first, t) + cost + value_at(then, u)
                total += charge(c, first.odd & then.odd, first.odder & then.odder)
                if total < best.cost:
                    best.cost, best.forward, best.backward, best.forward_time, best.backward_time = total, i, j, t, u
                    if total < enough:
                        return


@inline
def _best_times(first: Records, then: Records, span: float) -> tuple[float, float]:
    """Both labels would like to be late on their own clocks, and share the time that is spare."""
    spare, wide, wider = max(0.0, -span - first.low - then.low), first.high - first.low, then.high - then.low
    if wide + wider <= spare:
        return first.high, then.high
    pull, bend = then.slope + 2 * then.bend * spare - first.slope, 2 * (first.bend + then.bend)
    share = pull / bend if bend > 0 else INF if pull > 0 else 0.0
    share = min(wide, spare, max(0.0, spare - wider, share))
    return first.low + share, then.low + spare - share


@entry
def trace(one_side: Side, v: int, index: int, time: float, visits: Ints, times: Floats) -> int:
    """Write a label's path from its last node back. Return its length, or -1 if it does not fit."""
    side, count = share(one_side), 0
    while v < len(side.counts) - 1:
        if count == len(visits):
            return -1
        visits[count], times[count], label = v, time, side.kept[v, index]
        time = min(side.kept[label.parent, label.index].high, time - side.span[label.parent, v])
        v, index, count = label.parent, label.index, count + 1
    return count
