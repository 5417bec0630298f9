"""Build a problem one vehicle and one visit at a time."""

from collections.abc import Mapping
from typing import Any, TypeVar

from routesat.model.problem import Problem, Travel, Vehicle, Visit
from routesat.model.record import PlacedError, Record

Part = TypeVar("Part", bound=Record)


class Model:
    """A problem in the making. Keywords are the keys of the problem JSON, and a wrong one raises `InputError`."""

    def __init__(self, *, name: str = "", travel: Mapping[str, Any] | Travel | None = None) -> None:
        self.name = name
        self.travel = travel
        self._vehicles: list[Vehicle] = []
        self._visits: list[Visit] = []

    def add_vehicle(self, id: str, **keys: Any) -> Vehicle:
        """Add a vehicle type: `start`, and optionally `count`, `end`, `shift`, `capacity` and costs."""
        return _add(self._vehicles, Vehicle, "vehicles", {"id": id, **keys})

    def add_visit(self, id: str, **keys: Any) -> Visit:
        """Add a visit: `location`, and optionally `demand`, `service` and `window`."""
        return _add(self._visits, Visit, "visits", {"id": id, **keys})

    def problem(self) -> Problem:
        """Check the whole and freeze it. The model can be extended afterwards."""
        travel = {} if self.travel is None else self.travel
        parts = {"vehicles": self._vehicles, "visits": self._visits}
        return Problem.from_dict({"name": self.name, "travel": travel, **parts})


def _add(parts: list[Part], kind: type[Part], key: str, data: dict[str, Any]) -> Part:
    """Check a part at once, so that the traceback points at the call that was wrong."""
    try:
        parts.append(kind.from_dict(data))
    except PlacedError as error:
        raise PlacedError((key, len(parts), *error.path), error.cause, data["id"]) from None
    return parts[-1]
