"""The types of value in a problem: how each is checked, normalised and written back."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Annotated, Any, NoReturn, TypeVar

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from routesat.model.errors import shown
from routesat.model.limits import MAX_NUMBER, MAX_VEHICLES

_LEAST = 1e-12  # of a number that must be positive
ALWAYS = (0.0, math.inf)
ONLY_RESTRICTS = object()  # marks a key that can only rule plans out or add to their cost; see `Features`
_Value = TypeVar("_Value")


class FrozenDict(dict[str, _Value]):
    """A dict that can be part of a frozen, hashable record."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this part of a problem cannot be changed; copy it with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def is_list(value: object) -> bool:
    return isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)


def is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def number(value: Any) -> float:
    if type(value) in (float, int) and -MAX_NUMBER <= value <= MAX_NUMBER:
        return float(value)
    if not is_number(value) or value != value:
        raise ValueError(f"found {shown(value)}; give a number" + ", without quotes" * isinstance(value, str))
    if abs(value) > MAX_NUMBER:
        raise ValueError(f"{shown(value)} is too large; use a unit that keeps numbers within {MAX_NUMBER:g}")
    return float(value)


def non_negative(value: Any) -> float:
    result = number(value)
    if result < 0:
        raise ValueError(f"{shown(value)} is negative; give 0 or more")
    return result


def positive(value: Any) -> float:
    result = number(value)
    if result < _LEAST:
        raise ValueError(f"found {shown(value)}; give a number above 0 (at least {_LEAST:g})")
    return result


def count(value: Any) -> int:
    result = number(value)
    if not (result.is_integer() and 1 <= result <= MAX_VEHICLES):
        raise ValueError(f"found {shown(value)}; give a whole number from 1 to {MAX_VEHICLES:,}")
    return int(result)


def whole(value: Any) -> int:
    if not non_negative(value).is_integer():
        raise ValueError(f"found {shown(value)}; give a whole number")
    return int(value)


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"found {shown(value)}; give text in quotes")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise ValueError(f"{shown(value)} holds half a Unicode character; remove it") from None
    return str(value)


def identifier(value: Any) -> str:
    if not text(value).strip():
        raise ValueError(f"found {shown(value)}; give an id that is not blank")
    return str(value)


def names(value: Any) -> tuple[str, ...]:
    if not is_list(value) and not isinstance(value, set | frozenset):
        raise ValueError(f"found {shown(value)}; give a list of names, [...]")
    return tuple(sorted(set(map(identifier, value))))


def point(value: Any) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        raise ValueError(f"found {shown(value)}; give two coordinates, [x, y]")
    return number(value[0]), number(value[1])


def location(value: Any) -> int | tuple[float, float]:
    if is_list(value):
        return point(value)
    if is_number(value) and (isinstance(value, Integral) or float(value).is_integer()):
        return int(non_negative(value))
    raise ValueError(f"found {shown(value)}; give [x, y], or a row number of the distance matrix")


def amounts(value: Any) -> tuple[float, ...]:
    if value is None:
        return ()
    return tuple(map(non_negative, value)) if is_list(value) else (non_negative(value),)


def times_by_vehicle(value: Any) -> FrozenDict[float]:
    return _numbers_by_id(value, 'a time by vehicle id, such as {"van": 20}')


def amounts_by_resource(value: Any) -> FrozenDict[float]:
    return _numbers_by_id(value, 'an amount by resource id, such as {"dock": 1}')


def _numbers_by_id(value: Any, expected: str) -> FrozenDict[float]:
    if value is None:
        return FrozenDict()
    if not isinstance(value, Mapping):
        raise ValueError(f"found {shown(value)}; give {expected}")
    numbers = {}
    for name, entry in value.items():
        try:
            numbers[identifier(name)] = non_negative(entry)
        except ValueError as error:
            raise ValueError(f"{shown(name)}: {error}") from None
    return FrozenDict(numbers)


def window(value: Any) -> tuple[float, float]:
    if value is None:
        return ALWAYS
    if not is_list(value) or len(value) != 2:
        raise ValueError(f"found {shown(value)}; give [earliest, latest], with null for no bound")
    opens = 0.0 if value[0] is None else number(value[0])
    unbounded = value[1] is None or (isinstance(value[1], float) and value[1] == math.inf)
    closes = math.inf if unbounded else number(value[1])
    if closes < opens:
        raise ValueError(f"closes at {shown(closes)}, before it opens at {shown(opens)}; give [earliest, latest]")
    return opens, closes


def plain(value: Any) -> Any:
    """A value as JSON holds it: lists, null for infinity, and whole numbers without a fraction."""
    if isinstance(value, float):
        return None if value == math.inf else int(value) if value.is_integer() else value
    if isinstance(value, np.ndarray):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items()}
    return value.to_dict() if hasattr(value, "to_dict") else value


def with_bare_amounts(data: dict[str, Any], *keys: str) -> dict[str, Any]:
    """With a single kind of load, each of these keys holds a number in place of a list."""
    return data | {key: data[key][0] for key in keys if len(data.get(key, ())) == 1}


def _pair(entry: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": entry, "minItems": 2, "maxItems": 2}


_NULL = {"type": "null"}
_NUMBER = {"type": "number", "minimum": -MAX_NUMBER, "maximum": MAX_NUMBER}
_AMOUNT = _NUMBER | {"minimum": 0}
_ID = {"type": "string", "pattern": r"\S"}
_ROW = {"type": "integer", "minimum": 0}
_BY_ID = {"type": ["object", "null"], "additionalProperties": _AMOUNT}

# Each type of value: its Python type, its check, and the same in JSON Schema.
Number = Annotated[float, PlainValidator(number), WithJsonSchema(_NUMBER)]
Names = Annotated[tuple[str, ...], PlainValidator(names), WithJsonSchema({"type": "array", "items": _ID})]
NonNegative = Annotated[float, PlainValidator(non_negative), WithJsonSchema(_AMOUNT)]
Positive = Annotated[float, PlainValidator(positive), WithJsonSchema(_NUMBER | {"minimum": _LEAST})]
Count = Annotated[int, PlainValidator(count), WithJsonSchema(_ROW | {"minimum": 1, "maximum": MAX_VEHICLES})]
Text = Annotated[str, PlainValidator(text), WithJsonSchema({"type": "string"})]
Id = Annotated[str, PlainValidator(identifier), WithJsonSchema(_ID)]
Point = Annotated[tuple[float, float], PlainValidator(point), WithJsonSchema(_pair(_NUMBER))]
Location = Annotated[
    int | tuple[float, float], PlainValidator(location), WithJsonSchema({"anyOf": [_ROW, _pair(_NUMBER)]})
]
Amounts = Annotated[
    tuple[float, ...],
    PlainValidator(amounts),
    WithJsonSchema({"anyOf": [_AMOUNT, {"type": "array", "items": _AMOUNT}, _NULL]}),
]
Window = Annotated[
    tuple[float, float], PlainValidator(window), WithJsonSchema({"anyOf": [_pair({"anyOf": [_NUMBER, _NULL]}), _NULL]})
]
TimesByVehicle = Annotated[Mapping[str, float], PlainValidator(times_by_vehicle), WithJsonSchema(_BY_ID)]
Uses = Annotated[Mapping[str, float], PlainValidator(amounts_by_resource), WithJsonSchema(_BY_ID)]
Whole = Annotated[int, PlainValidator(whole), WithJsonSchema(_ROW)]
CountLimit = Annotated[Whole | None, ONLY_RESTRICTS]
Limit = Annotated[NonNegative | None, ONLY_RESTRICTS]
