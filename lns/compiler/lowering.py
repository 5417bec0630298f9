"""From numba's typed code to LLVM's, with short cuts for what kernels mostly do.

numba's own way to index an array or to call a function takes dozens of instructions. LLVM removes them, but writing,
parsing and removing them is most of a compile.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, imputils, types
from numba.core import ir as numba_ir
from numba.core.lowering import Lower

from routesat.lns.compiler.extensions import CASTS
from routesat.lns.compiler.inference import SCALARS, Kernel, builtin_of

_ZERO = ir.Constant(ir.IntType(64), 0)
_POWERS = (operator.pow, operator.ipow)  # numba multiplies out a constant exponent.
_operators: dict[tuple[Any, Any], Any] = {}


def array_field(context: Any, builder: Any, kind: Any, array: Any, name: str, *axis: int) -> Any:
    return builder.extract_value(array, [context.data_model_manager[kind].get_field_position(name), *axis])


class KernelLower(Lower):
    compiled: Callable[[Any, Any], Any]  # compiles a called kernel for the types of its arguments

    def emit_environment_object(self) -> None:
        """Kernels hold no Python objects."""

    def lower_block(self, block: Any) -> None:
        self._cur_ir_block = block
        for statement in block.body:
            self.loc = statement.loc
            if isinstance(statement, numba_ir.Assign):
                self._assign(statement)
            else:
                self.lower_inst(statement)

    def _assign(self, statement: Any) -> None:
        name, kind = statement.target.name, self.typeof(statement.target.name)
        is_function = isinstance(kind, Kernel | types.Function)
        value = self.context.get_dummy_value() if is_function else self.lower_assign(kind, statement)
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op in ("getitem", "static_getitem"):
            index = expression.index if expression.op == "getitem" else expression.index_var
            if index is not None and (pointer := self._element(expression.value, index)) is not None:
                item = self.typeof(expression.value.name).dtype
                return self.context.cast(
                    self.builder, self.context.unpack_value(self.builder, item, pointer), item, result
                )
        return super().lower_expr(result, expression)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        if (pointer := self._element(target, index)) is None:
            return super().lower_setitem(target, index, value, signature)
        item = self.typeof(target.name).dtype
        return self.context.pack_value(self.builder, item, self._cast_var(value, item), pointer)

    def _element(self, target: Any, index: Any) -> Any:
        """The address of one element of a contiguous array, or None if this is any other kind of indexing."""
        builder, kind, indexing = self.builder, self.typeof(target.name), self.typeof(index.name)
        parts = list(indexing) if isinstance(indexing, types.BaseTuple) else [indexing]
        if type(kind) is not types.Array or kind.layout != "C" or not kind.aligned or self.context.enable_boundscheck:
            return None
        if len(parts) != kind.ndim or not all(isinstance(part, types.Integer) for part in parts):
            return None
        array, given, offset = self.loadvar(target.name), self.loadvar(index.name), None
        for axis, part in enumerate(parts):
            k = builder.extract_value(given, axis) if isinstance(indexing, types.BaseTuple) else given
            k = self.context.cast(builder, k, part, types.int64)
            may_wrap = part.literal_value < 0 if isinstance(part, types.Literal) else part.signed
            size = array_field(self.context, builder, kind, array, "shape", axis) if may_wrap or axis else None
            if may_wrap:
                k = builder.select(builder.icmp_signed("<", k, _ZERO), builder.add(k, size), k)
            offset = k if offset is None else builder.add(builder.mul(offset, size), k)
        return builder.gep(array_field(self.context, builder, kind, array, "data"), [offset])

    def lower_binop(self, result: Any, expression: Any, function: Any) -> Any:
        signature = self.fndesc.calltypes[expression]
        if function in _POWERS or not all(isinstance(each, SCALARS) for each in signature.args):
            return super().lower_binop(result, expression, function)
        if (key := (function, signature)) not in _operators:
            kind = self.context.typing_context.resolve_value_type(function)
            exact = kind.get_call_type(self.context.typing_context, signature.args, {})
            _operators[key] = self.context.get_function(kind, exact)
        values = [self._cast_var(expression.lhs, signature.args[0]), self._cast_var(expression.rhs, signature.args[1])]
        return self.context.cast(self.builder, _operators[key](self.builder, values), signature.return_type, result)

    def _lower_call_normal(self, callee: Any, expression: Any, signature: Any) -> Any:
        builtin = builtin_of(callee, signature.args)
        is_length = isinstance(callee, types.Function) and callee.typing_key is len
        is_length = is_length and isinstance(signature.args[0], types.Array)
        if not (builtin or is_length or isinstance(callee, Kernel)):
            return super()._lower_call_normal(callee, expression, signature)
        values = self.fold_call_args(callee, signature, expression.args, expression.vararg, expression.kws)
        if is_length:
            return array_field(self.context, self.builder, signature.args[0], values[0], "shape", 0)
        if builtin in (min, max):
            return self._extreme("<" if builtin is min else ">", signature.return_type, values)
        if builtin in CASTS:  # `fold_call_args` has made the cast already.
            return values[0]
        return self._call_kernel(self.compiled(callee.function, signature.args), signature, values)

    def _extreme(self, relation: str, kind: Any, values: Any) -> Any:
        """`min` or `max` as in Python: a later value must be strictly better, so a NaN wins only if it is first."""
        builder, best = self.builder, values[0]
        integers = builder.icmp_signed if getattr(kind, "signed", False) else builder.icmp_unsigned
        compare = builder.fcmp_ordered if isinstance(kind, types.Float) else integers
        for value in values[1:]:
            best = builder.select(compare(relation, value, best), value, best)
        return best

    def _call_kernel(self, callee: Any, signature: Any, values: Any) -> Any:
        context, builder, result = self.context, self.builder, signature.return_type
        self.library.add_linking_library(callee)
        if isinstance(result, types.Optional):
            return imputils.user_function(callee.description, ())(context, builder, signature, values)
        function = context.declare_function(self.module, callee.description)
        returned = cgutils.alloca_once(builder, function.args[0].type.pointee)
        arguments = context.get_arg_packer(signature.args).as_arguments(builder, values)
        status = builder.call(function, [returned, self.function.args[1], *arguments])
        if callee.may_raise:
            with cgutils.if_unlikely(builder, builder.icmp_signed(">", status, status.type(0))):
                builder.ret(status)
        if result == types.none:
            return context.get_dummy_value()
        return context.get_returned_value(builder, result, builder.load(returned))
