"""Curves: what a start of service, a return or a leg costs at each time.

The checker prices a time with `at`. The solver works on `pieces`, so the two share no arithmetic.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from routesat.model import sampling
from routesat.model.errors import shown
from routesat.model.fields import NonNegative, Number, Point, Positive, Window
from routesat.model.pieces import Piece, Pieces, clip
from routesat.model.record import PlacedError, Record, one_of

_ON_POINT = 1e-6  # the checker's tolerance on a time
Interval = tuple[float, float]


class _Curve(Record):
    @property
    def allowed(self) -> Interval:
        return -math.inf, math.inf


class Quadratic(_Curve):
    type: Literal["quadratic"]
    target: Number
    weight: NonNegative

    def at(self, t: float) -> float:
        return self.weight * (t - self.target) ** 2

    def corners(self) -> tuple[float, ...]:
        """The times at which its shape changes: its breakpoints."""
        return (self.target,)

    def preferred(self, low: float, high: float) -> Interval:
        """A start before this span is early, and one after it late. The visit's window is from `low` to `high`."""
        return (self.target, self.target) if self.weight else (low, high)

    def pieces(self, low: float, high: float) -> Pieces:
        return (Piece(low, high, self.at(low), 2 * self.weight * (low - self.target), self.weight),)


class SoftWindow(_Curve):
    type: Literal["soft_window"]
    window: Window
    early: NonNegative = 0.0
    late: NonNegative = 0.0

    def at(self, t: float) -> float:
        return self.early * max(0.0, self.window[0] - t) + self.late * max(0.0, t - self.window[1])

    def corners(self) -> tuple[float, ...]:
        return self.window

    def preferred(self, low: float, high: float) -> Interval:
        return self.window

    def pieces(self, low: float, high: float) -> Pieces:
        opens, closes = self.window
        parts = [Piece(low, opens, self.at(low), -self.early), Piece(opens, closes, 0.0)]
        return clip(parts + [Piece(closes, high, 0.0, self.late)] * (closes < high), low, high)


class Piecewise(_Curve):
    """Straight between points. A repeated time is a jump, on which the lower value holds."""

    type: Literal["piecewise"]
    points: tuple[Point, ...]
    slope_before: Number | None = None
    slope_after: Number | None = None

    @property
    def allowed(self) -> Interval:
        first, last = self.points[0][0], self.points[-1][0]
        return first if self.slope_before is None else -math.inf, last if self.slope_after is None else math.inf

    def at(self, t: float) -> float:
        (first, first_cost), (last, last_cost) = self.points[0], self.points[-1]
        cost = min((cost for time, cost in self.points if abs(time - t) <= _ON_POINT), default=math.inf)
        if t < first and self.slope_before is not None:
            return min(cost, first_cost - self.slope_before * (first - t))
        if t > last and self.slope_after is not None:
            return min(cost, last_cost + self.slope_after * (t - last))
        for (left, left_cost), (right, right_cost) in pairwise(self.points):
            if left < t < right:
                return min(cost, (left_cost * (right - t) + right_cost * (t - left)) / (right - left))
        return cost

    def corners(self) -> tuple[float, ...]:
        return tuple(time for time, _ in self.points)

    def preferred(self, low: float, high: float) -> Interval:
        least = min(cost for _, cost in self.points)
        times = [time for time, cost in self.points if cost == least]
        times += [-math.inf] * (self.points[0][1] == least and self.slope_before == 0)
        times += [math.inf] * (self.points[-1][1] == least and self.slope_after == 0)
        return min(times), max(times)

    def pieces(self, low: float, high: float) -> Pieces:
        (first, first_cost), (last, last_cost), parts = self.points[0], self.points[-1], []
        if self.slope_before is not None and low < first:
            parts.append(Piece(low, first, first_cost + self.slope_before * (low - first), self.slope_before))
        for (left, cost), (right, then) in pairwise((*self.points, self.points[-1])):
            parts.append(Piece(left, left, cost))
            if left < right:
                parts.append(Piece(left, right, cost, (then - cost) / (right - left)))
        if self.slope_after is not None and last < high:
            parts.append(Piece(last, high, last_cost, self.slope_after))
        return clip(parts, low, high)

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if not self.points:
            raise PlacedError(("points",), "the list is empty; give at least one [time, cost]")
        for k, (time, cost) in enumerate(self.points):
            if cost < 0:
                raise PlacedError(("points", k), f"the cost {shown(cost)} is negative; raise the whole curve")
            if k and time < self.points[k - 1][0]:
                raise PlacedError(("points", k), f"the time {shown(time)} is out of order; sort the points by time")
        for key, slope, sign in (("slope_before", self.slope_before, -1), ("slope_after", self.slope_after, 1)):
            if slope is not None and sign * slope < 0:
                remedy = f"give 0 or {'more' if sign > 0 else 'less'}"
                raise PlacedError((key,), f"{shown(slope)} would take the cost below zero; {remedy}")
        return self


class Convex(_Curve):
    """A Python function. The solver sees chords that lie at most `accuracy` * max(1, cost) above it."""

    type: Literal["convex"]
    function: Callable[[float], float]
    accuracy: Positive = 1e-3

    def at(self, t: float) -> float:
        return float(self.function(t))

    def corners(self) -> tuple[float, ...]:
        return ()  # Where it stops falling depends on the window, and is sought by `ReducedProblem`.

    def preferred(self, low: float, high: float) -> Interval:
        best = sampling.bottom(self.function, low, high)
        return best, best

    def pieces(self, low: float, high: float) -> Pieces:
        points = sampling.chords(self.function, low, high, self.accuracy)
        return Piecewise.model_construct(type="piecewise", points=tuple(points)).pieces(low, high) if points else ()


class Rush(Record):
    """A leg may take as little as `floor` of its nominal time, at `weight` per unit of time saved."""

    type: Literal["rush"]
    floor: NonNegative
    weight: NonNegative

    @model_validator(mode="after")
    def _check_floor(self) -> Self:
        if self.floor > 1:
            raise PlacedError(("floor",), f"found {shown(self.floor)}; give a share of the nominal time, from 0 to 1")
        return self


_CURVES: dict[str, type[Record]] = {"quadratic": Quadratic, "soft_window": SoftWindow, "piecewise": Piecewise}
_any_curve = one_of(_CURVES | {"convex": Convex})


def _curve(data: Any) -> Any:
    return _any_curve({"type": "convex", "function": data} if callable(data) else data)


AnyCurve = Quadratic | SoftWindow | Piecewise | Convex
AnyLegCost = Quadratic | SoftWindow | Piecewise | Rush
Curve = Annotated[
    AnyCurve | None, PlainValidator(_curve, json_schema_input_type=Quadratic | SoftWindow | Piecewise | None)
]
LegCost = Annotated[
    AnyLegCost | None, PlainValidator(one_of(_CURVES | {"rush": Rush}), json_schema_input_type=AnyLegCost | None)
]
