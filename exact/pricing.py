"""Pricing: the routes of least reduced cost, by labelling from both ends."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from routesat.exact import state as st
from routesat.exact.host import GaveUp, Host
from routesat.exact.joining import join, trace
from routesat.exact.labelling import label_paths
from routesat.exact.network import Domains, Flags, Network
from routesat.exact.relaxation import Relaxation
from routesat.exact.rows import ENTRIES, PRECEDENCE, SUBSET, Batch, Column, Key, Rows, fill_costs
from routesat.exact.state import Common, Side
from routesat.lns.core import timing_state
from routesat.lns.core.records import INF, Floats, Ints, Records, records
from routesat.model.pieces import Piece, Pieces, clip

QUICK, LOOSE, SPARSE, EXACT = range(4)  # few arcs and relaxed dominance; relaxed dominance; few arcs; no shortcuts
_QUICK_ARCS = 7
_MOST_COLUMNS = 60
_FIRST_LABELS = 256  # per visit; the room doubles as it fills
_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)


class Duals(NamedTuple):
    visits: Floats
    rows: Floats


def common(n: int, neighbours: Ints, position: Ints) -> Common:
    return Common(records(1, st.Control), records(n + 1, st.Node), neighbours, position, np.zeros((16, 256)))


def empty_side(n: int, labels: int) -> Side:
    table, ints, room = np.zeros((0, 0)), np.zeros(0, np.int32), labels * max(8, n // 2)
    stores = (
        records((n + 1, labels), st.Label),
        records((n + 1, labels), st.Summary),
        np.zeros(n + 1, np.int32),
        records(room, st.Label),
    )
    queue = np.zeros(room, np.int32), records(room, st.Entry), np.zeros(3, np.int64)
    return Side(table, table, table, table.astype(np.int64), ints, records(0, timing_state.Piece), *stores, *queue)


class Pricer:
    def __init__(self, network: Network, relaxation: Relaxation, host: Host, memory: float) -> None:
        """`memory` is the most bytes that labels may take."""
        self.network, self.relaxation, self.host, self.memory = network, relaxation, host, memory
        self.common = common(network.n, relaxation.neighbours, relaxation.position)
        self.common.nodes.is_linked = network.clash.sum(axis=0) + network.clash.sum(axis=1) > 2
        self.sides = [empty_side(network.n, _FIRST_LABELS) for _ in range(2)]
        self.split, self.version = 0.5, -1  # split: the share of the day that is labelled forward
        self.labels = 10**9  # in the last exact pricing
        stops = 2 * _MOST_COLUMNS * network.n
        self.room = Batch(np.zeros(2 * _MOST_COLUMNS + 1, np.int32), np.zeros(stops, np.int32), np.zeros(stops))
        self.seconds = INF  # that the last labelling took

    def aim(self, domains: Domains) -> None:
        network, self.domains = self.network, domains
        opens, closes = domains.windows.T
        self.own = [
            clip(network.curves[v], *window) if v in network.curves else (Piece(window[0], window[1], 0.0),)
            for v, window in enumerate(domains.windows[:-1].tolist())
        ]
        self._update(span=(network.span, network.span.T.copy()))
        self._update(
            last=(closes - network.least + st.SLACK, np.ascontiguousarray(-opens - network.least.T + st.SLACK))
        )
        self._set_pieces(self.own)
        self.curves, self.has_steps = (self.sides[0].begins, self.sides[0].pieces), False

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
            begins=(begins, begins),
            pieces=[x.view(timing_state.Piece.dtype).ravel().view(np.recarray) for x in (table, mirror[order])],
        )

    def _load(self, rows: Rows, duals: Duals, level: int) -> None:
        network, relaxation, nodes = self.network, self.relaxation, self.common.nodes
        if self.version != relaxation.version:
            self.version, nodes.neighbours = relaxation.version, relaxation.sizes
            nodes.demand = network.demand * relaxation.weighs_loads
            bits = np.where(relaxation.position >= 0, 2.0**relaxation.position, 0.0)
            self._update(excluded_by=[(bits @ clash).astype(np.int64) for clash in (network.clash, network.clash.T)])
        self.common.control[0] = (network.capacity, level < SPARSE, 0)
        nodes.prize[:-1] = duals.visits
        entries, subsets, precedences = (
            (rows.keys.family == family) & (duals.rows != 0) for family in (ENTRIES, SUBSET, PRECEDENCE)
        )
        cost = np.where(self.domains.arcs, network.cost, INF)
        cost -= (~rows.member[entries].T * duals.rows[entries]) @ rows.member[entries]
        if level in (QUICK, SPARSE):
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
            self.common.nodes[f"member{word}"] = bits @ member[part]
            self.common.nodes[f"memory{word}"] = bits @ memory[part]
            padded[: len(bits)] = charges[part]
            self.common.charges[8 * word : 8 * word + 8] = padded.reshape(8, 8) @ _BITS.T

    def _run(self, work: Callable[[], int]) -> int:
        """Heuristic labelling that was quick the last time is not worth another thread."""
        began, control = time.monotonic(), self.common.control
        is_quick = control[0].loose and self.seconds < 0.02
        ending = work() if is_quick else self.host.wait_for(work, lambda: control.halt.fill(1))
        self.seconds = time.monotonic() - began
        return ending

    def _joins(self, forward_until: float, backward_from: float, below: float, enough: float) -> Records[st.Join]:
        n, (earliest_time, latest_time) = self.network.n, self.domains.windows[-1]
        joins = records((n + 1, n + 1), st.Join)
        joins.cost = below

        def work() -> int:
            for k, ends in enumerate(((earliest_time, forward_until), (-latest_time, -backward_from))):
                if label_paths(self.common, self.sides[k], *ends) == st.FULL:
                    return st.FULL
            return join(self.common, self.sides[0], self.sides[1], joins, enough)

        while self._run(work) == st.FULL:
            arrays = (part for side in self.sides for part in (side.kept, side.summaries, side.waiting, side.heap))
            if 2 * sum(part.nbytes for part in arrays) > self.memory:
                raise GaveUp
            for k, side in enumerate(self.sides):
                self.sides[k] = Side._make((*side[:6], *empty_side(n, 2 * side.kept.shape[1])[6:]))
        return joins

    def price(self, rows: Rows, duals: Duals, level: int) -> tuple[list[Column], float]:
        """Some columns of negative reduced cost, and the least reduced cost that was met, or 0."""
        self._load(rows, duals, level)
        first, last = self.domains.windows[:-1, 0].min(), self.domains.windows[:-1, 1].max()
        middle = first + self.split * (last - first)
        joins = self._joins(middle, middle, 0.0, -INF)
        ahead, behind = (int(side.counts.sum()) for side in self.sides)
        self.labels = ahead + behind if level == EXACT else self.labels
        self.split = min(
            1.0, max(1e-4, self.split + 0.1 * min(0.5, 2 * self.split) * (behind - ahead) / (ahead + behind))
        )
        costs, room = joins.cost.ravel(), self.room
        arcs = np.flatnonzero(costs < -1e-6)
        arcs = arcs[np.argsort(costs[arcs], kind="stable")[: 2 * _MOST_COLUMNS]]
        if (count := trace(self.sides[0], self.sides[1], joins, arcs, room)) == 0 < len(arcs):
            raise GaveUp  # A loop that takes no time, which the neighbours do not rule out.
        columns = self.columns(Batch(room.begins[: count + 1], room.visits, room.times))
        distinct = {column.visits.tobytes(): column for column in reversed(columns)}
        return list(distinct.values())[-_MOST_COLUMNS:], float(costs.min())

    def useful_arcs(self, rows: Rows, duals: Duals, room: float) -> Flags:
        """Those on some route whose reduced cost is below `room`."""
        self._load(rows, duals, EXACT)
        return self._joins(INF, -INF, room, room).cost < room

    def columns(self, batch: Batch) -> list[Column]:
        fill_costs(batch, self.network.cost, *self.curves, costs := np.zeros(len(batch.begins) - 1))
        spans = zip(pairwise(batch.begins.tolist()), costs.tolist(), strict=True)
        return [Column(batch.visits[a:b].copy(), batch.times[a:b].copy(), cost) for (a, b), cost in spans]


def _promising(cost: Floats) -> Flags:
    """The cheapest arcs out of each node and into it, and all of the depot's."""
    k = min(_QUICK_ARCS, len(cost)) - 1
    keep = (cost <= np.partition(cost, k, axis=1)[:, [k]]) | (cost <= np.partition(cost, k // 2, axis=0)[k // 2])
    keep[-1] = keep[:, -1] = True
    return keep


def _with_steps(own: Sequence[Pieces], keys: Records[Key], charges: Floats) -> list[Sequence[Piece]]:
    """Precedence cuts charge a linked visit, which has no curve, by steps. On a step the lower charge holds."""
    steps = defaultdict(list)
    for (_, first, then, after, before), amount in zip(keys.tolist(), charges.tolist(), strict=True):
        steps[first].append((after, amount))
        steps[then].append((before, -amount))
    stepped: list[Sequence[Piece]] = list(own)
    for v, changes in steps.items():
        low, high = own[v][0][:2]
        level, pieces = -sum(min(0.0, change) for _, change in changes), []
        for moment, change in sorted(changes):  # Falls come first, so a point between a fall and a rise is kept.
            if low - st.SLACK <= moment <= high + st.SLACK:
                pieces.append(Piece(low, low := min(high, max(low, moment)), level))
            level += change * (moment <= high + st.SLACK)
        stepped[v] = [*pieces, Piece(low, high, level)]
    return stepped
