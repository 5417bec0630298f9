"""Why no vehicle could serve a visit or a shipment, whatever else the plan holds. Each answer is a proof."""

import math
from collections.abc import Callable, Iterator
from functools import cache, cached_property

import numpy as np

from routesat.model.deadline import Deadline
from routesat.model.dependencies import Shipment
from routesat.model.drivers import Break
from routesat.model.figures import TOLERANCE, figure
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.clashes import exceeds, listed
from routesat.model.reduce.reach import Reach
from routesat.model.reduce.shortages import above_capacity
from routesat.model.roads import detours_can_be_quicker


class Obstacles:
    """Past the deadline no more are found, but those that were found before are remembered."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline = problem, deadline
        limited = any(v.max_distance is not None or v.max_driving is not None for v in problem.vehicles)
        rounded = any(travel.rounding != "none" for travel, _ in problem.travels)
        self.has_detours = detours_can_be_quicker(problem) or (limited and rounded)
        self._timed_by_name = {name for visit in problem.visits for name in visit.service_by}
        self._reaches: dict[object, Reach] = {}
        self._times_between: dict[object, dict[tuple[int, int], float]] = {}
        self.to_visit, self.to_shipment = cache(self._to_visit), cache(self._to_shipment)
        self._culprit = cache(self._first_impossible)

    @cached_property
    def orders(self) -> dict[int, list[int]]:
        """For each visit in a shipment or an `all_or_none`, all that are served with it or not at all, itself too."""
        orders: dict[int, list[int]] = {}
        for rule in self.problem.dependencies:
            if rule.type in ("shipment", "all_or_none"):
                parts = (orders.setdefault(v, [v]) for v in map(self.problem.positions.__getitem__, rule.visits))
                whole, *others = sorted({part[0]: part for part in parts}.values(), key=len, reverse=True)
                for part in others:
                    whole += part
                    orders |= dict.fromkeys(part, whole)
        return orders

    def reach(self, vehicle: Vehicle, detours: bool) -> Reach:
        """Shared by the types that differ in nothing that it reads."""
        v, detours = vehicle, detours and self.has_detours
        pace = v.profile, v.speed_factor, v.reloads, v.service_factor, v.id in self._timed_by_name and v.id
        key = detours, v.start, v.end, v.shift[0], v.departs[1], v.returns[1], v.loading_time, pace
        if key not in self._reaches:
            self._reaches[key] = Reach(self.problem, vehicle, detours, self.deadline)
            # The time between two visits is the same whatever the depot and the shift.
            self._reaches[key].times_between = self._times_between.setdefault(pace, {})
        return self._reaches[key]

    def doubtful(self) -> list[int]:
        """The visits that may have an obstacle. The others are plain, and a plain vehicle can serve each alone."""
        visits = self.problem.visits
        is_plain = np.array([not (v.skills or v.pickup or v.start_cost) and v.release is None for v in visits], bool)
        is_plain &= np.array([not above_capacity(self.problem, v.uses) for v in visits], bool)
        demands = np.array([v.demand or (0.0,) * self.problem.load_kinds for v in visits])
        is_clear = np.zeros(len(visits), bool)
        for vehicle in self.problem.vehicles:
            if self.deadline.has_passed:
                break
            limits = vehicle.max_visits, vehicle.max_duration, vehicle.max_distance, vehicle.max_driving
            can_leave = vehicle.can_return and not _cannot_load(self.problem, vehicle)
            if can_leave and not vehicle.breaks and set(limits) == {None} and (is_plain & ~is_clear).any():
                reach = self.reach(vehicle, False)
                start = np.maximum(reach.arrival, reach.opens)
                back = start + reach.service + reach.time_back
                in_time = (start <= reach.closes) & (back <= vehicle.returns[1]) & (back < math.inf)
                fits = (demands <= vehicle.load_limit).all(axis=1) if vehicle.load_limit else True
                is_clear |= is_plain & in_time[: len(visits)] & fits
        return np.flatnonzero(~is_clear).tolist()

    def _to_visit(self, v: int) -> str | None:
        visit = self.problem.visits[v]
        if visit.allowed[0] > visit.allowed[1]:
            return f"the curve of {visit.id!r} allows no time within its window"
        if self.deadline.has_passed:
            return None
        needs = set(visit.skills)  # Wording the faults of many types that lack them takes long.
        skilled = (vehicle for vehicle in self.problem.vehicles if needs and needs.issubset(vehicle.skills))
        if any(not _visit_fault(vehicle, self.reach(vehicle, False), v) for vehicle in skilled):
            return None
        causes = self._of_each(lambda vehicle, reach: _visit_fault(vehicle, reach, v))
        return causes and f"no vehicle can serve {visit.id!r}: {causes}"

    def _to_shipment(self, shipment: Shipment) -> str | None:
        causes = self._of_each(lambda vehicle, reach: _shipment_fault(vehicle, reach, shipment))
        return causes and f"no vehicle can take the shipment from {shipment.first!r} to {shipment.then!r}: {causes}"

    def to_request(self, v: int) -> str | None:
        """To the visit, or to the shipment that it is part of."""
        shipment = self.problem.shipment_of.get(self.problem.visits[v].id)
        return self.to_visit(v) or (self.to_shipment(shipment) if shipment else None)

    def to_order(self, v: int) -> str | None:
        """To the request, or to another that it must be served with."""
        if (cause := self.to_request(v)) or v not in self.orders:
            return cause
        if (u := self._culprit(self.orders[v][0])) is None:
            return None
        return f"it is served with {self.problem.visits[u].id!r} or not at all, and {self.to_request(u)}"

    def _first_impossible(self, v: int) -> int | None:
        return next((u for u in self.orders[v] if self.to_request(u)), None)

    def _of_each(self, fault: Callable[[Vehicle, Reach], str | None]) -> str | None:
        """Each vehicle's fault, if each has one. Detours are tried only once the direct roads have failed them all."""
        for detours in {False: None, self.has_detours: None}:
            types: dict[str, list[str]] = {}
            for vehicle in self.problem.vehicles:
                if self.deadline.has_passed or not (cause := fault(vehicle, self.reach(vehicle, detours))):
                    return None
                types.setdefault(cause, []).append(vehicle.id)
        causes = [f"{ids[0]!r}{_likewise(ids[1:])} {cause}" for cause, ids in list(types.items())[:4]]
        more = sum(map(len, list(types.values())[4:]))
        return "; ".join(causes) + f"; and {more} more vehicle type{'s' * (more > 1)} cannot either" * bool(more)


