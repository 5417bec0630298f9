"""Recombination: the cheapest set of known routes that serves each visit once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from routesat.cp.grid import Grid
from routesat.cp.solver import BareModel, Outcome, SolveLimits, solve
from routesat.model.itinerary import Itinerary

PARAMETERS = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "cut_level": 0,
}


def recombine(
    routes: Sequence[Itinerary],
    costs: Sequence[float],
    current: int,
    fleet: Mapping[int, int],
    rows: Sequence[int],
    limits: SolveLimits,
) -> Outcome:
    """The first `current` routes are those in use, and cover every row that the others do. `rows` is by visit."""
    model = BareModel()
    chosen = [model.new_bool_var("") for _ in routes]
    by_visit, by_type = defaultdict(list), defaultdict(list)
    for j, route in enumerate(routes):
        by_type[route.vehicle].append(chosen[j])
        for v in route.visits:
            by_visit[rows[v]].append(j)
    for columns in by_visit.values():
        model.proto.constraints.add().exactly_one.literals.extend(columns)
    for vehicle_type, literals in by_type.items():
        model.add(cp_model.LinearExpr.sum(literals) <= fleet[vehicle_type])
    units = Grid.fitting(costs, max(costs), ticks=1e8)
    weights = list(map(units, costs))
    objective = cp_model.LinearExpr.weighted_sum(chosen, weights)
    model.minimize(objective)
    model.proto.solution_hint.vars.extend(list(range(len(routes))))
    model.proto.solution_hint.values.extend([int(j < current) for j in range(len(routes))])
    solver, found, finished = solve(model, limits, **PARAMETERS)
    if not found:
        return Outcome(None, finished, solver.deterministic_time)
    picked = [route for route, value in zip(routes, solver.response_proto.solution, strict=False) if value]
    return Outcome(picked, finished, solver.deterministic_time)
