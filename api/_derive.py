"""Variants of a problem, one function for each kind of `routesat derive`."""

import math
from collections.abc import Iterator
from random import Random
from typing import Any

from routesat.model import roads
from routesat.model.errors import InputError
from routesat.model.features import Features
from routesat.model.fields import plain
from routesat.model.problem import Problem, Visit

Place = tuple[float, float]

DRAWS_PER_BOX = 4000
_UNDEFINED_WITH = {
    "moved-depot": {"profile", "reloads", "breaks", "shipment", "max_distance", "max_driving"},
    "convex": {"profile"},
    "flexible": {"profile", "reloads", "breaks"},
    "quoted": {"profile", "reloads", "breaks"},
}


def _require_classic_fleet(problem: Problem, kind: str) -> None:
    if found := sorted(Features.of(problem).names & _UNDEFINED_WITH[kind]):
        raise InputError(f"{kind} is not defined for a problem with {found[0]!r}; remove that key")


def moved_depot(problem: Problem, seed: int = 0) -> Problem:
    """Move the depot to a random whole-number place from which each visit can be served on a route of its own.

    The depot stays where it is only when no other such place is found.
    """
    _require_classic_fleet(problem, "moved-depot")
    if problem.travel.distance is not None or problem.travel.metric != "euclidean":
        raise InputError("moved-depot needs Euclidean coordinates; this problem has a matrix or longitudes")
    depots = {place for vehicle in problem.vehicles for place in (vehicle.start, vehicle.end)}
    if None in depots:
        raise InputError("moved-depot needs routes that return; this problem has open ones")
    if len(depots) > 1:
        raise InputError(f"moved-depot needs one depot; the vehicles start or end at {len(depots)} places")
    old = depots.pop()
    assert isinstance(old, tuple)

    visits = list(problem.visits)
    for place in _candidates(problem, old, Random(seed)):
        blocker = next((index for index, visit in enumerate(visits) if not _servable(problem, visit, place)), None)
        if blocker is None:
            data = problem.to_dict()
            for vehicle in data["vehicles"]:
                vehicle["start"] = vehicle["end"] = list(place)
            return Problem.from_dict(data)
        # A few visits rule out most places, so they are asked first.
        visits.insert(0, visits.pop(blocker))
    raise InputError(f"no place was found for the depot that serves every visit; {visits[0].id!r} is in the way")


def _candidates(problem: Problem, old: Place, rng: Random) -> Iterator[Place]:
    """Places all over the map, then ever nearer to the old depot, since tight windows may allow only a small patch."""
    points = [old, *(visit.location for visit in problem.visits if isinstance(visit.location, tuple))]
    bounds = [(math.floor(min(axis)), math.ceil(max(axis))) for axis in zip(*points, strict=True)]
    reach = max(high - low for low, high in bounds)
    while reach:
        xs, ys = (
            range(max(low, round(centre) - reach), min(high, round(centre) + reach) + 1)
            for centre, (low, high) in zip(old, bounds, strict=True)
        )
        if len(xs) * len(ys) <= DRAWS_PER_BOX:
            places = [(x, y) for x in xs for y in ys]
            rng.shuffle(places)
            reach = 0
        else:
            places = [(rng.choice(xs), rng.choice(ys)) for _ in range(DRAWS_PER_BOX)]
            reach //= 2
        yield from (place for place in places if place != old)
    yield old


def _servable(problem: Problem, visit: Visit, depot: Place) -> bool:
    for vehicle in problem.vehicles:
        drive = roads.drive(problem, vehicle, depot, visit.location)[1]
        leaves = max(vehicle.shift[0], -math.inf if visit.release is None else visit.release) + vehicle.loading_time
        start = max(leaves + drive + roads.setup(visit, depot), visit.window[0])
        fits = all(load <= room for load, room in zip(visit.demand, vehicle.capacity, strict=False))
        back = start + vehicle.service_time(visit) + drive
        if vehicle.count and fits and start <= visit.window[1] and back <= vehicle.shift[1]:
            return True
    return False


