"""Deadlines on a fake clock, and the bounds that screening gives when it is cut short."""

import math
from itertools import count
from random import Random

import numpy as np
import pytest

import routesat
from routesat.model import deadline as module
from routesat.model.deadline import NEVER, Deadline, OutOfTime, Stop
from routesat.model.reduce.reach import Reach


class FakeTime:
    now = 100.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(module, "time", fake := FakeTime())
    return fake


def test_a_deadline_passes_at_its_time(clock):
    deadline = Deadline.after(10)
    assert (deadline.within(3).at, deadline.within(30).at, deadline.share(0.5).at) == (103, 110, 105)
    deadline.check()
    clock.now = 110
    with pytest.raises(OutOfTime):
        deadline.check()
    assert (deadline.extended(2).seconds_left, deadline.at_least(1).seconds_left) == (2, 1)


def test_grace_counts_from_the_first_stop(clock):
    deadline = NEVER.or_when(stop := Stop())
    assert (deadline.seconds_left, deadline.share(0.5).is_timed) == (math.inf, False)
    stop.set()
    clock.now += 1
    stop.set()
    assert (deadline.has_passed, deadline.extended(3).seconds_left) == (True, 2)


@pytest.mark.parametrize("steps", [0, 1, 4, 9])
def test_shortest_paths_that_are_cut_short_are_still_lower_bounds(steps):
    rng = Random(steps)
    matrix = [[rng.randint(1, 60) * (a != b) for b in range(13)] for a in range(13)]
    visits = [{"id": str(k), "location": k, "service": 1, "window": [k, 40 + k]} for k in range(1, 13)]
    data = {"travel": {"distance": matrix}, "vehicles": [{"id": "van", "start": 0}], "visits": visits}
    problem = routesat.Problem.from_dict(data)

    def cut_short():
        stop, asked = Stop(), count()
        deadline = Deadline(math.inf, (stop,), pulse=lambda: stop.set() if next(asked) >= steps else None)
        return Reach(problem, problem.vehicles[0], True, deadline)

    whole = Reach(problem, problem.vehicles[0], True, NEVER)
    for name in ("arrival", "time_out", "time_back", "distance"):
        assert np.all(getattr(cut_short(), name) <= getattr(whole, name))
    assert np.any(cut_short().time_out < whole.time_out)
    assert all(cut_short().between(0, v) <= whole.between(0, v) for v in range(1, 12))
