"""Times for one route, each as early as it can be. A route that cannot keep its rules gets times all the same."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from routesat.model import roads
from routesat.model.curves import Interval
from routesat.model.drivers import Break
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary, Pause, calls_of
from routesat.model.problem import Problem, Vehicle, Visit


class _Leg(NamedTuple):
    """The drive to a stop, or to the route's end, and that stop."""

    work: float  # driving and setup
    spans: list[Interval]
    service: float
    position: int  # how many visits come before it


class _Progress(NamedTuple):
    """A timed beginning of the route. The least is the best."""

    lateness: float
    free: float
    times: tuple[float, ...]
    breaks: tuple[Pause, ...]

    @property
    def taken(self) -> frozenset[int]:
        return frozenset(pause.rule for pause in self.breaks)


def earliest_times(problem: Problem, route: Itinerary, not_before: Sequence[float] = ()) -> Itinerary:
    """The breaks are placed afresh: where they make the stops least late, and then the return earliest.

    `not_before` may have the least start of each visit.
    """
    calls = calls_of(problem, route)
    best = _best(problem, problem.vehicles[route.vehicle], [call.stop for call in calls], not_before)
    starts = list(zip(calls, best.times[1:], strict=False))
    visits = (start for call, start in starts if call.reload is None)
    reloads = (start for call, start in starts if call.reload is not None)
    return route._replace(
        times=(best.times[0], *visits, best.times[-1]),
        reloads=tuple(reload._replace(start=start) for reload, start in zip(route.reloads, reloads, strict=True)),
        breaks=best.breaks,
    )


def earliest_return(problem: Problem, vehicle: Vehicle, stops: Sequence[Visit]) -> tuple[float, bool]:
    """When the vehicle can be back from these stops, and whether it then keeps every window and has every break."""
    best = _best(problem, vehicle, stops, ())
    return best.free, not best.lateness


def _best(problem: Problem, vehicle: Vehicle, stops: Sequence[Visit], not_before: Sequence[float]) -> _Progress:
    legs, depart = _legs(problem, vehicle, stops, not_before)
    later = {rest.earliest_end for rest in vehicle.breaks if depart < rest.earliest_end <= vehicle.departs[1]}
    tries = (_from(vehicle, legs, time) for time in sorted({depart, *later}))
    return min(tries, key=lambda progress: (progress.lateness, progress.free))


def _legs(
    problem: Problem, vehicle: Vehicle, stops: Sequence[Visit], not_before: Sequence[float]
) -> tuple[list[_Leg], float]:
    """Also the earliest departure. A release delays the start of its trip."""
    releases = [vehicle.shift[0]]
    for stop in stops:
        if stop.is_reload:
            releases.append(-math.inf)
        elif stop.release is not None:
            releases[-1] = max(releases[-1], stop.release)
    legs, position, later_trips = [], 0, iter(releases[1:])
    places = [vehicle.start, *(stop.location for stop in stops), vehicle.end]
    for (here, there), target in zip(pairwise(places), [*stops, None], strict=True):
        driving = roads.drive(problem, vehicle, here, there)[1]
        work = (driving if math.isfinite(driving) else 0.0) + roads.setup(target, here)
        if target is None:
            legs.append(_Leg(work, [vehicle.returns], 0.0, position))
        elif target.is_reload:
            legs.append(_Leg(work, [(next(later_trips), math.inf)], vehicle.service_time(target), position))
        else:
            spans = target.spans or [target.window]
            if not_before:
                least = not_before[position]
                spans = [(max(opens, least), closes) for opens, closes in spans if least <= closes] or spans[-1:]
            legs.append(_Leg(work, spans, vehicle.service_time(target), position))
            position += 1
    return legs, releases[0]


def _from(vehicle: Vehicle, legs: list[_Leg], depart: float) -> _Progress:
    """Keeps the best beginning for each set of breaks taken."""
    due = {k: rest for k, rest in enumerate(vehicle.breaks) if rest.earliest_end > depart + TOLERANCE}
    beginnings = [_Progress(0.0, depart + vehicle.loading_time, (depart,), ())]
    for leg in legs:
        best: dict[frozenset[int], _Progress] = {}
        for progress in (each for before in beginnings for each in _along(leg, before, due)):
            best[progress.taken] = min(progress, best.get(progress.taken, progress))
        beginnings = sorted(best.values(), key=lambda progress: _missed(progress, due))[:64]
    return min(each._replace(lateness=_missed(each, due)) for each in beginnings)


def _missed(progress: _Progress, due: dict[int, Break]) -> float:
    """Its lateness, with that of the breaks that it has yet to take."""
    overdue = (progress.free - due[k].latest_start for k in due.keys() - progress.taken)
    return progress.lateness + sum(time for time in overdue if time > TOLERANCE)


def _along(leg: _Leg, before: _Progress, due: dict[int, Break]) -> Iterator[_Progress]:
    """With each set of the remaining breaks on this leg. The driving fills the time around them."""
    layer = {before.taken: before}  # Here `free` is the end of the last break.
    while layer:
        longer: dict[frozenset[int], _Progress] = {}
        for taken, progress in layer.items():
            resting = sum(due[k].duration for k in taken - before.taken)
            start, late = _first_time(leg.spans, max(progress.free, before.free + leg.work + resting))
            yield _Progress(progress.lateness + late, start + leg.service, (*before.times, start), progress.breaks)
            for k in sorted(due.keys() - taken, key=lambda k: due[k].latest_start)[:4]:
                start, late = _first_time(due[k].spans, progress.free)
                breaks = (*progress.breaks, Pause(leg.position, k, start))
                rested = _Progress(progress.lateness + late, start + due[k].duration, (), breaks)
                longer[rested.taken] = min(rested, longer.get(rested.taken, rested))
        layer = longer


def _first_time(spans: list[Interval], ready: float) -> tuple[float, float]:
    """The first time from `ready` on within the spans. If they are over, `ready` and how late that is."""
    for opens, closes in spans:
        if ready <= closes + TOLERANCE / 2:
            return max(opens, ready), 0.0
    return ready, ready - max(closes for _, closes in spans)
