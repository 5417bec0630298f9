"""The vehicles of the problem that is left.

One that has left is a type of its own, which starts where its fixed stops end. An anchor stands for those stops: a
visit that only it can serve, pinned to its departure, whose service lasts until it is free. So it must be used, and
the rest comes after. Further fixed visits stay as markers of no length where they still count.

If its last fixed stop still holds a resource, the anchor is just that stop, and a loading fills the time before it.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from routesat.model import roads
from routesat.model.drivers import Break
from routesat.model.earliest import earliest_return
from routesat.model.fields import FrozenDict, Location
from routesat.model.figures import tolerance
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.frame import revised
from routesat.model.replan.holds import Hold, Holds
from routesat.model.replan.past import Outing, Past, Step, just_before
from routesat.model.replan.ties import Ties
from routesat.model.resources import Loading

CAN_LOAD = "has yet to leave or to reload"  # `wording.py` keeps such made-up skills out of messages.
_OVERRUN = 1e-6  # A stop that ends this much later than its service does has overrun, which delays the next leg.


def own_skill(outing: Outing) -> str:
    return f"is on route {outing.number + 1} of the running plan"


class Journey(NamedTuple):
    distance: float
    driving: float
    end: float


def journey(
    problem: Problem, vehicle: Vehicle, here: Location | None, time: float, stops: Sequence[Visit | None]
) -> Journey:
    """Through these stops, as early as their windows open. None is the vehicle's end."""
    distance = driving = 0.0
    for visit in stops:
        there = visit.location if visit else vehicle.end
        far, long = roads.drive(problem, vehicle, here, there)
        distance, driving, time = distance + far, driving + long, time + long + roads.setup(visit, here)
        if visit:
            time = next((max(time, opens) for opens, closes in visit.spans if closes >= time), time)
            time += vehicle.service_time(visit)
        here = there
    return Journey(distance, driving, time)


def waiting(vehicle: Vehicle, count: int, now: float, holds: Holds) -> Vehicle:
    """Those of a type that have not left. If it is too late to, their shift is a moment in the past."""
    if (last := vehicle.departs[1]) < now:
        return Vehicle.model_construct(
            id=vehicle.id,
            count=count,
            start=vehicle.start,
            end=vehicle.end,
            shift=(last, last),
            profile=vehicle.profile,
        )
    shift = max(vehicle.shift[0], now), max(vehicle.shift[1], now)
    overtime = (vehicle.overtime_cost or 0.0) * max(0.0, now - vehicle.shift[1])  # owed as soon as it leaves
    changes: dict[str, Any] = {"count": count, "shift": shift, "skills": (*vehicle.skills, CAN_LOAD)}
    changes |= {"loading": holds.using_copies(vehicle.loading), "reloads": holds.using_copies(vehicle.reloads)}
    return revised(vehicle, fixed_cost=vehicle.fixed_cost + overtime, **changes)


