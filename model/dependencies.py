"""Dependencies: constraints between visits, which may be on different routes."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from routesat.model.errors import shown
from routesat.model.fields import Amounts, Id, NonNegative, Number, with_bare_amounts
from routesat.model.record import KeyPath, PlacedError, Record, one_of

DEMANDS = {
    "sync": "start together",
    "overlap": "overlap in service",
    "no_overlap": "not be in service at once",
    "same_vehicle": "share a vehicle",
    "different_vehicles": "have different vehicles",
    "all_or_none": "all be served if one is",
}


class Group(Record):
    type: Literal["sync", "overlap", "no_overlap", "same_vehicle", "different_vehicles", "all_or_none"]
    visits: tuple[Id, ...]

    def named(self) -> list[tuple[KeyPath, str]]:
        return [(("visits", k), visit) for k, visit in enumerate(self.visits)]

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if len(self.visits) < 2:
            raise PlacedError(("visits",), f"found {shown(list(self.visits))}; name at least two visits")
        return self


class OneOf(Record):
    """Exactly one of the visits is served. With `skip_cost`, none may be, at that cost."""

    type: Literal["one_of"]
    visits: tuple[Id, ...]
    skip_cost: NonNegative | None = None

    def named(self) -> list[tuple[KeyPath, str]]:
        return [(("visits", k), visit) for k, visit in enumerate(self.visits)]

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if not self.visits:
            raise PlacedError(("visits",), "the list is empty; name the visits to choose from")
        return self


class Shipment(Record):
    """One vehicle serves `first` and later `then`, or neither is served. `amount` is on board in between."""

    type: Literal["shipment"]
    first: Id
    then: Id
    amount: Amounts = ()
    max_ride: NonNegative | None = None  # from the end of `first` to the start of `then`

    @property
    def visits(self) -> tuple[str, ...]:
        return self.first, self.then

    def named(self) -> list[tuple[KeyPath, str]]:
        return [(("first",), self.first), (("then",), self.then)]

    def to_dict(self) -> dict[str, Any]:
        return with_bare_amounts(super().to_dict(), "amount")


class Gap(Record):
    """`then` starts from `min` to `max` after `first` starts, or after it ends."""

    type: Literal["gap"]
    first: Id
    then: Id
    min: Number | None = None
    max: Number | None = None
    after: Literal["start", "end"] = "start"

    @property
    def visits(self) -> tuple[str, ...]:
        return self.first, self.then

    def named(self) -> list[tuple[KeyPath, str]]:
        return [(("first",), self.first), (("then",), self.then)]

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.min is None and self.max is None:
            raise PlacedError((), "a gap with neither 'min' nor 'max' binds nothing; for plain order give 'min': 0")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise PlacedError(("max",), f"{shown(self.max)} is below the min of {shown(self.min)}; swap or change them")
        return self


_KINDS: dict[str, type[Record]] = {"gap": Gap, "shipment": Shipment, "one_of": OneOf, **dict.fromkeys(DEMANDS, Group)}
_Any = Group | Gap | Shipment | OneOf
Dependency = Annotated[_Any, PlainValidator(one_of(_KINDS, required=True), json_schema_input_type=_Any)]
