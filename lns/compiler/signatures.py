"""The types of an entry's arguments, which select its machine code. They are found at every call, so speed matters."""

from typing import Any, TypeVar, cast

import numpy as np

_C = TypeVar("_C", bound=type)

# For each argument: None, bool, int, float, a `Group`, or an array's (dtype, dimensions, is contiguous, is writeable).
Signature = tuple[Any, ...]


class Group:
    """The signature of a named tuple. There is one object for each, so that it is compared by identity."""

    def __init__(self, kind: Any, parts: Signature) -> None:
        self.name, self.fields, self.parts = kind.__name__, kind._fields, parts

    def __repr__(self) -> str:
        return f"{self.name}{self.fields}{self.parts}"


_groups: dict[tuple[type, Signature], Group] = {}


def signature_of(values: tuple[Any, ...]) -> Signature:
    return tuple(map(_describe, values))


def _describe(value: Any) -> Any:
    kind = type(value)
    if kind is float or kind is int or kind is bool:
        return kind
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.writeable
    if isinstance(value, tuple) and hasattr(kind, "_fields"):
        notes = getattr(value, "__dict__", {})
        if "group" not in notes:
            key = kind, signature_of(value)
            notes["group"] = _groups.setdefault(key, Group(*key))
        return notes["group"]
    if value is None:
        return None
    for plain, scalars in ((bool, np.bool_), (int, int | np.integer), (float, float | np.floating)):
        if isinstance(value, scalars):
            return plain
    raise TypeError(f"an entry cannot take a {kind.__name__}")


def described_once(kind: _C) -> _C:
    """Make the instances of a large named tuple cache their signatures. A copy does not inherit the cached one."""
    body = {"__module__": kind.__module__, "__doc__": kind.__doc__, "__getstate__": lambda _: None}
    return cast(_C, type(kind.__name__, (kind,), body))
