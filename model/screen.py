"""Quick proofs that no plan exists: a visit that no vehicle can carry or reach, or more load than the fleet holds."""

import math
from typing import Any

import numpy as np

from routesat.model.check import TOLERANCE, figure
from routesat.model.plan import Conflict
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.trips import trips


def screen(problem: Problem) -> Conflict | None:
    return _unservable_visit(problem) or _too_much_load(problem)


def _unservable_visit(problem: Problem) -> Conflict | None:
    reaches: dict[Any, _Reach] = {}
    for v, visit in enumerate(problem.visits):
        reasons = []
        for vehicle in problem.vehicles:
            key = (vehicle.start, vehicle.end, vehicle.shift)
            if key not in reaches:
                reaches[key] = _Reach(problem, vehicle)
            if not (reason := unsuited(vehicle, visit) or reaches[key].fault(v)):
                break
            reasons.append(f"{vehicle.id!r} {reason}")
        else:
            more = f"; and {len(reasons) - 4} more vehicle types cannot either" * (len(reasons) > 4)
            return Conflict((visit.id,), (), f"No vehicle can serve {visit.id!r}: {'; '.join(reasons[:4])}{more}.")
    return None


def unsuited(vehicle: Vehicle, visit: Visit) -> str | None:
    """Why this vehicle could not serve this visit at any time, if it could not."""
    for kind, (demand, room) in enumerate(zip(visit.demand, vehicle.capacity, strict=False), 1):
        if demand > room + TOLERANCE:
            which = f" of load kind {kind}" * (len(visit.demand) > 1)
            return f"has a capacity of {figure(room)}, below the demand of {figure(demand)}{which}"
    return None


class _Reach:
    """When a vehicle can be at each visit. The way may lead through other visits, which can beat the direct road."""

    def __init__(self, problem: Problem, vehicle: Vehicle) -> None:
        self.problem, self.vehicle = problem, vehicle
        self.places = np.array([visit.location for visit in problem.visits])
        self.opens, self.closes = np.array([visit.window for visit in problem.visits]).T
        self.service = np.array([visit.service for visit in problem.visits])
        self.arrival = vehicle.shift[0] + trips(problem.travel, vehicle.start, self.places)[1]
        self.way_back = trips(problem.travel, vehicle.end, self.places, inward=True)[1].copy()
        self.direct = True

    def fault(self, v: int) -> str | None:
        if self.direct and self._fault(v):
            self.direct = False
            self._try_detours()
        return self._fault(v)

    def _fault(self, v: int) -> str | None:
        arrival, way_back = float(self.arrival[v]), float(self.way_back[v])
        if math.isinf(arrival) or math.isinf(way_back):
            return f"has no road {'to' if math.isinf(arrival) else 'back from'} it"
        if arrival > self.closes[v] + TOLERANCE:
            return f"cannot arrive before {figure(arrival)}, and the window closes at {figure(self.closes[v])}"
        back, shift_end = max(arrival, self.opens[v]) + self.service[v] + way_back, self.vehicle.shift[1]
        if back > shift_end + TOLERANCE:
            return f"cannot be back before {figure(back)}, and its shift ends at {figure(shift_end)}"
        return None

    def _try_detours(self) -> None:
        """Dijkstra's algorithm, out from the start and back from the end."""
        for times, inward in ((self.arrival, False), (self.way_back, True)):
            waiting = np.ones(len(times), bool)
            while waiting.any():
                u = int(np.flatnonzero(waiting)[times[waiting].argmin()])
                waiting[u] = False
                if inward or times[u] <= self.closes[u] + TOLERANCE:
                    done = (times[u] if inward else max(times[u], self.opens[u])) + self.service[u]
                    drives = trips(self.problem.travel, self.problem.visits[u].location, self.places, inward=inward)[1]
                    np.minimum(times, done + drives, out=times)


def _too_much_load(problem: Problem) -> Conflict | None:
    for kind in range(problem.load_kinds):
        room = sum(v.count * (v.capacity[kind] + TOLERANCE if v.capacity else math.inf) for v in problem.vehicles)
        heaviest = sorted((visit for visit in problem.visits if visit.demand), key=lambda visit: -visit.demand[kind])
        load = 0.0
        for count, visit in enumerate(heaviest, 1):
            load += visit.demand[kind]
            if load > room:
                held = sum(v.count * v.capacity[kind] for v in problem.vehicles)
                which = f" of load kind {kind + 1}" * (problem.load_kinds > 1)
                message = (
                    f"These {count} visits need {figure(load)}{which}, and the whole fleet carries {figure(held)}."
                )
                return Conflict(tuple(visit.id for visit in heaviest[:count]), (), message)
    return None
