"""A routing problem: vehicles, visits and the travel between them."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import model_validator

from routesat.model.curves import Curve
from routesat.model.dependencies import Dependency
from routesat.model.errors import shown, suggestion
from routesat.model.fields import ALWAYS, Amounts, Count, Id, Location, Names, NonNegative, Text, Window, is_list
from routesat.model.limits import MAX_VISITS
from routesat.model.record import KeyPath, PlacedError, Record
from routesat.model.travel import Travel

__all__ = ["FORMAT", "Problem", "Travel", "Vehicle", "Visit"]

FORMAT = "routesat/1"


class Visit(Record):
    """A place to serve. `window` bounds the start of service, and an empty `demand` is no load."""

    id: Id
    location: Location
    demand: Amounts = ()
    service: NonNegative = 0.0
    window: Window = ALWAYS
    skills: Names = ()
    start_cost: Curve = None

    def to_dict(self) -> dict[str, Any]:
        return _with_bare_amount(super().to_dict(), "demand")


class Vehicle(Record):
    """A type of vehicle, of which there are `count`. An empty `capacity` is no limit."""

    id: Id
    count: Count = 1
    start: Location
    end: Location
    shift: Window = ALWAYS
    capacity: Amounts = ()
    skills: Names = ()
    fixed_cost: NonNegative = 0.0
    distance_cost: NonNegative = 1.0

    def to_dict(self) -> dict[str, Any]:
        data = _with_bare_amount(super().to_dict(), "capacity")
        if self.end == self.start:
            del data["end"]
        return data

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if "end" in data and data["end"] is None:
            raise PlacedError(("end",), "null, an open route, is not supported yet; give a location or remove the key")
        if "start" in data:
            data.setdefault("end", data["start"])
        return data


class Problem(Record):
    """A checked, frozen problem. Build one with `from_dict`, `routesat.Model` or `routesat.read`."""

    name: Text = ""
    travel: Travel = Travel()
    vehicles: tuple[Vehicle, ...]
    visits: tuple[Visit, ...]
    dependencies: tuple[Dependency, ...] = ()
    max_lateness_cost: NonNegative = 0.0

    @property
    def load_kinds(self) -> int:
        """The length of every demand and capacity that is not empty; 0 if all are."""
        return next((len(amounts) for _, amounts in self._loads()), 0)

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **super().to_dict()}

    @classmethod
    def _prepare(cls, data: dict[str, Any]) -> dict[str, Any]:
        if (found := data.pop("format", FORMAT)) != FORMAT:
            raise PlacedError(("format",), f"found {shown(found)}; a problem has the format {FORMAT!r}")
        if is_list(visits := data.get("visits", ())) and len(visits) > MAX_VISITS:
            raise PlacedError(("visits",), f"found {len(visits):,}; the limit is {MAX_VISITS:,}, so split the problem")
        return data

    @model_validator(mode="after")
    def _check_fleet(self) -> Self:
        if not self.vehicles:
            raise PlacedError(("vehicles",), "the list is empty; add at least one vehicle")
        return self

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        for key in ("vehicles", "visits"):
            first: dict[str, int] = {}
            for index, entry in enumerate(getattr(self, key)):
                if first.setdefault(entry.id, index) != index:
                    raise PlacedError((key, index, "id"), f"{shown(entry.id)} is repeated; give each its own id")
        return self

    @model_validator(mode="after")
    def _check_locations(self) -> Self:
        for key, field in (("vehicles", "start"), ("vehicles", "end"), ("visits", "location")):
            for index, entry in enumerate(getattr(self, key)):
                if fault := self.travel.location_fault(getattr(entry, field)):
                    raise PlacedError((key, index, field), fault)
        return self

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        kinds = self.load_kinds
        for path, amounts in self._loads():
            if len(amounts) != kinds:
                cause = f"found {len(amounts)} kinds of load, but {kinds} earlier; give one entry per kind everywhere"
                raise PlacedError(path, cause)
        return self

    @model_validator(mode="after")
    def _check_dependencies(self) -> Self:
        known = {visit.id for visit in self.visits}
        for index, dependency in enumerate(self.dependencies):
            seen = set()
            for path, name in dependency.named():
                if name not in known or name in seen:
                    fault = f"no visit has the id {shown(name)}; {suggestion(name, sorted(known))}"
                    itself = f"{shown(name)} would depend on itself; name each visit once"
                    raise PlacedError(("dependencies", index, *path), itself if name in seen else fault)
                seen.add(name)
        return self

    def _first(self, count: int) -> "Problem":
        """Only the first `count` visits, and what binds them to each other."""
        kept = {visit.id for visit in self.visits[:count]}
        rules = []
        for rule in self.dependencies:
            visits = tuple(name for name in rule.visits if name in kept)
            if len(visits) > 1:
                rules.append(rule if visits == rule.visits else rule.model_copy(update={"visits": visits}))
        return self.model_copy(update={"visits": self.visits[:count], "dependencies": tuple(rules)})

    def _loads(self) -> Iterator[tuple[KeyPath, tuple[float, ...]]]:
        for key, field in (("vehicles", "capacity"), ("visits", "demand")):
            for index, entry in enumerate(getattr(self, key)):
                if amounts := getattr(entry, field):
                    yield (key, index, field), amounts


def _with_bare_amount(data: dict[str, Any], key: str) -> dict[str, Any]:
    if len(data.get(key, ())) == 1:
        data[key] = data[key][0]
    return data
