"""From a kernel's bytecode to LLVM's text, by those of numba's passes that kernels need.

Left alone, numba optimises and assembles every function together with all that it calls, so a kernel five calls deep
is compiled six times. Here that is left to `linking`.
"""

import inspect
from collections.abc import Callable
from functools import cache
from itertools import count
from typing import Any

from llvmlite import ir
from numba.core import analysis, bytecode, callconv, config, funcdesc, ir_utils, ssa, typed_passes, types, typing
from numba.core import untyped_passes as untyped
from numba.core.compiler import Flags, StateDict
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.targetconfig import ConfigStack

from routesat.lns.compiler.decorators import IS_INLINED
from routesat.lns.compiler.extensions import widened
from routesat.lns.compiler.inference import caching_context
from routesat.lns.compiler.lowering import KernelLower

_FIRST_PASSES = untyped.ExtractByteCode, untyped.TranslateByteCode, untyped.FixupArgs, untyped.RewriteSemanticConstants
_serials = count()


class Compiled:
    """One kernel for one signature. It stands in for the code library to which numba's lowering writes."""

    def __init__(self, description: Any) -> None:
        self.description, self.text, self.may_raise = description, "", False
        self.callees: dict[Any, None] = {}  # kernels, and numba's own libraries

    def create_ir_module(self, name: str) -> Any:
        return contexts()[1].create_module(name)

    def add_linking_library(self, callee: Any) -> None:
        self.callees[callee] = None

    def add_ir_module(self, module: Any) -> None:
        self.text = str(module)
        ends = [block.terminator for block in module.get_global(self.description.mangled_name).blocks]
        statuses = [end.operands[0] for end in ends if isinstance(end, ir.Ret)]
        self.may_raise = any(not isinstance(status, ir.Constant) or status.constant > 0 for status in statuses)


@cache
def contexts() -> tuple[Any, Any]:
    """numba's contexts for typing and for lowering, as kernels need them."""
    target = cpu_target.target_context
    target.refresh()
    rtsys.initialize(target)
    errors = callconv.create_error_model("numpy", target)
    lowering = target.subtarget(error_model=errors, enable_nrt=False, enable_boundscheck=bool(config.BOUNDSCHECK))
    return caching_context(cpu_target.typing_context, _signature_of_call), lowering


@cache
def compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Compiled:
    flags, state = Flags(), StateDict()
    flags.nrt, flags.error_model = False, "numpy"
    inference, target = contexts()
    state.update(typingctx=inference, targetctx=target, flags=flags, args=arguments, locals={}, metadata={})
    state.update(func_id=bytecode.FunctionIdentity.from_function(function), typemap=None, calltypes=None)
    state.update(return_type=None, status=StateDict(can_fallback=False))
    with ConfigStack().enter(flags):
        _translate(state)
        typed = typed_passes.type_inference_stage(inference, target, state.func_ir, arguments, None)
        state.update(typemap=typed.typemap, calltypes=typed.calltypes, return_type=typed.return_type)
        state.func_ir = typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir)
        symbol = f"{function.__name__}.{next(_serials)}"
        description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            state.func_ir,
            typed.typemap,
            typed.return_type,
            typed.calltypes,
            mangler=lambda *_, **__: symbol,
            inline=IS_INLINED.get(function, False),
            noalias=False,
            abi_tags=(),
        )
        result = Compiled(description)
        with target.push_code_library(result):
            lower = KernelLower(target, result, description, state.func_ir, metadata=state.metadata)
            lower.compiled = compiled
            lower.lower()
    description.typemap = description.calltypes = None
    return result


def _translate(state: Any) -> None:
    """Bytecode to single-assignment form, without the branches on `part is None` that the signature rules out."""
    for step in _FIRST_PASSES:
        step().run_pass(state)
    analysis.dead_branch_prune(state.func_ir, state.args)
    untyped.GenericRewrites().run_pass(state)
    state.func_ir = ssa.reconstruct_ssa(state.func_ir)  # numba's pass also finds lifetimes, for reference counts.
    state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
    analysis.dead_branch_prune(state.func_ir, state.args)


def _signature_of_call(function: Callable[..., Any], arguments: Any, keywords: dict[str, Any]) -> Any:
    declared = inspect.signature(function)
    bound = declared.bind(*arguments, **keywords)
    bound.apply_defaults()
    given = (each if isinstance(each, types.Type) else typing.typeof.typeof(each) for each in bound.arguments.values())
    kinds = tuple(map(widened, given))
    return typing.signature(compiled(function, kinds).description.restype, *kinds).replace(pysig=declared)
