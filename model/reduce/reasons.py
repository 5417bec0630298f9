"""Why a partial plan leaves a visit out."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from routesat.model import roads
from routesat.model.figures import TOLERANCE, figure
from routesat.model.itinerary import Itinerary, calls_of
from routesat.model.loads import trip_loads
from routesat.model.plan import Unserved
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.clashes import in_words, listed
from routesat.model.reduce.obstacles import Obstacles, too_heavy, unsuited

_FULL, _BUSY = "is too full for it", "has no time for it"
SKIPPED = "it is optional, and no way to serve it for less than its skip cost was found"


def is_complete(problem: Problem, itineraries: Sequence[Itinerary]) -> bool:
    served = {v for route in itineraries for v in route.visits}
    chosen = all(rule.skip_cost is not None or not served.isdisjoint(group) for group, rule in problem.choices)
    return chosen and len(served | problem.optional.keys()) == len(problem.visits)


def left_out(problem: Problem, itineraries: Sequence[Itinerary]) -> list[int]:
    """The visits that a plan lists as unserved: those on no route, except the alternatives to one that is."""
    served = {v for route in itineraries for v in route.visits}
    settled = served.union(*(group for group, _ in problem.choices if not served.isdisjoint(group)))
    return [v for v in range(len(problem.visits)) if v not in settled]


def explain_unserved(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Unserved, ...]:
    if not (absent := left_out(problem, itineraries)):
        return ()
    optional = problem.optional.keys() - {v for group, rule in problem.choices if rule.skip_cost is None for v in group}
    obstacles = Obstacles(problem)
    by_type: list[list[Itinerary]] = [[] for _ in problem.vehicles]
    for route in itineraries if not optional.issuperset(absent) else ():
        by_type[route.vehicle].append(route)
    fleet = [_InUse(problem, vehicle, routes) for vehicle, routes in zip(problem.vehicles, by_type, strict=True)]

    def reason(v: int) -> str:
        if obstacle := obstacles.to_request(v):
            return "it is optional, and " * (v in optional) + obstacle
        return SKIPPED if v in optional else _reason(problem, problem.visits[v], fleet)

    return tuple(Unserved(problem.visits[v].id, reason(v)) for v in absent)


def _reason(problem: Problem, visit: Visit, fleet: list["_InUse"]) -> str:
    linked = [d for d, dependency in enumerate(problem.dependencies) if visit.id in dependency.visits]
    reason = _fleet_reason(problem, visit, fleet)
    is_plain = not linked or "and too full" in reason
    return reason if is_plain else f"{reason}, given that {in_words(problem, linked[:3])}"


def _fleet_reason(problem: Problem, visit: Visit, fleet: list["_InUse"]) -> str:
    shipment = problem.shipment_of.get(visit.id)
    ends = [problem.visits[problem.positions[name]] for name in shipment.visits] if shipment else [visit]
    suited = [
        each
        for each in fleet
        if not any(unsuited(each.vehicle, end) for end in ends)
        and not (shipment and too_heavy(each.vehicle, shipment.amount, "amount"))
    ]
    if unused := [each.vehicle for each in suited if len(each.routes) < each.vehicle.count]:
        rules = _time_rules(unused, visit)
        return f"no unused vehicle can serve it alone{rules}, and no place in another route was found"
    causes = {each: each.causes(visit, len(ends)) for each in suited}
    named = list(dict.fromkeys(cause for found in causes.values() for cause in found))
    rules = _time_rules([each.vehicle for each, found in causes.items() if _BUSY in found], visit)
    if named == [_FULL]:
        load = " and ".join(key for key in ("demand", "pickup") if getattr(visit, key))
        return f"every vehicle that could serve it is in use and too full for its {load}"
    if set(named) <= {_FULL, _BUSY}:
        return f"every vehicle that could serve it is in use, and none with room for it has time for it{rules}"
    told = " or ".join(cause + rules * (cause == _BUSY) for cause in named[:5])
    return f"every vehicle that could serve it is in use, and each {told}"


def _time_rules(vehicles: list[Vehicle], visit: Visit) -> str:
    """What takes these vehicles' time, or limits it, besides windows and shifts."""
    breaks = list(dict.fromkeys(rest.id for vehicle in vehicles for rest in vehicle.breaks))[:3]
    rules = [f"the break{'s' * (len(breaks) > 1)} {listed(breaks)}"] if breaks else []
    rules += ["max_duration"] * any(vehicle.max_duration is not None for vehicle in vehicles)
    rules += ["its release"] * (visit.release is not None)
    return f" (with {' and '.join(rules)})" * bool(rules)


class _InUse:
    """The routes of one type of vehicle, and what each has to spare."""

    def __init__(self, problem: Problem, vehicle: Vehicle, routes: list[Itinerary]) -> None:
        self.problem, self.vehicle, self.routes = problem, vehicle, routes
        stops = [[call.stop for call in calls_of(problem, route)] for route in routes]
        self.trips = [trip_loads(problem, each, len(vehicle.load_limit)) for each in stops]
        paths = ([vehicle.start, *(stop.location for stop in each), vehicle.end] for each in stops)
        legs = [(r, a, b) for r, path in enumerate(paths) for a, b in pairwise(path)]
        self.route_of = np.array([r for r, _, _ in legs], int)
        self.ends = [np.array([leg[k] for leg in legs if leg[k] is not None]) for k in (1, 2)]
        self.is_closed = [np.array([leg[k] is not None for leg in legs], bool) for k in (1, 2)]
        self.drives = np.array([roads.drive(problem, vehicle, a, b) for _, a, b in legs]).reshape(-1, 2).T

    def causes(self, visit: Visit, stops: int) -> list[str]:
        """What keeps the visit out of each route. `stops` counts the other end of its shipment too."""
        vehicle, causes = self.vehicle, []
        limits = {"max_distance": vehicle.max_distance, "max_driving": vehicle.max_driving}
        least = [
            (key, limit, self._least(visit, k)) for k, (key, limit) in enumerate(limits.items()) if limit is not None
        ]
        for r, route in enumerate(self.routes):
            passed = [
                f"would pass its {key} of {figure(limit)}" for key, limit, each in least if each[r] > limit + TOLERANCE
            ]
            if vehicle.max_visits is not None and len(route.visits) + stops > vehicle.max_visits:
                passed.append(f"would pass its max_visits of {vehicle.max_visits}")
            causes.append(_FULL if not self._has_room(r, visit) else passed[0] if passed else _BUSY)
        return causes

    def _has_room(self, r: int, visit: Visit) -> bool:
        def fits(load: tuple[float, ...], more: tuple[float, ...]) -> bool:
            amounts = zip(load, more, self.vehicle.load_limit, strict=False)
            return all(held + amount <= room + TOLERANCE for held, amount, room in amounts)

        reloads, trips = self.vehicle.reloads, self.trips[r]
        may_reload = reloads is not None and (reloads.max is None or len(trips) <= reloads.max)
        return may_reload or any(fits(trip[0], visit.demand) and fits(trip[-1], visit.pickup) for trip in trips)

    def _least(self, visit: Visit, measure: int) -> np.ndarray:
        """Each route's distance (0) or driving time (1), with the visit at its best position."""
        added = -self.drives[measure]
        for places, is_closed, inward in zip(self.ends, self.is_closed, (True, False), strict=True):
            added[is_closed] += roads.drives(self.problem, self.vehicle, visit.location, places, inward=inward)[measure]
        least = np.full(len(self.routes), math.inf)
        np.minimum.at(least, self.route_of, added)
        return np.asarray(least + np.bincount(self.route_of, self.drives[measure]))