def _likewise(others: list[str]) -> str:
    return f" (like {listed(others) if len(others) < 3 else f'{len(others)} others'})" if others else ""


def unsuited(vehicle: Vehicle, visit: Visit) -> str | None:
    """Why this vehicle could not serve this visit at any time, if it could not."""
    if not visit.spans:
        return "has no time at which it may start"
    if not vehicle.can_return:
        return "has a return curve that allows no time within its shift"
    if visit.skills and (lacking := [skill for skill in visit.skills if skill not in vehicle.skills]):
        return f"lacks the skill {listed(lacking)}"
    if vehicle.max_visits == 0:
        return "has a max_visits of 0"
    return too_heavy(vehicle, visit.demand, "demand") or too_heavy(vehicle, visit.pickup, "pickup")


def too_heavy(vehicle: Vehicle, amounts: tuple[float, ...], what: str) -> str | None:
    for kind, (amount, room) in enumerate(zip(amounts, vehicle.load_limit, strict=False), 1):
        if amount > room + TOLERANCE:
            which = f" of load kind {kind}" * (len(amounts) > 1)
            return f"has a capacity of {figure(room)}, below the {what} of {figure(amount)}{which}"
    return None


def _cannot_load(problem: Problem, vehicle: Vehicle) -> str | None:
    excess = above_capacity(problem, vehicle.loading.uses) if vehicle.loading and vehicle.loading_time else None
    return excess and f"cannot load without {excess}"


def _visit_fault(vehicle: Vehicle, reach: Reach, v: int) -> str | None:
    problem, visit = reach.problem, reach.stops[v]
    if fault := unsuited(vehicle, visit) or _cannot_load(problem, vehicle) or _too_late(vehicle, reach, v):
        return fault
    if vehicle.service_time(visit) and (excess := above_capacity(problem, visit.uses)):
        return f"would need {excess}"
    breaks = (_no_time_for(rest, vehicle, reach, v) for rest in vehicle.breaks)
    return next(_limits_passed(vehicle, reach, v), None) or next(filter(None, breaks), None)


