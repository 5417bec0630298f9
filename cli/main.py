"""The entry point of `routesat`."""

import atexit
import gc
import os
import sys
import threading
import time
import warnings
from contextlib import suppress
from io import TextIOWrapper


def main() -> None:
    started = time.monotonic()
    # Read once, when numpy loads. The search's own workers are the only parallelism wanted.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Imports and reading make many objects and little garbage, and at the end none is worth looking for.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)

    from routesat.cli.exits import Exit
    from routesat.model.deadline import MAY_BE_ABANDONED
    from routesat.model.errors import InputError, InputWarning

    try:
        from routesat.cli.app import app
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)

    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An id may hold letters that the terminal lacks.
    warnings.formatwarning = lambda message, *_, **__: f"routesat: warning: {message}\n"
    warnings.simplefilter("always", InputWarning)
    try:
        app(prog_name="routesat", obj=started)
    except InputError as error:
        print(f"routesat: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except SystemExit as ending:
        # A compile or a solver that was left behind would crash the interpreter's shutdown.
        running = [thread.name for thread in threading.enumerate() if thread.daemon]
        if isinstance(ending.code, int) and (
            MAY_BE_ABANDONED in running or (running and ending.code == Exit.INTERRUPTED)
        ):
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, ValueError):
                    stream.flush()
            os._exit(ending.code)
        raise
