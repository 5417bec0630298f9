"""How much of a run is left, by the clock or by counted work."""

import time
from dataclasses import replace

from routesat.model.deadline import Deadline

# The iterations that one of CP-SAT's deterministic seconds counts as: beside greedy repair, and where CP-SAT leads.
CP_STEPS, CP_CALL_STEPS = 100_000, 2_000
FIRST_PLAN_GRACE = 0.45  # seconds past the deadline that the first plan may take, since a complete one is worth that
_GRACE_SHARE = 0.025  # of the time limit, on top of those seconds


class Budget:
    """One worker's limits. Without a time limit the clock decides nothing, so that a run can be repeated."""

    def __init__(self, deadline: Deadline, iterations: int | None) -> None:
        self.deadline, self.iterations = deadline, iterations
        self.began, self.work = time.monotonic(), 0

    def extend(self, until: float) -> float:
        """Move the deadline. Return the factor by which shares of the budget shrink."""
        before, self.deadline = self.seconds, replace(self.deadline, at=until)
        return max(1e-9, before) / max(1e-9, self.seconds)

    @property
    def seconds(self) -> float:
        return self.deadline.at - self.began

    @property
    def used(self) -> float:
        """The share that is spent: 1 or more ends the run."""
        if self.deadline.is_stopped:
            return 1.0
        share = 0.0 if self.iterations is None else self.work / self.iterations if self.iterations else 1.0
        if self.deadline.is_timed:
            share = max(share, (time.monotonic() - self.began) / self.seconds if self.seconds > 0 else 1.0)
        return share

    @property
    def is_cut_short(self) -> bool:
        """Whether not even one more step may be taken, as opposed to the counted work being done."""
        return self.deadline.has_passed or self.iterations == 0

    @property
    def first_plan(self) -> Deadline:
        """When even the first plan is given up. It has its grace even if reading the problem took all the time."""
        deadline = self.deadline.extended(FIRST_PLAN_GRACE)
        at = deadline.at + _GRACE_SHARE * max(0.0, self.seconds)
        return replace(deadline, at=at, not_before=self.began + FIRST_PLAN_GRACE)
