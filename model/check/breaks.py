"""The checker's rules for breaks."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from routesat.model.check.tour import Taken, Tour, named
from routesat.model.drivers import Break


def listed_breaks(tour: Tour) -> Iterator[str]:
    known = {rule.id for rule in tour.vehicle.breaks}
    for name, count in Counter(rest.id for rest in tour.route.breaks).items():
        if name not in known:
            yield f"{tour.name} takes the break {name!r}, which its vehicle does not have"
        elif count > 1:
            yield f"{tour.name} takes the break {name!r} {count} times"


def missed_breaks(tour: Tour) -> Iterator[str]:
    listed, depart, back = {rest.id for rest in tour.route.breaks}, tour.route.depart, tour.route.back
    for rule in tour.vehicle.breaks:
        off_the_clock = rule.earliest_end <= depart + tour.tolerance or back <= rule.latest_start + tour.tolerance
        if rule.id not in listed and not off_the_clock:
            away = f"from {tour.moment(depart)} to {tour.moment(back)}"
            yield f"{tour.name} is out {away} without its break {rule.id!r}, which must start {_when(tour, rule)}"


def break_times(tour: Tour) -> Iterator[str]:
    on_legs = {rest.rule.id for leg in tour.legs for rest in leg.breaks}
    for rest in tour.breaks:
        what = f"{tour.name}: the break {rest.rule.id!r}"
        if not any(low - tour.tolerance <= rest.start <= high + tour.tolerance for low, high in rest.rule.spans):
            yield f"{what} starts at {tour.moment(rest.start)}, but must start {_when(tour, rest.rule)}"
        elif rest.rule.id not in on_legs:
            yield f"{what}, from {tour.moment(rest.start)} to {tour.moment(rest.end)}, {_obstacle(tour, rest)}"
    for a, b in combinations(tour.breaks, 2):
        if a.end > b.start + tour.tolerance and b.end > a.start + tour.tolerance:
            yield f"{tour.name}: the breaks {a.rule.id!r} and {b.rule.id!r} overlap at {tour.moment(b.start)}"


def _obstacle(tour: Tour, rest: Taken) -> str:
    for visit, stop in tour.stops:
        end = stop.start + tour.vehicle.service_time(visit)
        if stop.start < rest.end - tour.tolerance and rest.start < end - tour.tolerance:
            return f"overlaps {named(visit)}, which starts at {tour.moment(stop.start)}"
    return "is not between the departure and the return; list only the breaks that are"


def _when(tour: Tour, rule: Break) -> str:
    return " or ".join(
        f"from {tour.moment(low)} " + (f"to {tour.moment(high)}" if high < math.inf else "on")
        for low, high in rule.spans
    )
