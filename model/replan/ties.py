"""What the dependencies on fixed visits ask of the visits that are left."""

import math
from collections import defaultdict
from typing import Any

from routesat.model.curves import Interval
from routesat.model.dependencies import Gap, Group, OneOf, Shipment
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
            until = step.stop.start - visit.service * (rule.after == "end")
            self.spans[visit.id].append([(until - most, until - least)])

    def _shipment(self, rule: Shipment, pickup: Step, outing: Outing) -> Shipment | None:
        self.owed.add(rule.then)
        self.carriers[rule.then].append(outing)
        if rule.max_ride is not None:
            self.spans[rule.then].append([(-math.inf, pickup.end + rule.max_ride)])
        if outing.is_done:
            return None
        self.riding[outing.number].append(rule)
        return rule.model_copy(update={"max_ride": None})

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
                self.spans[visit.id] += [_beside(rule.type, step, visit) for step, _ in done]
        return revised(rule, visits=tuple(names)) if len(names) > 1 else None


def _beside(kind: str, step: Step, visit: Visit) -> list[Interval]:
    start = step.stop.start
    if kind == "no_overlap":
        return [(-math.inf, start - visit.service), (step.end, math.inf)]
    return [(start, start) if kind == "sync" else (start - visit.service, step.end)]
