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
    loads = [(route.vehicle, _load(problem, route)) for route in itineraries]
    used = Counter(route.vehicle for route in itineraries)
    optional = problem.optional.keys() - {v for group, rule in problem.choices if rule.skip_cost is None for v in group}
    return tuple(
        Unserved(problem.visits[v].id, SKIPPED if v in optional else _reason(problem, problem.visits[v], loads, used))
        for v in absent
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
