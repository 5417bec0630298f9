"""Quick proofs that no plan exists: a visit that no vehicle can serve, too much load, or lags that cannot hold."""

import math
from collections.abc import Iterator

import numpy as np

from routesat.model import roads
from routesat.model.features import LAGS, Features
from routesat.model.figures import TOLERANCE, figure
from routesat.model.plan import Conflict
from routesat.model.problem import Location, Problem, Vehicle, Visit
from routesat.model.reduce.clashes import exceeds, lag_conflict, listed
from routesat.model.roads import detours_can_be_quicker

# What the proofs below allow for. A feature that only restricts cannot spoil them.
HANDLES = LAGS | {"no_overlap", "same_vehicle", "different_vehicles", "all_or_none", "several_vehicle_types"}
HANDLES |= {"windows", "skip_cost", "start_cost", "return_cost", "overtime_cost", "overload_cost", "leg_costs"}
HANDLES |= {"quote", "disruption", "max_lateness_cost"}


def screen(problem: Problem, features: Features) -> Conflict | None:
    if not problem.visits or not features.relaxed_by(HANDLES):
        return None
    reaches = _reaches(problem)
    return _unservable_visit(problem, reaches) or _too_much_load(problem) or _lags_cannot_hold(problem, reaches)


def start_bounds(problem: Problem) -> list[tuple[float, float]]:
    """The earliest and latest start that a vehicle of its own could give each visit."""
    return list(_bounds(problem, _reaches(problem))) if problem.visits else []


def _reaches(problem: Problem) -> list["_Reach"]:
    distinct = {
        (vehicle.start, vehicle.end, vehicle.shift[0], vehicle.returns[1]): vehicle for vehicle in problem.vehicles
    }
    by_key = {key: _Reach(problem, vehicle) for key, vehicle in distinct.items()}
    return [by_key[vehicle.start, vehicle.end, vehicle.shift[0], vehicle.returns[1]] for vehicle in problem.vehicles]


def _bounds(problem: Problem, reaches: list["_Reach"]) -> Iterator[tuple[float, float]]:
    for v, visit in enumerate(problem.visits):
        spans = [reach.span(v) for reach, by in zip(reaches, problem.vehicles, strict=True) if not unsuited(by, visit)]
        yield min((low for low, _ in spans), default=0.0), max((high for _, high in spans), default=0.0)


def _lags_cannot_hold(problem: Problem, reaches: list["_Reach"]) -> Conflict | None:
    if not problem.dependencies or not lag_conflict(problem, list(_bounds(problem, reaches))):
        return None
    for reach in reaches:
        reach.try_detours()
    return lag_conflict(problem, list(_bounds(problem, reaches)))


def _unservable_visit(problem: Problem, reaches: list["_Reach"]) -> Conflict | None:
    detours = detours_can_be_quicker(problem)
    for v, visit in enumerate(problem.visits):
        if v in problem.optional:
            continue
        if visit.allowed[0] > visit.allowed[1]:
            return Conflict((visit.id,), (), f"The curve of {visit.id!r} allows no time within its window.")
        reasons = []
        for vehicle, reach in zip(problem.vehicles, reaches, strict=True):
            if not (
                reason := unsuited(vehicle, visit) or reach.fault(v) or _too_long(problem, vehicle, visit, detours)
            ):
                break
            reasons.append(f"{vehicle.id!r} {reason}")
        else:
            more = f"; and {len(reasons) - 4} more vehicle types cannot either" * (len(reasons) > 4)
            return Conflict((visit.id,), (), f"No vehicle can serve {visit.id!r}: {'; '.join(reasons[:4])}{more}.")
    return None


def _too_long(problem: Problem, vehicle: Vehicle, visit: Visit, detours: bool) -> str | None:
    if vehicle.max_duration is None:
        return None
    drives = sum(
        roads.drive(problem, vehicle, *leg)[1]
        for leg in ((vehicle.start, visit.location), (visit.location, vehicle.end))
    )
    needed = problem.leg_costs.least_travel_factor * (visit.service + (0.0 if detours else drives))
    if exceeds(needed, vehicle.max_duration):
        return f"would be out for {figure(needed)}, and may be for {figure(vehicle.max_duration)}"
    return None


