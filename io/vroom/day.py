"""A VROOM input whose parts agree: its tasks in one list, and its places numbered."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from routesat.io.vroom import keys
from routesat.model.errors import shown
from routesat.model.limits import MAX_VISITS
from routesat.model.record import KeyPath, PlacedError

Point = tuple[float, float]
Router = Callable[[str, Sequence[Point]], tuple[np.ndarray, np.ndarray]]
"""For a profile and some points, the seconds and the metres between them."""


class Place(NamedTuple):
    """As the file gives it."""

    point: Point | None
    row: int | None


class Task(NamedTuple):
    """A job, a pickup or a delivery."""

    type: str
    stop: keys.Stop
    request: keys.Request
    path: KeyPath
    setup: int
    service: int  # the longest
    service_by: dict[int, int]  # the shorter times, by a vehicle's id
    delivery: tuple[int, ...]
    pickup: tuple[int, ...]

    @property
    def name(self) -> str:
        """Its id as a visit. VROOM's ids are unique only within a type."""
        return f"{self.type}-{self.stop.id}"

    def service_time(self, vehicle: keys.Vehicle) -> int:
        return self.service_by.get(vehicle.id, self.service)

    @property
    def place(self) -> Place:
        return Place(self.stop.location, self.stop.location_index)


class Roads(NamedTuple):
    """A profile's matrices, by the numbers of `Day.number`."""

    durations: np.ndarray
    distances: np.ndarray | None


def ends(vehicle: keys.Vehicle) -> tuple[Place | None, Place | None]:
    start, end = Place(vehicle.start, vehicle.start_index), Place(vehicle.end, vehicle.end_index)
    return None if start == (None, None) else start, None if end == (None, None) else end


