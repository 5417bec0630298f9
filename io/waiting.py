"""Waiting for a file, a server or another process, no longer than the run's deadline and stop flag allow."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from routesat.model.deadline import Deadline
from routesat.model.errors import InputError

T = TypeVar("T")

POLL_SECONDS = 0.05  # between two looks at the stop flag
_GRACE_SECONDS = 0.5  # in all, for work that is nearly done when the run is stopped


class StoppedError(InputError):
    """The run was told to stop, so the input did not arrive."""

    def __init__(self) -> None:
        super().__init__("the run was stopped")


class Waiter:
    """Without a deadline, only a KeyboardInterrupt ends a wait early."""

    def __init__(self, deadline: Deadline | None = None) -> None:
        self.deadline = deadline or Deadline(math.inf)
        self._grace_ends: float | None = None

    @property
    def seconds_left(self) -> float:
        """Until the time limit, whether or not the run is stopped."""
        return self.deadline.at - time.monotonic()

    def check_stop(self) -> None:
        if self.deadline.is_stopped:
            raise StoppedError

    def sleep(self, seconds: float) -> None:
        ends = time.monotonic() + seconds
        while (left := ends - time.monotonic()) > 0:
            self.check_stop()
            time.sleep(min(left, POLL_SECONDS))

    def call(self, work: Callable[[], T], timeout: float = math.inf) -> T:
        """The result of `work`, which may block for any time.

        It runs on a thread of its own, which is left behind with a `TimeoutError` or a `StoppedError`.
        """
        outcome: Future[T] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        self._check_grace()
        thread, ends = threading.Thread(target=run, daemon=True), time.monotonic() + timeout
        thread.start()
        while not outcome.done():
            self._check_grace()
            if time.monotonic() > ends:
                raise TimeoutError
            thread.join(POLL_SECONDS)
        return outcome.result()

    def _check_grace(self) -> None:
        if self.deadline.is_stopped:
            self._grace_ends = self._grace_ends or time.monotonic() + _GRACE_SECONDS
            if time.monotonic() > self._grace_ends:
                raise StoppedError
