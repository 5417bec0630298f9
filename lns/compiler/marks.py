"""The marks on kernels, and the functions whose calls the compiler writes itself."""

import ctypes
from collections.abc import Callable
from typing import Any, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")

IS_INLINED: dict[Callable[..., Any], bool] = {}  # for each kernel

# visits, their number, vehicle, distances, driving, trips; it returns NaN if the rule failed
_POINTER = ctypes.c_void_p
RULE = ctypes.CFUNCTYPE(ctypes.c_double, _POINTER, ctypes.c_int64, ctypes.c_int64, _POINTER, _POINTER, _POINTER)


def kernel(function: _F) -> _F:
    IS_INLINED[function] = False
    return function


def inline(function: _F) -> _F:
    IS_INLINED[function] = True
    return function


def call(address: int, visits: Any, count: int, vehicle: int, distances: Any, driving: Any, trips: Any) -> float:
    """In a kernel: call the route rule at this address."""
    pointers = (array.ctypes.data for array in (distances, driving, trips))
    return float(RULE(int(address))(visits.ctypes.data, int(count), int(vehicle), *pointers))
