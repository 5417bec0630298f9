"""CP-SAT's whole numbers for times, loads and costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from routesat.model.figures import TOLERANCE


@dataclass(frozen=True)
class Grid:
    """Rounds everything down, which only ever relaxes a constraint.

    If a + b <= c, then floor(a) + floor(b) <= floor(c). So every feasible plan stays feasible on the grid, and
    infeasibility on the grid is a proof. A plan on the grid may be infeasible by a few ticks: the evaluator decides.

    A number that float error has left just short of a tick counts as that tick. Such nudges add up along a route, so
    the c in a + b <= c goes through `limit`, which allows for a thousand of them and for the checker's tolerance.
    """

    scale: float

    def __call__(self, value: float) -> int:
        return math.floor(value * self.scale + self._nudge(value))

    def limit(self, value: float) -> int:
        """For the most that a time, a load or a distance may be."""
        return math.floor((value + TOLERANCE) * self.scale + 1000 * self._nudge(value))

    def _nudge(self, value: float) -> float:
        return 1e-7 + 4e-16 * abs(value) * self.scale

    def up(self, value: float) -> int:
        return -self(-value)

    @classmethod
    def fitting(cls, values: Iterable[float], largest: float, ticks: float = 1e7) -> "Grid":
        """The coarsest decimal grid to hold `values` exactly; else the finest with at most `ticks` to `largest`."""
        finest = math.floor(math.log10(ticks / max(largest, 1e-9)))
        power = min(0, finest)
        for value in values:
            while power < finest and math.isfinite(value) and abs(math.remainder(value * 10.0**power, 1)) > 1e-6:
                power += 1
        return cls(10.0**power)
