"""When work must end. Every solver call, and every long loop outside the kernels, takes a `Deadline`."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

MAY_BE_ABANDONED = "routesat: may be abandoned"  # the name of each thread that a deadline may leave running


class OutOfTime(Exception):
    """Raised by `Deadline.check`, to leave work that is of no use half done."""


class Stop:
    """A request to stop, which remembers when it was made. Any thread, or a signal handler, may make it."""

    def __init__(self) -> None:
        self.at = math.inf

    def set(self) -> None:
        self.at = min(self.at, time.monotonic())

    def clear(self) -> None:
        self.at = math.inf

    def is_set(self) -> bool:
        return self.at < math.inf


@dataclass(frozen=True)
class Deadline:
    """It passes at a time of `time.monotonic`, or when one of its `stops` is set."""

    at: float
    stops: tuple[Stop, ...] = ()
    pulse: Callable[[], None] | None = None  # is called whenever `has_passed` is asked, and may set a stop
    grace: float = 0.0  # seconds that work may go on after a stop
    not_before: float = -math.inf  # until this time, neither `at` nor a stop counts

    @classmethod
    def after(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    @property
    def is_timed(self) -> bool:
        """Without a time limit, results must not depend on the clock, so that a run can be repeated."""
        return self.at < math.inf

    @property
    def is_stopped(self) -> bool:
        return any(stop.is_set() for stop in self.stops)

    @property
    def seconds_left(self) -> float:
        end = self.at
        for stop in self.stops:
            end = min(end, stop.at + self.grace)
        return max(0.0, max(end, self.not_before) - time.monotonic())

    @property
    def has_passed(self) -> bool:
        if self.pulse:
            self.pulse()
        return self.seconds_left <= 0

    def check(self) -> None:
        if self.has_passed:
            raise OutOfTime

    def within(self, seconds: float) -> "Deadline":
        """This deadline, or so many seconds from now if that is sooner."""
        end = time.monotonic() + seconds
        return replace(self, at=min(self.at, end), not_before=min(self.not_before, end))

    def share(self, fraction: float) -> "Deadline":
        """For a step that must leave time for others: it gets this fraction of the time that is left."""
        return self.within(fraction * self.seconds_left) if self.is_timed else self

    def extended(self, seconds: float) -> "Deadline":
        """So many seconds later, whether the time limit or a stop ends the work."""
        return replace(self, at=self.at + seconds, grace=self.grace + seconds)

    def at_least(self, seconds: float) -> "Deadline":
        """For a short step that is worth doing even if the run is already late."""
        return replace(self, not_before=max(self.not_before, time.monotonic() + seconds))

    def or_when(self, stop: Stop) -> "Deadline":
        return replace(self, stops=(*self.stops, stop))


NEVER = Deadline(math.inf)  # for a caller that has no time limit and that nothing stops
PASSED = Deadline(-math.inf)  # for a caller that wants only what takes no time
