"""Random numbers for the kernels: xorshift64*, with its state in `control`."""

import numpy as np

from routesat.lns.compiler.jit import COMPILED, inline
from routesat.lns.core.state import State

_FOCUS = 30  # visits

if COMPILED:

    @inline
    def uniform(s: State) -> float:
        """A number in [0, 1)."""
        x = np.uint64(s.control[0].random)
        x ^= x >> np.uint64(12)
        x ^= x << np.uint64(25)
        x ^= x >> np.uint64(27)
        s.control[0].random = int(np.int64(x))
        return float(np.int64((x * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(11))) * 2.0**-53

else:

    def uniform(s: State) -> float:
        """The same sequence without numpy's overflow warnings."""
        x = int(s.control[0].random) % 2**64
        x ^= x >> 12
        x ^= (x << 25) % 2**64
        x ^= x >> 27
        s.control[0].random = x - 2**64 * (x >> 63)
        return ((x * 0x2545F4914F6CDD1D) % 2**64 >> 11) * 2.0**-53


@inline
def below(s: State, count: int) -> int:
    return int(uniform(s) * count)


@inline
def any_visit(s: State) -> int:
    """In the subproblem or near the focus, if there is one."""
    if s.control[0].confined:
        return int(s.subproblem[below(s, s.control[0].confined)])
    if s.control[0].focus and s.neighbours.adjacent.shape[1]:
        return int(s.neighbours.adjacent[s.control[0].focus - 1, below(s, min(_FOCUS, s.neighbours.adjacent.shape[1]))])
    return below(s, len(s.visits))
