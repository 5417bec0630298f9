"""Quick proofs that no plan exists: a request that no vehicle can serve, too much load or work, or lags that clash."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from routesat.model.curves import Interval
from routesat.model.deadline import NEVER, PASSED, Deadline
from routesat.model.features import LAGS, Features
from routesat.model.figures import TOLERANCE, figure
from routesat.model.plan import Conflict
from routesat.model.problem import Problem, Vehicle
from routesat.model.reduce.clashes import exceeds, in_words, lag_conflict, listed
from routesat.model.reduce.frame import revised
from routesat.model.reduce.lags import Lag
from routesat.model.reduce.obstacles import Obstacles, unsuited
from routesat.model.reduce.shortages import above_capacity, most_loadings, too_much_work
from routesat.model.resources import Shared

# What the proofs below allow for. A feature that only restricts cannot spoil them.
HANDLES = LAGS | {"no_overlap", "same_vehicle", "different_vehicles", "all_or_none", "several_vehicle_types"}
HANDLES |= {"windows", "skip_cost", "start_cost", "return_cost", "overtime_cost", "overload_cost", "leg_costs"}
HANDLES |= {"quote", "disruption", "max_lateness_cost"}
HANDLES |= {"pickup", "release", "shipment", "one_of", "reloads", "breaks", "setup", "open_start"}
HANDLES |= {"profile", "profiles", "speed_factor", "driving_cost", "duration_cost", "service_factor", "service_by"}
HANDLES |= {"resources", "loading"}


def screen(problem: Problem, features: Features, lags: list[Lag], deadline: Deadline) -> Conflict | None:
    """`lags` are those between visits that every plan serves.

    If no conflict is found, later steps may assume that these lags can hold, and that no `one_of` has two alternatives
    that must both be served.
    """
    if conflict := _two_alternatives_needed(problem):
        return conflict
    if not problem.visits or not features.relaxed_by(HANDLES):
        return None
    obstacles = Obstacles(problem, deadline)
    return (
        next(_unservable(problem, obstacles), None)
        or _too_much_load(problem)
        or _too_many_visits(problem)
        or _lags_cannot_hold(obstacles, lags)
        or next(_short_resources(obstacles), None)
    )


def start_bounds(problem: Problem) -> list[Interval]:
    """The earliest and latest start that a vehicle of its own could give each visit, by the direct roads."""
    visits = range(len(problem.visits))
    return list(_bounds(Obstacles(problem, NEVER), visits, detours=False).values()) if visits else []


def _bounds(obstacles: Obstacles, visits: Iterable[int], detours: bool) -> dict[int, Interval]:
    problem, bounds = obstacles.problem, {}
    reaches = [(vehicle, obstacles.reach(vehicle, detours)) for vehicle in problem.vehicles]
    for v in visits:
        asked, visit = () if obstacles.deadline.has_passed else reaches, problem.visits[v]
        spans = [reach.span(v) for vehicle, reach in asked if not unsuited(vehicle, visit)] or [visit.allowed]
        bounds[v] = min(low for low, _ in spans), max(high for _, high in spans)
    return bounds


def _lags_cannot_hold(obstacles: Obstacles, lags: list[Lag]) -> Conflict | None:
    """The direct roads are quick to try, but a clash is only proved once detours have failed too."""
    problem, linked = obstacles.problem, {v for lag in lags for v in (lag.first, lag.then)}
    if not lags or not lag_conflict(problem, lags, _bounds(obstacles, linked, detours=False), PASSED):
        return None
    return lag_conflict(problem, lags, _bounds(obstacles, linked, detours=True), obstacles.deadline)


def _short_resources(obstacles: Obstacles) -> Iterator[Conflict]:
    """As with lags, a shortage is only proved once detours have failed too."""
    problem, deadline = obstacles.problem, obstacles.deadline
    for resource in (each for each in problem.shared if each.dependency is None):
        if conflict := _too_few_loadings(problem, resource):
            yield conflict
        needed = [v for v in resource.visits if v not in problem.optional]
        conflict = too_much_work(problem, resource, _bounds(obstacles, needed, detours=False), deadline)
        if conflict and obstacles.has_detours:
            conflict = too_much_work(problem, resource, _bounds(obstacles, needed, detours=True), deadline)
        if conflict:
            yield conflict


def _too_few_loadings(problem: Problem, resource: Shared) -> Conflict | None:
    """Whether the routes that have time to load at the resource are too few for the load or the visits."""
    if not 0 < (routes := most_loadings(problem, resource)) < sum(problem.fleet):
        return None
    fewer = tuple(revised(vehicle, count=int(min(routes, vehicle.count))) for vehicle in problem.vehicles)
    conflict = _too_much_load(revised(problem, vehicles=fewer)) or _too_many_visits(revised(problem, vehicles=fewer))
    if not conflict:
        return None
    cause = f"The resource {resource.name!r} has time to load only {routes:.0f} vehicle{'s' * (routes != 1)}"
    return Conflict(conflict.visits, (), f"{cause}. {conflict.message.replace('the whole fleet', 'such a fleet')}")


def _two_alternatives_needed(problem: Problem) -> Conflict | None:
    for group, rule in problem.choices:
        if len(needed := [problem.visits[v].id for v in group if v not in problem.optional][:2]) == 2:
            ties = [
                position
                for position, other in enumerate(problem.dependencies)
                if other is rule or (other.type in ("shipment", "all_or_none") and set(needed) & set(other.visits))
            ]
            message = f"{listed(needed)} are each tied to a visit that must be served, but they are alternatives"
            return Conflict(tuple(needed), tuple(ties), f"{message}: {in_words(problem, ties)}.")
    return None


def _unservable(problem: Problem, obstacles: Obstacles) -> Iterator[Conflict]:
    def sentence(cause: str) -> str:
        return f"{cause[0].upper()}{cause[1:]}."

    for v in obstacles.doubtful():
        if v not in problem.optional and (cause := obstacles.to_visit(v)):
            yield Conflict((problem.visits[v].id,), (), sentence(cause))
    for position, rule in enumerate(problem.dependencies):
        visits = [problem.positions[name] for name in rule.visits]
        if rule.type == "shipment" and visits[0] not in problem.optional and (cause := obstacles.to_shipment(rule)):
            yield Conflict(rule.visits, (position,), sentence(cause))
        elif rule.type == "one_of" and rule.skip_cost is None and all(map(obstacles.to_request, visits)):
            causes = " ".join(sentence(obstacles.to_request(v) or "") for v in visits[:3])
            message = f"The one_of (dependency {position}) has no possible alternative. {causes}"
            yield Conflict(rule.visits, (position,), message)


def _most_trips(problem: Problem, vehicle: Vehicle) -> float:
    if not (reloads := vehicle.reloads) or _cannot_reload(problem, vehicle):
        return 1
    return math.inf if reloads.max is None else reloads.max + 1


def _cannot_reload(problem: Problem, vehicle: Vehicle) -> str | None:
    excess = above_capacity(problem, vehicle.reloads.uses) if vehicle.reloads and vehicle.reloads.service else None
    return excess and f" {vehicle.id!r} cannot reload without {excess}."


def _too_much_load(problem: Problem) -> Conflict | None:
    trips = [(vehicle.count * _most_trips(problem, vehicle), vehicle.load_limit) for vehicle in problem.vehicles]
    if not all(limit and count < math.inf for count, limit in trips):
        return None
    needed = [visit for v, visit in enumerate(problem.visits) if v not in problem.optional]
    for key, verb in (("demand", "need"), ("pickup", "hand over")):
        for kind in range(problem.load_kinds):
            held = sum(count * limit[kind] for count, limit in trips)
            loaded = [visit for visit in needed if getattr(visit, key)]
            amounts = np.array([getattr(visit, key)[kind] for visit in loaded])
            loads = np.sort(amounts)[::-1].cumsum()  # of the heaviest visit, the heaviest two, and so on
            room = held + TOLERANCE * sum(count for count, _ in trips)
            if loaded and exceeds(loads[-1], room):
                count = next(count for count, load in enumerate(loads, 1) if exceeds(load, room))
                which = f" of load kind {kind + 1}" * (problem.load_kinds > 1)
                reloading = " with all its reloads" * any(vehicle.reload_places for vehicle in problem.vehicles)
                message = f"These {count} visits {verb} {figure(float(loads[count - 1]))}{which}"
                names = tuple(loaded[k].id for k in np.argsort(-amounts, kind="stable")[:count])
                message += f", and the whole fleet carries {figure(held)}{reloading}."
                causes = (_cannot_reload(problem, vehicle) for vehicle in problem.vehicles)
                return Conflict(names, (), message + next(filter(None, causes), ""))
    return None


def _too_many_visits(problem: Problem) -> Conflict | None:
    most = sum(math.inf if v.max_visits is None else v.count * v.max_visits for v in problem.vehicles)
    needed = tuple(visit.id for v, visit in enumerate(problem.visits) if v not in problem.optional)
    if len(needed) <= most:
        return None
    message = f"{len(needed)} visits must be served, and max_visits lets the whole fleet make {most}."
    return Conflict(needed[: int(most) + 1], (), message)
