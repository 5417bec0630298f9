"""The clock of a run: the deadline of each phase, and the progress that the caller is told on the way."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from routesat._options import Hooks, Options, Progress
from routesat.model.deadline import Deadline, Stop
from routesat.model.reduce.reasons import OUT_OF_TIME, STOPPED

# A run may end 5% plus a second after its limit, and 2 s after a stop. That must also cover writing the plan.
_SCREENING_SHARE, _LEAST_SCREENING = 0.3, 0.4  # of the time limit, and seconds
_SET_UP_GRACE, _LEAST_SET_UP = 0.2, 0.5  # seconds
_READING = 5e-4  # seconds per visit
_FINISHING_GRACE, _LEAST_FINISHING = 0.55, 0.15  # seconds
_FINISHING_SHARE = 0.03  # of the time limit, on top of that grace
_FIRST_SILENCE, _SILENCE = 0.5, 0.05  # seconds without a word of progress, before a pulse tells it


class Clock:
    def __init__(self, options: Options, hooks: Hooks, started: float, stop: Stop) -> None:
        """The time limit counts from `started`, which may be before the problem was read."""
        self.started, self.stop = started, stop
        self.progress: Callable[[], Progress]  # is replaced when a search begins
        self.error: Exception | None = None  # what a hook raised during a pulse
        self._thread, self._next_pulse = threading.get_ident(), time.monotonic() + _FIRST_SILENCE
        self.begin(options, hooks, 0)
        # Quick proofs that no plan exists, and the reasons for them, must leave time for the search.
        self.screening = self.deadline.share(_SCREENING_SHARE).at_least(_LEAST_SCREENING)

    def begin(self, options: Options, hooks: Hooks, visits: int) -> None:
        """Take up the limits and hooks of the next search. A problem without a complete plan has more than one."""
        self.hooks = hooks
        self.is_endless = bool(hooks.stop) and options.time_limit is None and options.iterations is None
        self.limit = math.inf if options.seconds is None or self.is_endless else options.seconds
        self.progress = lambda: Progress(self.seconds, self.seconds_left, 0, None, 0, visits)

    def excuse(self, seconds: float) -> None:
        """Take time that was spent on compiling off the clock."""
        self.started += seconds

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float | None:
        return None if self.limit == math.inf else max(0.0, self.limit - self.seconds)

    @property
    def deadline(self) -> Deadline:
        return Deadline(self.started + self.limit, (self.stop,), self._pulse)

    @property
    def why_it_ended(self) -> str:
        """The reason for a visit that the search had no time to try."""
        return STOPPED if self.stop.at < self.started + self.limit else OUT_OF_TIME

    def for_set_up(self, visits: int = 0) -> Deadline:
        """For a step without which there is no plan at all, such as running the users' rules.

        A step that is really part of reading the problem is allowed some time for each of its `visits`.
        """
        deadline = self.deadline.extended(_SET_UP_GRACE)
        reading = time.monotonic() + _LEAST_SET_UP + _READING * visits
        return replace(deadline, at=max(deadline.at, reading)).at_least(_LEAST_SET_UP)

    def for_finishing(self) -> Deadline:
        """For polishing and explaining a plan. Whatever is not done by then is dropped."""
        deadline = self.deadline.extended(_FINISHING_GRACE)
        return replace(deadline, at=deadline.at + _FINISHING_SHARE * self.limit, pulse=None).at_least(_LEAST_FINISHING)

    def tell(self) -> None:
        """Show the progress, and ask the caller's `stop`."""
        hooks, progress = self.hooks, self.progress()
        if hooks.on_progress:
            hooks.on_progress(progress)
        if hooks.stop and hooks.stop(progress):
            self.stop.set()
        self._next_pulse = time.monotonic() + _SILENCE

    def _pulse(self) -> None:
        """Whatever watches the deadline on the calling thread thereby keeps `stop` asked."""
        if time.monotonic() < self._next_pulse or threading.get_ident() != self._thread or self.stop.is_set():
            return
        try:
            self.tell()
        except Exception as error:  # The work in hand would take it for a fault of its own, so it is raised later.
            self.error = error
            self.stop.set()
