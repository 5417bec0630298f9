"""A plan: timed routes, their cost, and what could not be served."""

import math
import sys
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, TypeVar

from routesat.model.errors import shown, suggestion
from routesat.model.fields import is_number, text
from routesat.model.record import PlacedError

FORMAT = "routesat-plan/1"
STATUSES = ("optimal", "feasible", "unknown", "infeasible")

T = TypeVar("T")
_REQUIRED: Any = object()


@dataclass(frozen=True, slots=True)
class Stop:
    """One visit on a route. `arrival` and `end` are NaN when read from a file that leaves them out."""

    visit: str
    arrival: float
    start: float
    end: float
    quoted: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        times = {"arrival": self.arrival, "start": self.start, "end": self.end}
        known = {key: time for key, time in times.items() if not math.isnan(time)}
        return {"visit": self.visit} | known | _quoted(self.quoted)


@dataclass(frozen=True, slots=True)
class Route:
    """The work of one vehicle of the type `vehicle`. `back` is `return` in JSON."""

    vehicle: str
    depart: float
    back: float
    stops: tuple[Stop, ...]
    quoted: tuple[float, float] | None = None  # the window promised for the return

    def to_dict(self) -> dict[str, Any]:
        stops = [stop.to_dict() for stop in self.stops]
        return {"vehicle": self.vehicle, "depart": self.depart, "return": self.back, "stops": stops} | _quoted(
            self.quoted
        )


@dataclass(frozen=True, slots=True)
class Unserved:
    visit: str
    reason: str

    def to_dict(self) -> dict[str, Any]:
        return {"visit": self.visit, "reason": self.reason}


@dataclass(frozen=True, slots=True)
class Conflict:
    """The visits, and positions of dependencies, that together rule out every plan."""

    visits: tuple[str, ...]
    dependencies: tuple[int, ...]
    message: str

    def to_dict(self) -> dict[str, Any]:
        return {"visits": list(self.visits), "dependencies": list(self.dependencies), "message": self.message}


@dataclass(frozen=True, slots=True)
class Plan:
    """The result of a solve. `status` is one of `STATUSES`, and `cost` is None only when it is infeasible."""

    status: str
    cost: float | None
    routes: tuple[Route, ...]
    terms: dict[str, float]
    bound: float | None = None
    unserved: tuple[Unserved, ...] = ()
    conflict: Conflict | None = None
    stats: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "terms": dict(self.terms),
            "routes": [route.to_dict() for route in self.routes],
            "unserved": [entry.to_dict() for entry in self.unserved],
            "conflict": self.conflict.to_dict() if self.conflict else None,
            "stats": deepcopy(self.stats),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        """Build from the JSON form. Only the shape is checked here; the rules are the checker's."""
        if isinstance(data, Mapping) and data.get("format", FORMAT) != FORMAT:
            raise PlacedError(("format",), f"found {shown(data['format'])}; a plan has the format {FORMAT!r}")
        try:
            _object(data, "format", "status", "cost", "bound", "terms", "routes", "unserved", "conflict", "stats")
        except ValueError as error:
            raise PlacedError((), str(error)) from None
        return cls(
            status=_get(data, "status", _status, "feasible"),
            cost=_get(data, "cost", _number, None),
            routes=_get(data, "routes", _list_of(_route)),
            terms=_get(data, "terms", _terms, {}),
            bound=_get(data, "bound", _number, None),
            unserved=_get(data, "unserved", _list_of(_unserved), ()),
            conflict=_get(data, "conflict", _conflict, None),
            stats=_get(data, "stats", _object, {}),
        )


def _quoted(window: tuple[float, float] | None) -> dict[str, Any]:
    return {"quoted": list(window)} if window else {}


def _window(value: Any) -> tuple[float, float]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"found {shown(value)}; give [from, to]")
    return _number(value[0]), _number(value[1])


def _at(step: str | int, parse: Callable[[Any], T], value: Any) -> T:
    """Parse a value, and add `step` to the key path of any error."""
    try:
        return parse(value)
    except PlacedError as error:
        raise PlacedError((step, *error.path), error.cause) from None
    except ValueError as error:
        raise PlacedError((step,), str(error)) from None


def _get(data: Mapping[str, Any], key: str, parse: Callable[[Any], T], default: Any = _REQUIRED) -> T:
    if data.get(key) is not None:
        return _at(key, parse, data[key])
    if default is _REQUIRED:
        raise PlacedError((key,), "this key is required; give it a value")
    return default


def _list_of(parse: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    def parse_list(value: Any) -> tuple[T, ...]:
        if not isinstance(value, list | tuple):
            raise ValueError(f"found {shown(value)}; give a list, [...]")
        return tuple(_at(index, parse, entry) for index, entry in enumerate(value))

    return parse_list


def _object(value: Any, *known: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"found {shown(value)}; give an object with keys, {{...}}")
    for key in value:
        if known and key not in known:
            raise ValueError(f"unknown key {shown(key)}; {suggestion(str(key), known)}")
    return dict(value)


def _number(value: Any) -> float:
    if not is_number(value) or not abs(value) <= sys.float_info.max:
        raise ValueError(f"found {shown(value)}; give a finite number")
    return float(value)


def _status(value: Any) -> str:
    if value not in STATUSES:
        raise ValueError(f"found {shown(value)}; {suggestion(str(value), STATUSES)}")
    return str(value)


def _terms(value: Any) -> dict[str, float]:
    return {name: _at(name, _number, cost) for name, cost in _object(value).items()}


def _stop(value: Any) -> Stop:
    data = _object(value, "visit", "arrival", "start", "end", "quoted")
    arrival, end = _get(data, "arrival", _number, math.nan), _get(data, "end", _number, math.nan)
    return Stop(
        _get(data, "visit", text), arrival, _get(data, "start", _number), end, _get(data, "quoted", _window, None)
    )


def _route(value: Any) -> Route:
    data = _object(value, "vehicle", "depart", "return", "stops", "quoted")
    depart, back = _get(data, "depart", _number), _get(data, "return", _number)
    return Route(
        _get(data, "vehicle", text),
        depart,
        back,
        _get(data, "stops", _list_of(_stop)),
        _get(data, "quoted", _window, None),
    )


def _unserved(value: Any) -> Unserved:
    data = _object(value, "visit", "reason")
    return Unserved(_get(data, "visit", text), _get(data, "reason", text, ""))


def _conflict(value: Any) -> Conflict:
    data = _object(value, "visits", "dependencies", "message")
    positions = tuple(map(int, _get(data, "dependencies", _list_of(_number), ())))
    return Conflict(_get(data, "visits", _list_of(text), ()), positions, _get(data, "message", text, ""))
