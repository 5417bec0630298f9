"""The functions through which Python calls entries.

Each takes the tuple of arguments, whose signature has been checked, and reads arrays straight from numpy's objects.
It returns the entry's result, or the bytes of the pickled exception if a kernel raised one.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from routesat.lns.compiler.extensions import Shared

_BYTES, _WORD = ir.IntType(8).as_pointer(), ir.IntType(64)
# What follows the header of numpy's PyArrayObject: data, number of dimensions, shape, strides.
_ARRAY = ir.LiteralStructType([_BYTES, ir.IntType(32), _WORD.as_pointer(), _WORD.as_pointer()])


def wrappers(context: Any, descriptions: list[Any]) -> tuple[str, list[str]]:
    """LLVM's text for the wrappers of these entries, and the wrappers' names."""
    writer = _Writer(context)
    names = [writer.wrap(description) for description in descriptions]
    return str(writer.module), names


class _Writer:
    def __init__(self, context: Any) -> None:
        self.context, self.module = context, context.create_module("wrappers")
        self._readers: dict[Any, Any] = {}

    def wrap(self, description: Any) -> str:
        function = ir.Function(self.module, ir.FunctionType(_BYTES, [_BYTES]), f"call.{description.mangled_name}")
        builder = ir.IRBuilder(function.append_basic_block())
        python, kinds, result = self.context.get_python_api(builder), description.argtypes, description.restype
        values = []
        for k, kind in enumerate(kinds):
            held = self.context.get_value_type(kind)
            place = cgutils.alloca_once(builder, held.pointee if isinstance(kind, Shared) else held)
            self._read(builder, kind, python.tuple_getitem(function.args[0], k), place)
            values.append(place if isinstance(kind, Shared) else builder.load(place))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, python.err_occurred())):
            builder.ret(_BYTES(None))
        callee, thread = self.context.declare_function(self.module, description), python.save_thread()
        status, value = self.context.call_conv.call_function(builder, callee, result, kinds, values, ("noinline",))
        python.restore_thread(thread)
        with cgutils.if_unlikely(builder, status.is_user_exc):
            data, size = (builder.extract_value(builder.load(status.excinfoptr), k) for k in range(2))
            builder.ret(python.bytes_from_string_and_size(data, builder.sext(size, python.py_ssize_t)))
        builder.ret(self._boxed(builder, python, types.unliteral(result), value))
        return str(function.name)

    def _boxed(self, builder: Any, python: Any, kind: Any, value: Any) -> Any:
        if kind == types.none:
            return python.make_none()
        if kind == types.boolean:
            return python.bool_from_bool(value)
        if isinstance(kind, types.Integer):
            return python.long_from_longlong(self.context.cast(builder, value, kind, types.int64))
        return python.float_from_double(self.context.cast(builder, value, kind, types.float64))

    def _read(self, builder: Any, kind: Any, source: Any, place: Any) -> None:
        """Unbox the Python object `source` into `place`. Types with the same layout share one function for that."""
        if kind == types.none:
            return
        key = (kind.ndim, self._item_size(kind)) if isinstance(kind, types.Array) else kind
        if key not in self._readers:
            prototype = ir.FunctionType(ir.VoidType(), [_BYTES, _BYTES])
            reader = self._readers[key] = ir.Function(self.module, prototype, f"read.{len(self._readers)}")
            reader.attributes.add("noinline")
            inner = ir.IRBuilder(reader.append_basic_block())
            self._write_reader(inner, kind, reader.args[0], inner.bitcast(reader.args[1], place.type))
            inner.ret_void()
        builder.call(self._readers[key], [source, builder.bitcast(place, _BYTES)])

    def _write_reader(self, builder: Any, kind: Any, source: Any, place: Any) -> None:
        python = self.context.get_python_api(builder)
        if isinstance(kind, Shared):
            for k, part in enumerate(kind.parts.values()):
                self._read(builder, part, python.tuple_getitem(source, k), cgutils.gep_inbounds(builder, place, 0, k))
        elif isinstance(kind, types.Array):
            body = builder.bitcast(builder.gep(source, [_WORD(object.__basicsize__)]), _ARRAY.as_pointer())
            data, _, shape, strides = (builder.load(cgutils.gep_inbounds(builder, body, 0, k)) for k in range(4))
            array = self.context.make_array(kind)(self.context, builder, ref=place)
            sizes, steps = (
                [builder.load(builder.gep(each, [_WORD(k)])) for k in range(kind.ndim)] for each in (shape, strides)
            )
            data = builder.bitcast(data, array.data.type)
            self.context.populate_array(
                array, data=data, shape=sizes, strides=steps, itemsize=self._item_size(kind), meminfo=None
            )
        elif kind == types.boolean:
            builder.store(cgutils.is_not_null(builder, python.object_istrue(source)), place)
        else:
            builder.store((python.long_as_longlong if kind == types.int64 else python.float_as_double)(source), place)

    def _item_size(self, kind: Any) -> int:
        return int(self.context.get_abi_sizeof(self.context.get_data_type(kind.dtype)))
