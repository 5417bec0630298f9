"""A problem as the network that routes are priced on. Node v < n is visit v, and node n is the depot."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core.records import INF, Floats
from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.features import LAGS
from routesat.model.figures import TOLERANCE
from routesat.model.reduce.lags import longest_gaps, narrow
from routesat.model.reduce.reduced_problem import ReducedProblem

Flags = NDArray[np.bool_]
_LARGEST = 1000  # visits
TICK = 1e-3  # With lags, all times are rounded down to this grid. Every plan stays feasible on it, at the same cost.


# Features that pricing models; and those that it may leave out, since they only rule plans out or add to their cost.
HANDLES = LAGS | {"start_cost", "falling_costs", "setup", "driving_cost"}
HANDLES |= {"open_start", "profiles", "profile", "speed_factor", "service_factor", "service_by"}
_RELAXED = {"return_cost", "max_lateness_cost", "disruption", "follows"}
_RELAXED |= {"no_overlap", "same_vehicle", "different_vehicles"}
_RELAXED |= {"pickup", "release", "shipment", "breaks", "duration_cost"}


def can_bound(times: ReducedProblem) -> bool:
    return 0 < len(times.problem.visits) <= _LARGEST and times.features.relaxed_by(HANDLES | _RELAXED)


def is_modelled(times: ReducedProblem) -> bool:
    """Whether no feature is left out, so that the bound can be expected to meet the cost. Lags leave curves out."""
    return can_bound(times) and times.features.within(HANDLES) and not (times.start_costs and times.lags)


class Domains(NamedTuple):
    """What branching has left."""

    arcs: Flags
    windows: Floats  # a row per node; the depot's holds the departure and the latest return


class Network:
    def __init__(self, times: ReducedProblem, pulse: Callable[[], None], deadline: Deadline) -> None:
        problem, vehicle, visits = times.problem, times.problem.vehicles[0], times.problem.visits
        self.times, self.n, self.fleet = times, len(visits), problem.fleet[0]
        self.cost, self.span = _legs(times)
        self.demand = np.array([sum(visit.demand[:1]) for visit in visits] + [0.0])
        self.capacity = (vehicle.capacity or (INF,))[0] * (1 + 1e-14) + TOLERANCE
        windows = np.array([*map(times.finite, times.windows), times.finite((vehicle.departs[0], vehicle.returns[1]))])
        arcs = np.isfinite(self.cost) & (self.demand[:, None] + self.demand <= self.capacity)
        self.fewest = max(1, math.ceil(self.demand.sum() / self.capacity))
        is_timeless = times.is_plain and vehicle.returns[1] == INF and all(due == INF for _, due in times.windows)
        # Where time binds nothing, the load takes its place as the resource that orders and halves the labels.
        if is_timeless and self.capacity < INF:
            self.span = np.repeat(self.demand[:, None], self.n + 1, axis=1)
            windows[:] = 0.0, min(self.capacity, self.demand.sum() * (1 + 1e-14))
        self.lags = [lag._replace(least=float(_on_grid(np.array(lag.least)))) for lag in times.lags]
        if self.lags:
            # The nudges of a route's legs add up, so closing times get the checker's tolerance, which is far more.
            self.span, windows = _on_grid(self.span), _on_grid(windows + np.array([0.0, TOLERANCE]))
        for first, then, least, *_ in self.lags:
            self.span[first, then] = max(self.span[first, then], least)
        self.least = np.where(arcs, self.span, INF)  # from one start to a later one, by any way
        for via in range(self.n):
            np.minimum(self.least, self.least[:, [via]] + self.least[via], out=self.least)
            pulse()
        self.clash = np.diag(np.arange(self.n + 1) < self.n)  # a route never has the column's visit after the row's
        for (a, b), most in longest_gaps(self.lags, deadline).items():
            self.clash[a, b] = self.least[a, b] > most + TOLERANCE
            arcs[a, b] &= self.span[a, b] <= most + TOLERANCE
        self.curves = {} if self.lags else times.start_costs
        is_timed = times.costs or times.dues or problem.disruption or vehicle.duration_cost
        self.grain = 0.0 if is_timed else _grain(self.cost[arcs])
        self.root = self.tightened(Domains(arcs & ~self.clash, windows))

    def tightened(self, domains: Domains) -> Domains | None:
        """Without the times and arcs that no plan can use. None if that leaves a visit without any."""
        arcs, windows, n = domains.arcs, domains.windows.copy(), self.n
        opens, closes = windows.T
        for _ in range(3):
            arcs = arcs & (opens[:, None] + self.span <= closes + TOLERANCE)
            if not (arcs.any(axis=0) & arcs.any(axis=1)).all():
                return None
            opens[:n] = np.maximum(opens, np.where(arcs, opens[:, None] + self.span, INF).min(axis=0))[:n]
            closes[:n] = np.minimum(closes, np.where(arcs, closes - self.span, -INF).max(axis=1))[:n]
            wanted = closes.copy()
            if self.lags:
                windows[:] = narrow(self.lags, list(map(tuple, windows.tolist())))
            if (opens > wanted + TOLERANCE).any():
                return None
            np.maximum(opens, closes, out=closes)
        return Domains(arcs, windows)


def _legs(times: ReducedProblem) -> tuple[Floats, Floats]:
    """The cost of each arc, and the least time from the start at its tail to that at its head."""
    problem, vehicle, visits = times.problem, times.problem.vehicles[0], times.problem.visits
    places = np.array([visit.location for visit in visits])
    distance, span = np.full((2, len(visits) + 1, len(visits) + 1), INF)
    for u, place in enumerate([*(visit.location for visit in visits), vehicle.start]):
        distance[u, :-1], span[u, :-1] = roads.drives(problem, vehicle, place, places)
    distance[:-1, -1], span[:-1, -1] = roads.drives(problem, vehicle, vehicle.end, places, inward=True)
    np.fill_diagonal(distance, INF)
    known, services = np.isfinite(distance), np.array([*map(vehicle.service_time, visits), 0.0])
    distance[known] = vehicle.distance_cost * distance[known] + vehicle.driving_cost * span[known]
    distance[-1] += vehicle.fixed_cost
    for v, visit in enumerate(visits):
        if visit.setup:
            span[:, v] += [roads.setup(visit, place) for place in (*(u.location for u in visits), vehicle.start)]
    span += services[:, None]
    if vehicle.duration_cost:  # Waits and breaks are left out.
        distance[known] += vehicle.duration_cost * span[known]
    return distance, span


def _on_grid(times: Floats) -> Floats:
    return np.floor((times + 1e-10) / TICK * (1 + 4e-16 * np.sign(times))) * TICK


def _grain(costs: Floats) -> float:
    """A step of which every plan's cost is a multiple, or 0."""
    return next((step for step in (1.0, 0.1, 0.01) if np.allclose(costs, (costs / step).round() * step, 0, 1e-9)), 0.0)
