"""A numba pipeline that optimises and assembles each kernel once, as part of the entry that calls it.

Left alone, numba optimises and assembles every function together with all that it calls, so a kernel five calls deep
is compiled six times.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):
    """The LLVM code of one kernel. It is never run itself, and leaves the linking of its callees to the entry."""

    @property
    def codegen(self) -> Any:
        own = self._codegen
        return SimpleNamespace(set_env=lambda *_: None, **{key: getattr(own, key) for key in _USED})

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


_USED = ("target_data", "insert_unresolved_ref", "_create_empty_module")


class _EntryLibrary(JITCodeLibrary):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        callees = list(dict.fromkeys(self._linking_libraries))
        for library in callees:
            if isinstance(library, _KernelLibrary):
                callees += [each for each in dict.fromkeys(library._linking_libraries) if each not in callees]
        self._linking_libraries = callees
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False, slp_vectorize=False)
        passes.run(self._final_module, builder)


class _Pipeline(Compiler):
    library_class: Any

    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = self.library_class(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class KernelPipeline(_Pipeline):
    library_class = _KernelLibrary


class EntryPipeline(_Pipeline):
    library_class = _EntryLibrary
