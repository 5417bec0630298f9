"""How a new plan differs from the running one."""

from collections import Counter
from itertools import count
from typing import Any

from routesat.model.figures import tolerance
from routesat.model.plan import Route
from routesat.model.replan.past import Past


def matched(past: Past, fresh: list[Route]) -> dict[int, Route]:
    """Number the routes that have yet to leave. Each takes over from the one of its type that it is most like."""
    old, gone = past.plan.routes, {outing.number for outing in past.outings}
    owner = {stop.visit: k for k, route in enumerate(old) if k not in gone for stop in route.stops if stop.visit}
    shared = Counter(
        (owner[stop.visit], r)
        for r, route in enumerate(fresh)
        for stop in route.stops
        if stop.visit in owner and old[owner[stop.visit]].vehicle == route.vehicle
    )
    numbers: dict[int, int] = {}
    for (k, r), _ in shared.most_common():
        if r not in numbers and k not in numbers.values():
            numbers[r] = k
    spare = count(len(old))
    return {numbers[r] if r in numbers else next(spare): route for r, route in enumerate(fresh)}


def changes(past: Past, routes: dict[int, Route]) -> dict[str, Any]:
    """`routes` are numbered like the running plan's."""
    old = {stop.visit: (k, stop) for k, route in enumerate(past.plan.routes) for stop in route.stops if stop.visit}
    new = {stop.visit: (k, stop.start) for k, route in sorted(routes.items()) for stop in route.stops if stop.visit}

    def is_outside(name: str) -> bool:
        window, start = old[name][1].quoted, new[name][1]
        return window is not None and not window[0] - tolerance(start) <= start <= window[1] + tolerance(start)

    return {
        "now": past.now,
        "fixed": len(past.served),
        "added": [name for name in new if name not in old],
        "dropped": [name for name in old if name not in new],
        "moved": [name for name in new if name in old and old[name][0] != new[name][0]],
        "requoted": [name for name in new if name in old and is_outside(name)],
    }
