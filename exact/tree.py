"""Branch, cut and price. The node with the least bound is taken first."""

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from routesat.exact import branching, cuts
from routesat.exact.cuts import Solution
from routesat.exact.generation import Generation, Node
from routesat.exact.host import CLOSE, GaveUp, Host
from routesat.exact.network import Domains, Network
from routesat.exact.pricing import EXACT, LOOSE, Pricer
from routesat.exact.relaxation import Relaxation, postpone
from routesat.exact.rows import SUBSET, Batch, Column, Row
from routesat.exact.state import CUTS_PER_WORD
from routesat.lns.core.records import INF, Floats
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem


@dataclass(frozen=True)
class Settings:
    with_tree: bool = True  # Without it, CP-SAT works alone.
    precedence_cuts: str = "most violated"  # or "none", or "all"
    least_violation: float = 0.3  # of a precedence cut that counts among the most violated
    subsets_per_round: int = 25
    most_labels: int = 60_000  # in one pricing; past this, no subset-row cuts are added
    least_progress: float = 0.04  # the share of the gap that a round of cuts must close
    candidates: int = 6  # for strong branching: so many arcs, and so many windows
    box: float = 0.1  # how far a dual may stray at first, as a share of the mean
    memory: float = 2.5e9  # bytes for labels; the open nodes get a quarter as much