def _too_late(vehicle: Vehicle, reach: Reach, v: int) -> str | None:
    moment, release, given = reach.problem.moment, reach.stops[v].release, ""
    arrival, time_back = float(reach.arrival[v]), float(reach.time_back[v])
    if math.isinf(arrival) or math.isinf(time_back):
        return f"has no road {'to' if math.isinf(arrival) else 'back from'} it"
    if release is not None and reach.after_release(v) > arrival:
        arrival, given = reach.after_release(v), f", given its release at {moment(release)}"
        if math.isinf(arrival):
            return f"must depart by {moment(vehicle.departs[1])}, before its release at {moment(release)}"
    if exceeds(arrival, reach.closes[v]):
        return f"cannot arrive before {moment(arrival)}{given}, and the window closes at {moment(reach.closes[v])}"
    back, shift_end = max(arrival, reach.opens[v]) + reach.service[v] + time_back, vehicle.returns[1]
    if exceeds(back, shift_end):
        return f"cannot be back before {moment(back)}{given}, and its shift ends at {moment(shift_end)}"
    return None


def _limits_passed(vehicle: Vehicle, reach: Reach, v: int) -> Iterator[str]:
    if (limit := vehicle.max_duration) is not None:
        away = reach.time_out[v] + reach.service[v] + reach.time_back[v]
        if exceeds(away, limit):
            yield f"would be out for {figure(away)}, and its max_duration is {figure(limit)}"
    if (limit := vehicle.max_distance) is not None and exceeds(reach.distance[v], limit):
        yield f"would drive {figure(reach.distance[v])}, and its max_distance is {figure(limit)}"
    if (limit := vehicle.max_driving) is not None and exceeds(reach.driving[v], limit):
        yield f"would drive for {figure(reach.driving[v])}, and its max_driving is {figure(limit)}"


def _no_time_for(rest: Break, vehicle: Vehicle, reach: Reach, v: int) -> str | None:
    """On the clock or off it, a break ends before the visit starts or starts after it ends."""
    begins, (earliest, latest), slack = vehicle.shift[0], reach.span(v), 10 * TOLERANCE
    if rest.earliest_end <= begins + slack:
        return None

    def first_start(ready: float) -> float:
        return next((max(low, ready) for low, high in reach.stops[v].spans if ready <= high + slack), math.inf)

    after_break = max(earliest, rest.earliest_end, min(rest.earliest_end, begins + rest.duration) + reach.time_out[v])
    if (start := first_start(after_break)) < math.inf and start <= latest + slack:
        return None
    end = first_start(earliest) + reach.service[v]
    back = end + reach.time_back[v]
    if end <= rest.latest_start + slack and back <= max(rest.latest_start, vehicle.returns[1] - rest.duration) + slack:
        return None
    return f"has no time for its break {rest.id!r}, either before the visit or after it"


def _shipment_fault(vehicle: Vehicle, reach: Reach, shipment: Shipment) -> str | None:
    problem = reach.problem
    first, then = (problem.positions[name] for name in shipment.visits)
    for v in (first, then):
        if fault := _visit_fault(vehicle, reach, v):
            return f"cannot serve {problem.visits[v].id!r}, as it {fault}"
    if fault := too_heavy(vehicle, shipment.amount, "amount"):
        return fault
    if vehicle.max_visits == 1:
        return "has a max_visits of 1"
    if math.isinf(time := reach.between(first, then)):
        return "has no road from one to the other"
    ride = time - vehicle.service_time(problem.visits[first])
    if shipment.max_ride is not None and exceeds(ride, shipment.max_ride + TOLERANCE):
        return f"needs {figure(ride)} to get there, and the max_ride is {figure(shipment.max_ride)}"
    arrival, latest = reach.span(first)[0] + time, reach.span(then)[1]
    if exceeds(arrival, latest + TOLERANCE):
        return f"cannot deliver before {problem.moment(arrival)}, and would have to by {problem.moment(latest)}"
    return None