def convex(problem: Problem, rho: float, fleet: int | None = None) -> Problem:
    """He, Irnich and Song's variant: a start costs rho times its squared distance from the middle of its window."""
    _require_classic_fleet(problem, "convex")
    data = _with_fleet(problem, fleet, "dimacs")
    for entry, visit in zip(data["visits"], problem.visits, strict=True):
        if math.isinf(visit.window[1]):
            raise InputError(f"convex aims at the middle of each window, and that of {visit.id!r} never closes")
        entry["start_cost"] = {"type": "quadratic", "target": sum(visit.window) / 2, "weight": rho}
    return Problem.from_dict(data)


def flexible(problem: Problem, alpha: float, fleet: int | None) -> Problem:
    """Hashimoto and others' variant: windows, driving times and capacity may all be broken, at a price."""
    _require_classic_fleet(problem, "flexible")
    data = _with_fleet(problem, fleet, "none")

    def soft(window: tuple[float, float]) -> dict[str, Any]:
        return {"type": "soft_window", "window": plain(window), "early": alpha, "late": alpha}

    for entry, visit in zip(data["visits"], problem.visits, strict=True):
        entry |= {"window": None, "start_cost": soft(visit.window)}
    for entry, vehicle in zip(data["vehicles"], problem.vehicles, strict=True):
        leaves = vehicle.shift[0]
        entry |= {"shift": [leaves, None], "depart_by": leaves, "return_cost": soft(vehicle.shift), "overload_cost": 1}
    return Problem.from_dict(data | {"leg_costs": {"default": {"type": "rush", "floor": 0.9, "weight": alpha}}})


def quoted(problem: Problem, setting: str) -> Problem:
    """Jabali and others' variant: the carrier quotes each window. A problem without windows is taken as Augerat's."""
    _require_classic_fleet(problem, "quoted")
    data = _with_fleet(problem, None, "none")
    timed = any(math.isfinite(visit.window[1]) for visit in problem.visits)
    for entry, visit in zip(data["visits"], problem.visits, strict=True):
        width = visit.window[1] - visit.window[0] if timed else 60
        rate = {"P10": 10, "Prop": sum(visit.demand)}.get(setting, 5)
        entry |= {"window": None} if timed else {"window": None, "service": 10, "service_by": None}
        entry |= {"quote": {"width": width, "tardiness_cost": rate}} if math.isfinite(width) else {}
    for entry in data["vehicles"]:
        entry |= {"overtime_cost": 2} if timed else {"overtime_cost": 2, "shift": [0, 200]}
    if setting == "1.3dist":
        _stretch(problem, data, 1.3)
    shares = ((0.5, 0.1), (0.3, 0.2), (0.1, 0.5), (0.1, 1.0))
    return Problem.from_dict(data | {"disruption": {"scenarios": [{"chance": c, "share": s} for c, s in shares]}})


def _stretch(problem: Problem, data: dict[str, Any], factor: float) -> None:
    travel = problem.travel
    if travel.distance is not None and travel.duration is not None:
        data["travel"] |= {"distance": factor * travel.distance, "duration": factor * travel.duration}
    elif travel.metric != "euclidean":
        raise InputError("distances on a sphere cannot be stretched; give a matrix, or pick another setting")
    else:
        for entry in (*data["visits"], *data["vehicles"]):
            entry |= {key: [factor * x for x in entry[key]] for key in ("location", "start", "end") if entry.get(key)}


def _with_fleet(problem: Problem, fleet: int | None, rounding: str) -> dict[str, Any]:
    """The problem's JSON with this rounding, and this many vehicles or else one for every visit."""
    if fleet is not None and len(problem.vehicles) > 1:
        raise InputError(f"--fleet needs one vehicle type; this problem has {len(problem.vehicles)}")
    data = problem.to_dict()
    if problem.travel.distance is None:
        data["travel"] = data.get("travel", {}) | {"rounding": rounding}
    for vehicle in data["vehicles"]:
        vehicle["count"] = fleet or max(1, len(problem.visits))
    return data