def unsuited(vehicle: Vehicle, visit: Visit) -> str | None:
    """Why this vehicle could not serve this visit at any time, if it could not."""
    if not visit.spans:
        return "has no time at which it may start"
    if not vehicle.can_return:
        return "has a return curve that allows no time within its shift"
    if visit.skills and (lacking := [skill for skill in visit.skills if skill not in vehicle.skills]):
        return f"lacks the skill {listed(lacking)}"
    for kind, (demand, room) in enumerate(zip(visit.demand, vehicle.load_limit, strict=False), 1):
        if demand > room + TOLERANCE:
            which = f" of load kind {kind}" * (len(visit.demand) > 1)
            return f"has a capacity of {figure(room)}, below the demand of {figure(demand)}{which}"
    return None


class _Reach:
    """When a vehicle can be at each visit. The way may lead through other visits, which can beat the direct road."""

    def __init__(self, problem: Problem, vehicle: Vehicle) -> None:
        self.problem, self.vehicle, self.least_travel_factor = problem, vehicle, problem.leg_costs.least_travel_factor
        self.places = np.array([visit.location for visit in problem.visits])
        self.opens, self.closes = np.array([visit.allowed for visit in problem.visits]).T
        self.service = self.least_travel_factor * np.array([visit.service for visit in problem.visits])
        self.arrival = vehicle.shift[0] + self._drives(vehicle.start, inward=False)
        self.way_back = self._drives(vehicle.end, inward=True)
        self.direct = detours_can_be_quicker(
            problem
        )  # only the direct roads are known, and they may not be the quickest

    def _drives(self, place: Location | None, inward: bool) -> np.ndarray:
        """The least times, in the greatest hurry that leg costs allow."""
        drives = roads.drives(self.problem, self.vehicle, place, self.places, inward=inward)[1].copy()
        drives[np.isfinite(drives)] *= self.least_travel_factor
        return drives

    def fault(self, v: int) -> str | None:
        if self._fault(v):
            self.try_detours()
        return self._fault(v)

    def span(self, v: int) -> tuple[float, float]:
        """The earliest and latest start of a visit."""
        latest = (
            self.vehicle.returns[1] - self.service[v] - self.way_back[v] if self.way_back[v] < math.inf else math.inf
        )
        return float(max(self.opens[v], self.arrival[v])), float(min(self.closes[v], latest))

    def _fault(self, v: int) -> str | None:
        arrival, way_back, moment = float(self.arrival[v]), float(self.way_back[v]), self.problem.moment
        if math.isinf(arrival) or math.isinf(way_back):
            return f"has no road {'to' if math.isinf(arrival) else 'back from'} it"
        if exceeds(arrival, self.closes[v]):
            return f"cannot arrive before {moment(arrival)}, and the window closes at {moment(self.closes[v])}"
        back, shift_end = max(arrival, self.opens[v]) + self.service[v] + way_back, self.vehicle.returns[1]
        if exceeds(back, shift_end):
            return f"cannot be back before {moment(back)}, and its shift ends at {moment(shift_end)}"
        return None

    def try_detours(self) -> None:
        """Dijkstra's algorithm, out from the start and back from the end."""
        if not self.direct:
            return
        self.direct = False
        for times, inward in ((self.arrival, False), (self.way_back, True)):
            waiting = np.ones(len(times), bool)
            while waiting.any():
                u = int(np.flatnonzero(waiting)[times[waiting].argmin()])
                waiting[u] = False
                if inward or not exceeds(times[u], self.closes[u]):
                    done = (times[u] if inward else max(times[u], self.opens[u])) + self.service[u]
                    np.minimum(times, done + self._drives(self.problem.visits[u].location, inward), out=times)


def _too_much_load(problem: Problem) -> Conflict | None:
    for kind in range(problem.load_kinds):
        room = sum(v.count * (v.load_limit[kind] + TOLERANCE if v.load_limit else math.inf) for v in problem.vehicles)
        heaviest = sorted(
            (visit for v, visit in enumerate(problem.visits) if visit.demand and v not in problem.optional),
            key=lambda visit: -visit.demand[kind],
        )
        load = 0.0
        for count, visit in enumerate(heaviest, 1):
            load += visit.demand[kind]
            if exceeds(load, room):
                held = sum(v.count * v.load_limit[kind] for v in problem.vehicles)
                which = f" of load kind {kind + 1}" * (problem.load_kinds > 1)
                message = (
                    f"These {count} visits need {figure(load)}{which}, and the whole fleet carries {figure(held)}."
                )
                return Conflict(tuple(visit.id for visit in heaviest[:count]), (), message)
    return None
