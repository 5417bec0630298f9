"""How kernels are compiled, cached and called.

`@entry` marks a function that Python calls, `@kernel` and `@inline` those that only kernels call. No kernel allocates,
so all run without reference counting, and entries release the interpreter lock. With `NUMBA_DISABLE_JIT=1` they are
ordinary Python.
"""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import cgutils, event, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, register_model

from routesat.lns.compiler.cache import Store, cache_folders
from routesat.lns.compiler.pipeline import EntryPipeline, KernelPipeline

_F = TypeVar("_F", bound=Callable[..., Any])
_T = TypeVar("_T")

COMPILED = not numba.config.DISABLE_JIT
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def entry(function: _F) -> _F:
    folders = cache_folders(Path(function.__code__.co_filename).resolve().parent)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folders[0])
    try:
        compiled = numba.njit(cache=True, nogil=True, pipeline_class=EntryPipeline, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = usual
    if COMPILED:
        compiled._cache._cache_file = Store(folders, function.__name__)
    return cast(_F, compiled)


def kernel(function: _F) -> _F:
    return _inner(function, forceinline=False)


def inline(function: _F) -> _F:
    return _inner(function, forceinline=True)


def _inner(function: _F, forceinline: bool) -> _F:
    compiled = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, pipeline_class=KernelPipeline, **_OPTIONS)(
        function
    )
    if COMPILED:
        # Left alone, numba compiles a copy for each integer width and each constant that a caller passes.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, keywords: template(tuple(map(_widen, args)), keywords)
    return cast(_F, compiled)


def _widen(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def prepare(calls: Iterable[tuple[Any, tuple[Any, ...]]], announce: Callable[[], None]) -> float:
    """Load or compile each entry for its arguments. Return the seconds spent, if any had to be compiled."""
    if not COMPILED:
        return 0.0
    began, listener = time.monotonic(), _Listener(announce)
    with event.install_listener("numba:compile", listener):
        for function, arguments in calls:
            function.compile(tuple(map(numba.typeof, arguments)))
    return time.monotonic() - began if listener.compiled else 0.0


class _Listener(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self.announce, self.compiled = announce, False

    def on_start(self, _: Any) -> None:
        if not self.compiled:
            self.compiled = True
            self.announce()

    def on_end(self, _: Any) -> None:
        pass


class _Shared(types.Type):
    """A pointer to a named tuple. By value, numba would copy seven words per array at every call."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"shared({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        # Symbol names stay short, and still tell apart tuples whose optional parts differ.
        parts = "".join("0" if kind == types.none else "1" for kind in self.target.types)
        return f"{self.target.instance_class.__name__}{parts}", ()


@register_model(_Shared)
class _SharedModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Shared) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _SharedFields(AttributeTemplate):
    key = _Shared

    def generic_resolve(self, kind: _Shared, name: str) -> Any:
        if name not in kind.target.fields:
            return None
        field = kind.target[kind.target.fields.index(name)]
        return _Shared(field) if isinstance(field, types.BaseNamedTuple) else field


def _load_field(context: Any, builder: Any, kind: _Shared, pointer: Any, name: str) -> Any:
    index = kind.target.fields.index(name)
    field = cgutils.gep_inbounds(builder, pointer, 0, index)
    return field if isinstance(kind.target[index], types.BaseNamedTuple) else builder.load(field)


lower_getattr_generic(_Shared)(_load_field)


def _share(_: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Shared(target)(target), emit


def share(state: _T) -> _T:
    """In an entry: a handle to a named tuple that reads like the tuple and costs one word to pass on."""
    return state


if COMPILED:
    share = intrinsic(_share)
