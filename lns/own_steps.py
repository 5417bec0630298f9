"""Users' own destroy steps in one search: whose turn it is, and what each has cost and gained."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import cycle

from routesat.lns.engine.handle import Engine
from routesat.lns.tally import Tally
from routesat.model.deadline import Deadline
from routesat.model.figures import least_gain

ChooseVisits = Callable[[Engine], list[int]]  # picks the visits to remove from the engine's current plan


class OwnSteps:
    """The steps take turns. Unless `with_builtin`, the search makes no other destroy step."""

    def __init__(self, steps: Mapping[str, ChooseVisits], with_builtin: bool) -> None:
        self.with_builtin, self._turns = with_builtin, cycle(steps.items())
        self.tallies = {name: Tally() for name in steps}

    @contextmanager
    def turn(self, engine: Engine) -> Iterator[list[int]]:
        """The visits that the next step picks. The repair that is made in the `with` block counts as part of it."""
        name, choose = next(self._turns)
        began, before = time.monotonic(), engine.score
        yield choose(engine)
        has_gained = engine.score < before - least_gain(before)
        self.tallies[name].add(1, int(has_gained), time.monotonic() - began, 0.0)

    def anneal(self, engine: Engine, count: int, temperature: float, deadline: Deadline) -> int:
        """Make `count` steps with greedy repair, or fewer if the deadline passes. Return how many were made."""
        for made in range(1, count + 1):
            with self.turn(engine) as visits:
                if visits:
                    engine.anneal(1, temperature, visits)
            if deadline.has_passed:
                return made
        return count

    def take_share(self, engine: Engine, temperature: float, deadline: Deadline, steps: int, seconds: float) -> None:
        """Follow built-in steps that took `seconds` with a share of that time, or without a time limit of `steps`."""
        ratio = engine.tuning.own_share / (1 - engine.tuning.own_share)
        if deadline.is_timed:
            self.anneal(engine, 2**62, temperature, deadline.within(ratio * seconds))
        else:
            self.anneal(engine, math.ceil(ratio * steps), temperature, deadline)
