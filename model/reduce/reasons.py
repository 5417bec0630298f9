"""Why a partial plan leaves a visit out."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.figures import TOLERANCE, figure
from routesat.model.itinerary import Itinerary, calls_of
from routesat.model.loads import trip_loads
from routesat.model.plan import Unserved
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.clashes import in_words, listed
from routesat.model.reduce.obstacles import Obstacles, too_heavy, unsuited

_FULL, _BUSY = "is too full for it", "has no time for it"
_NO_PLACE = "no place for it was found on any vehicle"
_DETAIL = 20_000_000  # Reasons times visits. A reason that names what is in the way looks at every route.
OUT_OF_TIME = "time ran out before a place was found for it"
STOPPED = "the run was stopped before a place was found for it"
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


def skippable(problem: Problem) -> set[int]:
    """The optional visits, less the alternatives of which one is needed."""
    return problem.optional.keys() - {v for group, rule in problem.choices if rule.skip_cost is None for v in group}


def explain_unserved(
    problem: Problem,
    itineraries: Sequence[Itinerary],
    deadline: Deadline,
    *,
    cut_short: str | None = None,
    conflicts: Mapping[str, str] | None = None,
    known: Obstacles | None = None,
) -> tuple[Unserved, ...]:
    """The reasons that there is no time to work out say only that no place was found.

    `cut_short` is why the search did not try every visit, if it did not. `conflicts` has, by id, the message of a
    conflict that the visit is known to be in. `known` are obstacles that have been looked for already.
    """
    if not (absent := left_out(problem, itineraries)):
        return ()
    optional, obstacles = skippable(problem), known or Obstacles(problem, deadline)
    obstacles.deadline = deadline
    by_type: list[list[Itinerary]] = [[] for _ in problem.vehicles]
    for route in itineraries:
        by_type[route.vehicle].append(route)
    fleet = cache(lambda: [_InUse(problem, *pair) for pair in zip(problem.vehicles, by_type, strict=True)])
    links = defaultdict(list)
    for position, dependency in enumerate(problem.dependencies):
        for name in dependency.visits:
            links[name].append(position)
    detailed = _DETAIL // (len(problem.visits) + 200 * len(problem.vehicles))

    def reason(rank: int, v: int) -> str:
        visit, prefix = problem.visits[v], "it is optional, and " * (v in optional)
        if obstacle := obstacles.to_order(v):
            return prefix + obstacle
        is_detailed = rank < detailed and not cut_short and not deadline.has_passed
        told = _fleet_reason(problem, visit, fleet()) if is_detailed else _NO_PLACE
        if "and too full" in told:
            return prefix + told
        if conflicts and (message := conflicts.get(visit.id)):
            return f"it is part of a conflict. {message.removesuffix('.')}"
        if cut_short:
            return cut_short
        if v in optional:
            return SKIPPED
        return f"{told}, given that {in_words(problem, links[visit.id][:3])}" if visit.id in links else told

    return tuple(Unserved(problem.visits[v].id, reason(rank, v)) for rank, v in enumerate(absent))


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
        if short := _short_resources(problem, unused, visit):
            return f"no time was found at which a vehicle can serve it and get its turn at {short}"
        rules = _time_rules(problem, unused, visit)
        return f"no unused vehicle can serve it alone{rules}, and no place in another route was found"
    causes = {each: each.causes(visit, len(ends)) for each in suited}
    named = list(dict.fromkeys(cause for found in causes.values() for cause in found))
    rules = _time_rules(problem, [each.vehicle for each, found in causes.items() if _BUSY in found], visit)
    if named == [_FULL]:
        load = " and ".join(key for key in ("demand", "pickup") if getattr(visit, key))
        return f"every vehicle that could serve it is in use and too full for its {load}"
    if set(named) <= {_FULL, _BUSY}:
        return f"every vehicle that could serve it is in use, and none with room for it has time for it{rules}"
    told = " or ".join(cause + rules * (cause == _BUSY) for cause in named[:5])
    return f"every vehicle that could serve it is in use, and each {told}"


def _short_resources(problem: Problem, vehicles: list[Vehicle], visit: Visit) -> str:
    """In words, the resources that the visit or these vehicles may have to wait for. It is empty if there are none."""
    asked = [visit.uses, *(work.uses for v in vehicles for work in (v.loading, v.reloads) if work)]
    names = [each.name for each in problem.shared if any(uses.get(each.name) for uses in asked)][:3]
    return f"the resource{'s' * (len(names) > 1)} {listed(names)}" if names else ""


def _time_rules(problem: Problem, vehicles: list[Vehicle], visit: Visit) -> str:
    """What takes these vehicles' time, or limits it, besides windows and shifts."""
    breaks = list(dict.fromkeys(rest.id for vehicle in vehicles for rest in vehicle.breaks))[:3]
    rules = [f"the break{'s' * (len(breaks) > 1)} {listed(breaks)}"] if breaks else []
    rules += ["max_duration"] * any(vehicle.max_duration is not None for vehicle in vehicles)
    rules += ["its release"] * (visit.release is not None)
    rules += filter(None, [_short_resources(problem, vehicles, visit)])
    return f" (with {' and '.join(rules)})" * bool(rules)


