"""What the dependencies on fixed visits ask of the visits that are left."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import cached_property, partial
from typing import Any

from routesat.model import roads
from routesat.model.curves import Interval
from routesat.model.dependencies import Gap, Group, OneOf, Shipment
from routesat.model.figures import tolerance
from routesat.model.problem import Visit
from routesat.model.reduce.frame import revised
from routesat.model.replan.past import Outing, Past, Step


class Ties:
    """Visits are given by id."""

    def __init__(self, past: Past, anchors: dict[int, str]) -> None:
        """`anchors` has the id that stands for each outing's past, by its number."""
        self.past, self.anchors = past, anchors
        self.spans: dict[str, list[list[Interval]]] = defaultdict(list)  # It starts within one span of each list.
        self.carriers: dict[str, list[Outing]] = defaultdict(list)  # It is served by these.
        self.owed: set[str] = set()  # no longer optional
        self.passed_over: set[str] = set()  # alternatives that were not chosen
        self.riding: dict[int, list[Shipment]] = defaultdict(list)  # by the outing's number
        self.undeliverable: dict[int, list[Shipment]] = defaultdict(list)  # likewise; these stay on board
        self.out_of_reach: dict[str, str] = {}  # why the vehicle that has its goods cannot serve each of these
        self.held_services: dict[str, float] = {}  # Only a vehicle that takes this long may serve it.
        self.dependencies: dict[int, Any] = {}  # those that are left, by their stated position
        rules = sorted(enumerate(past.problem.dependencies), key=lambda pair: pair[1].type == "one_of")
        for position, rule in rules:  # Choices come last, since a visit that is owed settles one.
            if (rest := self._rest_of(rule)) is not None:
                self.dependencies[position] = rest
        self.dependencies = dict(sorted(self.dependencies.items()))
        self.loaded: set[str] = set()  # Their goods are on board.
        for outing in past.outings:
            for visit in outing.on_board(past.now):
                self.loaded.add(visit.id)
                self.carriers[visit.id].append(outing)
                self._try_to_reach(visit, outing)

    def _try_to_reach(self, visit: Visit, outing: Outing) -> None:
        """Note the reason if the outing, which has the visit's goods on board, plainly cannot serve it."""
        problem, closes = self.past.problem, visit.allowed[1]
        on_board = f"its goods are on board route {outing.number + 1} ({outing.vehicle.id})"
        if outing.is_done:
            self.out_of_reach[visit.id] = f"{on_board}, which has set out for home"
        elif outing.place is not None and self.is_direct_quickest:
            driving = roads.drive(problem, outing.vehicle, outing.place, visit.location)[1]
            if closes + tolerance(closes) < (arrival := outing.free + driving) < math.inf:
                late = f"before {problem.moment(arrival)}, and its window closes at {problem.moment(closes)}"
                self.out_of_reach[visit.id] = f"{on_board}, which cannot be there {late}"

    @cached_property
    def is_direct_quickest(self) -> bool:
        """Whether a stop that cannot be reached in time by the direct road cannot be reached in time at all."""
        return not self.past.problem.leg_costs.costs and not roads.detours_can_be_quicker(self.past.problem)

    def _rest_of(self, rule: Group | Gap | Shipment | OneOf) -> Any:
        problem, served = self.past.problem, self.past.served
        done = [served[name] for name in rule.visits if name in served]
        left = [problem.visits[problem.positions[name]] for name in rule.visits if name not in served]
        if isinstance(rule, OneOf) and (done or self.owed.intersection(rule.visits)):
            self.passed_over.update(visit.id for visit in left if visit.id not in self.owed)
            return None
        if not done or not left or isinstance(rule, OneOf):
            return None if done else rule
        if isinstance(rule, Gap):
            return self._gap(rule, done[0][0], left[0])
        if isinstance(rule, Shipment):
            return self._shipment(rule, *done[0]) if rule.first in served else None
        return self._group(rule, done, left)

    def _gap(self, rule: Gap, step: Step, visit: Visit) -> None:
        least, most = -math.inf if rule.min is None else rule.min, math.inf if rule.max is None else rule.max
        if visit.id == rule.then:
            since = step.end if rule.after == "end" else step.stop.start
            self.spans[visit.id].append([(since + least, since + most)])
        else:

            def spans(service: float) -> list[Interval]:
                until = step.stop.start - service * (rule.after == "end")
                return [(until - most, until - least)]

            self._limit(visit, spans)

    def _limit(self, visit: Visit, spans: Callable[[float], list[Interval]]) -> None:
        """Limit the visit's start to the `spans` for its service time.

        A window cannot depend on the vehicle. So where the service time makes a difference from now on, the visit is
        held to one such time: that of its planned vehicle, or else the shortest among the vehicles with its skills.
        """
        problem, now = self.past.problem, self.past.now
        able = [vehicle for vehicle in problem.vehicles if set(visit.skills) <= set(vehicle.skills)] or problem.vehicles
        times = {vehicle.id: vehicle.service_time(visit) for vehicle in able}
        service, longest = min(times.values()), max(times.values())
        if _from(now, spans(service)) != _from(now, spans(longest)):
            planned = (r.vehicle for r in self.past.plan.routes if any(stop.visit == visit.id for stop in r.stops))
            service = self.held_services.setdefault(visit.id, times.get(next(planned, ""), service))
        self.spans[visit.id].append(spans(service))

    def _shipment(self, rule: Shipment, pickup: Step, outing: Outing) -> Shipment | None:
        self.owed.add(rule.then)
        self.carriers[rule.then].append(outing)
        if rule.max_ride is not None:
            self.spans[rule.then].append([(-math.inf, pickup.end + rule.max_ride)])
        problem = self.past.problem
        self._try_to_reach(problem.visits[problem.positions[rule.then]], outing)
        if rule.then in self.out_of_reach:
            self.undeliverable[outing.number].append(rule)
            return None
        # A delivery that finds no place is left out together with its pickup, and the anchor must not be.
        # Under a balance of visits the markers are counted, so there the anchor has to stand for the pickup too.
        is_anchor = rule.first == self.anchors[outing.number] and not problem.balance_weight("visits")
        first = unused_name(f"{rule.first} (on board)", problem.positions) if is_anchor else rule.first
        self.riding[outing.number].append(rule := revised(rule, first=first, max_ride=None))
        return rule

    def _group(self, rule: Group, done: list[tuple[Step, Outing]], left: list[Visit]) -> Any:
        names = [visit.id for visit in left]
        if rule.type == "all_or_none":
            self.owed.update(visit.id for visit in left if visit.allowed[1] >= self.past.now)
            return None
        if rule.type == "different_vehicles":
            names += dict.fromkeys(self.anchors[outing.number] for _, outing in done)
        elif rule.type == "same_vehicle":
            for name in names:
                self.carriers[name].append(min((outing for _, outing in done), key=lambda outing: outing.is_done))
        else:
            for visit in left:
                for step, _ in done:
                    self._limit(visit, partial(_beside, rule.type, step))
        return revised(rule, visits=tuple(names)) if len(names) > 1 else None


def _from(now: float, spans: list[Interval]) -> list[Interval]:
    return [(max(opens, now), closes) for opens, closes in spans if closes >= now]


def _beside(kind: str, step: Step, service: float) -> list[Interval]:
    """When a visit that takes `service` may start, given a dependency of this kind on a fixed stop."""
    start = step.stop.start
    if kind == "no_overlap":
        return [(-math.inf, start - service), (step.end, math.inf)]
    return [(start, start) if kind == "sync" else (start - service, step.end)]


def unused_name(name: str, taken: Collection[str]) -> str:
    while name in taken:
        name += "'"
    return name
