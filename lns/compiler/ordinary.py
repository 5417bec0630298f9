"""The second back end: each kernel goes through `numba.njit`, which is slower to compile but needs no private name."""

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numba
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, models, register_model, unbox

from routesat.lns.compiler.cache import cache_key, read_code, write_code
from routesat.lns.compiler.decorators import IS_INLINED
from routesat.lns.compiler.extensions import Shared, type_of, widened
from routesat.lns.compiler.signatures import Signature


class _Kernel(types.Dispatcher):
    """A jitted function whose arguments are widened, as they are in our own back end."""

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        named = {name: widened(kind) for name, kind in dict(keywords).items()}
        return super().get_call_type(context, tuple(map(widened, arguments)), named)


register_model(_Kernel)(models.OpaqueModel)


@unbox(Shared)
def _unbox(kind: Shared, source: Any, c: Any) -> Any:
    """Copy a named tuple's numbers and array headers to the stack, where they stay until the entry returns."""
    pointer, fields = cgutils.alloca_once(c.builder, c.context.get_value_type(kind).pointee), []
    for k, part in enumerate(kind.parts.values()):
        fields.append((part, field := c.unbox(part, c.pyapi.tuple_getitem(source, k))))
        value = c.builder.load(field.value) if isinstance(part, Shared) else field.value
        c.builder.store(value, cgutils.gep_inbounds(c.builder, pointer, 0, k))

    def release() -> None:
        for part, field in fields:
            if field.cleanup:
                field.cleanup()
            if c.context.enable_nrt:
                c.context.nrt.decref(c.builder, part, field.value)

    return NativeValue(pointer, is_error=c.pyapi.c_api_error(), cleanup=release)


@cache
def _options() -> dict[str, Any]:
    """Kernels are faster without reference counts. The option for that is private, so it is used only if it works."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        numba.njit("void()", _nrt=False)(lambda: None)
    except Exception:
        return options
    return options | {"_nrt": False}


@cache
def _jitted(kernel: Any) -> Any:
    """Make calls of this plain function go to a jitted one, which `cache` keeps alive."""
    jitted = numba.njit(forceinline=IS_INLINED[kernel], no_cpython_wrapper=True, **_options())(kernel)
    kernel._numba_type_ = _Kernel(jitted)
    return jitted


def load_entry(function: Any, signature: Signature, announce: Callable[[], None]) -> Callable[..., Any]:
    """Load the entry from the cache, or else announce a compile and make it.

    numba's own cache notices neither damage nor a change to a kernel in another file. So numba is given a temporary
    folder, and the files that it writes there are kept in our cache.
    """
    # numba's files name the entry's module, and may be rejected once that module's source has been touched.
    touched = os.stat(function.__code__.co_filename).st_mtime_ns
    key = f"{cache_key([(function, signature)])}-{function.__module__}-{touched}"
    if not (files := read_code(key) or {}):
        announce()
    for kernel in list(IS_INLINED):
        _jitted(kernel)
    with TemporaryDirectory(prefix="routesat-") as temporary:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, temporary
        try:
            jitted = numba.njit(cache=True, nogil=True, **_options())(function)
        finally:
            numba.config.CACHE_DIR = usual
        folder = Path(jitted.stats.cache_path)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        code = jitted.compile(tuple(map(type_of, signature)))
        if jitted.stats.cache_misses:
            write_code(key, {path.name: path.read_bytes() for path in folder.iterdir()})
    return code
