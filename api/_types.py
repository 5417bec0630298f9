"""The values that `Model` takes, as a type checker sees them. The records in `routesat.model` check them."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from typing import Any, Literal, NotRequired, Protocol, TypedDict

import numpy as np

from routesat.model.balance import Measure
from routesat.model.curves import AnyCurve, AnyLegCost
from routesat.model.travel import Rounding


class Array(Protocol):
    """An array of numpy, or a column or a frame of pandas."""

    def __array__(self) -> Any: ...

    def __len__(self) -> int: ...


Number = float | np.integer[Any] | np.floating[Any]  # NaN is none
Id = str | int | np.integer[Any]
Ids = Iterable[Id] | Id
Length = Number | str | datetime.timedelta | datetime.time | np.timedelta64  # of time, such as "0:45"
Moment = Length | datetime.datetime | np.datetime64
Numbers = Sequence[Number] | Array
Location = int | np.integer[Any] | Numbers  # a row of the matrix, or [x, y]
Amounts = Number | Numbers | None  # one for each kind of load
Window = Sequence[Moment | None] | Array | None  # [earliest, latest], or "8:00-12:00"
Skills = Sequence[Id] | Set[Id] | Array | float | None
Uses = Mapping[Any, Number] | Ids | float | None  # amounts by resource id, or ids alone for one of each
Points = Sequence[Numbers] | Array
Matrix = Sequence[Sequence[Length | None] | Array] | Array


class TravelKeys(TypedDict, total=False):
    metric: Literal["euclidean", "haversine"]
    rounding: Rounding
    speed: Number
    distance: Matrix | None
    duration: Matrix | None
    coordinates: Points | None


class ReloadsKeys(TypedDict):
    at: Sequence[Location] | Array
    service: NotRequired[Length]
    max: NotRequired[Number | None]
    uses: NotRequired[Uses]


class LoadingKeys(TypedDict):
    duration: Length
    uses: NotRequired[Uses]


class ResourceKeys(TypedDict):
    id: Id
    capacity: Number


class BreakKeys(TypedDict):
    id: Id
    duration: Length
    window: NotRequired[Window]
    windows: NotRequired[Sequence[Window] | None]


class QuadraticKeys(TypedDict):
    type: Literal["quadratic"]
    target: Moment
    weight: Number


class SoftWindowKeys(TypedDict):
    type: Literal["soft_window"]
    window: Window
    early: NotRequired[Number]
    late: NotRequired[Number]


class PiecewiseKeys(TypedDict):
    type: Literal["piecewise"]
    points: Sequence[Sequence[Moment] | Array] | Array
    slope_before: NotRequired[Number | None]
    slope_after: NotRequired[Number | None]


class ConvexKeys(TypedDict):
    type: Literal["convex"]
    function: Callable[[float], float]
    accuracy: NotRequired[Number]


class RushKeys(TypedDict):
    type: Literal["rush"]
    floor: Number
    weight: Number


Curve = QuadraticKeys | SoftWindowKeys | PiecewiseKeys | ConvexKeys | Callable[[float], float] | AnyCurve | None
LegCost = QuadraticKeys | SoftWindowKeys | PiecewiseKeys | RushKeys | AnyLegCost | None
LegPairKeys = TypedDict("LegPairKeys", {"from": Id | None, "to": Id | None, "cost": LegCost})


class LegCostsKeys(TypedDict, total=False):
    default: LegCost
    pairs: Sequence[LegPairKeys]


class QuoteKeys(TypedDict):
    width: Length
    tardiness_cost: Number


class ScenarioKeys(TypedDict):
    chance: Number
    share: NotRequired[Number]
    fixed: NotRequired[Length]


class BalanceKeys(TypedDict):
    by: Measure
    weight: Number


class DisruptionKeys(TypedDict):
    scenarios: Sequence[ScenarioKeys]
    leg_chance: NotRequired[Number | None]
