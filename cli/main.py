"""The entry point of `routesat`."""

import os
import sys
import time


def main() -> None:
    started = time.monotonic()
    # Read once, when numpy loads. The search's own workers are the only parallelism wanted.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"

    from routesat.cli.app import app
    from routesat.cli.exits import Exit
    from routesat.model.errors import InputError

    try:
        app(prog_name="routesat", obj=started)
    except InputError as error:
        print(f"routesat: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
