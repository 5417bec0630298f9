"""The values that `Model` takes, as a type checker sees them. The records in `routesat.model` check them."""

from collections.abc import Callable, Sequence, Set
from typing import Any, Literal, NotRequired, TypedDict

from numpy.typing import NDArray

from routesat.model.balance import Measure
from routesat.model.curves import AnyCurve, AnyLegCost
from routesat.model.travel import Rounding

Numbers = Sequence[float] | NDArray[Any]
Location = int | Numbers  # a row of the matrix, or [x, y]
Amounts = float | Numbers | None  # one for each kind of load
Window = Sequence[float | None] | NDArray[Any] | None  # [earliest, latest]
Skills = Sequence[str] | Set[str]
Points = Sequence[Numbers] | NDArray[Any]
Matrix = Sequence[Sequence[float | None] | NDArray[Any]] | NDArray[Any]


class TravelKeys(TypedDict, total=False):
    metric: Literal["euclidean", "haversine"]
    rounding: Rounding
    speed: float
    distance: Matrix | None
    duration: Matrix | None
    coordinates: Points | None


class ReloadsKeys(TypedDict):
    at: Sequence[Location] | NDArray[Any]
    service: NotRequired[float]
    max: NotRequired[int | None]


class BreakKeys(TypedDict):
    id: str
    duration: float
    window: NotRequired[Window]
    windows: NotRequired[Sequence[Window] | None]


class QuadraticKeys(TypedDict):
    type: Literal["quadratic"]
    target: float
    weight: float


class SoftWindowKeys(TypedDict):
    type: Literal["soft_window"]
    window: Window
    early: NotRequired[float]
    late: NotRequired[float]


class PiecewiseKeys(TypedDict):
    type: Literal["piecewise"]
    points: Points
    slope_before: NotRequired[float | None]
    slope_after: NotRequired[float | None]


class ConvexKeys(TypedDict):
    type: Literal["convex"]
    function: Callable[[float], float]
    accuracy: NotRequired[float]


class RushKeys(TypedDict):
    type: Literal["rush"]
    floor: float
    weight: float


Curve = QuadraticKeys | SoftWindowKeys | PiecewiseKeys | ConvexKeys | Callable[[float], float] | AnyCurve | None
LegCost = QuadraticKeys | SoftWindowKeys | PiecewiseKeys | RushKeys | AnyLegCost | None
LegPairKeys = TypedDict("LegPairKeys", {"from": str | None, "to": str | None, "cost": LegCost})


class LegCostsKeys(TypedDict, total=False):
    default: LegCost
    pairs: Sequence[LegPairKeys]


class QuoteKeys(TypedDict):
    width: float
    tardiness_cost: float


class ScenarioKeys(TypedDict):
    chance: float
    share: NotRequired[float]
    fixed: NotRequired[float]


class BalanceKeys(TypedDict):
    by: Measure
    weight: float


class DisruptionKeys(TypedDict):
    scenarios: Sequence[ScenarioKeys]
    leg_chance: NotRequired[float | None]
