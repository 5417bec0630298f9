"""Build a problem one vehicle and one visit at a time."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from routesat.model.dependencies import Gap, Group
from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.record import PlacedError, Record

Part = TypeVar("Part", bound=Record)


class Model:
    """A problem in the making. Keywords are the keys of the problem JSON, and a wrong one raises `InputError`."""

    def __init__(self, *, name: str = "", travel: Mapping[str, Any] | Travel | None = None, **keys: Any) -> None:
        """`keys` are the problem's other top-level keys, such as `max_lateness_cost`."""
        self._keys = keys
        self._dependencies: list[Record] = []
        self.name = name
        self.travel = travel
        self._vehicles: list[Vehicle] = []
        self._visits: list[Visit] = []

    def add_vehicle(self, id: str, **keys: Any) -> Vehicle:
        """Add a vehicle type: `start`, and optionally `count`, `end`, `shift`, `capacity` and costs."""
        return _add(self._vehicles, Vehicle, "vehicles", {"id": id, **keys})

    def add_visit(self, id: str, **keys: Any) -> Visit:
        """Add a visit: `location`, and optionally `demand`, `service`, `window`, `skills` and `start_cost`."""
        return _add(self._visits, Visit, "visits", {"id": id, **keys})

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
        self, first: str, then: str, *, min: float | None = None, max: float | None = None, after: str = "start"
    ) -> None:
        """`then` starts from `min` to `max` after `first` starts or, with `after="end"`, after it ends."""
        data = {"type": "gap", "first": first, "then": then, "min": min, "max": max, "after": after}
        _add(self._dependencies, Gap, "dependencies", data)

    def _add_group(self, kind: str, visits: Iterable[str] | str, more: tuple[str, ...]) -> None:
        names = [visits] if isinstance(visits, str) or not isinstance(visits, Iterable) else list(visits)
        _add(self._dependencies, Group, "dependencies", {"type": kind, "visits": [*names, *more]})

    def problem(self) -> Problem:
        """Check the whole and freeze it. The model can be extended afterwards."""
        travel = {} if self.travel is None else self.travel
        parts = {"vehicles": self._vehicles, "visits": self._visits, "dependencies": self._dependencies}
        return Problem.from_dict({"name": self.name, "travel": travel, **parts, **self._keys})


def _add(parts: list[Part], kind: type[Part], key: str, data: dict[str, Any]) -> Part:
    """Check a part at once, so that the traceback points at the call that was wrong."""
    try:
        parts.append(kind.from_dict(data))
    except PlacedError as error:
        raise PlacedError((key, len(parts), *error.path), error.cause, data.get("id")) from None
    return parts[-1]
