"""The problem that is left at a given time, as an ordinary one."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from routesat.model import roads
from routesat.model.curves import Interval
from routesat.model.fields import ALWAYS, FrozenDict
from routesat.model.figures import figure, tolerance
from routesat.model.itinerary import Itinerary, timed_itineraries
from routesat.model.legs import LegCosts, LegPair
from routesat.model.plan import Conflict, Route, Stop
from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.reduce.frame import revised
from routesat.model.replan.holds import Holds
from routesat.model.replan.past import Past, just_before
from routesat.model.replan.ties import Ties, unused_name
from routesat.model.replan.vehicles import CAN_LOAD, Resumed, own_skill, place_of, waiting

NEVER = "can turn back the clock"  # a skill that no vehicle has
STILL_OUT = "can still drive today"  # Without this skill, a message would judge a finished vehicle like any other.


def pace_skill(visit: str, service: float) -> str:
    """The made-up skill of the vehicles that may serve a visit in `Ties.held_services`."""
    return f"takes {figure(service)} for {visit}"


class Remainder:
    """`problem` has the same plans as the rest of the day. Their costs differ by a constant, but see `is_faithful`."""

    def __init__(self, past: Past) -> None:
        self.past, self.stated, self.now = past, past.problem, past.now
        stated = self.stated
        anchors = {
            o.number: o.served[-1].visit.id
            if o.served
            else unused_name(f"route {o.number + 1} so far", stated.positions)
            for o in past.outings
        }
        self.ties = Ties(past, anchors)
        self.holds = Holds(past)
        self.ruled_out: dict[str, str] = {}  # why each of these visits cannot be served
        self.release_skills: set[str] = set()
        nowhere, changes = self._roads()
        ids = {vehicle.id for vehicle in stated.vehicles}
        self.resumed: dict[str, Resumed] = {}  # by the id of its vehicle
        for outing in past.outings:
            name = unused_name(f"{outing.vehicle.id} (route {outing.number + 1})", ids)
            self.resumed[name] = Resumed(past, self.ties, self.holds, outing, name, nowhere)
        self.types, self.vehicles = map(list, zip(*self._vehicles(), strict=True))  # with their stated positions
        self._some_are_finished = any(STILL_OUT not in vehicle.skills for vehicle in self.vehicles)
        self.markers = {visit.id: visit for each in self.resumed.values() for visit in each.markers}
        self.anchors = {each.markers[-1].id for each in self.resumed.values()}
        self._roads_left = revised(stated, **changes)
        visits = [self._visit(visit) for visit in stated.visits if visit.id not in past.served]
        if stated.disruption and past.outings:  # The fixed legs still count among those that share the chance.
            chance = stated.disruption.chance_among(len(stated.visits) + len(past.plan.routes))
            changes["disruption"] = revised(stated.disruption, leg_chance=chance)
        self.problem: Problem = revised(
            stated,
            vehicles=tuple(self.vehicles),
            visits=(*visits, *self.markers.values()),
            dependencies=tuple(self.ties.dependencies.values()),
            leg_costs=self._leg_costs(),
            resources=tuple(self.holds.resources),
            **changes,
        )

    @property
    def is_faithful(self) -> bool:
        """Whether the constant holds for every term but overload, which may be lower here. Bounds need that."""
        going = [each for each in self.resumed.values() if not each.outing.is_done]
        if self.ties.held_services:
            return False
        if (self.stated.disruption and self.resumed) or not all(each.outing.served for each in going):
            return False
        return not self.stated.leg_costs.costs or all(each.free == each.outing.served[-1].end for each in going)

    def conflict(self) -> Conflict | None:
        """A visit that must be served, and plainly cannot."""
        for name, reason in self.ruled_out.items():
            if self.problem.positions[name] not in self.problem.optional:
                return Conflict((name,), (), f"Visit {name!r} must be served, but {reason}.")
        return None

    def start(self) -> list[Itinerary]:
        """The running plan from here on, with its times."""
        routes = list(self.past.plan.routes)
        for name, each in self.resumed.items():
            outing = each.outing
            stops = [Stop(visit.id, each.begins, each.begins, math.nan) for visit in each.markers]
            stops += [step.stop for step in outing.ahead if step.visit.id not in self.past.served]
            back = each.depart if outing.is_done else outing.route.back
            routes[outing.number] = Route(name, each.depart, back, tuple(stops), breaks=outing.route.breaks)
        routes.sort(key=lambda route: route.vehicle not in self.resumed)
        return [route for route in timed_itineraries(self.problem, routes, lenient=True) if route.visits]

    def _roads(self) -> tuple[int | None, dict[str, Any]]:
        """The location for `Resumed`, and the travel that has it, if a stop takes time to reach from itself."""
        stated, places = self.stated, [place_of(outing) for outing in self.past.outings]
        if not any(any(roads.drive(stated, o.vehicle, place_of(o), place_of(o))) for o in self.past.outings):
            return None, {}
        nowhere = max(len(travel.distance) for travel, _ in stated.travels if travel.distance is not None)

        def extended(travel: Travel) -> Travel:
            if travel.distance is None or travel.duration is None or len(travel.distance) > nowhere:
                return travel
            border = 0, nowhere + 1 - len(travel.distance)
            far, long = (np.pad(m, border, constant_values=math.inf) for m in (travel.distance, travel.duration))
            near = np.array([*places, nowhere])
            far[nowhere, near] = long[nowhere, near] = 0.0
            return Travel(distance=far, duration=long)

        profiles = {name: extended(travel) for name, travel in stated.profiles.items()}
        return nowhere, {"travel": extended(stated.travel), "profiles": profiles}

    def _vehicles(self) -> Iterator[tuple[Any, Any]]:
        """Under leg costs a resumed vehicle departs later than its trip began, so skills stand in for releases."""
        gone = Counter(outing.type for outing in self.past.outings)
        releases = {v.release for v in self.stated.visits if v.release is not None and self.stated.leg_costs.costs}

        def with_skills(stated: Vehicle, vehicle: Vehicle, begins: float, is_finished: bool) -> Any:
            skills = (self._released(time) for time in sorted(releases) if time <= begins + tolerance(time))
            visits, held = self.stated.visits, self.ties.held_services.items()
            paces = (
                pace_skill(name, time)
                for name, time in held
                if stated.service_time(visits[self.stated.positions[name]]) == time
            )
            return revised(vehicle, skills=(*vehicle.skills, *skills, *paces, *[STILL_OUT] * (not is_finished)))

        for k, vehicle in enumerate(self.stated.vehicles):
            for each in self.resumed.values():
                if each.outing.type == k:
                    yield k, with_skills(vehicle, each.vehicle, each.outing.trip_start, each.outing.is_done)
            if vehicle.count > gone[k]:
                at_home = waiting(vehicle, vehicle.count - gone[k], self.now, self.holds)
                yield k, with_skills(vehicle, at_home, math.inf, vehicle.departs[1] < self.now)

    def _released(self, time: float) -> str:
        self.release_skills.add(skill := f"leaves at {self.stated.moment(time)} or later")
        return skill

    def _visit(self, visit: Visit) -> Any:
        name, ties = visit.id, self.ties
        carriers = ties.carriers.get(name, [])
        skills = [*[STILL_OUT] * self._some_are_finished, *visit.skills, *dict.fromkeys(map(own_skill, carriers))]
        release = visit.release
        if name in ties.loaded:
            release = None
        elif any(visit.demand):
            skills.append(CAN_LOAD)
            if any(each.vehicle.reloads for each in self.resumed.values()):
                release = self.now if release is None else max(release, self.now)
        if release is not None and self.stated.leg_costs.costs:
            skills.append(self._released(release))
        if name in ties.held_services:
            skills.append(pace_skill(name, ties.held_services[name]))
        skip_cost = None if name in ties.owed else 0.0 if name in ties.passed_over else visit.skip_cost
        spans = self._spans(visit, skills)
        if name in ties.passed_over:
            self.ruled_out[name] = "another of its alternatives has been chosen"
        elif name in ties.out_of_reach:
            self.ruled_out[name] = ties.out_of_reach[name]
        elif not spans:
            self.ruled_out[name] = f"no time from {self.stated.moment(self.now)} on suits its windows and dependencies"
        elif self._is_too_late(visit, skills, spans[-1][1]):
            self.ruled_out[name] = f"no vehicle that could serve it can be there by {self.stated.moment(spans[-1][1])}"
        if name in self.ruled_out:
            skills, spans = [NEVER], [(self.now, math.inf)]
        windows = {"window": spans[0], "windows": ()} if len(spans) == 1 else {"window": ALWAYS, "windows": (*spans,)}
        if visit.service_by:
            visit = revised(visit, service_by=self._service_by(visit))
        visit = self.holds.using_copies(visit)
        return revised(visit, skills=tuple(skills), release=release, skip_cost=skip_cost, **windows)

    def _service_by(self, visit: Visit) -> FrozenDict[float]:
        """By the ids of the vehicles here, since each that has left has a new one."""
        ids = ((self.stated.vehicles[k].id, vehicle.id) for k, vehicle in zip(self.types, self.vehicles, strict=True))
        return FrozenDict({new: visit.service_by[old] for old, new in ids if old in visit.service_by})

    def _spans(self, visit: Visit, skills: list[str]) -> list[Interval]:
        """When it may start. If it must be served, a tie to the past that it can no longer keep gives way."""
        spans = _common(visit.spans, [(self.now, math.inf)])
        is_needed = visit.id in self.ties.owed or self.stated.positions[visit.id] not in self.stated.optional
        for tie in self.ties.spans.get(visit.id, ()):
            tied = _common(spans, [(just_before(opens), closes) for opens, closes in tie])
            if not is_needed or (tied and self._can_reach(visit, skills, tied[-1][1])):
                spans = tied
            else:
                spans = _common(spans, [(tie[-1][0], math.inf)]) or spans
        for each in self.resumed.values():  # Nothing may slip in before an anchor that is still to come.
            if each.begins >= self.now and self._takes_no_time(each, visit):
                gap = 20 * tolerance(each.begins)
                spans = _common(spans, [(-math.inf, each.begins - gap), (each.begins + gap, math.inf)]) or spans
        return spans

    def _takes_no_time(self, each: Resumed, visit: Visit) -> bool:
        if self.stated.leg_costs.costs:
            return True
        driving = roads.drive(self._roads_left, each.vehicle, each.start, visit.location)[1]
        return each.free > each.begins and not each.outing.vehicle.service_time(visit) and not driving

    def _is_too_late(self, visit: Visit, skills: list[str], by: float) -> bool:
        """The solver's own quick proofs do not see that a vehicle is busy until its anchor ends."""
        if by == math.inf or self._can_reach(visit, skills, by):
            return False
        return any(set(skills) <= set(vehicle.skills) for vehicle in self.vehicles) and self.ties.is_direct_quickest

    def _can_reach(self, visit: Visit, skills: list[str], by: float) -> bool:
        by += tolerance(by)
        if self.past.expected.get(visit.id, math.inf) <= by:
            return True
        for vehicle in (vehicle for vehicle in self.vehicles if set(skills) <= set(vehicle.skills)):
            each = self.resumed.get(vehicle.id)
            here, free = (each.place, each.free) if each else (vehicle.start, vehicle.shift[0] + vehicle.loading_time)
            travel = roads.drive(self._roads_left, vehicle, here, visit.location)[1] + roads.setup(visit, here)
            if not (each and each.outing.is_done) and free + travel <= by:
                return True
        return False

    def _leg_costs(self) -> LegCosts:
        """Legs among markers are free, and a leg from one costs what it does from the last fixed stop."""
        stated, served = self.stated.leg_costs, self.past.served
        if not stated.costs:
            return LegCosts()
        costs = {(a, b): cost for (a, b), cost in stated.by_pair.items() if a not in served and b not in served}
        for each in self.resumed.values():
            names = [visit.id for visit in each.markers]
            last = names[-1] if each.outing.served else None
            onward = {b: cost for (a, b), cost in stated.by_pair.items() if a == last and b not in served}
            onward = {None: None} if each.outing.is_done else onward
            costs |= {(a, b): cost for a in names for b, cost in onward.items()}
            costs |= {(a, b): None for a, b in product([None, *names], names) if a != b}
        pairs = (LegPair.model_construct(origin=a, to=b, cost=cost) for (a, b), cost in costs.items())
        return LegCosts.model_construct(default=stated.default, pairs=tuple(pairs))


def _common(spans: list[Interval], others: list[Interval]) -> list[Interval]:
    """Spans that miss each other by a rounding error meet."""
    pairs = ((max(a, c), min(b, d)) for (a, b), (c, d) in product(spans, others))
    return sorted({(min(low, high), high) for low, high in pairs if low <= high + tolerance(high) / 2})
