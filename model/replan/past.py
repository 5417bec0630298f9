"""What has happened by a given time, according to a plan."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from routesat.model import roads
from routesat.model.errors import InputError, shown
from routesat.model.fields import Location
from routesat.model.figures import tolerance
from routesat.model.plan import Plan, Rest, Route, Stop, replanned_at
from routesat.model.problem import Problem, Vehicle, Visit


def just_before(time: float) -> float:
    """A time of the running plan, for use as a lower limit on what is left. A round time stays as it is.

    The search may have put a stop as late as a later limit allows, to the very end of its own tolerance. From exactly
    that time, rounding alone would decide whether the rest of the route is feasible, and not always in the same way.
    """
    return time if not math.isfinite(time) or time == round(time, 4) else time - max(1e-9, 16 * math.ulp(time))


class Step(NamedTuple):
    """A stop that the problem still has: a visit, or a reload as `Vehicle.reload_stop` gives it."""

    visit: Visit
    stop: Stop
    service: float  # the time that its vehicle takes

    @property
    def end(self) -> float:
        return self.stop.start + self.service


@dataclass(frozen=True)
class Outing:
    """A route whose vehicle has left."""

    number: int  # its position in the plan
    type: int
    vehicle: Vehicle
    route: Route  # with its times put off where a delay leaves no choice
    fixed: list[Step]
    ahead: list[Step]
    breaks: list[Rest]  # those that are fixed
    free: float  # when it can drive on from `place`
    is_done: bool
    reported_load: tuple[float, ...]  # after the fixed stops, if that may include goods of cancelled visits

    @cached_property
    def served(self) -> list[Step]:
        return [step for step in self.fixed if not step.visit.is_reload]

    @property
    def so_far(self) -> Route:
        """Its route with only what is fixed."""
        return replace(self.route, stops=tuple(step.stop for step in self.fixed), breaks=tuple(self.breaks))

    @property
    def place(self) -> Location | None:
        return self.fixed[-1].visit.location if self.fixed else self.vehicle.start

    @property
    def busy_until(self) -> float:
        """The end of its last fixed stop, with any overrun, or else of its loading."""
        if self.fixed:
            return _end(self.fixed[-1].stop, self.fixed[-1].service)
        return self.route.depart + self.vehicle.loading_time

    @property
    def trip_start(self) -> float:
        return max([self.route.depart, *(step.stop.start for step in self.fixed if step.visit.is_reload)])

    @property
    def this_trip(self) -> list[Visit]:
        """The fixed visits since the last reload."""
        return _until_reload(self.fixed[::-1])[::-1]

    def on_board(self, now: float) -> list[Visit]:
        """The visits ahead whose goods it has loaded."""
        return [visit for visit in _until_reload(self.ahead) if any(visit.demand) and self.trip_start < now]


def _until_reload(steps: Sequence[Step]) -> list[Visit]:
    end = next((k for k, step in enumerate(steps) if step.visit.is_reload), len(steps))
    return [step.visit for step in steps[:end]]


class Past:
    def __init__(self, problem: Problem, plan: Plan, now: float) -> None:
        self.problem, self.plan, self.now = problem, plan, now
        self.is_settled = replanned_at(plan) == now  # The plan was made at this time, so it allows for this past.
        self.outings = list(self._outings())
        self.served = {step.visit.id: (step, outing) for outing in self.outings for step in outing.served}
        counts = Counter(step.visit.id for outing in self.outings for step in outing.served)
        if twice := [name for name, count in counts.items() if count > 1]:
            raise InputError(f"the plan has served {shown(twice[0])} twice by {problem.moment(now)}; remove one stop")
        self.expected = {stop.visit: stop.start for route in plan.routes for stop in route.stops}
        self.expected |= {step.visit.id: step.stop.start for outing in self.outings for step in outing.ahead}

    def routes(self) -> list[Route]:
        """The plan's routes, each with only its fixed stops and breaks."""
        routes = [replace(route, stops=()) for route in self.plan.routes]
        for outing in self.outings:
            routes[outing.number] = outing.so_far
        return routes

    def is_as_planned(self) -> bool:
        """Whether the plan can be followed as it stands: no stop or return is put off, and no stop is made twice."""
        names = [stop.visit for route in self.plan.routes for stop in route.stops if stop.visit]
        for outing in self.outings:
            planned = self.plan.routes[outing.number]
            starts = [step.stop.start for step in (*outing.fixed, *outing.ahead)]
            if outing.route.back != planned.back or starts != [stop.start for stop in planned.stops]:
                return False
        return len(set(names)) == len(names)

    def _outings(self) -> Iterator[Outing]:
        types = {vehicle.id: k for k, vehicle in enumerate(self.problem.vehicles)}
        for number, route in enumerate(self.plan.routes):
            if not all(map(math.isfinite, (route.depart, route.back, *(stop.start for stop in route.stops)))):
                raise InputError(f"route {number + 1} of the plan lacks a time; planning again needs them all")
            if not route.stops or route.depart >= self.now:
                continue
            if route.vehicle not in types:
                cause = f"route {number + 1} has left, but the problem has no vehicle {shown(route.vehicle)}"
                raise InputError(f"{cause}; keep it, and end its shift now if it can do no more")
            outing = self._outing(number, types[route.vehicle], route)
            if outing.fixed or (not outing.is_done and (outing.place is not None or outing.ahead)):
                yield outing

    def _outing(self, number: int, kind: int, route: Route) -> Outing:
        vehicle, now = self.problem.vehicles[kind], self.now
        rests = _known_breaks(vehicle, route)
        fixed: list[Step] = []
        ahead: list[Step] = []
        last: Visit | None = None  # None is the start
        # When it left `last`, when it left the stop before (which may be cancelled), and when it is free for new work.
        left = ended = free = route.depart + vehicle.loading_time
        load, is_direct, is_fixed, has_cancelled = None, True, True, False
        for stop in route.stops:
            is_fixed = is_fixed and ended < now
            if (visit := self._visit(vehicle, stop)) is None:
                has_cancelled = True
                if stop.start < ended - tolerance(ended):  # A delay overtook it, so the vehicle never went there.
                    continue
                ended, is_direct = _end(stop, 0.0), False
                if is_fixed and stop.start < now:
                    free, load = ended, stop.load
                continue
            if is_direct:
                stop = _put_off(stop, self._reachable(vehicle, last, left, visit, stop.start, rests))
            (fixed if is_fixed else ahead).append(Step(visit, stop, service := vehicle.service_time(visit)))
            last, is_direct = visit, True
            left = ended = _end(stop, service)
            if is_fixed:
                free, load = ended, stop.load
        back = self._reachable(vehicle, last, left, None, route.back, rests) if is_direct else route.back
        route, is_done = replace(route, back=back), is_fixed and ended < now
        until = math.inf if is_done else max([now, *(step.stop.start for step in fixed[-1:])])
        taken = [rest for rest in rests if rest.start < until and not any(_clash(rest, step) for step in fixed)]
        reported = load if has_cancelled and load else ()
        outing = Outing(number, kind, vehicle, route, fixed, ahead, taken, max(free, now), is_done, reported)
        return outing if is_done else replace(outing, free=self._free(outing))

    def _visit(self, vehicle: Vehicle, stop: Stop) -> Visit | None:
        if stop.reload is not None:
            return vehicle.reload_stop(stop.reload) if vehicle.has_reload(stop.reload) else None
        return self.problem.visits[self.problem.positions[stop.visit]] if stop.visit in self.problem.positions else None

    def _reachable(
        self, vehicle: Vehicle, last: Visit | None, left: float, visit: Visit | None, start: float, rests: list[Rest]
    ) -> float:
        """`start`, unless a delay has overtaken it. A time that has passed is believed if it is in order."""
        if self.problem.leg_costs.between(last.id if last else None, visit.id if visit else None):
            return max(start, left - vehicle.service_time(last))
        here, there = last.location if last else vehicle.start, visit.location if visit else vehicle.end
        resting = sum(r.end - r.start for r in rests if left - tolerance(left) <= r.start < start)
        ready = left + roads.drive(self.problem, vehicle, here, there)[1] + roads.setup(visit, here) + resting
        is_believed = left <= start < self.now or ready <= start + tolerance(start) or math.isinf(ready)
        return start if is_believed else ready

    def _free(self, outing: Outing) -> float:
        """A cancelled stop has no location any more, so the vehicle counts as being at the one before.

        It leaves there early enough to reach its next stop as planned, as it would from the cancelled one.
        """
        left, free, vehicle, here = outing.busy_until, outing.free, outing.vehicle, outing.place
        visit = outing.ahead[0].visit if outing.ahead else None
        due = outing.ahead[0].stop.start if outing.ahead else outing.route.back
        driving = roads.drive(self.problem, vehicle, here, visit.location if visit else vehicle.end)[1]
        resting = sum(r.end - r.start for r in _known_breaks(vehicle, outing.route) if self.now <= r.start < due)
        in_time = due - driving - roads.setup(visit, here) - resting
        if left < free:
            reloading = (self.now - roads.drive(self.problem, vehicle, here, at)[1] for at in vehicle.reload_places)
            free = max(left, min(free, in_time) if self.now <= due and driving < math.inf else free, *reloading)
        elif 1e-9 < free - in_time <= tolerance(free):  # The checker allows the plan more slack than the search does.
            free = in_time
        return max([free, *(rest.end for rest in outing.breaks)])


def _known_breaks(vehicle: Vehicle, route: Route) -> list[Rest]:
    lengths = {rule.id: rule.duration for rule in vehicle.breaks}
    return [replace(rest, end=rest.start + lengths[rest.id]) for rest in route.breaks if rest.id in lengths]


def _end(stop: Stop, service: float) -> float:
    """A stated end that is later than the usual one is an overrun."""
    return stop.end if stop.end > stop.start + service else stop.start + service


def _put_off(stop: Stop, start: float) -> Stop:
    return stop if start == stop.start else replace(stop, start=start, end=math.nan)


def _clash(rest: Rest, step: Step) -> bool:
    slack = tolerance(rest.start)
    return rest.start < step.end - slack and step.stop.start < rest.end - slack
