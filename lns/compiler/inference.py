"""The types of kernels' values, and an inference that answers each question once."""

import copy
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, models, register_model
from numba.np.numpy_support import from_dtype

from routesat.lns.compiler.marks import IS_INLINED, call
from routesat.lns.compiler.signatures import Array, Group

SCALARS = types.Integer | types.Float | types.Boolean
CASTS = {bool: types.boolean, int: types.int64, float: types.float64}


class Shared(types.Type):
    """A pointer to a named tuple. By value, numba would copy seven words per array at every call."""

    def __init__(self, group: Group) -> None:
        self.group, self.parts = group, dict(zip(group.kind._fields, map(type_of, group.parts), strict=True))  # type: ignore[attr-defined]
        super().__init__(f"{group.kind.__name__}@{id(group):x}")


@cache
def type_of(described: Any) -> Any:
    """numba's type for one item of a `Signature`."""
    if isinstance(described, Group):
        return Shared(described)
    if isinstance(described, tuple):
        array = Array(*described)
        layout = "C" if array.is_contiguous else "A"
        return types.Array(from_dtype(array.dtype), array.dimensions, layout, readonly=not array.is_writeable)
    return types.none if described is None else CASTS[described]


@register_model(Shared)
class _SharedModel(models.PrimitiveModel):
    """The tuples within a tuple lie in place."""

    def __init__(self, manager: Any, kind: Shared) -> None:
        fields = [(manager.lookup(part).get_value_type(), isinstance(part, Shared)) for part in kind.parts.values()]
        layout = ir.LiteralStructType([field.pointee if is_tuple else field for field, is_tuple in fields])
        super().__init__(manager, kind, layout.as_pointer())


@infer_getattr
class _SharedFields(AttributeTemplate):
    key = Shared

    def generic_resolve(self, kind: Shared, name: str) -> Any:
        return kind.parts.get(name)


def _load_field(context: Any, builder: Any, kind: Shared, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, list(kind.parts).index(name))
    return field if isinstance(kind.parts[name], Shared) else builder.load(field)


lower_getattr_generic(Shared)(_load_field)


class Kernel(types.Opaque):
    """A kernel as a value. Its type says which."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        super().__init__(f"{function.__qualname__}@{id(function):x}")


register_model(Kernel)(models.OpaqueModel)


def widened(kind: Any) -> Any:
    """Otherwise a kernel is compiled again for each integer width and each constant that a caller passes."""
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def builtin_of(callee: Any, arguments: Any) -> Any:
    """Which of the commonest built-ins this is, if any. numba would compile a function for each use."""
    key = callee.typing_key if isinstance(callee, types.Function) else None
    is_plain = all(isinstance(each, SCALARS) for each in arguments)
    if len(arguments) == 1 and (key in (bool, float) or (key is int and arguments[0] != types.uint64)):
        return key if is_plain else None
    return key if len(arguments) > 1 and key in (min, max) and is_plain else None


def remembering(context: Any, signature_of_call: Callable[[Any, Any, Any], Any]) -> Any:
    """A copy of numba's typing context that knows kernels.

    Inference asks for the type of each expression several times, and numba answers by trying every template.
    """
    own, usual = copy.copy(context), type(context)

    def value_type(value: Any) -> Any:
        if callable(value) and (value in IS_INLINED or value is call):
            return Kernel(value)
        return usual.resolve_value_type(own, value)

    @cache
    def call_type(callee: Any, arguments: Any, keywords: Any) -> Any:
        if isinstance(callee, Kernel):
            return signature_of_call(callee.function, arguments, dict(keywords))
        if not keywords and (builtin := builtin_of(callee, arguments)):
            plain = [types.unliteral(each) for each in arguments]
            if builtin is int and isinstance(plain[0], types.Integer):
                return plain[0](*plain)
            result = CASTS.get(builtin) or context.unify_types(*plain)
            return result(*[result] * len(plain))
        return context.resolve_function_type(callee, arguments, dict(keywords))

    def function_type(callee: Any, arguments: Any, keywords: Any) -> Any:
        if callee == "static_getitem" and not isinstance(arguments[1], int):  # A slice has no hash.
            return context.resolve_function_type(callee, arguments, keywords)
        return call_type(callee, tuple(arguments), tuple(dict(keywords).items()))

    own.resolve_value_type, own.resolve_function_type = value_type, function_type
    for name in ("resolve_setattr", "resolve_setitem", "unify_pairs", "can_convert"):
        setattr(own, name, cache(getattr(context, name)))
    fields = cache(context.resolve_getattr)
    of_module = partial(usual.resolve_getattr, own)
    own.resolve_getattr = lambda kind, name: (of_module if isinstance(kind, types.Module) else fields)(kind, name)
    return own
