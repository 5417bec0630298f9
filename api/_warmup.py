"""Compile the kernels ahead of their first use."""

import subprocess
import sys
from itertools import product

from routesat._engines import announce_compiling, engine_for
from routesat.exact.kernels import compile_kernels
from routesat.lns.tuning import Tuning
from routesat.model.problem import Problem
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.reduce.reduction import reduced

_LATE = {"type": "soft_window", "window": [5, 5], "late": 1}
_EARLY = {"type": "soft_window", "window": [5, 5], "early": 1}
# One problem for each way of timing routes: a visit's curve, and the cost of the largest lateness.
_TIMINGS: tuple[tuple[object, int], ...] = ((None, 0), (_LATE, 0), (_EARLY, 0), (_EARLY, 1))
_VARIANTS = list(product((None, 1), _TIMINGS))  # without and with a limit that needs route segments
_HALF = 5


def warm_up_in_parallel() -> None:
    """Another process takes the last variants, which are half of the work. Any that it leaves are compiled here."""
    script = f"from routesat._warmup import warm_up; warm_up(slice({_HALF}, None))"
    with subprocess.Popen([sys.executable, "-P", "-c", script], stderr=subprocess.DEVNULL) as helper:
        try:
            warm_up(slice(_HALF))
            helper.wait()
        finally:
            helper.kill()
    warm_up(slice(_HALF, None))


def warm_up(part: slice = slice(None)) -> None:
    """`part` picks some of the variants, for a process that shares the work."""
    for max_visits, (curve, lateness) in _VARIANTS[part]:
        visit = {"id": "b", "location": [0, 1], "start_cost": curve}
        vehicle = {"id": "a", "start": [0, 0], "max_visits": max_visits}
        times = reduced(Problem.from_dict({"vehicles": [vehicle], "visits": [visit], "max_lateness_cost": lateness}))
        assert isinstance(times, ReducedProblem)
        engine_for(times, Tuning(large_visits=0))  # A very large problem needs the same kernels, and a few more.
    if not part.start:
        compile_kernels(announce_compiling)
