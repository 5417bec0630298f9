"""The progress of a search, in a notebook."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from routesat._options import Options, Progress

_PAUSE = 0.5  # seconds before the first drawing, so that a loop of quick solves shows nothing, and between two


@contextmanager
def progress_bar(options: Options, is_wanted: bool) -> Iterator[Callable[[Progress], None] | None]:
    """A function that draws the bar, which is wiped afterwards. None outside a notebook."""
    if not is_wanted or not _in_notebook():
        yield None
        return
    from IPython.display import display

    handle: Any = None
    due = _PAUSE

    def show(progress: Progress) -> None:
        nonlocal handle, due
        if progress.seconds < due:
            return
        due = progress.seconds + _PAUSE
        told, share = _told(progress), _share(progress, options)
        value = "" if share is None else f' value="{share:.3f}"'
        content = {"text/html": f"<progress{value}></progress> {told}", "text/plain": told}
        if handle is None:
            handle = display(content, raw=True, display_id=True)
        else:
            handle.update(content, raw=True)

    try:
        yield show
    finally:
        if handle is not None:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    """IPython in a terminal has no kernel."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return getattr(shell, "kernel", None) is not None


def _share(progress: Progress, options: Options) -> float | None:
    """Of the limit that is nearest. None if only a stopping rule ends the search."""
    shares = [progress.iterations / options.iterations] if options.iterations else []
    if progress.seconds_left is not None:
        shares.append(progress.seconds / (progress.seconds + progress.seconds_left))
    return min(1.0, max(shares)) if shares else None


def _told(progress: Progress) -> str:
    best = f"unserved {progress.unserved:,}" if progress.cost is None else f"cost {progress.cost:,.2f}"
    bound = "" if progress.bound is None else f", bound {progress.bound:,.2f}"
    return f"{progress.seconds:.0f} s: {best}{bound}, routes {progress.routes:,}"
