"""The checker's rules for dependencies between visits."""

from collections.abc import Callable, Iterator
from itertools import combinations

from routesat.model.check.measured import Served
from routesat.model.dependencies import Gap, Shipment
from routesat.model.figures import figure, tolerance
from routesat.model.problem import Problem

_UNTIMED = ("one_of", "same_vehicle", "different_vehicles")


def broken_dependencies(problem: Problem, served: dict[str, Served]) -> Iterator[str]:
    for position, dependency in enumerate(problem.dependencies):
        present = [served[name] for name in dependency.visits if name in served]
        for a, b in combinations(present if dependency.type != "all_or_none" else [], 2):
            if isinstance(dependency, Gap):
                breach = _gap(dependency, a, b)
            elif isinstance(dependency, Shipment):
                breach = _shipment(dependency, a, b)
            else:
                breach = PAIR_RULES[dependency.type](a, b)
            if breach:
                yield f"dependency {position} ({dependency.type}) of {a.visit.id!r} and {b.visit.id!r}: {breach}"


def breaks_an_untimed_dependency(problem: Problem, served: dict[str, Served]) -> bool:
    """Whether the visits of some dependency are on the wrong routes, or in the wrong order."""
    for dependency in problem.dependencies:
        for a, b in combinations([served[name] for name in dependency.visits if name in served], 2):
            if dependency.type == "shipment" and (a.route is not b.route or b.position < a.position):
                return True
            if dependency.type in _UNTIMED and PAIR_RULES[dependency.type](a, b):
                return True
    return False


def half_served(problem: Problem, served: dict[str, Served], partial: bool) -> Iterator[str]:
    """A partial plan may lack visits of a group that is not optional, but never one end of a shipment."""
    excused = {visit.id for v, visit in enumerate(problem.visits) if partial and v not in problem.optional}
    for position, dependency in enumerate(problem.dependencies):
        absent = [name for name in dependency.visits if name not in served]
        if dependency.type == "all_or_none" and 0 < len(absent) < len(dependency.visits) and absent[0] not in excused:
            yield f"dependency {position} (all_or_none): visit {absent[0]!r} is skipped, unlike others of its group"
        elif dependency.type == "shipment" and len(absent) == 1:
            yield f"dependency {position} (shipment): visit {absent[0]!r} is not served, but the other end is"


def _shipment(dependency: Shipment, first: Served, then: Served) -> str | None:
    if first.route is not then.route:
        return _same_vehicle(first, then)
    if then.position < first.position:
        return "it is delivered before it is picked up"
    ride, limit = then.start - first.end, dependency.max_ride
    if limit is not None and ride > limit + tolerance(first.start, then.start):
        return f"the ride takes {figure(ride)}, longer than its max_ride of {figure(limit)}"
    return None


def _gap(dependency: Gap, first: Served, then: Served) -> str | None:
    gap = then.start - (first.end if dependency.after == "end" else first.start)
    if dependency.min is not None and gap < dependency.min - tolerance(first.start, then.start):
        return f"the gap is {figure(gap)}, below the least of {figure(dependency.min)}"
    if dependency.max is not None and gap > dependency.max + tolerance(first.start, then.start):
        return f"the gap is {figure(gap)}, above the most of {figure(dependency.max)}"
    return None


def _sync(a: Served, b: Served) -> str | None:
    return (
        f"they start at {figure(a.start)} and {figure(b.start)}"
        if abs(a.start - b.start) > tolerance(a.start, b.start)
        else None
    )


def _overlap(a: Served, b: Served) -> str | None:
    apart = max(a.start, b.start) - min(a.end, b.end)
    return f"one ends {figure(apart)} before the other starts" if apart > tolerance(a.start, b.start) else None


def _no_overlap(a: Served, b: Served) -> str | None:
    clash = a.end > b.start + tolerance(a.start, b.start) and b.end > a.start + tolerance(a.start, b.start)
    return f"both are in service at {figure(max(a.start, b.start))}" if clash else None


def _same_vehicle(a: Served, b: Served) -> str | None:
    return None if a.route is b.route else f"they are on {a.route.name} and {b.route.name}"


def _different_vehicles(a: Served, b: Served) -> str | None:
    return f"both are on {a.route.name}" if a.route is b.route else None


PAIR_RULES: dict[str, Callable[[Served, Served], str | None]] = {
    "one_of": lambda *_: "both are served",
    "sync": _sync,
    "overlap": _overlap,
    "no_overlap": _no_overlap,
    "same_vehicle": _same_vehicle,
    "different_vehicles": _different_vehicles,
}
