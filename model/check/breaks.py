"""The checker's rules for breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from routesat.model.check.measured import MeasuredRoute, Taken, named
from routesat.model.drivers import Break


def listed_breaks(route: MeasuredRoute) -> Iterator[str]:
    known = {rule.id for rule in route.vehicle.breaks}
    for name, count in Counter(rest.id for rest in route.stated.breaks).items():
        if name not in known:
            yield f"{route.name} takes the break {name!r}, which its vehicle does not have"
        elif count > 1:
            yield f"{route.name} takes the break {name!r} {count} times"


def missed_breaks(route: MeasuredRoute) -> Iterator[str]:
    listed, depart, back = {rest.id for rest in route.stated.breaks}, route.stated.depart, route.stated.back
    for rule in route.vehicle.breaks:
        off_the_clock = rule.earliest_end <= depart + route.tolerance or back <= rule.latest_start + route.tolerance
        if rule.id not in listed and not off_the_clock:
            away = f"from {route.moment(depart)} to {route.moment(back)}"
            yield f"{route.name} is out {away} without its break {rule.id!r}, which must start {_when(route, rule)}"


def break_times(route: MeasuredRoute) -> Iterator[str]:
    on_legs = {rest.rule.id for leg in route.legs for rest in leg.breaks}
    for rest in route.breaks:
        what = f"{route.name}: the break {rest.rule.id!r}"
        if not any(low - route.tolerance <= rest.start <= high + route.tolerance for low, high in rest.rule.spans):
            yield f"{what} starts at {route.moment(rest.start)}, but must start {_when(route, rest.rule)}"
        elif rest.rule.id not in on_legs:
            yield f"{what}, from {route.moment(rest.start)} to {route.moment(rest.end)}, {_obstacle(route, rest)}"
    for a, b in combinations(route.breaks, 2):
        if a.end > b.start + route.tolerance and b.end > a.start + route.tolerance:
            yield f"{route.name}: the breaks {a.rule.id!r} and {b.rule.id!r} overlap at {route.moment(b.start)}"


def _obstacle(route: MeasuredRoute, rest: Taken) -> str:
    if route.stated.depart - route.tolerance <= rest.start < route.stated.depart + route.vehicle.loading_time:
        return f"overlaps the loading, which starts at {route.moment(route.stated.depart)}"
    for visit, stop in route.stops:
        end = stop.start + route.vehicle.service_time(visit)
        if stop.start < rest.end - route.tolerance and rest.start < end - route.tolerance:
            return f"overlaps {named(visit)}, which starts at {route.moment(stop.start)}"
    return "is not between the departure and the return; list only the breaks that are"


def _when(route: MeasuredRoute, rule: Break) -> str:
    return " or ".join(
        f"from {route.moment(low)} " + (f"to {route.moment(high)}" if high < math.inf else "on")
        for low, high in rule.spans
    )
