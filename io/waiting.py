"""Waiting for a file, a server, a thread or a process, no longer than the run's deadline and stop flag allow."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from routesat.model.deadline import MAY_BE_ABANDONED, Deadline
from routesat.model.errors import InputError

T = TypeVar("T")

POLL_SECONDS = 0.05  # between two looks at the stop flag
_GRACE_SECONDS = 0.5  # in all, for work that is nearly done when the run is stopped


class StoppedError(InputError):
    """The run was told to stop, so the input did not arrive."""

    def __init__(self) -> None:
        super().__init__("the run was stopped")


def aside(work: Callable[[], T], check: Callable[[], None]) -> T:
    """The result of `work`, which cannot be interrupted and so runs on a thread of its own.

    `check` is called again and again, and raises to give up. The thread then runs on, so the process should soon end.
    """
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, name=MAY_BE_ABANDONED, daemon=True)
    thread.start()
    thread.join(POLL_SECONDS)
    while thread.is_alive():
        check()
        thread.join(POLL_SECONDS)
    return outcome.result()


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
        ends = time.monotonic() + timeout

        def check() -> None:
            self._check_grace()
            if time.monotonic() > ends:
                raise TimeoutError

        self._check_grace()
        return aside(work, check)

    def _check_grace(self) -> None:
        if self.deadline.is_stopped:
            self._grace_ends = self._grace_ends or time.monotonic() + _GRACE_SECONDS
            if time.monotonic() > self._grace_ends:
                raise StoppedError
