"""The checker's rule for shared resources."""

import math
from collections.abc import Iterable, Iterator

from routesat.model.check.measured import MeasuredRoute
from routesat.model.figures import figure, tolerance
from routesat.model.problem import Problem
from routesat.model.resources import Use, levels

_MOST_NAMED = 4  # holders in one fault


def uses_of(problem: Problem, routes: Iterable[MeasuredRoute]) -> dict[str, list[Use]]:
    """What the routes hold of each resource, by its id."""
    found: dict[str, list[Use]] = {resource.id: [] for resource in problem.resources}
    for route in routes if found else ():
        vehicle, depart = route.vehicle, route.stated.depart
        work = []
        if vehicle.loading:
            work.append((depart, vehicle.loading_time, vehicle.loading.uses, f"the loading of {route.name}"))
        for visit, stop in route.stops:
            holder = f"a reload of {route.name}" if visit.is_reload else f"visit {visit.id!r}"
            work.append((stop.start, vehicle.service_time(visit), visit.uses, holder))
        for start, duration, uses, holder in work:
            for name, amount in uses.items():
                if amount and duration and math.isfinite(start):
                    found[name].append(Use(start, start + duration, amount, holder))
    return found


def overused_resources(problem: Problem, routes: Iterable[MeasuredRoute]) -> Iterator[str]:
    """One fault for each stretch of time in which a resource is short, at the moment when it begins."""
    uses = uses_of(problem, routes)
    for resource in problem.resources:
        most = resource.capacity + tolerance(resource.capacity)
        for time, amount, holders in levels(uses[resource.id]):
            if amount > most >= amount - holders[-1].amount and holders[-1].start == time:
                names = [use.holder for use in holders[-_MOST_NAMED:]]
                others = f" and {len(holders) - len(names)} more" * (len(holders) > len(names))
                yield (
                    f"resource {resource.id!r}: {figure(amount)} in use at {problem.moment(time)}, "
                    f"over its capacity of {figure(resource.capacity)}, by {', '.join(names)}{others}"
                )
