"""The numpy record arrays that kernels work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Records = Any  # a numpy record array; its columns are attributes of each row

INF = float("inf")
EPS = 1e-7  # slack on times and loads, ten times tighter than the checker's


def columns(floats: str = "", ints: str = "", longs: str = "") -> np.dtype[Any]:
    """A record type. Each argument lists the names of the columns of that width."""
    widths = (("i4", ints), ("f8", floats), ("i8", longs))
    return np.dtype([(name, width) for width, names in widths for name in names.split()], align=True)


def records(count: int | tuple[int, int], dtype: np.dtype[Any]) -> Records:
    return np.zeros(count, dtype).view(np.recarray)


class Table(NamedTuple):
    """Lists of different lengths: list k is rows[begins[k]:begins[k + 1]]."""

    begins: Ints
    rows: Records
