"""Curves: what a start of service, or a return, costs at each time."""

from typing import Annotated, Any, Literal

from pydantic import PlainValidator

from routesat.model.fields import NonNegative, Window
from routesat.model.pieces import Piece, Pieces, clip
from routesat.model.record import PlacedError, Record, one_of


class SoftWindow(Record):
    type: Literal["soft_window"]
    window: Window
    early: NonNegative = 0.0
    late: NonNegative = 0.0

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if data.get("early"):
            raise PlacedError(("early",), "a cost for being early is not supported yet; use a hard window")
        return data

    def at(self, t: float) -> float:
        return self.early * max(0.0, self.window[0] - t) + self.late * max(0.0, t - self.window[1])

    def corners(self) -> tuple[float, ...]:
        """The times at which its shape changes."""
        return self.window

    def pieces(self, low: float, high: float) -> Pieces:
        opens, closes = self.window
        parts = [Piece(low, opens, self.at(low), -self.early), Piece(opens, closes, 0.0)]
        return clip(parts + [Piece(closes, high, 0.0, self.late)] * (closes < high), low, high)


Curve = Annotated[
    SoftWindow | None, PlainValidator(one_of({"soft_window": SoftWindow}, later=("quadratic", "piecewise")))
]
