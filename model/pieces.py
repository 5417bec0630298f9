"""Costs of time in the one form that the solver's parts share: quadratic pieces on closed intervals."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

_TINY = 1e-9


class Piece(NamedTuple):
    """From `low` to `high`. Where pieces meet the lower value holds, and between pieces no time is allowed."""

    low: float
    high: float
    value: float  # at `low`
    slope: float = 0.0  # at `low`
    bend: float = 0.0  # the coefficient of the square; never negative

    def at(self, t: float) -> float:
        return self.value + (t - self.low) * (self.slope + self.bend * (t - self.low))

    def slope_at(self, t: float) -> float:
        return self.slope + 2 * self.bend * (t - self.low)

    def within(self, low: float, high: float) -> "Piece":
        low = max(low, self.low)
        return Piece(low, min(high, self.high), self.at(low), self.slope_at(low), self.bend)

    @property
    def best(self) -> float:
        """The earliest time of least cost."""
        if self.slope >= 0:
            return self.low
        return min(self.high, self.low - self.slope / (2 * self.bend)) if self.bend else self.high


Pieces = tuple[Piece, ...]


def clip(pieces: Iterable[Piece], low: float, high: float) -> Pieces:
    return tidy([piece.within(low, high) for piece in pieces])


def tidy(pieces: Sequence[Piece]) -> Pieces:
    """Without empty pieces, and without single points that a neighbour covers as cheaply."""
    kept: list[Piece] = []
    for piece in (piece for piece in pieces if piece.low <= piece.high):
        last = kept[-1] if kept else None
        if last and last.high == piece.high and last.at(last.high) <= piece.value + _TINY:
            continue
        if last and last.low == piece.low and piece.value <= last.value + _TINY:
            kept.pop()
        kept.append(piece)
    return tuple(kept)


def add(first: Pieces, second: Pieces) -> Pieces:
    """The sum, where both are allowed."""
    pairs = ((a.within(b.low, b.high), b.within(a.low, a.high)) for a in first for b in second)
    sums = [Piece(a.low, a.high, a.value + b.value, a.slope + b.slope, a.bend + b.bend) for a, b in pairs]
    return tidy(sorted(sums, key=lambda piece: (piece.low, piece.high, piece.value)))


def value_at(pieces: Pieces, t: float, slack: float = 1e-7) -> float:
    return min((piece.at(t) for piece in pieces if piece.low - slack <= t <= piece.high + slack), default=math.inf)


def _joined(before: Piece, after: Piece) -> bool:
    return before.high == after.low and math.isclose(before.at(before.high), after.value, abs_tol=_TINY)


def convex_runs(pieces: Pieces) -> list[Pieces]:
    runs = [[piece] for piece in pieces[:1]]
    for before, after in pairwise(pieces):
        if _joined(before, after) and before.slope_at(before.high) <= after.slope + _TINY:
            runs[-1].append(after)
        else:
            runs.append([after])
    return [tuple(run) for run in runs]


def falls(pieces: Pieces) -> bool:
    """Whether a later time can ever cost less."""
    drops = any(after.value < before.at(before.high) - _TINY for before, after in pairwise(pieces))
    return drops or any(piece.slope < 0 and piece.low < piece.high for piece in pieces)


def is_free(pieces: Pieces) -> bool:
    return not any(piece.value or piece.slope or piece.bend for piece in pieces)


def cheap_span(pieces: Pieces, margin: float) -> tuple[float, float]:
    """The first and last time that cost at most `margin` more than the best."""
    level = min(piece.at(piece.best) for piece in pieces) + margin
    times = []
    for piece in pieces:
        times += [t for t in (piece.low, piece.high, piece.best) if piece.at(t) <= level]
        if piece.bend:
            root = math.sqrt(max(0.0, piece.slope**2 + 4 * piece.bend * (level - piece.value)))
            steps = [(sign * root - piece.slope) / (2 * piece.bend) for sign in (-1, 1)] if root else []
        else:
            steps = [(level - piece.value) / piece.slope] if piece.slope else []
        times += [piece.low + step for step in steps if 0 <= step <= piece.high - piece.low]
    return min(times), max(times)