class Tree:
    def __init__(self, times: ReducedProblem, host: Host, settings: Settings, notes: dict[str, Any]) -> None:
        """`notes` gets the number of nodes."""
        self.host, self.settings, self.network = host, settings, Network(times, host.pulse, host.deadline)
        self.queue: list[tuple[float, int, Node]] = []
        self.order, self.notes = count(), notes
        self.closed = INF  # the least bound of the closed nodes
        cost = np.where(np.isfinite(self.network.cost), self.network.cost, 0.0)
        dearest = cost[:-1].max(axis=1).sum() + self.network.n * (cost[-1].max() + times.dearest)
        self.ceiling = 1 + (1 + 1e-9) * dearest

    @property
    def cutoff(self) -> float:
        """A node with this bound is pruned. `ceiling` is a cost that no plan reaches."""
        return min(self.ceiling, self.host.upper - max(CLOSE, self.network.grain - 1e-4))

    def _report(self, bound: float) -> None:
        """`bound` is that of the node in hand."""
        bound, grain = min(bound, self.closed, self.queue[0][0] if self.queue else INF), self.network.grain
        if bound >= self.ceiling:
            self.host.raise_bound(INF)
        else:
            self.host.raise_bound(math.ceil((bound - 1e-5) / grain) * grain if grain else bound)

    def run(self, known: Sequence[Itinerary]) -> None:
        """Begin from these routes."""
        network = self.network
        if network.root:
            self.pricer = Pricer(network, Relaxation(network), self.host, self.settings.memory)
            columns = self._columns(known, network.root)
            self._report(bound := _by_degrees(network, network.root))
            prices = self._first_prices(network.root)
            self._open(bound, Node(network.root, network.fewest, network.fleet, [], columns, prices))
        while self.queue:
            bound, _, node = heapq.heappop(self.queue)
            if bound >= self.cutoff:
                self.closed = min(self.closed, bound)
            else:
                self._work_on(node, bound)
                self._report(INF)
        self._report(INF)

    def _columns(self, routes: Sequence[Itinerary], domains: Domains) -> list[Column]:
        times = (r.times[1:-1] if r.times and self.network.curves else [-INF] * len(r.visits) for r in routes)
        batch = Batch.of(
            [Column(np.array(r.visits, np.int32), np.array(t), 0.0) for r, t in zip(routes, times, strict=True)]
        )
        postpone(batch, self.network.span, domains.windows)
        self.pricer.aim(domains)
        return self.pricer.columns(batch)

    def _first_prices(self, domains: Domains) -> Floats:
        """A guess at the duals: the best plan's cost, shared out by how far each visit is from its neighbours."""
        cost = np.where(domains.arcs, self.network.cost, INF)
        shares = (cost.min(axis=0) + cost.min(axis=1))[:-1] / 2
        total = self.host.upper if self.host.upper < INF else 3 * shares.sum()
        return shares + max(0.0, total - shares.sum()) / len(shares)

    def _open(self, bound: float, node: Node) -> None:
        size = node.domains.arcs.nbytes + 100 * len(node.columns) + 1000
        if len(self.queue) * size > self.settings.memory / 4:
            raise GaveUp
        heapq.heappush(self.queue, (bound, -next(self.order), node))

    def _work_on(self, node: Node, bound: float) -> None:
        self.notes["nodes"] = self.notes.get("nodes", 0) + 1
        fleet = [cuts.vehicles(self.network.n, low=node.fewest), cuts.vehicles(self.network.n, high=node.most)]
        work = Generation(self.pricer, node, [*fleet, *node.rows], bound, self.settings.box)
        try:
            solution = self._cut(work)
            children = list(self._children(work, solution)) if solution else []
        finally:
            self._report(work.bound)
        if work.bound >= self.cutoff:
            self.closed = min(self.closed, work.bound)
        for child in children if work.bound < self.cutoff else ():
            self._open(work.bound, child)

    def _cut(self, work: Generation) -> Solution | None:
        """Add cuts while they pay. None if the node is closed."""
        master, settings, stalled, before = work.master, self.settings, 0, -INF
        while True:
            work.settle(EXACT, self.cutoff)
            self._report(work.bound)
            if work.bound >= self.cutoff:
                return None
            solution, labels = work.solution(), self.pricer.labels
            if _is_whole(solution) and not self.host.offer(_routes(solution)):
                self.closed = min(self.closed, work.bound)
                return None
            if work.bound >= self.cutoff:
                return None
            gap = self.cutoff - work.bound
            if gap < 0.7 * work.node.gap_when_fixed and labels < settings.most_labels and self.host.upper < INF:
                if not self._fix_arcs(work):
                    return None
                continue
            stalled += work.bound - before < settings.least_progress * gap
            if stalled > (1 if work.node.depth else 2):
                return solution
            before = work.bound
            self._shed_rows(work)
            if not self._separate(work, solution, labels):
                return solution
            for _ in range(8):  # Cuts that leave pricing easy are not worth an exact pricing each.
                work.settle(LOOSE, self.cutoff)
                if master.value >= self.cutoff or not self._separate(work, work.solution(), None):
                    break

    def _shed_rows(self, work: Generation) -> None:
        master = work.master
        kept = (master.duals.rows != 0) | (np.arange(len(master.rows)) < 2)
        if not kept.all():
            master.keep_rows(kept)
            master.solve()

    def _separate(self, work: Generation, solution: Solution, labels: int | None) -> bool:
        """Subset-row cuts only if `labels`, the size of the last exact pricing, is given and allows them."""
        settings, rows = self.settings, list[Row]()
        for broken in cuts.precedences(self.network, solution) if settings.precedence_cuts != "none" else ():
            if settings.precedence_cuts == "most violated":
                broken = sorted((pair for pair in broken if pair[0] > settings.least_violation), key=lambda p: p[0])[
                    -1:
                ]
            rows += [row for _, row in broken]
        if labels is not None:
            rows += cuts.paths(self.network, work.node.domains, solution, with_tours=work.node.depth == 0)
            room = 2 * CUTS_PER_WORD - sum(row.family == SUBSET for row in work.master.rows)
            if labels < settings.most_labels and len(rows) < 5 and self.network.n <= 200:
                rows += cuts.subsets(solution, min(room, settings.subsets_per_round))
        if rows:
            work.master.add_rows(rows)
        return bool(rows)

    def _fix_arcs(self, work: Generation) -> bool:
        """Drop the arcs that no cheaper plan can use. Return whether such a plan may still exist."""
        master, cutoff = work.master, self.cutoff
        room = cutoff - master.dual_value - work.node.most * work.slack
        arcs = self.pricer.useful_arcs(master.table, master.duals, room)
        self.closed = min(self.closed, cutoff)
        if (domains := self.network.tightened(work.node.domains._replace(arcs=arcs))) is None:
            work.bound = max(work.bound, cutoff)
            return False
        work.node = work.node._replace(gap_when_fixed=cutoff - work.bound)
        work.restrict(domains)
        return True

    def _children(self, work: Generation, solution: Solution) -> Iterator[Node]:
        self._shed_rows(work)
        work.shed_columns(6)
        network, master, domains = self.network, work.master, work.node.domains
        child = work.node._replace(
            rows=master.rows[2:], columns=master.columns, prices=master.duals.visits, depth=work.node.depth + 1
        )
        if abs((used := solution.amounts.sum()) - round(used)) > 0.1:
            yield from (child._replace(most=math.floor(used)), child._replace(fewest=math.ceil(used)))
            return
        most = self.settings.candidates
        splits = [*branching.window_splits(network, domains, solution, most)]
        splits += branching.arc_splits(network, domains, solution, most)
        if not splits and not _is_whole(solution):
            raise GaveUp
        if not splits and (split := branching.open_arc(domains, solution)):
            splits = [split]
        batch = Batch.of(master.columns)

        def merit(parts: list[Domains | None]) -> float:
            room = self.cutoff - master.value
            values = (
                master.value_without(~self.pricer.relaxation.allows(batch, part)) if part else INF for part in parts
            )
            return math.prod(max(1e-6, min(room, value - master.value)) for value in values)

        options = [list(map(network.tightened, split)) for split in splits]
        best = max(options, key=merit) if options[1:] else next(iter(options), [])
        yield from (child._replace(domains=part) for part in best if part)
        if not options:  # These routes are all that is left here, and they have been timed exactly.
            self.closed = min(self.closed, max(work.bound, self.host.upper))


def _by_degrees(network: Network, domains: Domains) -> float:
    """A bound before any pricing: each visit is entered once and left once, and each route begins and ends."""
    cost, uses = np.where(domains.arcs, network.cost, INF), np.append(np.ones(network.n), network.fewest)
    into = cost.min(axis=0)
    return float(uses @ (into + (cost - into).min(axis=1))) * (1 - 1e-12) - 1e-6


def _is_whole(solution: Solution) -> bool:
    return bool(np.abs(solution.flow - solution.flow.round()).max() <= 1e-5)


def _routes(solution: Solution) -> list[Itinerary]:
    pairs = zip(solution.columns, solution.amounts, strict=True)
    return list({Itinerary(0, tuple(column.visits.tolist())): None for column, amount in pairs if amount > 1e-3})