class _InUse:
    """The routes of one type of vehicle, and what each has to spare."""

    def __init__(self, problem: Problem, vehicle: Vehicle, routes: list[Itinerary]) -> None:
        self.problem, self.vehicle, self.routes = problem, vehicle, routes
        stops = [[call.stop for call in calls_of(problem, route)] for route in routes]
        kinds, reloads = len(vehicle.load_limit), vehicle.reloads
        trips = [trip_loads(problem, each, kinds) for each in stops]
        self.may_reload = np.array(
            [bool(reloads and (reloads.max is None or len(t) <= reloads.max)) for t in trips], bool
        )
        self.route_of_trip = np.array([r for r, each in enumerate(trips) for _ in each], int)
        shape = len(self.route_of_trip), kinds
        self.loads = [np.array([trip[end] for each in trips for trip in each]).reshape(shape) for end in (0, -1)]
        self.sizes = np.array([len(route.visits) for route in routes])
        paths = ([vehicle.start, *(stop.location for stop in each), vehicle.end] for each in stops)
        legs = [(r, a, b) for r, path in enumerate(paths) for a, b in pairwise(path)]
        self.route_of = np.array([r for r, _, _ in legs], int)
        self.ends = [np.array([leg[k] for leg in legs if leg[k] is not None]) for k in (1, 2)]
        self.is_closed = [np.array([leg[k] is not None for leg in legs], bool) for k in (1, 2)]
        self.drives = np.array([roads.drive(problem, vehicle, a, b) for _, a, b in legs]).reshape(-1, 2).T

    def causes(self, visit: Visit, stops: int) -> list[str]:
        """What keeps the visit out of the routes, each cause once. `stops` counts the other end of its shipment too."""
        vehicle, blocked = self.vehicle, {_FULL: ~self._has_room(visit)}
        for k, (key, limit) in enumerate(
            (("max_distance", vehicle.max_distance), ("max_driving", vehicle.max_driving))
        ):
            if limit is not None:
                blocked[f"would pass its {key} of {figure(limit)}"] = self._least(visit, k) > limit + TOLERANCE
        if vehicle.max_visits is not None:
            blocked[f"would pass its max_visits of {vehicle.max_visits}"] = self.sizes + stops > vehicle.max_visits
        blocked[_BUSY] = np.ones(len(self.routes), bool)
        names = list(blocked)
        return [names[k] for k in np.unique(np.argmax(list(blocked.values()), axis=0))]

    def _has_room(self, visit: Visit) -> np.ndarray:
        fits, has_room = np.ones(len(self.route_of_trip), bool), self.may_reload.copy()
        for loads, more in zip(self.loads, (visit.demand, visit.pickup), strict=True):
            if more and self.vehicle.load_limit:
                fits &= (loads + more <= np.add(self.vehicle.load_limit, TOLERANCE)).all(axis=1)
        has_room[self.route_of_trip[fits]] = True
        return has_room

    def _least(self, visit: Visit, measure: int) -> np.ndarray:
        """Each route's distance (0) or driving time (1), with the visit at its best position."""
        added = -self.drives[measure]
        for places, is_closed, inward in zip(self.ends, self.is_closed, (True, False), strict=True):
            added[is_closed] += roads.drives(self.problem, self.vehicle, visit.location, places, inward=inward)[measure]
        least = np.full(len(self.routes), math.inf)
        np.minimum.at(least, self.route_of, added)
        return np.asarray(least + np.bincount(self.route_of, self.drives[measure]))
