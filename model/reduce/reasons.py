"""Why a partial plan leaves a visit out."""

from collections import Counter
from collections.abc import Sequence

from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary
from routesat.model.plan import Unserved
from routesat.model.problem import Problem, Visit
from routesat.model.reduce.clashes import in_words
from routesat.model.reduce.screen import unsuited

SKIPPED = "it is optional, and no way to serve it for less than its skip cost was found"


def is_complete(problem: Problem, itineraries: Sequence[Itinerary]) -> bool:
    served = {v for route in itineraries for v in route.visits}
    return len(served | problem.optional.keys()) == len(problem.visits)


def explain_unserved(problem: Problem, itineraries: Sequence[Itinerary]) -> tuple[Unserved, ...]:
    served = {v for route in itineraries for v in route.visits}
    left_out = [(v, visit) for v, visit in enumerate(problem.visits) if v not in served]
    if not left_out:
        return ()
    loads = [(route.vehicle, _load(problem, route)) for route in itineraries]
    used = Counter(route.vehicle for route in itineraries)
    return tuple(
        Unserved(visit.id, SKIPPED if v in problem.optional else _reason(problem, visit, loads, used))
        for v, visit in left_out
    )


def _load(problem: Problem, route: Itinerary) -> list[float]:
    demands = [problem.visits[v].demand for v in route.visits if problem.visits[v].demand]
    return [sum(demand[d] for demand in demands) for d in range(problem.load_kinds)]


def _reason(problem: Problem, visit: Visit, loads: list[tuple[int, list[float]]], used: Counter[int]) -> str:
    linked = [d for d, dependency in enumerate(problem.dependencies) if visit.id in dependency.visits]
    reason = _fleet_reason(problem, visit, loads, used)
    return f"{reason}, given that {in_words(problem, linked[:3])}" if linked and "too full" not in reason else reason


def _fleet_reason(problem: Problem, visit: Visit, loads: list[tuple[int, list[float]]], used: Counter[int]) -> str:
    types = {k for k, vehicle in enumerate(problem.vehicles) if not unsuited(vehicle, visit)}
    if any(used[k] < problem.vehicles[k].count for k in types):
        return "no unused vehicle can serve it alone, and no place in another route was found"

    def has_room(k: int, load: list[float]) -> bool:
        amounts = zip(load, visit.demand, problem.vehicles[k].load_limit, strict=False)
        return all(held + demand <= room + TOLERANCE for held, demand, room in amounts)

    if not any(k in types and has_room(k, load) for k, load in loads):
        return "every vehicle that could serve it is in use and too full for its demand"
    return "every vehicle that could serve it is in use, and none with room for it has time for it"
