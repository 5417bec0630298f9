"""How kernels are marked and called.

`@entry` marks a function that Python calls, `@kernel` and `@inline` those that only kernels call. No kernel allocates,
so all run without reference counting, and entries release the interpreter lock. With `NUMBA_DISABLE_JIT=1` they are
ordinary Python.

numba is imported only to compile: loading it takes longer than all else that precedes a first plan.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from functools import update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from routesat.lns.compiler.cache import Store, cache_folders
from routesat.lns.compiler.machine import load, machine
from routesat.lns.compiler.marks import call, inline, kernel
from routesat.lns.compiler.signatures import Signature, signature_of

__all__ = ["COMPILED", "call", "entry", "inline", "kernel", "prepare"]

_F = TypeVar("_F", bound=Callable[..., Any])

COMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() in ("", "0")

_loading = threading.RLock()


class _Entry:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.loaded: dict[Signature, Callable[[tuple[Any, ...]], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature = signature_of(arguments)
        if (code := self.loaded.get(signature)) is None:
            _load([(self, signature)], lambda: None)
            code = self.loaded[signature]
        return code(arguments)


def entry(function: _F) -> _F:
    return cast(_F, _Entry(function)) if COMPILED else function


def prepare(calls: Iterable[tuple[Any, tuple[Any, ...]]], announce: Callable[[], None]) -> float:
    """Load or compile these entries for their arguments. Return the seconds spent, if they had to be compiled.

    They are compiled as one, so that the kernels which they share are optimised once.
    """
    if not COMPILED:
        return 0.0
    began = time.monotonic()
    was_compiled = _load([(each, signature_of(arguments)) for each, arguments in calls], announce)
    return time.monotonic() - began if was_compiled else 0.0


def _load(entries: Sequence[tuple[_Entry, Signature]], announce: Callable[[], None]) -> bool:
    """Return whether they had to be compiled."""
    if all(signature in each.loaded for each, signature in entries):
        return False
    functions = [(each.py_func, signature) for each, signature in entries]
    first = functions[0][0]
    store = Store(cache_folders(Path(first.__code__.co_filename).resolve().parent), first.__name__)
    key = [(function.__module__, function.__qualname__, signature) for function, signature in functions], machine()
    with _loading:
        code = stored = store.load(key)
        if stored is None:
            announce()
            from routesat.lns.compiler.linking import compile_entries

            store.save(key, code := compile_entries(functions))
        for (each, signature), function in zip(entries, load(code), strict=True):
            each.loaded[signature] = function
    return stored is None
