"""`routesat-dimacs INSTANCE SECONDS`: the executable that the DIMACS Controller starts."""

import os
import sys
import time

_USAGE = "usage: routesat-dimacs INSTANCE SECONDS"
_MARGIN = 0.15  # seconds: the Controller's clock starts before Python does, and it kills on time


def main() -> None:
    started = time.monotonic()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if sys.argv[1:] in (["-h"], ["--help"]):
        print(f"{_USAGE}\n\nPrints each better solution at once, in the form that the DIMACS Controller reads.")
        return
    from routesat.cli.exits import Exit
    from routesat.model.errors import InputError

    try:
        instance, seconds = _arguments()
        from routesat._stream import stream

        sys.exit(Exit.OK if stream(instance, started + seconds - _MARGIN, _write) else Exit.NO_VALID_PLAN)
    except InputError as error:
        print(f"routesat-dimacs: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
    except BrokenPipeError:  # The Controller has seen the optimum.
        sys.exit(Exit.OK)
    except KeyboardInterrupt:
        sys.exit(Exit.INTERRUPTED)


def _arguments() -> tuple[str, float]:
    from routesat.model.errors import InputError

    try:
        instance, text = sys.argv[1:]
        seconds = float(text)
    except ValueError:
        raise InputError(_USAGE) from None
    if not 0 < seconds < float("inf"):
        raise InputError(f"the time limit is {text}; give a number of seconds above 0")
    return instance, seconds


def _write(text: str) -> None:
    """Past Python's buffer, which would complain about a closed pipe once more at exit."""
    data = memoryview(text.encode())
    while data:
        data = data[os.write(sys.stdout.fileno(), data) :]
