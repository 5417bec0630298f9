"""Recombination, as set covering: the cheapest of some known routes that together serve every visit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model

from routesat.cp.grid import Grid
from routesat.cp.solver import BareModel, SolveLimits, solve

# The LP's bound is nearly exact, so all of it is loaded at once, and nothing else is worth its time.
_PARAMETERS = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0, "cut_level": 0}
_PARAMETERS |= {"linearization_level": 2, "add_lp_constraints_lazily": False, "use_sat_inprocessing": False}


class Column(NamedTuple):
    """A route, or a visit that is left out."""

    vehicle: int | None  # the route's vehicle type
    visits: tuple[int, ...]
    cost: float


def recombine(
    columns: Sequence[Column], current: int, fleet: Mapping[int, int], limits: SolveLimits
) -> tuple[list[Column], float]:
    """The chosen columns, and CP-SAT's deterministic time. The first `current` columns are the plan to beat."""
    model = BareModel()
    chosen = [model.new_bool_var("") for _ in columns]
    by_visit, by_type = defaultdict(list), defaultdict(list)
    for column, literal in zip(columns, chosen, strict=True):
        by_type[column.vehicle].append(literal)
        for v in column.visits:
            by_visit[v].append(literal)
    for literals in by_visit.values():
        model.add_bool_or(literals)
    for k, count in fleet.items():
        model.add(cp_model.LinearExpr.sum(by_type[k]) <= count)
    costs = [column.cost for column in columns]
    units = Grid.fitting(costs, max(map(abs, costs)))
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, list(map(units, costs))))
    model.proto.solution_hint.vars.extend(range(len(columns)))
    model.proto.solution_hint.values.extend([int(j < current) for j in range(len(columns))])
    solver, found, _ = solve(model, limits, **_PARAMETERS)
    values = solver.response_proto.solution if found else ()
    return [column for column, value in zip(columns, values, strict=False) if value], solver.deterministic_time
