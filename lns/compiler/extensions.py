"""What both back ends add to numba, by its extension API: named tuples passed by pointer, and calls of route rules."""

import hashlib
from functools import cache
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

from routesat.lns.compiler.decorators import call
from routesat.lns.compiler.signatures import Group

CASTS = {bool: types.boolean, int: types.int64, float: types.float64}


class Shared(types.Type):
    """A pointer to a named tuple. By value, numba would copy seven words per array at every call."""

    def __init__(self, group: Group) -> None:
        self.parts = dict(zip(group.fields, map(type_of, group.parts), strict=True))
        super().__init__(f"{group.name}@{hashlib.sha256(repr(group).encode()).hexdigest()[:16]}")


@cache
def type_of(described: Any) -> Any:
    """numba's type for one item of a `Signature`."""
    if isinstance(described, Group):
        return Shared(described)
    if isinstance(described, tuple):
        dtype, dimensions, is_contiguous, is_writeable = described
        return types.Array(from_dtype(dtype), dimensions, "C" if is_contiguous else "A", readonly=not is_writeable)
    return types.none if described is None else CASTS[described]


def widened(kind: Any) -> Any:
    """The type in which a kernel takes an argument, so that it is not compiled for each integer width and constant."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


@register_model(Shared)
class _SharedModel(models.PrimitiveModel):
    """A nested tuple is stored inside its parent, and not behind another pointer."""

    def __init__(self, manager: Any, kind: Shared) -> None:
        fields = [(manager.lookup(part).get_value_type(), isinstance(part, Shared)) for part in kind.parts.values()]
        layout = ir.LiteralStructType([field.pointee if is_tuple else field for field, is_tuple in fields])
        super().__init__(manager, kind, layout.as_pointer())


@infer_getattr
class _SharedFields(AttributeTemplate):
    key = Shared

    def generic_resolve(self, kind: Shared, name: str) -> Any:
        return kind.parts.get(name)


@lower_getattr_generic(Shared)
def _load_field(context: Any, builder: Any, kind: Shared, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, list(kind.parts).index(name))
    value = field if isinstance(kind.parts[name], Shared) else builder.load(field)
    if context.enable_nrt:
        context.nrt.incref(builder, kind.parts[name], value)
    return value


@type_callable(call)
def _type_rule_call(context: Any) -> Any:
    return lambda address, visits, count, vehicle, distances, driving, trips: types.float64(
        *map(widened, (address, visits, count, vehicle, distances, driving, trips))
    )


@lower_builtin(call, types.VarArg(types.Any))
def _call_rule(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, *arguments = (
        context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
        for kind, value in zip(signature.args, values, strict=True)
    )
    prototype = ir.FunctionType(ir.DoubleType(), [value.type for value in arguments])
    return builder.call(builder.inttoptr(address, prototype.as_pointer()), arguments)
