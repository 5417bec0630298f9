"""The few vehicles among which a visit chooses when a large rule model is fitted to routes.

Part of a route can nearly always be driven by an unused vehicle of its type. So each route is given some such
spare vehicles, and a rule solution that only shares each route out among its spares has a complete plan.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from routesat.cp.rules.model import RuleModel
from routesat.model import roads
from routesat.model.deadline import Deadline
from routesat.model.itinerary import Itinerary

_NEAR_ROUTES = 3
Choices = dict[int, dict[int, float]]  # by visit and vehicle number, roughly the cost of moving there


def spares_of(rule_model: RuleModel, routes: Mapping[int, Itinerary]) -> dict[int, list[int]]:
    """The unused vehicles, shared out among the routes by how many of their visits the rules can move."""
    spares: dict[int, list[int]] = {r: [] for r in routes}
    sizes = {r: sum(v in rule_model.vehicles for v in route.visits) for r, route in routes.items()}
    for spare, k in enumerate(rule_model.type_of):
        takers = [r for r, route in routes.items() if route.vehicle == k and len(spares[r]) < sizes[r]]
        if spare not in routes and takers:
            spares[max(takers, key=lambda r: sizes[r] / (len(spares[r]) + 1))].append(spare)
    return spares


def choices_of(
    rule_model: RuleModel, routes: Mapping[int, Itinerary], leg_cost: float, is_wide: bool, deadline: Deadline
) -> Choices:
    """Each visit's own vehicle and its spares; if `is_wide`, also the routes that pass close by and their spares."""
    spares, choices = spares_of(rule_model, routes), Choices()
    for own, route in routes.items():
        deadline.check()
        for v in filter(rule_model.vehicles.__contains__, route.visits):
            detours = {own: 0.0} | (_near_routes(rule_model, routes, v, own, leg_cost) if is_wide else {})
            choices[v] = {
                r: detour + 0.1 * leg_cost * rank
                for near, detour in detours.items()
                for rank, r in enumerate([near, *spares[near]])
            }
    return choices


def even_split(rule_model: RuleModel, routes: Mapping[int, Itinerary]) -> dict[int, int]:
    """A vehicle for each visit, with each route cut into equal runs for itself and its spares."""
    spares, numbers = spares_of(rule_model, routes), dict[int, int]()
    for own, route in routes.items():
        visits, takers = [v for v in route.visits if v in rule_model.vehicles], [own, *spares[own]]
        numbers |= {v: takers[position * len(takers) // len(visits)] for position, v in enumerate(visits)}
    return numbers


def _near_routes(
    rule_model: RuleModel, routes: Mapping[int, Itinerary], v: int, own: int, leg_cost: float
) -> dict[int, float]:
    problem, visit, detours = rule_model.problem, rule_model.problem.visits[v], {}
    for r, route in routes.items():
        vehicle = problem.vehicles[route.vehicle]
        if r != own and set(visit.skills) <= set(vehicle.skills):
            lengths = roads.drives(problem, vehicle, visit.location, [problem.visits[u].location for u in route.visits])
            if (nearest := float(np.min(lengths[0]))) < np.inf:
                detours[r] = 2 * leg_cost + min(vehicle.distance_cost * nearest, 1e3 * leg_cost)
    return {r: detours[r] for r in sorted(detours, key=detours.__getitem__)[:_NEAR_ROUTES]}


def add_choices(
    rule_model: RuleModel,
    model: cp_model.CpModel,
    routes: Mapping[int, Itinerary],
    choices: Choices,
    leg_cost: float,
    deadline: Deadline,
) -> Any:
    """Hold the visits to their choices in a copy of the rule model. Return the cost of the moves."""
    literals, prices, opened = [], [], dict[int, Any]()
    for v, options in choices.items():
        deadline.check()
        number, optional = rule_model.vehicles[v], v in rule_model.problem.optional
        model.add_linear_expression_in_domain(number, cp_model.Domain.from_values([*options, *[-1] * optional]))
        for r, price in options.items() if len(options) > 1 else ():
            literals.append(literal := rule_model.rides_in(model, v, r))
            prices.append(price)
            if r not in routes:
                if r not in opened:
                    literals.append(opened.setdefault(r, model.new_bool_var("")))
                    prices.append(rule_model.problem.vehicles[rule_model.type_of[r]].fixed_cost + 4 * leg_cost)
                model.add_implication(literal, opened[r])
    return cp_model.LinearExpr.weighted_sum(literals, prices)
