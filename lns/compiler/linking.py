"""From entries to one object file: their kernels are linked, optimised and assembled together."""

import gc
from collections.abc import Callable, Sequence
from typing import Any

import llvmlite.binding as llvm
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from routesat.lns.compiler.extensions import type_of
from routesat.lns.compiler.machine import Code
from routesat.lns.compiler.pipeline import Compiled, compiled, contexts
from routesat.lns.compiler.signatures import Signature
from routesat.lns.compiler.wrappers import wrappers


def compile_entries(entries: Sequence[tuple[Callable[..., Any], Signature]]) -> Code:
    with global_compiler_lock:
        collects = gc.isenabled()
        gc.disable()  # The collector would scan numba's many objects again and again.
        try:
            roots = [compiled(function, tuple(map(type_of, signature))) for function, signature in entries]
            text, names = wrappers(contexts()[1], [root.description for root in roots])
            return _assembled(_linked(text, roots), names)
        finally:
            if collects:
                gc.enable()


def _linked(text: str, roots: list[Compiled]) -> Any:
    reached: list[Any] = list(roots)
    for each in reached:
        if isinstance(each, Compiled):
            reached += [callee for callee in each.callees if callee not in reached]
    texts = [text, *(each.text for each in reached if isinstance(each, Compiled))]
    modules = list(map(llvm.parse_assembly, texts))
    while len(modules) > 1:  # Link in pairs, since each link takes time in proportion to the size of both modules.
        first, second, *modules = modules
        first.link_in(second)
        modules.append(first)
    for library in reached:
        if not isinstance(library, Compiled):
            modules[0].link_in(library._get_module_for_linking(), preserve=True)
    return modules[0]


def _assembled(module: Any, names: list[str]) -> Code:
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name not in names:
            symbol.linkage = llvm.Linkage.internal
    module.verify()
    target = contexts()[1].codegen()._tm
    options = llvm.create_pipeline_tuning_options(speed_level=min(2, int(config.OPT)))
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(target, options)
    builder.getModulePassManager().run(module, builder)
    outside = [symbol.name for symbol in (*module.functions, *module.global_variables) if symbol.is_declaration]
    return Code(target.emit_object(module), names, [name for name in outside if not name.startswith("llvm.")])
