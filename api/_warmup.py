"""Compile every kernel ahead of its first use."""

from routesat._solve import announce_compiling
from routesat.lns.engine import Engine
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem


def warm_up() -> None:
    problem = Problem.from_dict(
        {"vehicles": [{"id": "a", "start": [0, 0]}], "visits": [{"id": "b", "location": [0, 1]}]}
    )
    Engine(problem, Tuning(), announce_compiling)
