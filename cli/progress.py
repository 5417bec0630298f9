"""Progress of a search: one live line on a terminal, a few plain lines in a log."""

import os
from typing import TYPE_CHECKING, Self, TextIO

from routesat.cli.summary import count, gap

if TYPE_CHECKING:
    from routesat._options import Progress

# In a log, the wait between lines grows with the run, so that an hour's search does not fill it.
SHORTEST_WAIT, LONGEST_WAIT, WAIT_SHARE = 1.0, 60.0, 0.25
ERASE_LINE = "\r\x1b[K"


def describe(progress: "Progress") -> str:
    parts = [f"{progress.seconds:5.1f} s"]
    if progress.cost is not None:
        parts.append(f"cost {progress.cost:.2f}")
    if progress.bound is not None:
        parts.append(f"bound {progress.bound:.2f}{gap(progress.cost, progress.bound)}")
    parts.append(count(progress.routes, "route"))
    if progress.unserved:
        parts.append(f"{progress.unserved} unserved")
    parts.append(count(progress.iterations, "iteration"))
    if progress.seconds_left is not None:
        parts.append(f"{max(progress.seconds_left, 0):.0f} s left")
    return "  ".join(parts)


class ProgressDisplay:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._drawn = False
        self._due = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            print(ERASE_LINE, end="", file=self._stream, flush=True)

    def show(self, progress: "Progress") -> None:
        if self._live:
            # A line that wrapped could not be erased.
            width = os.get_terminal_size(self._stream.fileno()).columns or 80
            print(ERASE_LINE + describe(progress)[: width - 1], end="", file=self._stream, flush=True)
            self._drawn = True
        elif progress.seconds >= self._due:
            print(describe(progress), file=self._stream, flush=True)
            self._due = progress.seconds + min(max(WAIT_SHARE * progress.seconds, SHORTEST_WAIT), LONGEST_WAIT)
