"""Compile every kernel ahead of its first use."""

from routesat._solve import announce_compiling
from routesat.lns.engine import Engine
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem

_FALLING: dict[str, object] = {"start_cost": {"type": "soft_window", "window": [5, 5], "early": 1}}
# One problem for each kind of timing.
_VISITS: tuple[dict[str, object], ...] = (
    {},
    {"start_cost": {"type": "soft_window", "window": [0, 0], "late": 1}},
    _FALLING,
)


def warm_up() -> None:
    for keys, lateness in (*((keys, 0) for keys in _VISITS), (_FALLING, 1)):
        data = {"vehicles": [{"id": "a", "start": [0, 0]}], "visits": [{"id": "b", "location": [0, 1], **keys}]}
        Engine(Problem.from_dict(data | {"max_lateness_cost": lateness}), Tuning(), announce_compiling)
