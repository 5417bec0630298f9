"""Compile every kernel ahead of its first use."""

from routesat._solve import announce_compiling
from routesat.lns.engine import Engine
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem

# One problem for each kind of timing.
_VISITS: tuple[dict[str, object], ...] = ({}, {"start_cost": {"type": "soft_window", "window": [0, 0], "late": 1}})


def warm_up() -> None:
    for keys in _VISITS:
        data = {"vehicles": [{"id": "a", "start": [0, 0]}], "visits": [{"id": "b", "location": [0, 1], **keys}]}
        Engine(Problem.from_dict(data), Tuning(), announce_compiling)
