"""Build a problem one vehicle and one visit at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import wraps
from typing import Any, Literal, TypeVar, cast

from routesat._speed import doubt_speed, with_speed
from routesat._types import (
    Amounts,
    Array,
    BalanceKeys,
    BreakKeys,
    Curve,
    DisruptionKeys,
    Id,
    Ids,
    LegCostsKeys,
    Length,
    LoadingKeys,
    Location,
    Moment,
    Number,
    QuoteKeys,
    ReloadsKeys,
    ResourceKeys,
    Skills,
    TravelKeys,
    Uses,
    Window,
)
from routesat._values import Values
from routesat.io.sheets.values import native
from routesat.model.balance import Balance
from routesat.model.dependencies import Gap, Group, OneOf, Shipment
from routesat.model.drivers import Break, Reloads
from routesat.model.legs import LegCosts
from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.quotes import Disruption, Quote
from routesat.model.record import PlacedError, Record
from routesat.model.resources import Loading, Resource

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
    """A problem in the making. Keywords are the keys of the problem JSON, and a wrong one raises `InputError`.

    Values may be what a DataFrame holds: numpy's numbers, whole numbers as ids, NaN for none, and times such as
    "8:00", `time`, `datetime` and `timedelta`, which become minutes after the midnight that begins the first day.
    """

    def _begin(
        self, *, name: str = "", travel: TravelKeys | Travel | None = None, speed: Number | None = None, **keys: Any
    ) -> None:
        self._keys, self._speed, self._values = keys, speed, Values()
        self._parts: dict[str, list[Record | dict[str, Any]]] = {key: [] for key in self._values.parts}
        self.name = name
        self.travel = travel

    def _add_vehicle(self, id: Id, **keys: Any) -> Vehicle:
        return self._add("vehicles", Vehicle, {"id": id, **keys})

    def _add_visit(self, id: Id, **keys: Any) -> Visit:
        return self._add("visits", Visit, {"id": id, **keys})

    @_runs(_begin)
    def __init__(
        self,
        *,
        name: str = "",
        travel: TravelKeys | Travel | None = None,
        speed: Number | None = None,
        profiles: Mapping[str, TravelKeys | Travel] = ...,
        leg_costs: LegCostsKeys | LegCosts = ...,
        disruption: DisruptionKeys | Disruption | None = None,
        max_lateness_cost: Number = 0.0,
        balance_cost: BalanceKeys | Balance | None = None,
        clock: bool = ...,
        format: Literal["routesat/1"] = "routesat/1",
        vehicles: Sequence[Mapping[str, Any] | Vehicle] = ...,
        visits: Sequence[Mapping[str, Any] | Visit] = ...,
        dependencies: Sequence[Mapping[str, Any] | Gap | Group | Shipment | OneOf] = ...,
        resources: Sequence[ResourceKeys | Resource] = ...,
    ) -> None:
        """`vehicles`, `visits`, `dependencies` and `resources`, if given, replace what the `add_` methods add.

        `speed` is that of `read`: distance per hour on the clock, and else per unit of time. The `speed` in `travel`
        is the JSON key, which on the clock is per minute. `clock` is true by default if any time names its unit.
        """

    @_runs(_add_vehicle)
    def add_vehicle(
        self,
        id: Id,
        *,
        start: Location | None,
        count: Number = 1,
        end: Location | None = ...,
        shift: Window = None,
        capacity: Amounts = None,
        skills: Skills = (),
        fixed_cost: Number = 0.0,
        distance_cost: Number = 1.0,
        max_duration: Length | None = None,
        max_distance: Number | None = None,
        max_visits: Number | None = None,
        depart_by: Moment | None = None,
        overload_cost: Number | None = None,
        overtime_cost: Number | None = None,
        return_cost: Curve = None,
        quote: QuoteKeys | Quote | None = None,
        profile: Id | None = None,
        speed_factor: Number = 1.0,
        driving_cost: Number = 0.0,
        duration_cost: Number = 0.0,
        max_driving: Length | None = None,
        reloads: ReloadsKeys | Reloads | None = None,
        breaks: Sequence[BreakKeys | Break] = (),
        service_factor: Number = 1.0,
        loading: LoadingKeys | Loading | None = None,
    ) -> Vehicle:
        """Add a vehicle type. Without `end` it returns to `start`. None for either leaves its routes open there."""
        raise NotImplementedError

    @_runs(_add_visit)
    def add_visit(
        self,
        id: Id,
        *,
        location: Location,
        demand: Amounts = None,
        service: Length = 0.0,
        window: Window = None,
        windows: Sequence[Window] | None = None,
        skills: Skills = (),
        start_cost: Curve = None,
        quote: QuoteKeys | Quote | None = None,
        skip_cost: Number | None = None,
        pickup: Amounts = None,
        release: Moment | None = None,
        setup: Length = 0.0,
        extra: Mapping[str, object] | Array | None = None,
        service_by: Mapping[Any, Length] | None = None,
        uses: Uses = None,
    ) -> Visit:
        """Add a visit. `window`, or any one of `windows`, bounds the start of service.

        `extra` is text by name, such as an address, which comes back with its stop. `service_by` has a service time by
        vehicle id, in place of `service` and that vehicle's `service_factor`. `uses` has the amount of each resource
        that is held during the service, by its id; ids alone mean one of each.
        """
        raise NotImplementedError

    def add_resource(self, id: Id, capacity: Number = 1) -> None:
        """Add something to take turns at, such as docks. Visits, `loading` and `reloads` name it in `uses`."""
        self._add("resources", Resource, {"id": id, "capacity": capacity})

    def add_sync(self, visits: Ids, *more: Id) -> None:
        """These visits, given as a list or one by one, start together."""
        self._add_group("sync", visits, more)

    def add_overlap(self, visits: Ids, *more: Id) -> None:
        """Every two of these visits are in service at some shared moment."""
        self._add_group("overlap", visits, more)

    def add_no_overlap(self, visits: Ids, *more: Id) -> None:
        """No two of these visits are in service at once."""
        self._add_group("no_overlap", visits, more)

    def add_same_vehicle(self, visits: Ids, *more: Id) -> None:
        """One vehicle serves all of these visits."""
        self._add_group("same_vehicle", visits, more)

    def add_different_vehicles(self, visits: Ids, *more: Id) -> None:
        """No vehicle serves two of these visits."""
        self._add_group("different_vehicles", visits, more)

    def add_all_or_none(self, visits: Ids, *more: Id) -> None:
        """These optional visits are served or skipped together."""
        self._add_group("all_or_none", visits, more)

    def add_gap(
        self,
        first: Id,
        then: Id,
        *,
        min: Length | None = None,
        max: Length | None = None,
        after: Literal["start", "end"] = "start",
    ) -> None:
        """`then` starts from `min` to `max` after `first` starts or, with `after="end"`, after it ends."""
        data = {"type": "gap", "first": first, "then": then, "min": min, "max": max, "after": after}
        self._add("dependencies", Gap, data)

    def add_shipment(self, first: Id, then: Id, *, amount: Amounts = None, max_ride: Length | None = None) -> None:
        """One vehicle carries `amount` from `first` to `then`, or neither is served.

        `max_ride` limits the time from the end of `first` to the start of `then`.
        """
        data = {"type": "shipment", "first": first, "then": then, "amount": amount, "max_ride": max_ride}
        self._add("dependencies", Shipment, data)

    def add_one_of(self, visits: Ids, *more: Id, skip_cost: Number | None = None) -> None:
        """Exactly one of these visits is served. With `skip_cost`, none may be, at that cost."""
        data = {"type": "one_of", "visits": _names(visits, more), "skip_cost": skip_cost}
        self._add("dependencies", OneOf, data)

    def _add_group(self, kind: str, visits: Ids, more: tuple[Id, ...]) -> None:
        self._add("dependencies", Group, {"type": kind, "visits": _names(visits, more)})

    def _add(self, key: str, kind: type[Part], given: dict[str, Any]) -> Part:
        """Check a part at once, so that the traceback points at the call that was wrong."""
        values, parts, before = self._values, self._parts[key], self._values.scale
        try:
            part = kind.from_dict(values.numbered(data := values.parts[key](given)))
        except PlacedError as error:
            values.scale = before
            raise PlacedError((key, len(parts), *error.path), error.cause, native(given.get("id"))) from None
        parts.append(
            part if values.scale.first_day is None else data
        )  # An earlier day may yet come, and move its times.
        return part

    def problem(self) -> Problem:
        """Check the whole and freeze it. The model can be extended afterwards."""
        stated = self._values.problem({"name": self.name, "travel": self.travel, **self._keys})
        data = self._values.numbered(self._parts | stated)
        data.setdefault("clock", self._values.scale.clock)
        problem = Problem.from_dict(with_speed(data, self._speed))
        doubt_speed(problem, data, is_clock_stated="clock" in stated)
        return problem


def _names(visits: Ids, more: tuple[Id, ...]) -> list[Id]:
    return [*([visits] if isinstance(visits, str) or not isinstance(visits, Iterable) else visits), *more]
