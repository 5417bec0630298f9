"""Pricing: the routes of least reduced cost, by labelling from both ends."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from routesat.exact import state as st
from routesat.exact.host import GaveUp, Host
from routesat.exact.joining import join, trace
from routesat.exact.labelling import label_paths
from routesat.exact.network import Flags, Limits, Network
from routesat.exact.relaxation import Relaxation
from routesat.exact.rows import ENTRIES, PRECEDENCE, SUBSET, Column, Rows
from routesat.exact.state import Common, Side
from routesat.lns.state import INF, PIECE, Floats, Ints, Records, records
from routesat.model.pieces import Piece, Pieces, clip, value_at

QUICK, LOOSE, EXACT = range(3)  # few arcs and lax dominance; lax dominance; no shortcuts
_QUICK_ARCS = 7
_MOST_COLUMNS = 60
_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)


class Duals(NamedTuple):
    visits: Floats
    rows: Floats


def common(n: int, neighbours: Ints, position: Ints) -> Common:
    return Common(records(1, st.KNOBS), records(n + 1, st.NODE), neighbours, position, np.zeros((16, 256)))


def empty_side(n: int, labels: int) -> Side:
    table, ints, room = np.zeros((0, 0)), np.zeros(0, np.int32), labels * max(8, n // 2)
    stores = records((n + 1, labels), st.LABEL), np.zeros(n + 1, np.int32), records(room, st.LABEL)
    queue = np.zeros(room, np.int32), records(room, st.ENTRY), np.zeros(3, np.int64)
    return Side(table, table, table, table.astype(np.int64), ints, records(0, PIECE), *stores, *queue)


class Pricer:
    def __init__(self, network: Network, relaxation: Relaxation, host: Host, memory: float) -> None:
        """`memory` is the most bytes that labels may take."""
        self.network, self.relaxation, self.host, self.memory = network, relaxation, host, memory
        self.common = common(network.n, relaxation.neighbours, relaxation.position)
        self.common.nodes.is_linked = network.clash.sum(axis=0) + network.clash.sum(axis=1) > 2
        self.sides = [empty_side(network.n, 256) for _ in range(2)]
        self.split, self.version, self.labels = 0.5, -1, 0  # split: the share of the day that is labelled forward
        self.path = np.zeros(20 * network.n, np.int32), np.zeros(20 * network.n)

    def aim(self, limits: Limits) -> None:
        network, self.limits = self.network, limits
        opens, closes = limits.windows.T
        self.own = [
            clip(network.curves[v], *window) if v in network.curves else (Piece(window[0], window[1], 0.0),)
            for v, window in enumerate(limits.windows[:-1].tolist())
        ]
        self._update(span=(network.span, network.span.T.copy()))
        self._update(
            last=(closes - network.least + st.SLACK, np.ascontiguousarray(-opens - network.least.T + st.SLACK))
        )
        self._set_pieces(self.own)
        self.has_steps = False

    def _update(self, **pairs: Sequence[Any]) -> None:
        self.sides = [
            side._replace(**{key: pair[k] for key, pair in pairs.items()}) for k, side in enumerate(self.sides)
        ]

    def _set_pieces(self, own: Sequence[Sequence[Piece]]) -> None:
        table = np.array([number for each in own for piece in each for number in piece]).reshape(-1, 5)
        begins = np.cumsum([0, *map(len, own)], dtype=np.int32)
        low, high, value, slope, bend = table.T
        width = high - low
        mirror = np.column_stack([-high, -low, value + width * (slope + bend * width), -slope - 2 * bend * width, bend])
        order = np.repeat(begins[:-1] + begins[1:] - 1, np.diff(begins)) - np.arange(len(table))
        self._update(
            begins=(begins, begins), pieces=[x.view(PIECE).ravel().view(np.recarray) for x in (table, mirror[order])]
        )

    def _load(self, rows: Rows, duals: Duals, level: int) -> None:
        network, relaxation, nodes = self.network, self.relaxation, self.common.nodes
        if self.version != relaxation.version:
            self.version, nodes.neighbours = relaxation.version, relaxation.sizes
            nodes.demand = network.demand * relaxation.weighs_loads
            bits = np.where(relaxation.position >= 0, 2.0**relaxation.position, 0.0)
            self._update(bars=[(bits @ clash).astype(np.int64) for clash in (network.clash, network.clash.T)])
        self.common.knobs[0] = (network.capacity, level != EXACT, 0)
        nodes.prize[:-1] = duals.visits
        entries, subsets, precedences = (
            (rows.keys.kind == kind) & (duals.rows != 0) for kind in (ENTRIES, SUBSET, PRECEDENCE)
        )
        cost = np.where(self.limits.arcs, network.cost, INF)
        cost -= (~rows.member[entries].T * duals.rows[entries]) @ rows.member[entries]
        if level == QUICK:
            cost[~_promising(cost - nodes.prize)] = INF
        self._update(cost=(cost, cost.T.copy()))
        self._load_subsets(rows.member[subsets], rows.memory[subsets], -duals.rows[subsets])
        if precedences.any() or self.has_steps:
            self._set_pieces(_with_steps(self.own, rows.keys[precedences], -duals.rows[precedences]))
            self.has_steps = precedences.any()

    def _load_subsets(self, member: Flags, memory: Flags, charges: Floats) -> None:
        for word in range(2):
            part = slice(word * st.CUTS_PER_WORD, (word + 1) * st.CUTS_PER_WORD)
            bits, padded = 1 << np.arange(len(charges[part])), np.zeros(64)
            self.common.nodes[f"member{word}"], self.common.nodes[f"memory{word}"] = (
                bits @ member[part],
                bits @ memory[part],
            )
            padded[: len(bits)] = charges[part]
            self.common.charges[8 * word : 8 * word + 8] = padded.reshape(8, 8) @ _BITS.T

    def _run(self, work: Callable[[], int]) -> int:
        return self.host.wait_for(work, lambda: self.common.knobs.halt.fill(1))

    def _joins(self, forward_until: float, backward_from: float, below: float, enough: float) -> Records:
        n, (dawn, dusk) = self.network.n, self.limits.windows[-1]
        joins = records((n + 1, n + 1), st.JOIN)
        joins.cost = below

        def work() -> int:
            for k, ends in enumerate(((dawn, forward_until), (-dusk, -backward_from))):
                if label_paths(self.common, self.sides[k], *ends) == st.FULL:
                    return st.FULL
            return join(self.common, self.sides[0], self.sides[1], joins, enough)

        while self._run(work) == st.FULL:
            if (
                2 * sum(part.nbytes for side in self.sides for part in (side.kept, side.waiting, side.heap))
                > self.memory
            ):
                raise GaveUp
            for k, side in enumerate(self.sides):
                self.sides[k] = Side(*side[:6], *empty_side(n, 2 * side.kept.shape[1])[6:])
        return joins

    def price(self, rows: Rows, duals: Duals, level: int) -> tuple[list[Column], float]:
        """Some columns of negative reduced cost, and the least reduced cost that was met, or 0."""
        self._load(rows, duals, level)
        first, last = self.limits.windows[:-1, 0].min(), self.limits.windows[:-1, 1].max()
        middle = first + self.split * (last - first)
        joins = self._joins(middle, middle, 0.0, -INF)
        ahead, behind = (int(side.counts.sum()) for side in self.sides)
        self.labels = ahead + behind
        self.split = min(1.0, max(1e-4, self.split + 0.1 * min(0.5, 2 * self.split) * (behind - ahead) / self.labels))
        costs, found = joins.cost.ravel(), dict[bytes, Column]()
        for arc in np.argsort(costs, kind="stable")[: min(3 * _MOST_COLUMNS, np.count_nonzero(costs < -1e-6))].tolist():
            v, w = divmod(arc, len(joins))
            visits, times = self._traced(v, w, joins[v, w].item())
            if (key := visits.tobytes()) not in found and len(found) < _MOST_COLUMNS:
                found[key] = self.column(visits, times)
        return list(found.values()), float(costs.min())

    def useful_arcs(self, rows: Rows, duals: Duals, room: float) -> Flags:
        """Those on some route whose reduced cost is below `room`."""
        self._load(rows, duals, EXACT)
        return self._joins(INF, -INF, room, room).cost < room

    def _traced(self, v: int, w: int, best: tuple[int, int, float, float, float]) -> tuple[Ints, Floats]:
        (forward, backward, _, forward_time, backward_time), (visits, times) = best, self.path
        first = trace(self.sides[0], v, forward, forward_time, visits, times)
        rest = trace(self.sides[1], w, backward, backward_time, visits[first:], times[first:])
        if min(first, rest) < 0:  # A loop that takes no time, which the neighbours do not rule out.
            raise GaveUp
        ends = first + rest
        return np.append(visits[:first][::-1], visits[first:ends]), np.append(times[:first][::-1], -times[first:ends])

    def column(self, visits: Ints, times: Floats) -> Column:
        cost, curves = self.network.cost, self.network.curves
        total = cost[-1, visits[0]] + cost[visits[:-1], visits[1:]].sum() + cost[visits[-1], -1]
        for v, time in zip(visits.tolist(), times.tolist(), strict=True) if curves else ():
            total += value_at(curves[v], time, 5 * st.SLACK) if v in curves else 0.0
        return Column(visits, times, float(total))


def _promising(cost: Floats) -> Flags:
    """The cheapest arcs out of each node and into it, and all of the depot's."""
    k = min(_QUICK_ARCS, len(cost)) - 1
    keep = (cost <= np.partition(cost, k, axis=1)[:, [k]]) | (cost <= np.partition(cost, k // 2, axis=0)[k // 2])
    keep[-1] = keep[:, -1] = True
    return keep


def _with_steps(own: Sequence[Pieces], keys: Records, charges: Floats) -> list[Sequence[Piece]]:
    """Precedence cuts charge a linked visit, which has no curve, by steps. On a step the lower charge holds."""
    steps = defaultdict(list)
    for (_, first, then, after, before), amount in zip(keys.tolist(), charges.tolist(), strict=True):
        steps[first].append((after, amount))
        steps[then].append((before, -amount))
    stepped: list[Sequence[Piece]] = list(own)
    for v, changes in steps.items():
        low, high = own[v][0][:2]
        level, pieces = -sum(min(0.0, change) for _, change in changes), []
        for time, change in sorted(changes):  # Falls come first, so a point between a fall and a rise is kept.
            if low - st.SLACK <= time <= high + st.SLACK:
                pieces.append(Piece(low, low := min(high, max(low, time)), level))
            level += change * (time <= high + st.SLACK)
        stepped[v] = [*pieces, Piece(low, high, level)]
    return stepped
