"""A visit's `extra`: text for people, such as an address, which the solver never reads."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn

from pydantic import PlainValidator, WithJsonSchema

from routesat.model.errors import shown
from routesat.model.fields import is_number, text


class Labels(dict[str, str]):
    """Frozen, since a visit is, and its stops share it."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("'extra' cannot be changed; copy it with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


NO_LABELS = Labels()
SCHEMA = {"type": "object", "additionalProperties": {"type": ["string", "number", "null"]}}


def labels(value: Any) -> Labels:
    """A number becomes text. None and NaN are no entry."""
    if value is None or isinstance(value, Labels):
        return value or NO_LABELS
    if not isinstance(value, Mapping):
        raise ValueError(f'found {shown(value)}; give text by name, such as {{"phone": "0123"}}')
    found = {}
    for name, entry in value.items():
        if is_number(entry):
            entry = str(entry).removesuffix(".0") if entry == entry else None
        if entry is not None:
            try:
                found[text(name)] = text(entry)
            except ValueError as error:
                raise ValueError(f"{shown(name)}: {error}") from None
    return Labels(found)


Extra = Annotated[Mapping[str, str], PlainValidator(labels), WithJsonSchema({"anyOf": [SCHEMA, {"type": "null"}]})]