class Resumed:
    """An outing as a vehicle, and its `markers`, of which the last is the anchor."""

    def __init__(self, past: Past, ties: Ties, holds: Holds, outing: Outing, name: str, nowhere: int | None) -> None:
        """`nowhere` is a location at no distance from itself and the anchor, for a matrix whose diagonal is not 0."""
        self.problem, self.now, self.ties, self.outing = past.problem, past.now, ties, outing
        self.name, self.is_settled, self.holds = name, past.is_settled, holds
        self.place, self.free, self.depart = place_of(outing), outing.free, outing.trip_start
        if outing.is_done:
            self.place, self.free = self.place if nowhere is None else nowhere, outing.route.depart
            self.depart = self.free
        elif self.problem.leg_costs.costs and outing.served:  # A leg's cost counts from the start of service.
            last = outing.served[-1]
            self.depart = last.stop.start + (last.stop.end - last.end if last.stop.end > last.end + _OVERRUN else 0.0)
        elif outing.place is None:
            self.free += max(visit.setup for visit in (*self.problem.visits, outing.ahead[0].visit))
        self.begins = self.depart  # the time of the markers
        self._loading: Loading | None = None
        self._uses: Mapping[str, float] = FrozenDict()  # of the anchor
        if hold := holds.running.get(outing.number):
            self._keep(hold)
        self.start = self.place if nowhere is None else nowhere
        self.driven = journey(self.problem, outing.vehicle, outing.vehicle.start, 0.0, [s.visit for s in outing.fixed])
        self.markers = self._markers()
        common = {"id": name, "count": 1, "start": self.start, "profile": outing.vehicle.profile}
        if outing.is_done:
            shift, skills = (self.depart, self.depart), (own_skill(outing),)
            self.vehicle = Vehicle.model_construct(**common, end=self.start, shift=shift, skills=skills)  # type: ignore[arg-type]
        else:
            self.vehicle = revised(outing.vehicle, **common, **self._terms(), **self._limits())
            if not self._can_get_home():  # The plan will list the missing road among what was missed.
                self.vehicle = revised(self.vehicle, end=None)

    def _keep(self, hold: Hold) -> None:
        """Lay out the loading and the anchor so that they hold the resources for just this span."""
        self.depart, self.begins = min(self.depart, hold.start), max(self.depart, hold.start)
        if self.free > hold.end + tolerance(hold.end):  # After its loading, an open start has a setup to make.
            self.begins = hold.end
        else:
            self._uses = hold.uses
        if self.begins > self.depart:
            uses = hold.uses if hold.start < self.begins else FrozenDict()
            self._loading = Loading.model_construct(duration=self.begins - self.depart, uses=uses)

    def _can_get_home(self) -> bool:
        """By way of any stops that are left. The only road may have led through one that was cancelled."""
        problem, vehicle, served = self.problem, self.outing.vehicle, self.ties.past.served

        def has_road(here: Location, there: Location | None) -> bool:
            return roads.drive(problem, vehicle, here, there)[0] < math.inf

        if has_road(self.place, vehicle.end):
            return True
        others = {visit.location for visit in problem.visits if visit.id not in served}.union(vehicle.reload_places)
        reached = [self.place]
        for here in reached:
            if has_road(here, vehicle.end):
                return True
            onward = [there for there in others if has_road(here, there)]
            others.difference_update(onward)
            reached += onward
        return False

    def _markers(self) -> list[Visit]:
        outing, anchor = self.outing, self.ties.anchors[self.outing.number]
        names = [rule.first for rule in self.ties.riding[outing.number]]
        if self.problem.balance_weight("visits") and not outing.is_done:
            names = [step.visit.id for step in outing.served]
        keys: dict[str, Any] = {"window": (self.begins, self.begins), "skills": (own_skill(outing),)}
        markers = [Visit.model_construct(id=name, location=self.start, **keys) for name in names if name != anchor]
        length = max(0.0, just_before(self.free) - self.begins)
        if outing.vehicle.service_factor != 1:  # The anchor's length is a fact, which no factor may change.
            keys["service_by"] = FrozenDict({self.name: length})
        if self._uses:
            keys["uses"] = self._uses
        if any(collected := self._collected()):
            keys["pickup"] = collected
        if self.problem.max_lateness_cost and (late := max(map(_lateness, outing.served), default=0.0)) > 0:
            due = {"type": "soft_window", "window": [self.begins - late - 1, self.begins - late]}
            keys["start_cost"] = Visit.from_dict({"id": anchor, "location": 0, "start_cost": due}).start_cost
        return [*markers, Visit.model_construct(id=anchor, location=self.place, service=length, **keys)]

    def _collected(self) -> tuple[float, ...]:
        """What stays on board until the trip ends: its pickups, and the goods of cancelled visits."""
        outing = self.outing
        if outing.is_done:
            return ()
        stuck = [rule.amount for rule in self.ties.undeliverable[outing.number]]
        collected = self._total([visit.pickup for visit in outing.this_trip] + stuck)
        if len(outing.reported_load) != len(outing.vehicle.load_limit) or outing.trip_start >= self.now:
            return collected
        to_deliver = self._to_deliver(outing.on_board(self.now))
        return tuple(max(c, load - d) for c, load, d in zip(collected, outing.reported_load, to_deliver, strict=False))

    def _to_deliver(self, visits: list[Visit]) -> tuple[float, ...]:
        return self._total([v.demand for v in visits] + [rule.amount for rule in self.ties.riding[self.outing.number]])

    def _total(self, amounts: list[tuple[float, ...]]) -> tuple[float, ...]:
        kinds = range(len(self.outing.vehicle.capacity))
        return tuple(math.fsum(amount[kind] for amount in amounts if amount) for kind in kinds)

    def _terms(self) -> dict[str, Any]:
        """Balance squares the work done plus the work left, so the work done puts a rate on the work left."""
        outing, vehicle, weight = self.outing, self.outing.vehicle, self.problem.balance_weight
        reloads = vehicle.reloads
        if reloads and reloads.max is not None:
            reloads = revised(reloads, max=max(0, reloads.max - len(outing.fixed) + len(outing.served)))
        reloads = reloads if reloads and reloads.max != 0 else None
        can_load = reloads or outing.trip_start >= self.now
        return {
            "skills": (*vehicle.skills, own_skill(outing), *[CAN_LOAD] * bool(can_load)),
            "fixed_cost": 0.0,
            "distance_cost": vehicle.distance_cost + 2 * weight("distance") * _finite(self.driven.distance),
            "duration_cost": vehicle.duration_cost + 2 * weight("duration") * (self.depart - outing.route.depart),
            "depart_by": self.depart,
            "reloads": self.holds.using_copies(reloads),
            "loading": self._loading,
            "breaks": self._breaks,
        }

    @cached_property
    def _breaks(self) -> tuple[Break, ...]:
        """Those that are still due, less any that it would miss beside the others even if it drove straight home."""
        outing, soonest = self.outing, max(self.free, self.now)
        taken, planned = ({rest.id for rest in rests} for rests in (outing.breaks, outing.route.breaks))
        due: list[Break] = []
        for rule in outing.vehicle.breaks:
            spans = [(min(max(a, soonest), b), b) for a, b in rule.spans if b >= soonest - tolerance(soonest)]
            if spans and rule.id not in taken and rule.earliest_end > outing.route.depart + tolerance(soonest):
                due.append(revised(rule, **{"windows": tuple(spans)} if rule.windows else {"window": spans[0]}))

        def priority(rule: Break) -> tuple[bool, bool, float]:
            """First come the breaks that the plan allows for: by taking them, or by being back in time."""
            return rule.id not in planned, self.is_settled and rule.latest_start < outing.route.back, rule.latest_start

        kept: list[Break] = []
        for rule in sorted(due, key=priority):
            kept += [rule] * self._earliest_return([], [*kept, rule])[1]
        return tuple(rule for rule in due if rule in kept)

    def _earliest_return(self, visits: list[Visit], breaks: Sequence[Break]) -> tuple[float, bool]:
        """By way of these visits and with these breaks, whatever its limits. Also whether it keeps their windows."""
        vehicle = self.outing.vehicle
        keys = {key: getattr(vehicle, key) for key in ("id", "end", "profile", "speed_factor", "service_factor")}
        unbound = Vehicle.model_construct(
            **keys, start=self.place, shift=(self.free, math.inf), depart_by=self.free, breaks=tuple(breaks)
        )
        return earliest_return(self.problem, unbound, [revised(visit, release=None) for visit in visits])

    def _limits(self) -> dict[str, Any]:
        """What is left of each. One that can no longer be kept gives way to the visits that only it can serve.

        If the plan was made at this very time, such a limit has given way already, and it does so as far again.
        """
        problem, outing, vehicle = self.problem, self.outing, self.outing.vehicle
        ahead = [step.visit for step in outing.ahead]
        owed = [visit for visit in ahead if self._must_serve(visit)]
        direct, planned, needed = (
            journey(problem, vehicle, self.place, self.free, [*v, None]) for v in ([], ahead, owed)
        )
        as_planned = max(outing.route.back, self.begins if problem.leg_costs.costs else planned.end)
        soonest = min(self._back([], direct), as_planned)
        home = self._back(owed, needed)
        if self.is_settled:
            needed, home = Journey(*map(max, needed, planned)), max(home, outing.route.back)

        def left(limit: float | None, used: float, least: float, enough: float) -> float | None:
            if limit is None or least <= limit - used + tolerance(limit):
                return None if limit is None else max(limit - used, least)
            return enough if enough < math.inf else None

        closes = vehicle.shift[1] if vehicle.overtime_cost is not None else left(vehicle.shift[1], 0.0, soonest, home)
        curve, out = vehicle.return_cost, self.depart - outing.route.depart
        limits: dict[str, Any] = {
            "shift": (self.depart, math.inf if closes is None else max(closes, self.depart)),
            "return_cost": curve if curve and soonest <= curve.allowed[1] + tolerance(soonest) else None,
            "max_duration": left(vehicle.max_duration, out, soonest - self.depart, home - self.depart),
        }
        for key in ("distance", "driving"):
            least, used = min(getattr(direct, key), getattr(planned, key)), _finite(getattr(self.driven, key))
            limits[f"max_{key}"] = left(getattr(vehicle, f"max_{key}"), used, least, getattr(needed, key))
        if (most := vehicle.max_visits) is not None:
            more = most - len(outing.served)
            limits["max_visits"] = len(self.markers) + (more if more >= 0 else len(owed))
        if vehicle.load_limit:
            goods = self._to_deliver([visit for visit in outing.on_board(self.now) if self._must_serve(visit)])
            loads = zip(vehicle.capacity, goods, self._collected(), strict=True)
            limits["capacity"] = tuple(max(room, a + b) for room, a, b in loads)
        return limits

    def _must_serve(self, visit: Visit) -> bool:
        if visit.id in self.ties.out_of_reach:
            return False
        if not any(outing is self.outing for outing in self.ties.carriers.get(visit.id, ())):
            return False
        return visit.id in self.ties.owed or self.problem.positions[visit.id] not in self.problem.optional

    def _back(self, visits: list[Visit], unbroken: Journey) -> float:
        """The earliest return by way of these visits. `unbroken` is that journey without breaks."""
        return max(unbroken.end, self._earliest_return(visits, self._breaks)[0]) if self._breaks else unbroken.end


def place_of(outing: Outing) -> Location:
    """Where it goes on from. With an open start and no fixed stop left, that is its next stop."""
    return outing.ahead[0].visit.location if outing.place is None else outing.place


def _finite(amount: float) -> float:
    """Where a stop was cancelled, there may be no road between its neighbours."""
    return amount if amount < math.inf else 0.0


def _lateness(step: Step) -> float:
    curve = step.visit.start_cost
    return step.stop.start - curve.window[1] if curve and curve.type == "soft_window" else 0.0
