"""Work that cannot be interrupted, done on another thread so that a command can leave it behind."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from routesat.model.deadline import MAY_BE_ABANDONED, Deadline

T = TypeVar("T")


def aside(work: Callable[[], T], deadline: Deadline) -> T:
    """Raises `OutOfTime` if the deadline passes first. The thread then runs on, so the process should soon end."""
    result = Future[T]()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, name=MAY_BE_ABANDONED, daemon=True).start()
    while wait([result], timeout=0.05).not_done:
        deadline.check()
    return result.result()
