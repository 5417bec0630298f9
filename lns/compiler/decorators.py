"""The decorators that declare kernels, and the function by which a kernel calls a user's route rule."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])

IS_INLINED: dict[Callable[..., Any], bool] = {}  # Every kernel is a key.

_POINTER = ctypes.c_void_p
# A route rule as a C function. It takes the arguments of `call` after the address, and returns NaN if the rule fails.
RULE = ctypes.CFUNCTYPE(ctypes.c_double, _POINTER, ctypes.c_int64, ctypes.c_int64, _POINTER, _POINTER, _POINTER)


def kernel(function: _F) -> _F:
    IS_INLINED[function] = False
    return function


def inline(function: _F) -> _F:
    IS_INLINED[function] = True
    return function


def call(address: int, visits: Any, count: int, vehicle: int, distances: Any, driving: Any, trips: Any) -> float:
    """Call the route rule at this address. Compiled kernels use the version in `extensions`."""
    pointers = (array.ctypes.data for array in (distances, driving, trips))
    return float(RULE(int(address))(visits.ctypes.data, int(count), int(vehicle), *pointers))
