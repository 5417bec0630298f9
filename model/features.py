"""What a problem uses beyond the classic problem with time windows.

A feature is named after its key in the problem JSON, or after its type of dependency, and is found by looking at the
model's fields. So a new key is a feature at once, and each part of the solver declines it until it lists it among
those that it handles.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from routesat.model.fields import ONLY_RESTRICTS
from routesat.model.problem import Problem
from routesat.model.record import Record

# Every part of the solver must handle these keys.
_CLASSIC = {"name", "clock", "travel", "vehicles", "visits", "dependencies", "id", "skills"}
_CLASSIC |= {"location", "demand", "service", "window", "extra"}
_CLASSIC |= {"count", "start", "end", "shift", "depart_by", "capacity", "fixed_cost", "distance_cost"}

LAGS = frozenset({"sync", "overlap", "gap", "max_ride"})


@dataclass(frozen=True)
class Features:
    names: frozenset[str]
    restrictions: frozenset[str]  # those that only rule plans out or add to their cost, so that a bound may ignore them

    @classmethod
    def of(cls, problem: Problem) -> "Features":
        found = dict(pair for part in (problem, *problem.vehicles, *problem.visits) for pair in _stated(part))
        found |= {dependency.type: False for dependency in problem.dependencies}
        found |= {"max_ride": True} if any(rule.max_ride is not None for *_, rule in problem.shipments) else {}
        found |= {"open_start": False} if any(vehicle.start is None for vehicle in problem.vehicles) else {}
        found |= {"several_vehicle_types": False} if len(problem.vehicles) > 1 else {}
        found |= {"several_loads": True} if problem.load_kinds > 1 else {}
        stated = cls(frozenset(found), frozenset(name for name, restricts in found.items() if restricts))
        loads = any(vehicle.loading_time for vehicle in problem.vehicles)
        return stated.revised({"resources": problem.has_short_resources, "uses": False, "loading": loads})

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def any_of(self, names: Collection[str]) -> bool:
        return not self.names.isdisjoint(names)

    def within(self, handled: Collection[str]) -> bool:
        """Whether a part that handles these features models the whole problem."""
        return self.names.issubset(handled)

    def relaxed_by(self, handled: Collection[str]) -> bool:
        """Whether a part that handles these features, and ignores the others, models a relaxation of the problem."""
        return (self.names - self.restrictions).issubset(handled)

    def restricted_by(self, names: Collection[str]) -> "Features":
        return Features(self.names.union(names), self.restrictions.union(names))

    def revised(self, in_effect: dict[str, object]) -> "Features":
        """With each of these features added if its value is true, and else removed."""
        names = (self.names - in_effect.keys()) | {name for name, value in in_effect.items() if value}
        return Features(names, self.restrictions & names)


def _stated(part: Record) -> Iterator[tuple[str, bool]]:
    """The keys that differ from their defaults, and whether each only restricts."""
    for key in part.model_fields_set - _CLASSIC:
        field = type(part).__pydantic_fields__[key]
        if getattr(part, key) != field.default:
            yield key, ONLY_RESTRICTS in field.metadata
