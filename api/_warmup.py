"""Compile every kernel ahead of its first use."""

from routesat._engines import announce_compiling, engine_for
from routesat.exact.kernels import compile_kernels
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem
from routesat.model.reduce.reduction import reduced
from routesat.model.reduce.times import Times

_LATE = {"type": "soft_window", "window": [5, 5], "late": 1}
_EARLY = {"type": "soft_window", "window": [5, 5], "early": 1}
# One problem for each way of timing routes: a visit's curve, and the cost of the largest lateness.
_KINDS: tuple[tuple[object, int], ...] = ((None, 0), (_LATE, 0), (_EARLY, 0), (_EARLY, 1))


def warm_up(part: slice = slice(None)) -> None:
    """`part` picks some of the kinds, for a process that shares the work."""
    for curve, lateness in _KINDS[part]:
        visit = {"id": "b", "location": [0, 1], "start_cost": curve}
        data = {"vehicles": [{"id": "a", "start": [0, 0]}], "visits": [visit], "max_lateness_cost": lateness}
        times = reduced(Problem.from_dict(data))
        assert isinstance(times, Times)
        engine_for(times, Tuning())
    if not part.start:
        compile_kernels(announce_compiling)
