"""Turning Ctrl-C and SIGTERM into a request to stop."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

from routesat.model.deadline import Stop

# Tools such as `timeout` signal both the process and its group: that is one request, not two.
ECHO_SECONDS = 1.0


@contextmanager
def stop_on_signal() -> Iterator[Stop]:
    """A request that the first signal sets. A later signal gives up on the plan and raises KeyboardInterrupt."""
    stop = Stop()
    first: float | None = None

    def handle(*_: object) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            stop.set()
        elif time.monotonic() - first > ECHO_SECONDS:
            raise KeyboardInterrupt

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
