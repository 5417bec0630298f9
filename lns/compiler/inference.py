"""Type inference for our own back end: numba's, with its answers cached and with short cuts for built-ins."""

import copy
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from numba import types
from numba.extending import models, register_model

from routesat.lns.compiler.decorators import IS_INLINED
from routesat.lns.compiler.extensions import CASTS

SCALARS = types.Integer | types.Float | types.Boolean


class Kernel(types.Opaque):
    """The type of a name that refers to a kernel. Each kernel has a type of its own."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        super().__init__(f"{function.__qualname__}@{id(function):x}")


register_model(Kernel)(models.OpaqueModel)


def builtin_of(callee: Any, arguments: Any) -> Any:
    """The callee, if it is a cast, `min` or `max` of numbers. We lower these in place, where numba compiles a call."""
    key = callee.typing_key if isinstance(callee, types.Function) else None
    is_plain = all(isinstance(each, SCALARS) for each in arguments)
    if len(arguments) == 1 and (key in (bool, float) or (key is int and arguments[0] != types.uint64)):
        return key if is_plain else None
    return key if len(arguments) > 1 and key in (min, max) and is_plain else None


def caching_context(context: Any, signature_of_call: Callable[[Any, Any, Any], Any]) -> Any:
    """A copy of numba's typing context that knows kernels and caches its answers.

    Inference asks for the type of each expression several times, and numba answers by trying every template.
    """
    own, usual = copy.copy(context), type(context)

    def value_type(value: Any) -> Any:
        if callable(value) and value in IS_INLINED:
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
