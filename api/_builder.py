"""Build a problem one vehicle and one visit at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, Literal, TypeVar, cast

from routesat._types import (
    Amounts,
    BalanceKeys,
    BreakKeys,
    Curve,
    DisruptionKeys,
    LegCostsKeys,
    Location,
    QuoteKeys,
    ReloadsKeys,
    Skills,
    TravelKeys,
    Window,
)
from routesat.model.balance import Balance
from routesat.model.dependencies import Gap, Group, OneOf, Shipment
from routesat.model.drivers import Break, Reloads
from routesat.model.legs import LegCosts
from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.quotes import Disruption, Quote
from routesat.model.record import PlacedError, Record

Part = TypeVar("Part", bound=Record)
Method = TypeVar("Method", bound=Callable[..., Any])


def _runs(implementation: Callable[..., Any]) -> Callable[[Method], Method]:
    """Keep a method's signature for editors and type checkers, and pass its calls to `implementation`.

    So only the keywords that the caller gave reach the record, which fills in defaults and names a misspelt key.
    """

    def decorate(declared: Method) -> Method:
        return cast(Method, wraps(declared)(lambda *given, **keys: implementation(*given, **keys)))

    return decorate


class Model:
    """A problem in the making. Keywords are the keys of the problem JSON, and a wrong one raises `InputError`."""

    def _begin(self, *, name: str = "", travel: TravelKeys | Travel | None = None, **keys: Any) -> None:
        self._keys = keys
        self._dependencies: list[Record] = []
        self.name = name
        self.travel = travel
        self._vehicles: list[Vehicle] = []
        self._visits: list[Visit] = []

    def _add_vehicle(self, id: str, **keys: Any) -> Vehicle:
        return _add(self._vehicles, Vehicle, "vehicles", {"id": id, **keys})

    def _add_visit(self, id: str, **keys: Any) -> Visit:
        return _add(self._visits, Visit, "visits", {"id": id, **keys})

    @_runs(_begin)
    def __init__(
        self,
        *,
        name: str = "",
        travel: TravelKeys | Travel | None = None,
        profiles: Mapping[str, TravelKeys | Travel] = ...,
        leg_costs: LegCostsKeys | LegCosts = ...,
        disruption: DisruptionKeys | Disruption | None = None,
        max_lateness_cost: float = 0.0,
        balance_cost: BalanceKeys | Balance | None = None,
        clock: bool = False,
        format: Literal["routesat/1"] = "routesat/1",
        vehicles: Sequence[Mapping[str, Any] | Vehicle] = ...,
        visits: Sequence[Mapping[str, Any] | Visit] = ...,
        dependencies: Sequence[Mapping[str, Any] | Gap | Group | Shipment | OneOf] = ...,
    ) -> None:
        """`vehicles`, `visits` and `dependencies`, if given, replace what the `add_` methods add."""

    @_runs(_add_vehicle)
    def add_vehicle(
        self,
        id: str,
        *,
        start: Location | None,
        count: int = 1,
        end: Location | None = ...,
        shift: Window = None,
        capacity: Amounts = None,
        skills: Skills = (),
        fixed_cost: float = 0.0,
        distance_cost: float = 1.0,
        max_duration: float | None = None,
        max_distance: float | None = None,
        max_visits: int | None = None,
        depart_by: float | None = None,
        overload_cost: float | None = None,
        overtime_cost: float | None = None,
        return_cost: Curve = None,
        quote: QuoteKeys | Quote | None = None,
        profile: str | None = None,
        speed_factor: float = 1.0,
        driving_cost: float = 0.0,
        duration_cost: float = 0.0,
        max_driving: float | None = None,
        reloads: ReloadsKeys | Reloads | None = None,
        breaks: Sequence[BreakKeys | Break] = (),
    ) -> Vehicle:
        """Add a vehicle type. Without `end` it returns to `start`. None for either leaves its routes open there."""
        raise NotImplementedError

    @_runs(_add_visit)
    def add_visit(
        self,
        id: str,
        *,
        location: Location,
        demand: Amounts = None,
        service: float = 0.0,
        window: Window = None,
        windows: Sequence[Window] | None = None,
        skills: Skills = (),
        start_cost: Curve = None,
        quote: QuoteKeys | Quote | None = None,
        skip_cost: float | None = None,
        pickup: Amounts = None,
        release: float | None = None,
        setup: float = 0.0,
        extra: Mapping[str, str | float | None] | None = None,
    ) -> Visit:
        """Add a visit. `window`, or any one of `windows`, bounds the start of service.

        `extra` is text by name, such as an address, which comes back with its stop.
        """
        raise NotImplementedError

    def add_sync(self, visits: Iterable[str] | str, *more: str) -> None:
        """These visits, given as a list or one by one, start together."""
        self._add_group("sync", visits, more)

    def add_overlap(self, visits: Iterable[str] | str, *more: str) -> None:
        """Every two of these visits are in service at some shared moment."""
        self._add_group("overlap", visits, more)

    def add_no_overlap(self, visits: Iterable[str] | str, *more: str) -> None:
        """No two of these visits are in service at once."""
        self._add_group("no_overlap", visits, more)

    def add_same_vehicle(self, visits: Iterable[str] | str, *more: str) -> None:
        """One vehicle serves all of these visits."""
        self._add_group("same_vehicle", visits, more)

    def add_different_vehicles(self, visits: Iterable[str] | str, *more: str) -> None:
        """No vehicle serves two of these visits."""
        self._add_group("different_vehicles", visits, more)

    def add_all_or_none(self, visits: Iterable[str] | str, *more: str) -> None:
        """These optional visits are served or skipped together."""
        self._add_group("all_or_none", visits, more)

    def add_gap(
        self,
        first: str,
        then: str,
        *,
        min: float | None = None,
        max: float | None = None,
        after: Literal["start", "end"] = "start",
    ) -> None:
        """`then` starts from `min` to `max` after `first` starts or, with `after="end"`, after it ends."""
        data = {"type": "gap", "first": first, "then": then, "min": min, "max": max, "after": after}
        _add(self._dependencies, Gap, "dependencies", data)

    def add_shipment(self, first: str, then: str, *, amount: Amounts = None, max_ride: float | None = None) -> None:
        """One vehicle carries `amount` from `first` to `then`, or neither is served.

        `max_ride` limits the time from the end of `first` to the start of `then`.
        """
        data = {"type": "shipment", "first": first, "then": then, "amount": amount, "max_ride": max_ride}
        _add(self._dependencies, Shipment, "dependencies", data)

    def add_one_of(self, visits: Iterable[str] | str, *more: str, skip_cost: float | None = None) -> None:
        """Exactly one of these visits is served. With `skip_cost`, none may be, at that cost."""
        data = {"type": "one_of", "visits": _names(visits, more), "skip_cost": skip_cost}
        _add(self._dependencies, OneOf, "dependencies", data)

    def _add_group(self, kind: str, visits: Iterable[str] | str, more: tuple[str, ...]) -> None:
        _add(self._dependencies, Group, "dependencies", {"type": kind, "visits": _names(visits, more)})

    def problem(self) -> Problem:
        """Check the whole and freeze it. The model can be extended afterwards."""
        travel = {} if self.travel is None else self.travel
        parts = {"vehicles": self._vehicles, "visits": self._visits, "dependencies": self._dependencies}
        return Problem.from_dict({"name": self.name, "travel": travel, **parts, **self._keys})


def _names(visits: Iterable[str] | str, more: tuple[str, ...]) -> list[str]:
    return [*([visits] if isinstance(visits, str) or not isinstance(visits, Iterable) else visits), *more]


def _add(parts: list[Part], kind: type[Part], key: str, data: dict[str, Any]) -> Part:
    """Check a part at once, so that the traceback points at the call that was wrong."""
    try:
        parts.append(kind.from_dict(data))
    except PlacedError as error:
        raise PlacedError((key, len(parts), *error.path), error.cause, data.get("id")) from None
    return parts[-1]
