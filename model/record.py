"""The base of every part of a problem: frozen, strict about keys, and with errors in the user's words."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from routesat.model.errors import InputError, shown, suggestion
from routesat.model.fields import plain

KeyPath = tuple[str | int, ...]


class PlacedError(InputError):
    """Wrong input at a key path, which the reader of a text format can turn into a line number."""

    def __init__(self, path: KeyPath, cause: str, owner: str | None = None) -> None:
        super().__init__(path, cause, owner)
        self.path, self.cause, self.owner = path, cause, owner

    def __str__(self) -> str:
        where = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path).lstrip(".")
        if self.owner is not None:
            where += f" (id {shown(self.owner)})"
        return f"{where}: {self.cause}" if where else self.cause


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Build from the JSON form, or raise `InputError` for the first thing wrong."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _first_fault(error, data) from None

    def __copy__(self) -> Self:
        """Without what is cached, since `model_copy` goes on to change keys."""
        copy = super().__copy__()
        for key in copy.__dict__.keys() - self.__pydantic_fields__.keys():
            del copy.__dict__[key]
        return copy

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, without the keys that hold their default."""
        return {
            key: plain(getattr(self, key))
            for key, field in type(self).model_fields.items()
            if not _is_default(getattr(self, key), field.default)
        }

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        """Fill in the defaults that depend on other keys. `data` is a copy, free to change."""
        return data

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise ValueError(f"found {shown(data)}; give an object with keys, {{...}}")
        known = _keys_of(cls)
        data = cls._prepare(dict(data))
        for key in data:
            if key not in known:
                raise PlacedError((), f"unknown key {shown(key)}; {suggestion(str(key), list(known))}")
        return data


@cache
def _keys_of(record: type[Record]) -> tuple[str, ...]:
    return tuple(field.alias or key for key, field in record.__pydantic_fields__.items())


def one_of(classes: Mapping[str, type[Record]], *, required: bool = False) -> Callable[[Any], Any]:
    """A validator for a value whose `type` picks its class."""

    def validate(data: Any) -> Any:
        if isinstance(data, tuple(classes.values())) or (data is None and not required):
            return data
        if not isinstance(data, Mapping):
            raise ValueError(f"found {shown(data)}; give an object with a 'type', {{...}}")
        name = data.get("type")
        if not isinstance(name, str) or name not in classes:
            raise PlacedError(("type",), f"found {shown(name)}; {suggestion(str(name), list(classes))}")
        return classes[name].from_dict(data)

    return validate


def _is_default(value: object, default: object) -> bool:
    return value is None if default is None else value == default


def _first_fault(error: ValidationError, data: object) -> PlacedError:
    fault = error.errors(include_url=False)[0]
    path, context = fault["loc"], fault.get("ctx", {})
    raised = context.get("error")
    if isinstance(raised, PlacedError):
        path, cause = path + raised.path, raised.cause
    elif raised is not None:
        cause = str(raised)
    elif fault["type"] == "missing":
        cause = "this key is required; add it"
    elif fault["type"] == "literal_error":
        cause = f"found {shown(fault['input'])}; use {context['expected']}"
    elif fault["type"] == "tuple_type":
        cause = f"found {shown(fault['input'])}; give a list, [...]"
    else:
        cause = f"found {shown(fault['input'])}; {fault['msg'].lower()}"
    return PlacedError(path, cause, _owner(data, path))


def _owner(data: Any, path: KeyPath) -> str | None:
    """The id of the visit or vehicle that `path` leads into: easier to find than a position."""
    try:
        entry = data[path[0]][path[1]]
        owner = entry.id if isinstance(entry, Record) and hasattr(entry, "id") else entry["id"]
    except (LookupError, TypeError):
        return None
    return owner if isinstance(owner, str) else None