class Day:
    def __init__(self, given: keys.Input, router: Router | None = None) -> None:
        self.given, self.vehicles = given, given.vehicles
        self.kinds = len(given.vehicles[0].capacity)
        self.tasks = list(self._tasks())
        if len(self.tasks) > MAX_VISITS:
            raise PlacedError((), f"found {len(self.tasks):,} tasks; the limit is {MAX_VISITS:,}, so split the problem")
        self._check_ids()
        for k, vehicle in enumerate(self.vehicles):
            self._amount(vehicle.capacity, ("vehicles", k, "capacity"))
        self._matrices = given.matrices
        if given.matrix is not None:
            self._matrices = {"car": keys.Matrices.from_dict({"durations": given.matrix})}
        self._numbers: dict[Point | int | None, int] = {}
        self.points: list[Point | None] = []
        self._number_places()
        profiles = dict.fromkeys(vehicle.profile for vehicle in self.vehicles)
        self.roads = {profile: self._roads(profile, router) for profile in profiles}

    @cached_property
    def positions(self) -> dict[str, int]:
        return {task.name: k for k, task in enumerate(self.tasks)}

    def number(self, place: Place | None) -> int | None:
        """Places with one number are the same place."""
        return None if place is None else self._numbers[place.row if self._matrices else place.point]

    def _tasks(self) -> Iterator[Task]:
        for k, job in enumerate(self.given.jobs):
            key = "amount" if job.delivery is None and job.pickup is None else "delivery"
            loads = (self._amount(getattr(job, each), ("jobs", k, each)) for each in (key, "pickup"))
            yield self._task("job", job, job, ("jobs", k), *loads)
        for k, shipment in enumerate(self.given.shipments):
            amount, nothing = self._amount(shipment.amount, ("shipments", k, "amount")), (0,) * self.kinds
            yield self._task("pickup", shipment.pickup, shipment, ("shipments", k, "pickup"), nothing, amount)
            yield self._task("delivery", shipment.delivery, shipment, ("shipments", k, "delivery"), amount, nothing)

    def _task(self, type: str, stop: keys.Stop, request: keys.Request, path: KeyPath, *loads: tuple[int, ...]) -> Task:
        setups, services = (self._times(stop, request, key) for key in ("setup", "service"))
        if len(set(setups.values())) > 1:
            cause = "times that differ between a task's vehicles are not supported; give the longest as 'setup'"
            raise PlacedError((*path, "setup_per_type"), cause)
        service = max(services.values(), default=stop.service)
        quicker = {vehicle: time for vehicle, time in services.items() if time < service}
        return Task(type, stop, request, path, max(setups.values(), default=stop.setup), service, quicker, *loads)

    def _times(self, stop: keys.Stop, request: keys.Request, key: str) -> dict[int, int]:
        """If a setup or service time goes by type, that of each vehicle that has the task's skills, by its id."""
        by_type = getattr(stop, f"{key}_per_type")
        skilled = (v for v in self.vehicles if set(request.skills) <= set(v.skills)) if by_type else ()
        return {vehicle.id: by_type.get(vehicle.type, getattr(stop, key)) for vehicle in skilled}

    def _amount(self, amount: tuple[int, ...] | None, path: KeyPath) -> tuple[int, ...]:
        if amount is not None and len(amount) != self.kinds:
            cause = f"found {len(amount)} entries, and the first vehicle's capacity has {self.kinds}; make them agree"
            raise PlacedError(path, cause)
        return amount or (0,) * self.kinds

    def _check_ids(self) -> None:
        owners = [(task.type, task.stop.id, task.path) for task in self.tasks]
        owners += [("vehicle", vehicle.id, ("vehicles", k)) for k, vehicle in enumerate(self.vehicles)]
        first: dict[tuple[str, int], KeyPath] = {}
        for kind, id, path in owners:
            if first.setdefault((kind, id), path) != path:
                raise PlacedError((*path, "id"), f"{id} is repeated; give each {kind} its own id")

    def _places(self) -> Iterator[tuple[KeyPath, str, Place]]:
        for k, vehicle in enumerate(self.vehicles):
            for key, place in zip(("start", "end"), ends(vehicle), strict=True):
                if place is not None:
                    yield ("vehicles", k), key, place
        yield from ((task.path, "location", task.place) for task in self.tasks)

    def _number_places(self) -> None:
        matrices = [matrix for each in self._matrices.values() for matrix in (each.durations, each.distances)]
        rows = min((len(matrix) for matrix in matrices if matrix is not None), default=None)
        for path, key, (point, row) in self._places():
            if self._matrices and row is None:
                raise PlacedError((*path, f"{key}_index"), "this key is required beside matrices; add it")
            if not self._matrices and point is None:
                raise PlacedError((*path, key), "this key is required without matrices; add it, or add 'matrices'")
            if rows is not None and row is not None and row >= rows:
                raise PlacedError((*path, f"{key}_index"), f"found {row}; give a matrix row, from 0 to {rows - 1}")
            if not self._matrices and point is not None and (abs(point[0]) > 180 or abs(point[1]) > 90):
                raise PlacedError((*path, key), f"found {shown(list(point))}; give [longitude, latitude] in degrees")
            number = self._numbers.setdefault(row if self._matrices else point, len(self.points))
            if number == len(self.points):
                self.points.append(None)
            self.points[number] = self.points[number] or point

    def _roads(self, profile: str, router: Router | None) -> Roads:
        stated, rows = self._matrices.get(profile, keys.Matrices()), np.array(list(self._numbers))
        durations, distances = (m if m is None else m[np.ix_(rows, rows)] for m in (stated.durations, stated.distances))
        measures = any(v.costs.per_km or v.max_distance is not None for v in self.vehicles if v.profile == profile)
        if durations is not None and (distances is not None or not measures):
            return Roads(durations, distances)
        points = [point for point in self.points if point is not None]
        if router is None or len(points) < len(self.points):
            lack = "'durations'" if durations is None else "'distances', which 'per_km' and 'max_distance' need"
            roads = "give --osm FILE or --osrm URL" + " and coordinates for every place" * (None in self.points)
            raise PlacedError(("matrices",), f"the profile {shown(profile)} has no {lack}; add them, or {roads}")
        seconds, metres = (np.floor(matrix + 0.5) for matrix in router(profile, points))
        return Roads(seconds if durations is None else durations, metres)
