"""Loading the machine code of our own back end, which needs LLVM but not numba."""

import ctypes
import os
import pickle
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib import metadata
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm
import numpy as np

_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)  # It takes the tuple of arguments.
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_OPT")
_engines: list[Any] = []  # Loaded code lives only as long as its engine.


class Code(NamedTuple):
    object_file: bytes
    entries: list[str]  # the symbols that the file defines
    needs: list[str]  # the symbols that the process must define


@cache
def numba_version() -> str:
    """From the package's metadata, since importing numba is slow."""
    return next((each.version for each in metadata.distributions(name="numba")), "unknown")


@cache
def machine() -> tuple[object, ...]:
    """All that machine code depends on, besides its source."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    versions = sys.version, np.__version__.partition(".")[0], llvmlite.__version__, numba_version()
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features, versions, *map(os.environ.get, _SETTINGS)


def load(code: Code) -> list[Callable[..., Any]]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    _engines.append(engine := llvm.create_mcjit_compiler(llvm.parse_assembly(""), target))
    if not all(map(llvm.address_of_symbol, code.needs)):  # Setting numba up defines the missing symbols.
        from routesat.lns.compiler.pipeline import contexts

        contexts()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
    engine.finalize_object()
    return [partial(_run, _ENTRY(engine.get_function_address(name))) for name in code.entries]


def _run(wrapper: Callable[[tuple[Any, ...]], Any], *arguments: Any) -> Any:
    if type(result := wrapper(arguments)) is bytes:
        kind, details, _ = pickle.loads(result)
        raise kind(*details)
    return result
