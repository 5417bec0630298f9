"""A visit's `extra`: text for people, such as an address, which the solver never reads."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from routesat.model.errors import shown
from routesat.model.fields import FrozenDict, is_number, text


class Labels(FrozenDict[str]):
    """Frozen, since a visit is, and its stops share it."""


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
