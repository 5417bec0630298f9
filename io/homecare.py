"""The home-care JSON of Ceschia, Di Gaspero, Rosati and Schaerf, for the problem of Mankowska, Meisel and Bierwirth.

Its cost is a third each of the distance, the total lateness and the largest lateness.
"""

from collections.abc import Mapping
from typing import Any

from routesat.model import fields
from routesat.model.errors import shown, suggestion
from routesat.model.itinerary import Itinerary, RouteList
from routesat.model.problem import Problem
from routesat.model.record import KeyPath, PlacedError

_THIRD = 1 / 3
# Keys that only describe; any other unknown key may be a rule, and is refused.
_NOTES = ("name", "area", "metadata", "location")


def looks_like_homecare(data: object) -> bool:
    return isinstance(data, Mapping) and "patients" in data and "visits" not in data


class _Entry:
    """An object of the file, which names its place in every error."""

    def __init__(self, data: Any, path: KeyPath, *keys: str) -> None:
        if not isinstance(data, Mapping):
            raise PlacedError(path, f"found {shown(data)}; give an object with keys, {{...}}")
        for key in data:
            if key not in (*keys, *_NOTES):
                raise PlacedError(path, f"the key {shown(key)} is not modelled; {suggestion(key, keys)}")
        self.data, self.path = data, path

    def get(self, key: str, parse: Any) -> Any:
        if key not in self.data:
            raise PlacedError((*self.path, key), "this key is required; add it")
        try:
            return parse(self.data[key])
        except ValueError as error:
            raise PlacedError((*self.path, key), str(error)) from None

    def entries(self, key: str, *keys: str) -> list["_Entry"]:
        return [_Entry(item, (*self.path, key, k), *keys) for k, item in enumerate(self.get(key, _list))]


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ValueError(f"found {shown(value)}; give a list, [...]")
    return value


def translate(data: Mapping[str, Any]) -> dict[str, Any]:
    """The same problem in routesat's JSON form."""
    top = _Entry(data, (), "patients", "services", "caregivers", "central_offices", "distances")
    services = top.entries("services", "id", "default_duration")
    usual = {service.get("id", fields.identifier): service for service in services}
    patients = top.entries("patients", "id", "time_window", "required_caregivers", "synchronization")
    if "central_offices" in data and len(top.entries("central_offices", "id")) != 1:
        raise PlacedError(("central_offices",), "give one office; for several depots use problem JSON")
    distances = top.get("distances", _list)
    if len(distances) != len(patients) + 1:
        raise PlacedError(("distances",), f"found {len(distances)} rows; give one for the office and one per patient")
    visits, dependencies = [], []
    for row, patient in enumerate(patients, 1):
        needs = _visits(patient, row, usual)
        visits += needs
        dependencies += _dependencies(patient, [need["id"] for need in needs])
    vehicles = [
        {
            "id": c.get("id", fields.identifier),
            "start": 0,
            "skills": c.get("abilities", fields.names),
            "distance_cost": _THIRD,
        }
        for c in top.entries("caregivers", "id", "abilities")
    ]
    return {
        "travel": {"distance": distances},
        "vehicles": vehicles,
        "visits": visits,
        "dependencies": dependencies,
        "max_lateness_cost": _THIRD,
    }


def _visits(patient: _Entry, row: int, usual: Mapping[str, _Entry]) -> list[dict[str, Any]]:
    opens, due = patient.get("time_window", fields.window)
    visits = []
    for need in patient.entries("required_caregivers", "service", "duration"):
        service = need.get("service", fields.identifier)
        if service not in usual:
            raise PlacedError(
                (*need.path, "service"), f"unknown service {shown(service)}; {suggestion(service, list(usual))}"
            )
        source, key = (need, "duration") if "duration" in need.data else (usual[service], "default_duration")
        visits.append(
            {
                "id": f"{patient.get('id', fields.identifier)}/{service}",
                "location": row,
                "service": source.get(key, fields.non_negative),
                "skills": [service],
                "window": [opens, None],
                "start_cost": {"type": "soft_window", "window": [opens, due], "late": _THIRD},
            }
        )
    return visits


def _dependencies(patient: _Entry, ids: list[str]) -> list[dict[str, Any]]:
    if len(ids) < 2:
        return []
    rule = _Entry(
        patient.get("synchronization", lambda value: value), (*patient.path, "synchronization"), "type", "distance"
    )
    kind = rule.get("type", fields.text)
    if kind == "simultaneous":
        return [{"type": "sync", "visits": ids}]
    if kind != "sequential" or len(ids) > 2:
        raise PlacedError(
            (*rule.path, "type"), f"found {shown(kind)}; use 'simultaneous', or 'sequential' for two services"
        )
    least, most = fields.plain(rule.get("distance", fields.window))
    return [{"type": "gap", "first": ids[0], "then": ids[1], "min": least, "max": most}]


def looks_like_solution(data: object) -> bool:
    routes = data.get("routes") if isinstance(data, Mapping) else None
    return isinstance(routes, list) and any(isinstance(route, Mapping) and "caregiver_id" in route for route in routes)


def routes_in(data: Mapping[str, Any], problem: Problem, lenient: bool) -> RouteList:
    """A solution's routes, without its times, which are rounded. If `lenient`, what the problem lacks is dropped."""
    carers = {vehicle.id: k for k, vehicle in enumerate(problem.vehicles)}

    def position(entry: _Entry, what: str, name: str, known: Mapping[str, int]) -> int | None:
        if name not in known and not lenient:
            raise PlacedError(entry.path, f"the problem has no {what} {shown(name)}; {suggestion(name, list(known))}")
        return known.get(name)

    itineraries = []
    for route in _Entry(data, (), "routes", "global_ordering").entries("routes", "caregiver_id", "locations"):
        carer = position(route, "caregiver", route.get("caregiver_id", fields.identifier), carers)
        keys = "patient", "service", "arrival_time", "departure_time"
        visits = []
        for stop in route.entries("locations", *keys) if route.data.get("locations") else ():
            name = "/".join(stop.get(key, fields.identifier) for key in keys[:2])
            visits.append(position(stop, "visit", name, problem.positions))
        if carer is not None and (served := tuple(visit for visit in visits if visit is not None)):
            itineraries.append(Itinerary(carer, served))
    return RouteList(itineraries, None)
