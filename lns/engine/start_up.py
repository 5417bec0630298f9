"""What must happen before the first step: loading the kernels, and filling the tables that they read."""

from collections.abc import Callable

import numpy as np

from routesat.lns.compiler.jit import prepare
from routesat.lns.core.neighbours import ADJACENT, fill_neighbours
from routesat.lns.core.state import State
from routesat.lns.core.travel import fill_distances
from routesat.lns.engine.large import fill_neighbours_by_tree, has_map, large_problem_calls
from routesat.lns.moves import steps
from routesat.lns.tuning import Tuning

_BATCH = 200  # visits per kernel call, so that Ctrl-C is seen


def load_kernels(s: State, announce: Callable[[], None]) -> float:
    """Return the seconds spent, if any had to be compiled. `announce` is then called first."""
    floats, ints, table = np.zeros(0), np.zeros(0, np.int32), np.zeros((0, 0))
    lists = table.astype(np.int32)
    calls = [
        (fill_distances, (s, table)),
        (fill_neighbours, (s, 0, 0, table, lists, lists)),
        (steps.anneal, (s, 0, 0.0, ints)),
        (steps.construct, (s, ints, False)),
        (steps.assign, (s, ints, ints, ints, table, 0.0)),
        (steps.timetable, (s, floats, ints, False)),
    ]
    return prepare(calls, announce) + sum(prepare([call], announce) for call in large_problem_calls(s))


def fill_tables(s: State, tuning: Tuning) -> None:
    if len(s.travel.points) and len(s.travel.distance):
        fill_distances(s, s.travel.distance)
        np.divide(s.travel.distance, s.params[0].speed, out=s.travel.duration)
    if has_map(s):
        fill_neighbours_by_tree(s, tuning)
        return
    n, scores = len(s.visits), np.zeros((3, max(ADJACENT, tuning.neighbours)))
    lists, everyone = np.zeros(scores.shape, np.int32), np.zeros((0, 0), np.int32)
    for first in range(0, n, _BATCH):
        fill_neighbours(s, first, min(n, first + _BATCH), scores, lists, everyone)
