"""What is asked of OSRM, wherever it runs: tables in blocks, and the lines of routes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from routesat.model.errors import InputError

Point = tuple[float, float]  # longitude, latitude
Progress = Callable[[str], None]


class RefusalError(InputError):
    """OSRM's refusal of one request, with its code."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class Table(NamedTuple):
    """Infinity means no road."""

    metres: np.ndarray
    seconds: np.ndarray
    offsets: np.ndarray  # metres from each place to the point of a road that stands for it


class Router(ABC):
    """OSRM for one mode. A subclass returns its answers in the form of the HTTP API, or raises `InputError`."""

    name: str  # for messages
    block: int  # the most sources, and the most destinations, of one request

    @abstractmethod
    def _table(self, points: list[Point], sources: list[int], destinations: list[int]) -> Any: ...

    @abstractmethod
    def _route(self, points: list[Point]) -> Any: ...

    def table(self, points: Sequence[Point]) -> Table:
        if len(points) == 1:  # OSRM wants two.
            metres, seconds, offsets = self.table([points[0]] * 2)
            return Table(metres[:1, :1], seconds[:1, :1], offsets[:1])
        while True:
            try:
                return self._in_blocks(_rounded(points))
            except RefusalError as refusal:
                if refusal.code != "TooBig" or self.block == 1:
                    raise
                self.block = min(self.block, len(points)) // 2

    def _in_blocks(self, points: list[Point]) -> Table:
        size = len(points)
        table = Table(np.zeros((size, size)), np.zeros((size, size)), np.zeros(size))
        # OSRM keeps places on a small island of roads only if the whole request lies there. So that blocks agree on
        # that, each is spread over the whole list.
        count = -(-size // self.block)
        for rows, columns in product([list(range(k, size, count)) for k in range(count)], repeat=2):
            asked = rows if rows == columns and len(rows) > 1 else rows + columns
            ends = list(range(len(asked) - len(columns), len(asked)))
            answer = self._table([points[k] for k in asked], list(range(len(rows))), ends)
            try:
                for matrix, key in ((table.metres, "distances"), (table.seconds, "durations")):
                    entries = np.array([list(row) for row in answer[key]], dtype=float)
                    matrix[np.ix_(rows, columns)] = entries.reshape(len(rows), len(columns))
                offsets = np.array([float(each["distance"]) for each in answer["sources"]]).reshape(len(rows))
            except (LookupError, TypeError, ValueError, OverflowError):
                raise InputError(f"{self.name}: the answer is no whole table of distances and durations") from None
            table.offsets[rows] = np.maximum(table.offsets[rows], offsets)
        for matrix in (table.metres, table.seconds):
            # OSRM works in tenths, and may give a little under zero for two places on one stretch of road.
            np.maximum(matrix.round(1), 0.0, out=matrix)
            matrix[np.isnan(matrix)] = np.inf
            np.fill_diagonal(matrix, 0.0)
        return table

    def line(self, points: Sequence[Point]) -> list[Point]:
        """The way through `points` in order. A leg with no road is straight."""
        if len(set(points)) < 2:
            return list(points)
        if len(points) <= max(2, self.block):
            try:
                answer = self._route(_rounded(points))
                return [points[0], *self._bends(answer), points[-1]]
            except RefusalError as refusal:
                if refusal.code not in ("TooBig", "NoRoute"):
                    raise
        if len(points) == 2:
            return list(points)
        middle = len(points) // 2
        return self.line(points[: middle + 1]) + self.line(points[middle:])[1:]

    def _bends(self, answer: Any) -> list[Point]:
        try:
            return [(float(x), float(y)) for x, y in answer["routes"][0]["geometry"]["coordinates"]]
        except (LookupError, TypeError, ValueError, OverflowError):
            raise InputError(f"{self.name}: the answer holds no route") from None


def _rounded(points: Sequence[Point]) -> list[Point]:
    """To OSRM's millionths of a degree, so that a server and the library see the same places."""
    return [(round(x - 360 * round(x / 360), 6), round(y, 6)) for x, y in points]
