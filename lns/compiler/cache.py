"""Where compiled kernels are kept, and under which names."""

import hashlib
import os
import pickle
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, EnumType
from functools import cache
from itertools import takewhile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from routesat.lns.compiler.decorators import IS_INLINED
from routesat.lns.compiler.machine import machine
from routesat.lns.compiler.signatures import Signature
from routesat.model.folders import first_writable

_COMPILER = Path(__file__).resolve().parent


@cache
def cache_folders() -> tuple[Path, ...]:
    """Where to look for compiled code: the folder to write to, then any preferred ones that cannot be written."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_COMPILER.glob("*.py"))))
    folders = [parent / f"kernels-{digest.hexdigest()[:16]}" for parent in _parents()]
    writable = first_writable(folders)
    return writable, *takewhile(lambda folder: folder != writable, folders)


def _parents() -> Iterator[Path]:
    """Only the first depends on an environment variable, since the DIMACS Controller empties the environment."""
    if chosen := os.environ.get("ROUTESAT_CACHE"):
        yield Path(chosen)
    yield _COMPILER.parent / "__pycache__"
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "routesat"


def cache_key(entries: list[tuple[Any, Signature]]) -> str:
    """A name that changes with the entries, the kernels that they reach, the constants those read, and the machine."""
    reached = [function for function, _ in entries]
    facts: list[Any] = [machine(), [signature for _, signature in entries]]

    def describe(value: Any, names: tuple[str, ...]) -> Any:
        if isinstance(value, FunctionType) and value in IS_INLINED:
            if value not in reached:
                reached.append(value)
            return reached.index(value), IS_INLINED[value]
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] != "numpy":  # It loads parts lazily.
            used = [name for name in names if name in vars(value)]
            return value.__name__, [describe(vars(value)[name], tuple(n for n in names if n != name)) for name in used]
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, value.co_varnames, describe(value.co_consts, names)
        if isinstance(value, tuple | EnumType):
            return getattr(value, "_fields", ()), [describe(item, names) for item in value]
        if isinstance(value, np.ndarray):
            return value.dtype, value.shape, value.tobytes()
        if isinstance(value, int | float | complex | str | bytes | frozenset | np.generic | np.dtype | Enum | None):
            return value
        return [getattr(value, name, None) for name in ("__name__", "_fields", "_field_defaults")]

    for function in reached:  # `describe` appends the kernels that it meets.
        names, cells = names_in(function.__code__), [cell.cell_contents for cell in function.__closure__ or ()]
        read = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
        facts.append(describe((function.__code__, function.__defaults__, *cells, *read), names))
    return f"{reached[0].__name__}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:24]}"


def names_in(code: CodeType) -> tuple[str, ...]:
    """The names of the globals and attributes that the code uses, inner functions included."""
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in names_in(each))
    return tuple(sorted({*code.co_names, *inner}))


def read_code(key: str) -> Any:
    """None if it is missing or damaged: a file begins with the hash of the rest."""
    for folder in cache_folders():
        with suppress(OSError):
            data = (folder / f"{key}.nbc").read_bytes()
            if hashlib.sha256(data[32:]).digest() == data[:32]:
                return pickle.loads(data[32:])
    return None


def write_code(key: str, code: Any) -> None:
    data, draft = pickle.dumps(code), cache_folders()[0] / f"{os.urandom(8).hex()}.tmp"
    with suppress(OSError):  # On a full disk, the next run compiles again.
        try:
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(draft.with_name(f"{key}.nbc"))
        finally:
            draft.unlink(missing_ok=True)
