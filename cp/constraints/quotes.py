"""The expected cost of delays. Arc literals pass each route's timing on from block to block."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from routesat.cp.variables import Expression, RepairModel
from routesat.model.quotes import Disruption, Quote

_FINE = 10**6  # the denominator of a cost per tick


class _Leg(NamedTuple):
    """A leg that may be delayed."""

    drive: Expression
    finish: list[tuple[int, Expression]]  # a signed sum: when the route would end without any buffer after this leg
    longest: float  # the largest value of `drive`
    when: list[Expression]


def add_delays(cp: RepairModel) -> None:
    if cp.problem.disruption:
        _Delays(cp, cp.problem.disruption).charge()


class _Delays:
    def __init__(self, cp: RepairModel, disruption: Disruption) -> None:
        self.cp, self.scenarios, self.chance = cp, disruption.scenarios, disruption.chance_among(cp.region.legs)
        self.top = cp.ticks(3 * cp.reach)
        self._make_variables()
        self._follow_arcs()
        self.precedes = self._order()

    def _make_variables(self) -> None:
        """Per block: the drive to it, its arrival, the nominal time left, and its route's return and closing.

        The closing is the later of the return and the shift's end.
        """
        cp, graph, ticks = self.cp, self.cp.graph, self.cp.ticks
        now = [[0] * 5 for _ in cp.blocks]
        for route, path, connections in zip(cp.region.current, graph.paths, graph.current, strict=True):
            vehicle, back = graph.vehicles[route.vehicle], cp.hints[cp.backs[path[-1], route.vehicle].index]
            frees = [
                ticks(route.times[0] if cp.leaves else vehicle.shift[0]) + ticks(connections[0].stay),
                *(
                    cp.hints[cp.starts[b].index] + ticks(connection.stay)
                    for b, connection in zip(path, connections[1:], strict=True)
                ),
            ]
            rest = 0
            for k, b in reversed(list(enumerate(path))):
                rest += ticks(connections[k + 1].stay) + ticks(connections[k + 1].time)
                now[b] = [
                    ticks(connections[k].drive),
                    frees[k] + ticks(connections[k].time),
                    rest,
                    back,
                    max(back, self._shift_end(route.vehicle)),
                ]
        made = [
            [cp.number(-self.top * (k % 2 or k > 2), self.top, hint) for k, hint in enumerate(hints)] for hints in now
        ]
        self.drive, self.arrival, self.rest, self.back, self.closing = zip(*made, strict=True)

    def _shift_end(self, k: int) -> int:
        return self.cp.ticks(min(self.cp.graph.vehicles[k].shift[1], 2 * self.cp.reach))

    def _follow_arcs(self) -> None:
        cp, graph, ticks = self.cp, self.cp.graph, self.cp.ticks
        self.longest: dict[int, float] = defaultdict(float)

        def equal(literal: Expression, *pairs: tuple[Expression, Expression]) -> None:
            for left, right in pairs:
                cp.model.add(left == right).only_enforce_if(literal)

        for connection, literal in cp.connections.items():
            a, (b, _), k = connection.origin, connection.goal, connection.types[0]
            if connection.target is None:
                span = ticks(connection.stay) + ticks(connection.time)
                equal(literal, (self.rest[b], span), (self.back[b], cp.backs[b, k]))
                cp.model.add(self.closing[b] >= self.back[b]).only_enforce_if(literal)
                cp.model.add(self.closing[b] >= self._shift_end(k)).only_enforce_if(literal)
                continue
            equal(literal, (self.drive[b], ticks(connection.drive)))
            self.longest[b] = max(self.longest[b], connection.drive)
            if a is None:
                left = cp.leaves.get((b, k), ticks(graph.vehicles[k].shift[0]))
                equal(literal, (self.arrival[b], left + ticks(connection.stay) + ticks(connection.time)))
            else:
                span = ticks(connection.stay) + ticks(connection.time)
                equal(literal, (self.arrival[b], cp.starts[a] + span), (self.rest[a], self.rest[b] + span))
                equal(literal, (self.back[a], self.back[b]), (self.closing[a], self.closing[b]))

    def _order(self) -> dict[tuple[int, int], Expression]:
        """Literals that hold if block i comes before j on a route, for each i that can make a quote tardy."""
        cp = self.cp
        narrowest = min((quote.width for _, quote in self._quoted()), default=math.inf)
        now = {pair for path in cp.graph.paths for pair in combinations(path, 2)}
        precedes: dict[tuple[int, int], Expression] = {}
        for i in range(len(cp.blocks)):
            if max(scenario.delay(self.longest[i]) for scenario in self.scenarios) > narrowest:
                precedes |= {(i, j): cp.served[i] if i == j else cp.flag((i, j) in now) for j in range(len(cp.blocks))}
                for (a, b), literal in cp.follows.items():
                    if b != i:
                        cp.model.add_bool_or([precedes[i, b]]).only_enforce_if(literal, precedes[i, a])
        return precedes

    def _quoted(self) -> Iterator[tuple[int, Quote]]:
        visits = (self.cp.problem.visits[block.visits[0]] for block in self.cp.blocks)
        return ((b, visit.quote) for b, visit in enumerate(visits) if visit.quote)

    def charge(self) -> None:
        cp, quoted = self.cp, list(self._quoted())
        for b in range(len(cp.blocks)):
            inward = _Leg(self.drive[b], [(1, self.arrival[b]), (1, self.rest[b])], self.longest[b], [])
            for j, quote in quoted:
                if (b, j) in self.precedes:
                    leg = inward._replace(when=[self.precedes[b, j]])
                    self._charge_past(leg, [(-1, cp.starts[j]), (-1, self.rest[j])], quote.width, quote.tardiness_cost)
            for k in cp.graph.types[b]:
                self._charge_return(inward._replace(when=[cp.rides[b, k]]), b, k)
        for (b, k), literal in cp.returns.items():
            drive, end = cp.graph.returns[b, k][0].drive, self._shift_end(k)
            fixed_drive, shift_end = cp.number(*[cp.ticks(drive)] * 3), cp.number(end, end, end)
            self._charge_return(_Leg(fixed_drive, [(1, cp.starts[b]), (1, self.rest[b])], drive, [literal]), b, k)
            self._hinge(
                cp.graph.vehicles[k].overtime_cost or 0.0, [(1, self.closing[b]), (-1, shift_end)], 0.0, [literal]
            )

    def _charge_return(self, leg: _Leg, b: int, k: int) -> None:
        vehicle = self.cp.graph.vehicles[k]
        if vehicle.overtime_cost and vehicle.shift[1] < math.inf:
            self._charge_past(leg, [(-1, self.closing[b])], 0.0, vehicle.overtime_cost)
        if vehicle.quote:
            self._charge_past(leg, [(-1, self.back[b])], vehicle.quote.width, vehicle.quote.tardiness_cost)

    def _charge_past(self, leg: _Leg, planned: list[tuple[int, Expression]], grace: float, rate: float) -> None:
        """Charge each scenario for the delay that is left at a later point, past `grace`."""
        for scenario in self.scenarios:
            if scenario.delay(leg.longest) > grace:
                terms = [*leg.finish, *planned, (scenario.share, leg.drive)]
                self._hinge(self.chance * scenario.chance * rate, terms, scenario.fixed - grace, leg.when)

    def _hinge(
        self, rate: float, terms: Sequence[tuple[float, Expression]], offset: float, when: list[Expression]
    ) -> None:
        cp, per_tick = self.cp, rate * self.cp.money / self.cp.ticks.scale
        if not rate:
            return
        fine = int(max(1, min(_FINE, 2**57 / (per_tick * self.top * 20))))
        weights, base = [round(fine * per_tick * factor) for factor, _ in terms], int(fine * rate * cp.money * offset)
        if cp.region.is_proof:  # What rounded weights, and times that are a tick out, can add.
            base -= int(len(terms) * self.top + 2 * fine * per_tick)
        now = base + sum(weight * cp.hints[term.index] for weight, (_, term) in zip(weights, terms, strict=True))
        now = max(0, -(-now // fine)) * all(map(cp.is_on, when))
        cost = cp.number(0, max(now, int(per_tick * self.top)), now)
        total = sum(weight * term for weight, (_, term) in zip(weights, terms, strict=True))
        cp.model.add(fine * cost >= total + base).only_enforce_if(when)
        cp.costs.append((1 / cp.money, cost))
