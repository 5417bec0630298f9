"""The numpy record arrays that kernels work on."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Int = Annotated[int, "i4"]  # a column of 32 bits; `int` and `float` have 64

INF = float("inf")
EPS = 1e-7  # slack on times and loads, ten times tighter than the checker's


class Row:
    """A subclass describes the rows of a record array: each of its annotations is a column. It has no instances."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        parts = (part for part in reversed(cls.__mro__) if part not in (Row, object))
        kinds = {name: kind for part in parts for name, kind in part.__annotations__.items()}
        columns = [(name, np.dtype(getattr(kind, "__metadata__", [kind])[0])) for name, kind in kinds.items()]
        cls.dtype = np.dtype(sorted(columns, key=lambda column: column[1].itemsize), align=True)


_R = TypeVar("_R", bound=Row)
_Index = int | np.uint32  # An unsigned index saves the test for a negative one.


class Records(Generic[_R]):
    """The type of a record array. An index gives one row, and an attribute gives a whole column."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: _Index | tuple[_Index, _Index]) -> _R: ...
        @overload
        def __getitem__(self, index: slice | list[Any] | NDArray[Any] | str) -> Any: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: Any, value: Any) -> None: ...
        def __getattr__(self, column: str) -> Any: ...
        def __setattr__(self, column: str, value: Any) -> None: ...
        def __len__(self) -> int: ...
        def __iter__(self) -> Any: ...


def records(count: int | tuple[int, int], row: type[_R]) -> Records[_R]:
    return np.zeros(count, row.dtype).view(np.recarray)  # type: ignore[return-value]


def from_tuples(rows: Iterable[Iterable[Any]], row: type[_R]) -> Records[_R]:
    return np.array(list(map(tuple, rows)), row.dtype).view(np.recarray)  # type: ignore[return-value]


def filled(rows: list[dict[str, Any]], row: type[_R]) -> Records[_R]:
    """A record array with these values, by column. A column that a row does not name is zero."""
    return from_tuples(([each.get(name, 0) for name in row.dtype.names or ()] for each in rows), row)


class Table(NamedTuple, Generic[_R]):
    """Lists of different lengths: list k is rows[begins[k]:begins[k + 1]]."""

    begins: Ints
    rows: Records[_R]
