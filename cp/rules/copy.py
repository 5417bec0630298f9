"""A copy of the rule model that is made to agree with given routes."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from routesat.cp.rules.model import LIGHT_PRESOLVE, RuleModel
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary
from routesat.model.rules import DEPOT

NARROW = LIGHT_PRESOLVE | {"linearization_level": 2}  # for a large model whose vehicles are mostly settled


class RuleCopy:
    """A copy of the rule model, to be constrained by some routes."""

    def __init__(self, rule_model: RuleModel, routes: Sequence[Itinerary], numbers: Sequence[int] = ()) -> None:
        """Without their vehicles' `numbers`, any of the right type will do."""
        self.rule_model, self.model, self.numbers = rule_model, rule_model.model.clone(), list[Any](numbers)
        self.route_of = {v: k for k, route in enumerate(routes) for v in route.visits}
        self.arcs = {arc for route in routes for arc in pairwise((DEPOT, *route.visits, DEPOT))}
        for route in routes if (rule_model.vehicles or rule_model.used) and not numbers else ():
            first = rule_model.type_of.index(route.vehicle)
            self.numbers.append(self.model.new_int_var(first, first + rule_model.problem.fleet[route.vehicle] - 1, ""))
        if not numbers:
            self.model.add_all_different(self.numbers)

    def ride_together(self) -> None:
        """What `agree` implies for every visit, said of the literals too, so that presolve leaves one set per route."""
        leaders: dict[int, list[Any]] = {}
        for v, literals in self.rule_model.rides.items():
            if v in self.route_of and (first := leaders.setdefault(self.route_of[v], literals)) is not literals:
                for own, shared in zip(literals, first, strict=True):
                    self.model.add(own == shared)
        for takers in zip(*leaders.values(), strict=True):
            self.model.add_at_most_one(takers)

    def agree(self, keep: Mapping[int, Any]) -> None:
        """Where a visit's literal holds, all but its start is as in the routes. Visits without one are free."""
        rule_model, model = self.rule_model, self.model
        for v, literal in keep.items():
            if v in rule_model.served:
                model.add(rule_model.served[v] == int(v in self.route_of)).only_enforce_if(literal)
            if v in rule_model.vehicles and v in self.route_of:
                model.add(rule_model.vehicles[v] == self.numbers[self.route_of[v]]).only_enforce_if(literal)
        for (a, b), follows in rule_model.follows.items():
            if all(v in keep or v == DEPOT for v in (a, b)):
                model.add(follows == int((a, b) in self.arcs)).only_enforce_if([keep[v] for v in (a, b) if v != DEPOT])

    def agree_on_vehicles(self, routes: Sequence[Itinerary]) -> None:
        """Whichever vehicles drive the routes are the used ones, and depart and return when the routes do."""
        rule_model, model = self.rule_model, self.model
        for r, used in rule_model.used.items():
            drives = []
            for route, number in zip(routes, self.numbers, strict=True):
                if route.vehicle == rule_model.type_of[r]:
                    drives.append(literal := model.new_bool_var(""))
                    model.add(number == r).only_enforce_if(literal)
                    model.add(number != r).only_enforce_if(~literal)
                    for times, time in ((rule_model.departs, route.times[0]), (rule_model.backs, route.times[-1])):
                        if r in times:
                            ticks = on_grid(rule_model, time)
                            model.add(False if ticks is None else times[r] == ticks).only_enforce_if(literal)
            model.add_exactly_one([*drives, ~used])


def on_grid(rule_model: RuleModel, time: float) -> int | None:
    ticks = round(time * rule_model.grid.scale)
    return ticks if abs(time - ticks / rule_model.grid.scale) <= TOLERANCE else None
