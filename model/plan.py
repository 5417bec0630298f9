"""A plan: timed routes, their cost, and what could not be served."""

import math
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from routesat.model import notebook
from routesat.model.extra import NO_LABELS, SCHEMA, labels
from routesat.model.record import PlacedError
from routesat.model.shapes import (
    NUMBER,
    NUMBERS,
    OBJECT,
    POSITION,
    REQUIRED,
    TEXT,
    Shape,
    choice,
    list_of,
    named,
    record,
)

if TYPE_CHECKING:
    import pandas

    from routesat.model.problem import Problem

FORMAT = "routesat-plan/1"
STATUSES = ("optimal", "feasible", "unknown", "infeasible")


@dataclass(frozen=True, slots=True)
class Stop:
    """A visit or a reload. `arrival` and `end` are NaN when read from a file that leaves them out."""

    visit: str  # empty for a reload
    arrival: float
    start: float
    end: float
    quoted: tuple[float, float] | None = None
    reload: int | None = None  # a position in the vehicle's `reloads.at`
    load: tuple[float, ...] | None = field(default=None, compare=False)  # afterwards, if the vehicle has a capacity
    extra: Mapping[str, str] = field(default=NO_LABELS, compare=False, repr=False)  # the visit's

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"visit": self.visit} if self.reload is None else {"reload": self.reload}
        for key, time in (("arrival", self.arrival), ("start", self.start), ("end", self.end)):
            if not math.isnan(time):
                data[key] = time
        data |= _quoted(self.quoted)
        if self.load is not None:
            data["load"] = self.load[0] if len(self.load) == 1 else list(self.load)
        return data | _extra(self.extra)


@dataclass(frozen=True, slots=True)
class Rest:
    """A break as it is taken. `id` is `break` in JSON, and `end` is NaN when read from a file that leaves it out."""

    id: str
    start: float
    end: float

    def to_dict(self) -> dict[str, Any]:
        return {"break": self.id, "start": self.start} | ({} if math.isnan(self.end) else {"end": self.end})


@dataclass(frozen=True, slots=True)
class Route:
    """The work of one vehicle of the type `vehicle`. `back` is `return` in JSON."""

    vehicle: str
    depart: float
    back: float
    stops: tuple[Stop, ...]
    quoted: tuple[float, float] | None = None  # the window promised for the return
    breaks: tuple[Rest, ...] = ()  # those between the departure and the return
    distance: float | None = field(default=None, compare=False)  # Like a load, it follows from the rest.

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = {"vehicle": self.vehicle, "depart": self.depart, "return": self.back}
        data |= {} if self.distance is None else {"distance": self.distance}
        data |= {"stops": [stop.to_dict() for stop in self.stops]} | _quoted(self.quoted)
        return data | ({"breaks": [rest.to_dict() for rest in self.breaks]} if self.breaks else {})


@dataclass(frozen=True, slots=True)
class Unserved:
    visit: str
    reason: str
    extra: Mapping[str, str] = field(default=NO_LABELS, compare=False, repr=False)  # the visit's

    def to_dict(self) -> dict[str, Any]:
        return {"visit": self.visit, "reason": self.reason} | _extra(self.extra)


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
    """The result of a solve. `status` is one of `STATUSES`, and `cost` is None only when it is infeasible.

    The routes of an unknown or infeasible plan keep every rule, but leave out the visits in `unserved`.
    """

    status: str
    cost: float | None
    routes: tuple[Route, ...]
    terms: dict[str, float]
    bound: float | None = None
    unserved: tuple[Unserved, ...] = ()
    conflict: Conflict | None = None
    stats: dict[str, Any] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)  # by name, what users' rules gave to `cp.keep`

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "status": self.status,
            "cost": self.cost,
            "bound": self.bound,
            "terms": dict(self.terms),
            **({"values": dict(self.values)} if self.values else {}),
            "routes": [route.to_dict() for route in self.routes],
            "unserved": [entry.to_dict() for entry in self.unserved],
            "conflict": self.conflict.to_dict() if self.conflict else None,
            "stats": deepcopy(self.stats),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Plan":
        """Build from the JSON form. Only the shape is checked here; feasibility is left to the checker."""
        plan: Plan = SHAPE.parse(data)
        return plan

    def to_frame(self, problem: "Problem | None" = None) -> "pandas.DataFrame":
        """The rows of its CSV, with numbers as numbers. Without `problem`, only the columns that the plan calls for."""
        return notebook.views["frame"](self, problem)

    def _repr_html_(self) -> str:
        return notebook.views["plan"](self)


def replanned_at(plan: Plan) -> float | None:
    """The time at which the plan was made from a running one, if it was. What had happened by then is fixed."""
    news = plan.stats.get("replan")
    now = news.get("now") if isinstance(news, Mapping) else None
    return float(now) if isinstance(now, int | float) and math.isfinite(now) else None


def _quoted(window: tuple[float, float] | None) -> dict[str, Any]:
    return {"quoted": list(window)} if window else {}


def _extra(extra: Mapping[str, str]) -> dict[str, Any]:
    return {"extra": dict(extra)} if extra else {}


def _kept_value(value: Any) -> float:
    """A whole number stays one, since it may stand for a position."""
    number: float = NUMBER.parse(value)
    return value if isinstance(value, int) else number


def _stop(visit: str | None, *values: Any) -> Stop:
    stop = Stop(visit or "", *values)
    if visit is None and stop.reload is None:
        raise PlacedError(("visit",), "this key is required; give it a value")
    if visit is not None and stop.reload is not None:
        raise PlacedError(("reload",), "found beside 'visit'; a stop is one or the other")
    return stop


_EXTRA = Shape(labels, SCHEMA), NO_LABELS
_QUOTED = list_of(NUMBER, 2), None
_STOP = record(
    _stop,
    {
        "visit": (TEXT, None),
        "arrival": (NUMBER, math.nan),
        "start": (NUMBER, REQUIRED),
        "end": (NUMBER, math.nan),
        "quoted": _QUOTED,
        "reload": (POSITION, None),
        "load": (NUMBERS, None),
        "extra": _EXTRA,
    },
)
_STOP.schema["oneOf"] = [{"required": ["visit"]}, {"required": ["reload"]}]
_REST = record(Rest, {"break": (TEXT, REQUIRED), "start": (NUMBER, REQUIRED), "end": (NUMBER, math.nan)})
_ROUTE = record(
    Route,
    {
        "vehicle": (TEXT, REQUIRED),
        "depart": (NUMBER, REQUIRED),
        "return": (NUMBER, REQUIRED),
        "stops": (list_of(_STOP), REQUIRED),
        "quoted": _QUOTED,
        "breaks": (list_of(_REST), ()),
        "distance": (NUMBER, None),
    },
)
_UNSERVED = record(Unserved, {"visit": (TEXT, REQUIRED), "reason": (TEXT, ""), "extra": _EXTRA})
_CONFLICT = record(
    Conflict, {"visits": (list_of(TEXT), ()), "dependencies": (list_of(POSITION), ()), "message": (TEXT, "")}
)
SHAPE = record(
    lambda _, *values: Plan(*values),
    {
        "format": (choice(FORMAT), FORMAT),
        "status": (choice(*STATUSES), "feasible"),
        "cost": (NUMBER, None),
        "routes": (list_of(_ROUTE), REQUIRED),
        "terms": (named(NUMBER), {}),
        "bound": (NUMBER, None),
        "unserved": (list_of(_UNSERVED), ()),
        "conflict": (_CONFLICT, None),
        "stats": (OBJECT, {}),
        "values": (named(Shape(_kept_value, NUMBER.schema)), {}),
    },
)
