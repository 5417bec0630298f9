"""Users' rules in the problem that is left. They still see the whole day, as it was stated."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from routesat._check import wholly_restated
from routesat.model.deadline import NEVER, Deadline
from routesat.model.figures import tolerance
from routesat.model.itinerary import itineraries_of
from routesat.model.plan import Plan
from routesat.model.problem import Problem
from routesat.model.reduce.restatement import Restatement
from routesat.model.replan.past import Outing, Past, Step
from routesat.model.replan.remainder import Remainder
from routesat.model.replan.vehicles import journey
from routesat.model.route_rules import RouteRule, RouteView, charge, view_of
from routesat.model.rules import AnyRule, Rule


def restated_day(
    problem: Problem, plan: Plan, now: float, rules: Sequence[AnyRule], deadline: Deadline = NEVER
) -> tuple[Remainder, Restatement, Sequence[AnyRule]]:
    """What is left of the day, what stands for the CP-SAT rules in it, and the rules that are still to be adapted.

    Rules are recognised on the whole day, since among the constants of the past they no longer look like dependencies
    and resources.
    """
    restatement, left = wholly_restated(problem, rules, deadline)
    return Remainder(Past(restatement.added_to(problem), plan, now)), restatement, left


def for_the_rest(rest: Remainder, rules: Sequence[AnyRule]) -> tuple[list[AnyRule], list[str]]:
    """The rules, and a message for each route that is excused from one because it has broken it."""
    adapted: list[AnyRule] = []
    waived = []
    for rule in rules:
        if isinstance(rule, Rule):
            adapted.append(_model_rule(rest, rule))
        else:
            broken = [outing for outing in rest.past.outings if _has_broken(rest, rule, outing)]
            waived += [f"route {o.number + 1} ({o.vehicle.id}) breaks the rule {rule.name!r}" for o in broken]
            adapted.append(_route_rule(rest, rule, {outing.number for outing in broken}))
    return adapted, waived


def _view(rest: Remainder, outing: Outing, steps: list[Step]) -> RouteView:
    route = replace(outing.route, stops=tuple(step.stop for step in steps), breaks=())
    return view_of(rest.stated, itineraries_of(rest.stated, Plan("unknown", None, (route,), {}))[0])


def _has_broken(rest: Remainder, rule: RouteRule, outing: Outing) -> bool:
    """Whether the rule forbids it to go home, and to go on as planned for any number of stops."""
    views = (_view(rest, outing, outing.fixed + outing.ahead[:k]) for k in range(len(outing.ahead) + 1))
    return bool(outing.served) and all(charge(rule, rest.stated, view) == math.inf for view in views)


def _route_rule(rest: Remainder, rule: RouteRule, excused: set[int]) -> RouteRule:
    """The function reads only arrays, so that it compiles if the user's does. They have a row per vehicle type."""
    stated, function, types = rest.stated, rule.function, np.array(rest.types, np.int64)
    positions = np.array(
        [-1 if v.id in rest.markers else stated.positions[v.id] for v in rest.problem.visits], np.int64
    )
    shape = len(types), 1 + max((len(outing.served) for outing in rest.past.outings), default=0)
    past_visits, past_trips = np.zeros(shape, np.int64), np.zeros(shape, np.int64)
    past_distances, past_driving = np.zeros(shape), np.zeros(shape)
    sizes, is_excused = np.zeros(len(types), np.int64), np.zeros(len(types), np.int64)
    for k, vehicle in enumerate(rest.problem.vehicles):
        if each := rest.resumed.get(vehicle.id):
            outing = each.outing
            view, n = _view(rest, outing, outing.fixed), len(outing.served)
            sizes[k], is_excused[k] = n, outing.number in excused
            past_visits[k, :n], past_trips[k, : n + 1] = view.visits, [*view.trips, len(outing.fixed) - n]
            past_distances[k, : n + 1], past_driving[k, : n + 1] = view.distances, view.driving
            if not outing.is_done:  # The last leg has come as far as the reloads after the last visit.
                since = max((j + 1 for j, step in enumerate(outing.fixed) if step.visit.id), default=0)
                here = outing.served[-1].visit.location if n else outing.vehicle.start
                begun = journey(stated, outing.vehicle, here, 0.0, [step.visit for step in outing.fixed[since:]])
                past_distances[k, n], past_driving[k, n] = begun.distance, begun.driving

    def whole_route(route: RouteView) -> float:
        k, n = route.vehicle, sizes[route.vehicle]
        size = n
        for v in route.visits:
            size += positions[v] >= 0
        if is_excused[k] or size == 0:
            return 0.0
        visits, trips = np.empty(size, np.int64), np.empty(size, np.int64)
        distances, driving = np.zeros(size + 1), np.zeros(size + 1)
        for j in range(n + 1):
            distances[j], driving[j] = past_distances[k, j], past_driving[k, j]
            if j < n:
                visits[j], trips[j] = past_visits[k, j], past_trips[k, j]
        at = n
        for j in range(len(route.visits) + 1):
            distances[at] += route.distances[j]
            driving[at] += route.driving[j]
            if j < len(route.visits) and positions[route.visits[j]] >= 0:
                visits[at], trips[at] = positions[route.visits[j]], past_trips[k, n] + route.trips[j]
                at += 1
        return function(RouteView(visits, types[k], distances, driving, trips))

    return RouteRule(rule.name, whole_route)


