"""New columns for a recombination, spliced from the heads and tails of known routes. For the classic problem only."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routesat.lns.core.records import Floats, Ints
from routesat.model import roads
from routesat.model.reduce.times import Times

Route = tuple[int, ...]
# A head or a tail of a route. `time` is when a head can leave its `node`, or by when a tail must reach it.
_PART = np.dtype([("route", int), ("cut", int), ("node", int), ("time", float), ("load", float), ("cost", float)])
_REPLACED = 3  # most visits in a row that give way to another


class Splicer:
    """Routes over `visits`, which are numbered by their positions there. The next number is the depot's."""

    def __init__(self, times: Times, visits: Sequence[int]) -> None:
        problem, self.visits, self.depot = times.problem, visits, len(visits)
        self.vehicle = vehicle = problem.vehicles[0]
        stops = [problem.visits[v] for v in visits]
        places = [stop.location for stop in stops]
        trips = np.zeros((2, self.depot + 1, self.depot + 1))
        for a, place in enumerate([*places, vehicle.start]):
            trips[:, a, :-1] = roads.drives(problem, vehicle, place, places)
        trips[:, :-1, -1] = roads.drives(problem, vehicle, vehicle.end, places, inward=True)
        # Where there is no road, the time rules the leg out.
        self.cost, self.drive = vehicle.distance_cost * np.nan_to_num(trips[0], posinf=0.0), trips[1]
        self.opens, self.closes = np.array([times.windows[v] for v in visits]).T
        self.service = np.array([stop.service for stop in stops])
        self.demand = np.array([stop.demand[0] if stop.demand else 0.0 for stop in stops])
        self.capacity = vehicle.capacity[0] if vehicle.capacity else np.inf

    @staticmethod
    def handles(times: Times) -> bool:
        return times.features.within(()) and not times.route_rules

    def cost_of(self, route: Route) -> float:
        return self.vehicle.fixed_cost + float(self.cost[(self.depot, *route), (*route, self.depot)].sum())

    @np.errstate(invalid="ignore")  # An endless drive against an open limit gives NaN, which is never in time.
    def splices(self, routes: Sequence[Route], prices: Floats, below: float, most: int) -> list[tuple[Route, float]]:
        """Feasible routes, each with its cost, that exceed their visits' prices by less than `below`. Best first.

        Each is a head and a tail of two of the `routes`, or of one with another visit in between. A visit whose
        price is NaN is left alone.
        """
        heads, tails = self._heads(routes), self._tails(routes)
        before, after = np.zeros((2, len(heads), self.depot), bool)
        for k, (r, cut) in enumerate(zip(heads["route"].tolist(), heads["cut"].tolist(), strict=True)):
            before[k, routes[r][:cut]] = after[k, routes[r][cut:]] = True
        head_values = heads["cost"] - np.where(before, prices, 0.0).sum(1)
        tail_values = tails["cost"] - np.where(after, prices, 0.0).sum(1)
        h, t, v, legs = np.concatenate(
            [
                self._joined(heads, tails, head_values, tail_values, below),
                self._bridged(heads, tails, before | np.isnan(prices), after),
            ],
            axis=1,
        )
        h, t, v = h.astype(int), t.astype(int), v.astype(int)
        values = head_values[h] + legs + tail_values[t] - np.append(prices, 0.0)[v]
        good = np.flatnonzero(values < below)
        good = good[~(np.packbits(before, 1)[h[good]] & np.packbits(after, 1)[t[good]]).any(1)]
        # Equal values are, all but surely, one route that was cut at different places.
        best = good[np.unique((values[good] / (1e-9 * self.cost.max() or 1.0)).round(), return_index=True)[1][:most]]
        head, tail = heads[h[best]], tails[t[best]]
        parts = (
            head["route"],
            head["cut"],
            v[best],
            tail["route"],
            tail["cut"],
            head["cost"] + legs[best] + tail["cost"],
        )
        return [
            (route, cost)
            for r, i, middle, s, j, cost in zip(*(part.tolist() for part in parts), strict=True)
            if (route := routes[r][:i] + (middle,) * (middle != self.depot) + routes[s][j:])
        ]

    def _heads(self, routes: Sequence[Route]) -> np.ndarray:
        heads = []
        for r, route in enumerate(routes):
            time, load, cost = self.vehicle.departs[0], 0.0, self.vehicle.fixed_cost
            heads.append((r, 0, self.depot, time, load, cost))
            for cut, (a, b) in enumerate(pairwise((self.depot, *route)), 1):
                time = max(time + self.drive[a, b], self.opens[b]) + self.service[b]
                load, cost = load + self.demand[b], cost + self.cost[a, b]
                heads.append((r, cut, b, time, load, cost))
        return np.array(heads, _PART)

    def _tails(self, routes: Sequence[Route]) -> np.ndarray:
        """In the order of the heads that they complete."""
        tails = []
        for r, route in reversed(list(enumerate(routes))):
            time, load, cost = self.vehicle.returns[1], 0.0, 0.0
            tails.append((r, len(route), self.depot, time, load, cost))
            for cut, (a, b) in reversed(list(enumerate(pairwise((*route, self.depot))))):
                time = min(time - self.drive[a, b] - self.service[a], self.closes[a])
                load, cost = load + self.demand[a], cost + self.cost[a, b]
                tails.append((r, cut, a, time, load, cost))
        return np.array(tails[::-1], _PART)

    def _joined(self, heads: np.ndarray, tails: np.ndarray, first: Floats, then: Floats, below: float) -> Floats:
        """Rows of the head, the tail, the depot for no visit in between, and the cost of the new leg."""
        legs = self.cost[heads["node"]][:, tails["node"]]
        h, t = np.nonzero(first[:, None] + legs + then < below)
        arrives = heads["time"][h] + self.drive[heads["node"][h], tails["node"][t]]
        fits = _in_time(arrives, tails["time"][t]) & (heads["load"][h] + tails["load"][t] <= self.capacity)
        h, t = h[fits], t[fits]
        return np.array([h, t, np.full(len(h), self.depot), legs[h, t]])

    def _bridged(self, heads: np.ndarray, tails: np.ndarray, before: np.ndarray, after: np.ndarray) -> Floats:
        """The same, for a head and a tail of one route with a visit in between."""
        starts = np.maximum(heads["time"][:, None] + self.drive[heads["node"], :-1], self.opens)
        reached, visits = np.nonzero(_in_time(starts, self.closes) & ~before)
        ends, found = starts[reached, visits] + self.service[visits], []
        for replaced in range(_REPLACED + 1):
            t: Ints = np.minimum(reached + replaced, len(tails) - 1)
            fits = (heads["route"][reached] == tails["route"][t]) & ~after[t, visits]
            fits &= _in_time(ends + self.drive[visits, tails["node"][t]], tails["time"][t])
            fits &= heads["load"][reached] + self.demand[visits] + tails["load"][t] <= self.capacity
            h, t, v = reached[fits], t[fits], visits[fits]
            found.append([h, t, v, self.cost[heads["node"][h], v] + self.cost[v, tails["node"][t]]])
        return np.concatenate(found, axis=1)


def _in_time(times: Floats, limits: Floats) -> np.ndarray:
    return (times <= limits + 1e-9) & (times < np.inf)
