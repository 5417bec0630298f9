"""Records that users' functions are given, which answer a misspelt field with the right ones."""

from typing import Any, TypeVar

Kind = TypeVar("Kind", bound=type)


def lists_its_fields(kind: Kind) -> Kind:
    """Decorate a named tuple or a dataclass. Type checkers do not see the change, so they still refuse a wrong name."""

    def missing(self: Any, name: str) -> Any:
        fields = ", ".join(kind.__annotations__)
        raise AttributeError(f"{kind.__name__} has no field {name!r}; its fields are {fields}")

    kind.__getattr__ = missing  # type: ignore[attr-defined]
    return kind
