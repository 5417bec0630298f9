"""Column generation for a recombination: the LP's prices tell which splices of good routes are worth offering."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from routesat.cp.recombine import fractional_cover
from routesat.lns.budget import Budget
from routesat.lns.core.records import Floats
from routesat.lns.cp_repair.columns import Columns, reduced_costs
from routesat.lns.cp_repair.splices import Route, Splicer
from routesat.lns.engine.handle import Engine
from routesat.model.itinerary import Itinerary

_OFFSET = 5.0  # in mean costs of a visit; see `reduced_costs`
_SURE = 0.75  # a dive fixes every route that the LP takes more of than this


class ColumnGeneration:
    """Keeps its best columns, and their prices, from one call to the next."""

    def __init__(self, engine: Engine, budget: Budget, visits: list[int]) -> None:
        self.engine, self.tuning, self.budget, self.visits = engine, engine.tuning, budget, visits
        self.splicer, self.number = Splicer(engine.times, visits), {v: k for k, v in enumerate(visits)}
        self.known: dict[frozenset[int], tuple[float, Route]] = {}  # the cheapest order of each set of visits
        self.prices: Floats | None = None  # of the visits, and last of a vehicle
        self.rounds = 0

    def improved(self, columns: Columns) -> Columns:
        """The routes in use, and those of least reduced cost among the others, the earlier ones and their splices."""
        offered = [tuple(self.number[v] for v in route.visits) for route in columns.routes]
        for route, cost in zip(offered, columns.costs, strict=True):
            self._add(route, cost)
        rounds = self.tuning.splice_rounds if self.rounds else self.tuning.first_splice_rounds
        self._generate(offered[: columns.current], columns.fleet[0], rounds)
        return self._columns(columns, offered[: columns.current], columns.fleet[0])

    def dive(self, columns: Columns) -> tuple[list[Itinerary], Columns]:
        """Fix routes that the LP favours until few visits are left. Return them, and columns for those visits."""
        root, fixed, vehicles = (dict(self.known), self.prices), list[Route](), columns.fleet[0]
        in_use = [tuple(self.number[v] for v in route.visits) for route in columns.routes[: columns.current]]
        while sum(map(len, in_use)) > self.tuning.dive_visits and not self.budget.is_cut_short:
            chosen = self._favoured(in_use, vehicles - len(fixed))
            taken = set(chain.from_iterable(chosen))
            rest = [left for route in in_use if (left := tuple(u for u in route if u not in taken))]
            if not chosen or not rest or len(fixed) + len(chosen) >= vehicles:
                break
            fixed, in_use = fixed + chosen, rest
            self.known = {key: column for key, column in self.known.items() if taken.isdisjoint(key)}
            self._generate(in_use, vehicles - len(fixed), self.tuning.dive_rounds)
        remainder = self._columns(columns, in_use, vehicles - len(fixed))
        self.known, self.prices = root
        return list(map(self._itinerary, fixed)), remainder

    def without_repeats(self, cover: list[Itinerary]) -> list[Itinerary]:
        """Each visit stays on the route to which it adds least."""
        cost, depot = self.splicer.cost, self.splicer.depot
        routes = [[depot, *(self.number[v] for v in route.visits), depot] for route in cover]

        def detour(route: list[int], u: int) -> float:
            before, after = route[route.index(u) - 1], route[route.index(u) + 1]
            return float(cost[before, u] + cost[u, after] - cost[before, after])

        for u in range(depot):
            for _, r in sorted((detour(route, u), r) for r, route in enumerate(routes) if u in route)[1:]:
                routes[r].remove(u)
        return [self._itinerary(route[1:-1]) for route in routes if len(route) > 2]

    def _itinerary(self, route: Sequence[int]) -> Itinerary:
        return Itinerary(0, tuple(self.visits[u] for u in route))

    def _best(self, in_use: list[Route]) -> tuple[list[Route], list[float]]:
        best = list(self.known.values())[: self.tuning.spliced_columns]
        routes, costs = [route for _, route in best], [cost for cost, _ in best]
        return in_use + routes, list(map(self.splicer.cost_of, in_use)) + costs

    def _columns(self, like: Columns, in_use: list[Route], vehicles: int) -> Columns:
        routes, costs = self._best(in_use)
        return like._replace(
            routes=list(map(self._itinerary, routes)), costs=costs, current=len(in_use), fleet={0: vehicles}
        )

    def _favoured(self, in_use: list[Route], vehicles: int) -> list[Route]:
        """Routes with no visit in common: one drawn from those that the LP takes much of, and those it is sure of."""
        routes, costs = self._best(in_use)
        shares = np.array(fractional_cover(routes, costs, vehicles))
        if not len(shares):
            return []
        chosen = [routes[int(np.argmax(shares * self.engine.random.uniform(0.4, 1.0, len(shares))))]]
        room = sum(map(len, in_use)) - self.tuning.dive_visits - len(chosen[0])
        for k in np.flatnonzero(shares > _SURE).tolist():
            if room > 0 and set(routes[k]).isdisjoint(chain.from_iterable(chosen)):
                chosen.append(routes[k])
                room -= len(routes[k])
        return chosen

    def _add(self, route: Route, cost: float) -> None:
        key = frozenset(route)
        if key not in self.known or cost < self.known[key][0]:
            self.known[key] = cost, route

    def _generate(self, in_use: list[Route], vehicles: int, rounds: int) -> None:
        """Price and splice in turn, for the visits of these routes. Leave the columns in order of reduced cost."""
        now, current = list(map(self.splicer.cost_of, in_use)), [Itinerary(0, route) for route in in_use]
        for route, cost in zip(in_use, now, strict=True):
            self._add(route, cost)
        priced = [*chain.from_iterable(in_use), self.splicer.depot]
        row, offset = np.zeros(len(self.visits) + 1, int), _OFFSET * sum(now) / len(priced)
        row[priced] = np.arange(len(priced))
        for left in range(rounds, -1, -1):
            sets, (costs, routes) = list(self.known), zip(*self.known.values(), strict=True)
            sizes, rows = np.array(list(map(len, routes))), row[np.fromiter(chain.from_iterable(routes), int)]
            start = None if self.prices is None else self.prices[priced]
            reduced, _, prices = reduced_costs(
                np.array(costs), sizes, np.zeros_like(sizes), rows, current, now, {0: vehicles}, 1, start, offset
            )
            order = np.argsort(reduced, kind="stable")[: self.tuning.splice_pool].tolist()
            self.known = {sets[k]: (costs[k], routes[k]) for k in order}
            self.prices = np.full(len(row), np.nan)
            self.prices[priced] = prices
            if not left or self.budget.is_cut_short:
                break
            below = reduced[order[-1]] if len(order) == self.tuning.splice_pool else np.inf
            self._splice(in_use, [routes[k] for k in order], self.prices[:-1], below + prices[-1])

    def _splice(self, in_use: list[Route], ranked: list[Route], prices: Floats, below: float) -> None:
        """Of the routes in use and a draw from the `ranked` that favours the first."""
        parents, self.rounds = list(in_use), self.rounds + 1
        room = self.tuning.splice_visits - sum(map(len, parents))
        for k in np.argsort(self.engine.random.random(len(ranked)) * (np.arange(len(ranked)) + 50) ** 2).tolist():
            if (room := room - len(ranked[k])) < 0:
                break
            parents.append(ranked[k])
        for route, cost in self.splicer.splices(parents, prices, below, self.tuning.splice_pool // 3):
            self._add(route, cost)
