"""Putting a better plan together from the routes that region repair has made along the way."""

from collections import Counter, defaultdict
from itertools import chain

import numpy as np

from routesat.cp.recombine import Column, recombine
from routesat.lns.budget import Budget
from routesat.lns.core.records import Floats
from routesat.lns.cp_repair.outside import is_tied
from routesat.lns.cp_repair.repairs import Repair
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.paths import only
from routesat.model import roads
from routesat.model.figures import least_gain
from routesat.model.itinerary import Itinerary

_POOL = 20_000  # routes; the oldest are forgotten
_OFFERED = 500  # routes that one call chooses from, besides those in use
_DETERMINISTIC_TIME = 0.15
_PRICE_STEPS = 150


class Recombination(Repair):
    """For plans that cost the sum of their routes, each of which is feasible whatever the others do."""

    def __init__(self, engine: Engine, budget: Budget, work_per_second: int) -> None:
        super().__init__(engine, budget, work_per_second)
        self.pool: dict[tuple[int | None, frozenset[int]], Column] = {}  # the cheapest order known for each set
        problem = engine.problem
        self.applies = engine.is_self_contained and not (is_tied(engine.times) or problem.choices or problem.disruption)

    def is_useful(self) -> bool:
        return self.applies and bool(self.pool) and not self.engine.stranded()

    def remember(self, vehicles: list[int]) -> None:
        """Add the current routes of these vehicles to the pool."""
        for column in self._columns(vehicles) if self.applies else ():
            known = self.pool.pop(key := (column.vehicle, frozenset(column.visits)), column)
            self.pool[key] = known if known.cost < column.cost else column
        while len(self.pool) > _POOL:
            del self.pool[next(iter(self.pool))]

    def _columns(self, vehicles: list[int]) -> list[Column]:
        engine, rows = self.engine, self.engine.state.routes.view(np.ndarray)
        stops, faults = rows["stops"], rows["missing_roads"] + rows["forbidden"]
        start_costs = engine.state.nodes.start_cost
        return [
            Column(engine.type_of[r], route, float(rows["cost"][r] + start_costs[list(route)].sum()))
            for r, route in engine.routes([r for r in vehicles if stops[r] and not faults[r]]).items()
        ]

    def _change(self) -> float:
        engine, optional, vehicles = self.engine, self.engine.problem.optional, list(range(len(self.engine.type_of)))
        current = self._columns(vehicles) + [Column(None, (v,), optional[v]) for v in engine.unserved()]
        others = [*self.pool.values(), *(Column(None, (v,), cost) for v, cost in optional.items())]
        reduced, slack = reduced_costs(current + others, len(current), len(engine.problem.visits), engine.leg_cost)
        best = np.argsort(reduced := reduced[len(current) :], kind="stable")[:_OFFERED]
        columns = current + [others[j] for j in best[reduced[best] < slack]]
        chosen, spent = recombine(columns, len(current), Counter(engine.type_of), self._limits(_DETERMINISTIC_TIME))
        if routes := self._without_repeats([column for column in chosen if column.vehicle is not None]):
            engine.load(engine.vehicles_for(routes, vehicles), engine.score - least_gain(engine.score))
        return spent

    def _without_repeats(self, columns: list[Column]) -> list[Itinerary]:
        """A visit that several routes serve stays on the one to which it adds the least distance."""
        problem, detours = self.engine.problem, defaultdict(list)
        for j, (k, visits, _) in enumerate(columns):
            vehicle = problem.vehicles[k or 0]
            places = [vehicle.start, *(problem.visits[v].location for v in visits), vehicle.end]
            for v, before, here, after in zip(visits, places, places[1:], places[2:], strict=False):
                legs = [roads.drive(problem, vehicle, a, b)[0] for a, b in ((before, here), (here, after))]
                detours[v].append((sum(legs) - roads.drive(problem, vehicle, before, after)[0], j))
        keeper = {v: min(options)[1] for v, options in detours.items()}
        keeper |= {then: keeper[first] for first, then, _ in problem.shipments if first in keeper}
        kept = [only(column.visits, {v for v in column.visits if keeper[v] == j}) for j, column in enumerate(columns)]
        return [Itinerary(column.vehicle or 0, visits) for column, visits in zip(columns, kept, strict=True) if visits]


def reduced_costs(columns: list[Column], current: int, visits: int, unit: float) -> tuple[Floats, float]:
    """Each column's cost less the prices of its visits, and the most that this can be in a plan that is any better.

    The prices come from the volume algorithm (Barahona and Anbil) on the Lagrangian bound, and ignore the fleet's size.
    """
    costs, sizes = np.array([column.cost for column in columns]), np.array([len(column.visits) for column in columns])
    rows = np.fromiter(chain.from_iterable(column.visits for column in columns), np.intp)
    begins, upper = np.cumsum(sizes) - sizes, float(costs[:current].sum())

    def evaluate(prices: Floats) -> tuple[float, Floats, Floats]:
        reduced = costs - np.add.reduceat(prices[rows], begins)
        uncovered = np.ones(visits)
        uncovered -= np.bincount(rows[np.repeat(reduced < 0, sizes)], minlength=visits)
        return float(prices.sum() + reduced[reduced < 0].sum()), reduced, uncovered

    prices = np.full(visits, np.inf)
    np.minimum.at(prices, rows, np.repeat(np.maximum(costs, 0.0) / sizes, sizes))
    (bound, reduced, direction), step = evaluate(prices), 0.1
    for _ in range(_PRICE_STEPS):
        length = step * (upper - bound + 0.1 * unit) / max(float(direction @ direction), 1e-9)
        tried = np.maximum(0.0, prices + length * direction)
        value, at_tried, uncovered = evaluate(tried)
        change = uncovered - direction
        blend = np.clip(-(direction @ change) / max(float(change @ change), 1e-9), 0.01, 0.1)
        direction = direction + blend * change
        if value > bound:
            prices, bound, reduced, step = tried, value, at_tried, min(2.0, 1.2 * step)
        else:
            step *= 0.95
    return reduced, upper - bound