def _model_rule(rest: Remainder, rule: Rule) -> Rule:
    names = tuple(rest.stated.positions) if rule.visits is None else rule.visits
    served, anchors = rest.past.served, rest.ties.anchors
    asked = dict.fromkeys(anchors[served[name][1].number] if name in served else name for name in names)
    return Rule(rule.name, tuple(asked), lambda context: rule.function(_WholeDay(context, rest, names)))


class _WholeDay:
    """A `RuleContext` in which the fixed visits are constants."""

    def __init__(self, context: Any, rest: Remainder, visits: tuple[str, ...]) -> None:
        self._context, self._rest, self._past = context, rest, rest.past.served
        self.model, self.ticks, self.add_cost = context.model, context.ticks, context.add_cost
        self.keep = context.keep
        self.problem, self.visits = rest.stated, visits

    def start(self, visit: str) -> Any:
        if not self._is_fixed(visit):
            return self._context.start(visit)
        # A start that lies between two ticks is rounded up, so that nothing is planned for before its true end.
        start = self._past[visit][0].stop.start
        return self.model.new_constant(
            self.ticks(start) + (self.ticks(start) < (start - tolerance(start)) * self.ticks(1))
        )

    def end(self, visit: str) -> Any:
        return self.start(visit) + self._service(visit) if self._is_fixed(visit) else self._context.end(visit)

    def interval(self, visit: str) -> Any:
        if not self._is_fixed(visit):
            return self._context.interval(visit)
        return self.model.new_fixed_size_interval_var(self.start(visit), self._service(visit), visit)

    def served(self, visit: str) -> Any:
        return self._context.served(self._stand_in(visit))

    def vehicles(self, kind: str | None = None) -> list[int]:
        kinds = [self.problem.vehicles[k].id for k in self._rest.types]
        if kind not in kinds:
            return list(self._context.vehicles(kind))
        pairs = zip(kinds, self._rest.problem.vehicles, strict=True)
        return [r for name, vehicle in pairs if name == kind for r in self._context.vehicles(vehicle.id)]

    def vehicle(self, visit: str) -> Any:
        return self._context.vehicle(self._stand_in(visit))

    def on_vehicle(self, visit: str, number: int) -> Any:
        return self._context.on_vehicle(self._stand_in(visit), number)

    def used(self, number: int) -> Any:
        return self._context.used(number)

    def depart(self, number: int) -> Any:
        if outing := self._outing(number):
            return self.model.new_constant(self.ticks(outing.route.depart))
        return self._context.depart(number)

    def back(self, number: int) -> Any:
        if (outing := self._outing(number)) and outing.is_done:
            return self.model.new_constant(self.ticks(outing.route.back))
        return self._context.back(number)

    def follows(self, first: str | None, then: str | None) -> Any:
        if then is not None and self._is_fixed(then):
            names = [None, *(step.visit.id for step in self._past[then][1].served)]
            return self.served(then) if names[names.index(then) - 1] == first else ~self.served(then)
        if first is not None and self._is_fixed(first):
            if self._past[first][1].served[-1].visit.id != first:
                return ~self.served(first)
            first = self._stand_in(first)
        return self._context.follows(first, then)

    def _outing(self, number: int) -> Outing | None:
        """What the vehicle with this number has done so far, if it has left."""
        resumed = self._rest.resumed.items()
        return next((each.outing for name, each in resumed if number in self._context.vehicles(name)), None)

    def _is_fixed(self, visit: str) -> bool:
        return isinstance(visit, str) and visit in self._past

    def _stand_in(self, visit: str) -> str:
        return self._rest.ties.anchors[self._past[visit][1].number] if self._is_fixed(visit) else visit

    def _service(self, visit: str) -> int:
        return int(self.ticks(self._past[visit][0].service))
