"""Shapes of JSON values. Each both parses a value and describes itself in JSON Schema."""

import sys
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from routesat.model import fields
from routesat.model.errors import shown, suggestion
from routesat.model.record import PlacedError

REQUIRED: Any = object()


class Shape(NamedTuple):
    parse: Callable[[Any], Any]
    schema: dict[str, Any]


def _at(step: str | int, shape: Shape, value: Any) -> Any:
    """Parse a value, and add `step` to the key path of any error."""
    try:
        return shape.parse(value)
    except PlacedError as error:
        raise PlacedError((step, *error.path), error.cause) from None
    except ValueError as error:
        raise PlacedError((step,), str(error)) from None


def _number(value: Any) -> float:
    if not fields.is_number(value) or not abs(value) <= sys.float_info.max:
        raise ValueError(f"found {shown(value)}; give a finite number")
    return float(value)


def _object(value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise PlacedError((), f"found {shown(value)}; give an object with keys, {{...}}")
    return dict(value)


NUMBER = Shape(_number, {"type": "number"})
POSITION = Shape(lambda value: int(_number(value)), {"type": "number"})
TEXT = Shape(fields.text, {"type": "string"})
OBJECT = Shape(_object, {"type": "object"})


def choice(*words: str) -> Shape:
    def parse(value: Any) -> str:
        if value not in words:
            raise ValueError(f"found {shown(value)}; {suggestion(str(value), words)}")
        return str(value)

    return Shape(parse, {"enum": list(words)})


def list_of(entry: Shape, length: int | None = None) -> Shape:
    def parse(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or length not in (None, len(value)):
            raise ValueError(f"found {shown(value)}; give a list{f' of {length}' * bool(length)}, [...]")
        return tuple(_at(index, entry, each) for index, each in enumerate(value))

    size = {"minItems": length, "maxItems": length} if length else {}
    return Shape(parse, {"type": "array", "items": entry.schema, **size})


NUMBERS = Shape(  # one number stands for a list of one
    lambda value: list_of(NUMBER).parse(value) if isinstance(value, list | tuple) else (_number(value),),
    {"anyOf": [NUMBER.schema, list_of(NUMBER).schema]},
)


def named(entry: Shape) -> Shape:
    def parse(value: Any) -> dict[str, Any]:
        return {name: _at(name, entry, each) for name, each in _object(value).items()}

    return Shape(parse, {"type": "object", "additionalProperties": entry.schema})


def record(build: Callable[..., Any], keys: Mapping[str, tuple[Shape, Any]]) -> Shape:
    """An object. `keys` has a shape and a default for each argument of `build`; null stands for the default."""

    def parse(value: Any) -> Any:
        data, arguments = _object(value), []
        for key, (shape, default) in keys.items():
            given = default if data.get(key) is None else _at(key, shape, data[key])
            arguments.append(dict(given) if isinstance(given, dict) else given)
        for key in data:
            if key not in keys:
                raise PlacedError((), f"unknown key {shown(key)}; {suggestion(str(key), keys)}")
        for key, argument in zip(keys, arguments, strict=True):
            if argument is REQUIRED:
                raise PlacedError((key,), "this key is required; give it a value")
        return build(*arguments)

    required = [key for key, (_, default) in keys.items() if default is REQUIRED]
    properties = {
        key: shape.schema if key in required else {"anyOf": [shape.schema, {"type": "null"}]}
        for key, (shape, _) in keys.items()
    }
    return Shape(
        parse, {"type": "object", "properties": properties, "required": required, "additionalProperties": False}
    )
