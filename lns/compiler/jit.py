"""How kernels are declared and called, and which back end compiles them.

Python calls an `@entry`. Only kernels call a `@kernel` or an `@inline`. No kernel allocates, so all run without
reference counting, and entries release the interpreter lock. With `NUMBA_DISABLE_JIT=1` they are ordinary Python.

Our own back end imports numba only to compile, since the import takes longer than all else before a first plan.
"""

import os
import platform
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from functools import update_wrapper
from typing import Any, TypeVar, cast

from routesat.lns.compiler.cache import cache_key, read_code, write_code
from routesat.lns.compiler.decorators import call, inline, kernel
from routesat.lns.compiler.machine import load, numba_version
from routesat.lns.compiler.signatures import Signature, signature_of
from routesat.model.errors import InputError

__all__ = ["COMPILED", "call", "entry", "inline", "kernel", "prepare"]

_F = TypeVar("_F", bound=Callable[..., Any])

COMPILED = os.environ.get("NUMBA_DISABLE_JIT", "0").strip() in ("", "0")

# Our own back end uses private parts of numba and numpy, so by default it runs only where it has been tried.
_TRIED_PLATFORMS = {("Linux", "x86_64")}
_TRIED_NUMBA = tuple(f"0.{minor}." for minor in range(62, 69))  # The first and the last were tested.

_loading = threading.RLock()


class _Entry:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.py_func = function
        self.loaded: dict[Signature, Callable[..., Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature = signature_of(arguments)
        if signature not in self.loaded:
            prepare([(self, arguments)], lambda: None)
        return self.loaded[signature](*arguments)


def entry(function: _F) -> _F:
    return cast(_F, _Entry(function)) if COMPILED else function


def prepare(calls: Iterable[tuple[Any, tuple[Any, ...]]], announce: Callable[[], None]) -> float:
    """Load or compile these entries for their arguments. Return the seconds spent, if they had to be compiled.

    `announce` is called before a compile. Our own back end compiles the entries as one module, so that the kernels
    which they share are optimised once.
    """
    wanted = [(each, signature_of(arguments)) for each, arguments in calls if COMPILED]
    if all(signature in each.loaded for each, signature in wanted):
        return 0.0
    began, was_compiled = time.monotonic(), False

    def announce_once() -> None:
        nonlocal was_compiled
        if not was_compiled:
            announce()
        was_compiled = True

    with _loading:
        functions = _load([(each.py_func, signature) for each, signature in wanted], announce_once)
        for (each, signature), function in zip(wanted, functions, strict=True):
            each.loaded[signature] = function
    return time.monotonic() - began if was_compiled else 0.0


def _load(entries: list[tuple[Any, Signature]], announce: Callable[[], None]) -> list[Callable[..., Any]]:
    """By the back end that the user chose. Otherwise by our own, unless it is untried here or fails."""
    if (chosen := os.environ.get("ROUTESAT_COMPILER", "")) not in ("", "routesat", "numba"):
        raise InputError(f"ROUTESAT_COMPILER is {chosen!r}, but must be 'routesat' or 'numba'")
    is_tried = (platform.system(), platform.machine()) in _TRIED_PLATFORMS and numba_version().startswith(_TRIED_NUMBA)
    if chosen == "routesat" or (is_tried and not chosen):
        try:
            return _load_own(entries, announce)
        except Exception as error:
            if chosen:
                raise
            cause = f"{type(error).__name__}: {str(error).strip()}".splitlines()[0]
            warnings.warn(f"routesat's compiler failed, so numba's slower one is used ({cause})", RuntimeWarning, 1)
    from routesat.lns.compiler.ordinary import load_entry

    return [load_entry(function, signature, announce) for function, signature in entries]


def _load_own(entries: list[tuple[Any, Signature]], announce: Callable[[], None]) -> list[Callable[..., Any]]:
    if (code := read_code(key := cache_key(entries))) is None:
        announce()
        from routesat.lns.compiler.linking import compile_entries

        write_code(key, code := compile_entries(entries))
    return load(code)
