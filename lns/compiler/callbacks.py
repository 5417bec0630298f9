"""Users' route rules as C functions. Kernels call them by address, so a new rule recompiles no kernel."""

import builtins
import ctypes
import hashlib
import math
import re
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from routesat.lns.compiler.cache import names_in
from routesat.lns.compiler.decorators import RULE
from routesat.lns.compiler.jit import COMPILED
from routesat.model.errors import InputWarning
from routesat.model.route_rules import RouteRule, RouteView

_LEG_FIELDS = {"distances", "driving", "trips"}


class Callback(NamedTuple):
    address: int
    reads_legs: bool  # Otherwise only `visits` and `vehicle` need be filled in.
    function: Callable[[RouteView], Any]  # what the address calls
    owner: object  # keeps the code alive
    raised: list[BaseException]  # what the rule has raised, if it runs as Python


def callback(rule: RouteRule) -> Callback:
    """The rule as a C function. numba freezes the data that a rule reads, so new data means a new compile."""
    copier = _Copier()
    function = copier.copy(rule.function)
    if (key := copier.digest.digest()) not in rule._compiled:
        rule._compiled.clear()
        rule._compiled[key] = _compiled(rule, function, copier.may_read_legs) if COMPILED else _interpreted(rule)
    return rule._compiled[key]


def _compiled(rule: RouteRule, function: Any, reads_legs: bool) -> Callback:
    ints, floats = np.zeros(1, np.int64), np.zeros(2)
    try:
        with warnings.catch_warnings(action="ignore"):
            function.compile((numba.typeof(RouteView(ints, 0, floats, floats, ints)),))
            result = function.nopython_signatures[0].return_type
            if not isinstance(getattr(result, "type", result), types.Integer | types.Float):
                return _interpreted(rule)  # Its first call will say what is wrong.
            wrapper = _wrapped(function)
    except Exception as error:
        warnings.warn(
            f"rule {rule.name!r} runs slowly, as Python: {_obstacle(rule, error)}", InputWarning, stacklevel=1
        )
        return _interpreted(rule)
    return Callback(wrapper.address, reads_legs, function, wrapper, [])


def _wrapped(function: Any) -> Any:
    ints, floats = types.CPointer(types.int64), types.CPointer(types.float64)

    @numba.cfunc(types.float64(ints, types.int64, types.int64, floats, floats, ints))
    def wrapper(visits: Any, count: int, vehicle: int, distances: Any, driving: Any, trips: Any) -> float:
        legs = numba.carray(distances, count + 1), numba.carray(driving, count + 1)
        route = RouteView(numba.carray(visits, count), vehicle, legs[0], legs[1], numba.carray(trips, count))
        try:
            return float(function(route))
        except Exception:
            return math.nan

    return wrapper


def _interpreted(rule: RouteRule) -> Callback:
    raised: list[BaseException] = []

    def array(address: int, count: int, dtype: Any) -> Any:
        return np.frombuffer(bytearray(ctypes.string_at(address, 8 * count)), dtype)

    def wrapper(visits: int, count: int, vehicle: int, distances: int, driving: int, trips: int) -> float:
        try:
            legs = array(distances, count + 1, float), array(driving, count + 1, float)
            cost = rule.function(
                RouteView(array(visits, count, np.int64), vehicle, *legs, array(trips, count, np.int64))
            )
            return math.nan if isinstance(cost, bool | np.bool_ | str) else float(cost)
        except BaseException as error:  # Not even Ctrl-C may unwind through a kernel.
            raised.append(error)
            return math.nan

    pointer = RULE(wrapper)
    return Callback(ctypes.cast(pointer, ctypes.c_void_p).value or 0, True, rule.function, pointer, raised)


def _obstacle(rule: RouteRule, error: Exception) -> str:
    """The line that numba could not compile, and why."""
    code = getattr(rule.function, "__code__", None)
    if code is None:
        return "numba compiles only plain functions"
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    places = re.findall(r'File "([^"]+)", line (\d+)', text)
    file, line = next(
        (place for place in places if "site-packages" not in place[0]), (code.co_filename, code.co_firstlineno)
    )
    cause = next((row for row in text.splitlines() if row.strip() and not row.startswith("Failed in")), repr(error))
    return f"numba cannot compile line {line} of {file} ({cause.strip()[:200]})"


class _Copier:
    """Copies a function for numba, with the functions that it calls compiled too and its lists of numbers as arrays.

    The `digest` covers all that numba will freeze: globals, closures, defaults, and the attributes of modules.
    """

    def __init__(self) -> None:
        self.digest, self.may_read_legs = hashlib.sha256(), False
        self._functions: dict[int, Any] = {}
        self._modules: dict[tuple[int, tuple[str, ...]], ModuleType] = {}

    def copy(self, value: Any, names: tuple[str, ...] = ()) -> Any:
        """`names` are all the names in the code that reads `value`. Of a module, only those attributes are copied."""
        if isinstance(value, FunctionType) and not _is_library(value.__module__):
            return self._function(value)
        if isinstance(value, ModuleType) and not _is_library(value.__name__, getattr(value, "__spec__", None)):
            return self._module(value, names)
        if isinstance(value, tuple):
            self.digest.update(repr((id(type(value)), len(value))).encode())
            items = [self.copy(item, names) for item in value]
            return value._make(items) if hasattr(value, "_make") else tuple(items)
        if is_jitted(value):
            self.may_read_legs = True
        if isinstance(value, list) and value:
            with suppress(ValueError):
                value = array if (array := np.array(value)).dtype.kind in "biuf" else value
        if isinstance(value, np.ndarray | np.void):
            self.digest.update(repr((value.dtype, value.shape)).encode() + value.tobytes())
            return value.copy()
        is_plain = isinstance(value, int | float | complex | str | bytes | np.generic)
        self.digest.update(f"{value!r};".encode() if is_plain else f"@{id(value)};".encode())
        return value

    def _function(self, function: FunctionType) -> Any:
        if id(function) not in self._functions:
            code, scope = function.__code__, {"__builtins__": builtins, "__name__": function.__module__}
            cells, names = tuple(CellType() for _ in function.__closure__ or ()), names_in(code)
            defaults = function.__defaults__ and self.copy(function.__defaults__, names)
            copied = FunctionType(code, scope, function.__name__, defaults, cells or None)
            self._functions[id(function)] = numba.njit(boundscheck=True)(copied)
            self.digest.update(str(id(code)).encode())
            self.may_read_legs |= not _LEG_FIELDS.isdisjoint(names) or "visits" not in names
            scope |= {
                name: self.copy(function.__globals__[name], names) for name in names if name in function.__globals__
            }
            for cell, own in zip(cells, function.__closure__ or (), strict=True):
                cell.cell_contents = self.copy(own.cell_contents, names)
        return self._functions[id(function)]

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        if (key := (id(module), names)) not in self._modules:
            copied = self._modules[key] = ModuleType(module.__name__)
            for name in names:
                if hasattr(module, name):
                    self.digest.update(f".{name}".encode())
                    setattr(copied, name, self.copy(getattr(module, name), names))
        return self._modules[key]


def _is_library(module: str | None, spec: object = True) -> bool:
    """Whether the module is numpy's, numba's or Python's. One without a `spec` was made by a user, not imported."""
    package = (module or "").partition(".")[0]
    return bool(spec) and (package in ("numpy", "numba") or package in sys.stdlib_module_names)
