"""A routing problem: vehicles, visits and the travel between them."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import StrictBool, model_validator

from routesat.model.balance import Balance, Measure
from routesat.model.dependencies import Dependency, OneOf, Shipment
from routesat.model.drivers import Break
from routesat.model.errors import shown, suggestion
from routesat.model.fields import (
    ONLY_RESTRICTS,
    Id,
    Location,
    NonNegative,
    Text,
    is_list,
)
from routesat.model.figures import clock_time, figure
from routesat.model.legs import LegCosts
from routesat.model.limits import MAX_VISITS
from routesat.model.quotes import Disruption
from routesat.model.record import KeyPath, PlacedError, Record
from routesat.model.resources import Resource, Shared
from routesat.model.travel import Travel
from routesat.model.vehicle import Vehicle
from routesat.model.visit import Visit

__all__ = ["FORMAT", "Problem", "Travel", "Vehicle", "Visit"]

FORMAT = "routesat/1"


class Problem(Record):
    """A checked, frozen problem. Build one with `from_dict`, `routesat.Model` or `routesat.read`."""

    name: Text = ""
    travel: Travel = Travel()
    vehicles: tuple[Vehicle, ...]
    visits: tuple[Visit, ...]
    dependencies: tuple[Dependency, ...] = ()
    leg_costs: LegCosts = LegCosts()
    disruption: Disruption | None = None
    max_lateness_cost: NonNegative = 0.0
    clock: StrictBool = False  # times are minutes after midnight, and are shown as clock times
    profiles: dict[Id, Travel] = {}  # noqa: RUF012 (pydantic copies it)
    balance_cost: Annotated[Balance | None, ONLY_RESTRICTS] = None
    resources: Annotated[tuple[Resource, ...], ONLY_RESTRICTS] = ()

    def __hash__(self) -> int:
        return hash((self.name, self.travel, self.vehicles, self.visits, self.dependencies))

    def balance_weight(self, by: Measure) -> float:
        return self.balance_cost.weight if self.balance_cost and self.balance_cost.by == by else 0.0

    def travel_of(self, vehicle: Vehicle) -> Travel:
        return self.travel if vehicle.profile is None else self.profiles[vehicle.profile]

    @cached_property
    def travels(self) -> list[tuple[Travel, float]]:
        """Each that some vehicle uses, with the greatest of their speed factors."""
        slowest_first = sorted(self.vehicles, key=lambda vehicle: vehicle.speed_factor)
        return list({v.profile: (self.travel_of(v), v.speed_factor) for v in slowest_first}.values())

    @cached_property
    def service_times(self) -> np.ndarray | None:
        """`Vehicle.service_time` by visit and vehicle type, or None if each is just the visit's `service`."""
        factors = [vehicle.service_factor for vehicle in self.vehicles]
        if set(factors) == {1.0} and not any(visit.service_by for visit in self.visits):
            return None
        usual = np.array([visit.service for visit in self.visits], float)[:, None]
        times, types = usual * factors, {vehicle.id: k for k, vehicle in enumerate(self.vehicles)}
        for v, visit in enumerate(self.visits):
            for name in visit.service_by.keys() & types.keys():  # A part of a problem may lack some vehicles.
                times[v, types[name]] = visit.service_by[name]
        return None if (times == usual).all() else times

    @cached_property
    def shortest_service(self) -> list[float]:
        """For each visit, the least time that any vehicle type takes."""
        times = self.service_times
        return [visit.service for visit in self.visits] if times is None else times.min(axis=1).tolist()

    @cached_property
    def longest_service(self) -> list[float]:
        """For each visit, the most time that any vehicle type takes."""
        return self.shortest_service if self.service_times is None else self.service_times.max(axis=1).tolist()

    def service_varies(self, v: int) -> bool:
        """Whether the visit at this position takes some vehicle types longer than others."""
        return self.shortest_service[v] < self.longest_service[v]

    def moment(self, time: float) -> str:
        """A time of day, for people."""
        return clock_time(time) if self.clock else figure(time)

    @property
    def load_kinds(self) -> int:
        """The length of every demand and capacity that is not empty; 0 if all are."""
        return next((len(amounts) for _, amounts in self._loads()), 0)

    @cached_property
    def optional(self) -> dict[int, float]:
        """By position, the skip cost of each visit that may be left out, and is tied to none that may not.

        An alternative of a `one_of` is among them, at no cost: see `choices`.
        """
        alternatives = {name for rule in self.dependencies if rule.type == "one_of" for name in rule.visits}
        needed = {visit.id for visit in self.visits if visit.skip_cost is None} - alternatives
        groups = [set(rule.visits) for rule in self.dependencies if rule.type in ("all_or_none", "shipment")]
        while tied := [group for group in groups if group & needed and group - needed]:
            needed.update(*tied)
        return {v: visit.skip_cost or 0.0 for v, visit in enumerate(self.visits) if visit.id not in needed}

    @cached_property
    def allowed(self) -> list[tuple[float, float]]:
        """`Visit.allowed` of each visit."""
        return [visit.allowed for visit in self.visits]

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each visit's position, by id."""
        return {visit.id: v for v, visit in enumerate(self.visits)}

    def extra_of(self, visit: str) -> Mapping[str, str]:
        """By id. It is empty for one that is no visit's."""
        return self.visits[self.positions[visit]].extra if visit in self.positions else {}

    @cached_property
    def shipments(self) -> list[tuple[int, int, Shipment]]:
        """The positions of each shipment's pickup and delivery, and the dependency."""
        at = self.positions
        return [(at[rule.first], at[rule.then], rule) for rule in self.dependencies if isinstance(rule, Shipment)]

    @cached_property
    def shipment_of(self) -> dict[str, Shipment]:
        """By the id of either end."""
        return {name: rule for *_, rule in self.shipments for name in rule.visits}

    @cached_property
    def choices(self) -> list[tuple[list[int], OneOf]]:
        """The positions of each `one_of`'s alternatives, and the dependency."""
        at = self.positions
        return [([at[name] for name in rule.visits], rule) for rule in self.dependencies if isinstance(rule, OneOf)]

    @cached_property
    def fleet(self) -> list[int]:
        """Per vehicle type, how many could ever be of use."""
        return [max(1, min(vehicle.count, len(self.visits))) for vehicle in self.vehicles]

    @cached_property
    def capacities(self) -> dict[str, float]:
        """Each resource's capacity, by id."""
        return {resource.id: resource.capacity for resource in self.resources}

    @cached_property
    def shared(self) -> list[Shared]:
        """Each resource that may run short, and then each `no_overlap` as a resource of capacity 1."""
        found = [each for each in map(self._users_of, self.resources) if self._most_held(each) > each.capacity]
        for position, rule in enumerate(self.dependencies):
            if rule.type == "no_overlap":
                visits = {self.positions[name]: 1.0 for name in rule.visits}
                found.append(Shared(f"dependency {position} (no_overlap)", 1.0, visits, {}, {}, position))
        return found

    @property
    def has_short_resources(self) -> bool:
        """Whether any of its `resources` may run short, so that vehicles may have to wait their turn."""
        return bool(self.resources) and any(each.dependency is None for each in self.shared)

    def _users_of(self, resource: Resource) -> Shared:
        """Without those that hold none of it, or hold it for no time."""
        name, users = resource.id, Shared(resource.id, resource.capacity, {}, {}, {})
        for v, visit in enumerate(self.visits):
            if visit.uses.get(name) and self.longest_service[v]:
                users.visits[v] = visit.uses[name]
        for k, vehicle in enumerate(self.vehicles):
            if vehicle.loading and vehicle.loading.duration and vehicle.loading.uses.get(name):
                users.loadings[k] = vehicle.loading.uses[name]
            if vehicle.reloads and vehicle.reload_places and vehicle.reloads.service and vehicle.reloads.uses.get(name):
                users.reloads[k] = vehicle.reloads.uses[name]
        return users

    def _most_held(self, users: Shared) -> float:
        """The amount that is held if all of these users work at once."""
        by_vehicles = (
            count * max(users.loadings.get(k, 0.0), users.reloads.get(k, 0.0)) for k, count in enumerate(self.fleet)
        )
        return math.fsum((*users.visits.values(), *by_vehicles))

    @property
    def places(self) -> list[Location]:
        ends = [end for vehicle in self.vehicles for end in (vehicle.start, vehicle.end) if end is not None]
        reloads = [place for vehicle in self.vehicles for place in vehicle.reload_places]
        return [visit.location for visit in self.visits] + ends + reloads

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
        for key in ("vehicles", "visits", "resources"):
            first: dict[str, int] = {}
            for index, entry in enumerate(getattr(self, key)):
                if first.setdefault(entry.id, index) != index:
                    raise PlacedError((key, index, "id"), f"{shown(entry.id)} is repeated; give each its own id")
        return self

    @model_validator(mode="after")
    def _check_service_by(self) -> Self:
        known = {vehicle.id for vehicle in self.vehicles}
        for index, visit in enumerate(self.visits):
            for name in visit.service_by:
                if name not in known:
                    cause = f"no vehicle has the id {shown(name)}; {suggestion(name, sorted(known))}"
                    raise PlacedError(("visits", index, "service_by"), cause, visit.id)
        return self

    @model_validator(mode="after")
    def _check_uses(self) -> Self:
        known = self.capacities
        for path, uses, owner in self._uses():
            for name in uses:
                if name not in known:
                    advice = suggestion(name, sorted(known)) if known else "add it to 'resources', with its capacity"
                    raise PlacedError(path, f"no resource has the id {shown(name)}; {advice}", owner)
        return self

    def _uses(self) -> Iterator[tuple[KeyPath, Mapping[str, float], str]]:
        for index, visit in enumerate(self.visits):
            if visit.uses:
                yield ("visits", index, "uses"), visit.uses, visit.id
        for index, vehicle in enumerate(self.vehicles):
            for key in ("loading", "reloads"):
                if work := getattr(vehicle, key):
                    yield ("vehicles", index, key, "uses"), work.uses, vehicle.id

    @model_validator(mode="after")
    def _check_locations(self) -> Self:
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.profile is not None and vehicle.profile not in self.profiles:
                advice = suggestion(vehicle.profile, sorted(self.profiles)) if self.profiles else "add 'profiles'"
                cause = f"no profile has the name {shown(vehicle.profile)}; {advice}"
                raise PlacedError(("vehicles", index, "profile"), cause, vehicle.id)
        for name, travel in {vehicle.profile: self.travel_of(vehicle) for vehicle in self.vehicles}.items():
            for path, location in self._locations():
                if location is not None and (fault := travel.location_fault(location)):
                    raise PlacedError(path, fault if name is None else f"in the profile {shown(name)}: {fault}")
        return self

    def _locations(self) -> Iterator[tuple[KeyPath, Location | None]]:
        for key, field in (("vehicles", "start"), ("vehicles", "end"), ("visits", "location")):
            for index, entry in enumerate(getattr(self, key)):
                yield (key, index, field), getattr(entry, field)
        for index, vehicle in enumerate(self.vehicles):
            for k, place in enumerate(vehicle.reloads.at if vehicle.reloads else ()):
                yield ("vehicles", index, "reloads", "at", k), place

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

    @model_validator(mode="after")
    def _check_requests(self) -> Self:
        optional = {visit.id for visit in self.visits if visit.skip_cost is not None}
        first: dict[tuple[str, str], int] = {}
        for index, rule in enumerate(self.dependencies):
            for path, name in rule.named() if rule.type in ("shipment", "one_of") else ():
                if (other := first.setdefault((rule.type, name), index)) != index:
                    cause = f"{shown(name)} is also in dependencies[{other}], and a visit may be in one {rule.type}"
                    raise PlacedError(("dependencies", index, *path), f"{cause}; add another visit at its location")
                if rule.type == "one_of" and name in optional:
                    cause = f"{shown(name)} has a skip_cost of its own; give it to the one_of instead"
                    raise PlacedError(("dependencies", index, *path), cause)
        return self

    @model_validator(mode="after")
    def _check_stops_between_legs(self) -> Self:
        clash = "disruption" if self.disruption else "leg_costs" if self.leg_costs.costs else None
        for index, vehicle in enumerate(self.vehicles if clash else ()):
            for key in ("breaks", "reloads"):
                if getattr(vehicle, key):
                    cause = f"cannot be used with {clash!r}, which prices each leg as a whole; remove one"
                    raise PlacedError(("vehicles", index, key), cause, vehicle.id)
        return self

    @model_validator(mode="after")
    def _check_breaks(self) -> Self:
        for index, vehicle in enumerate(self.vehicles):
            for k, rest in enumerate(vehicle.breaks):
                if not any(rest in other.breaks and _may_fall_in(rest, other) for other in (vehicle, *self.vehicles)):
                    shift = f"{self.moment(vehicle.shift[0])} to {self.moment(vehicle.shift[1])}"
                    cause = f"{shown(rest.id)} lies outside the shift of every vehicle that has it, such as {shift}"
                    raise PlacedError(("vehicles", index, "breaks", k), f"{cause}; move it or remove it", vehicle.id)
        return self

    @model_validator(mode="after")
    def _check_legs(self) -> Self:
        if self.disruption and self.leg_costs.costs:
            raise PlacedError(
                ("disruption",), "cannot be used with 'leg_costs', as a hurried leg has no spare time; remove one"
            )
        known, seen = {visit.id for visit in self.visits}, set()
        for index, pair in enumerate(self.leg_costs.pairs):
            for key, name in (("from", pair.origin), ("to", pair.to)):
                if name is not None and name not in known:
                    fault = f"no visit has the id {shown(name)}; {suggestion(name, sorted(known))}"
                    raise PlacedError(("leg_costs", "pairs", index, key), fault)
            if (pair.origin, pair.to) in seen:
                raise PlacedError(("leg_costs", "pairs", index), "this leg is listed twice; keep one cost for it")
            seen.add((pair.origin, pair.to))
        return self

    def _first(self, count: int) -> "Problem":
        """Only the first `count` visits, and what binds them to each other."""
        kept = {visit.id for visit in self.visits[:count]}
        rules = []
        for rule in self.dependencies:
            visits = tuple(name for name in rule.visits if name in kept)
            if len(visits) > 1 or (visits and rule.type == "one_of"):
                rules.append(rule if visits == rule.visits else rule.model_copy(update={"visits": visits}))
        pairs = tuple(pair for pair in self.leg_costs.pairs if {pair.origin, pair.to} - {None} <= kept)
        legs = LegCosts(default=self.leg_costs.default, pairs=pairs)
        parts = {key: getattr(self, key) for key in type(self).model_fields}
        return Problem.from_dict(parts | {"visits": self.visits[:count], "dependencies": rules, "leg_costs": legs})

    def _loads(self) -> Iterator[tuple[KeyPath, tuple[float, ...]]]:
        keys = ("vehicles", "capacity"), ("visits", "demand"), ("visits", "pickup"), ("dependencies", "amount")
        for key, field in keys:
            for index, entry in enumerate(getattr(self, key)):
                if amounts := getattr(entry, field, ()):
                    yield (key, index, field), amounts


def _may_fall_in(rest: Break, vehicle: Vehicle) -> bool:
    opens, closes = vehicle.shift[0], vehicle.shift[1] if vehicle.overtime_cost is None else math.inf
    return any(low <= closes and high + rest.duration >= opens for low, high in rest.spans)
