"""The constraints of users' rules that say what a built-in dependency says. The kernels keep those without fixings."""

from collections.abc import Iterator
from typing import Any

from pydantic import TypeAdapter

from routesat.cp.rules.context import Answers
from routesat.model.dependencies import Dependency
from routesat.model.problem import Problem
from routesat.model.reduce.frame import revised

_UNBOUNDED = 10**11  # ticks


def with_implied(answers: Answers) -> Problem | None:
    """The problem with those dependencies added, if there are any. Every plan that keeps the rules is a plan for it."""
    problem, implied = answers.problem, list(_dependencies(answers))
    if not implied:
        return None
    return revised(
        problem, dependencies=(*problem.dependencies, *TypeAdapter(list[Dependency]).validate_python(implied))
    )


def _dependencies(answers: Answers) -> Iterator[dict[str, Any]]:
    names = [visit.id for visit in answers.problem.visits]
    starts, vehicles = ({x.index: names[v] for v, x in each.items()} for each in (answers.starts, answers.vehicles))
    for constraint in answers.model.proto.constraints:
        if not constraint.has_linear() or len(factors := constraint.linear.coeffs) != 2 or sorted(factors) != [-1, 1]:
            continue
        (_, minus), (_, plus) = sorted(zip(constraint.linear.coeffs, constraint.linear.vars, strict=True))
        known, domain = starts if plus in starts else vehicles, list(constraint.linear.domain)
        if plus not in known or minus not in known or not domain:
            continue
        pair = [known[minus], known[plus]]
        served = [answers.served.get(answers.index[name], answers.true) for name in pair]
        if not {literal.index for literal in (*served, answers.true)}.issuperset(constraint.enforcement_literal):
            continue
        if known is starts:
            ends = {"min": domain[0], "max": domain[-1]}
            bounds = {key: t / answers.grid.scale for key, t in ends.items() if abs(t) < _UNBOUNDED}
            yield from [{"type": "gap", "first": pair[0], "then": pair[1], **bounds}] * bool(bounds)
        elif domain == [0, 0]:
            yield {"type": "same_vehicle", "visits": pair}
        elif not any(low <= 0 <= high for low, high in zip(domain[::2], domain[1::2], strict=True)):
            yield {"type": "different_vehicles", "visits": pair}
