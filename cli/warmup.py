"""`routesat warmup`."""

import sys


def warmup() -> None:
    """Compile and cache the kernels ahead of the first search.

    \b
    Example:
      routesat warmup
    """
    from routesat._options import Options
    from routesat._warmup import warm_up, warm_up_in_parallel

    if Options().cores > 1:
        warm_up_in_parallel()
    else:
        warm_up()
    print("The kernels are ready.", file=sys.stderr)
