"""Write VRPLIB text: depots first, then the visits in order."""

from collections.abc import Iterable, Sequence

import numpy as np

from routesat.io import numbered
from routesat.io.numbered import require
from routesat.io.source import Source
from routesat.io.vrplib import reader
from routesat.model.fields import ALWAYS
from routesat.model.problem import Problem, Visit


def write(problem: Problem) -> str:
    """The problem as VRPLIB text, or an `InputError` that says what does not fit."""
    depots = _depots(problem)
    _require_fit(problem, len(depots))
    nodes = [*depots, *problem.visits]
    # The reader takes a window section to mean dimacs rounding.
    timed = problem.travel.rounding == "dimacs" or any(node.window != ALWAYS for node in nodes)
    fleet_keys, fleet_sections = _fleet(problem, depots)
    lines = [
        f"NAME : {numbered.one_line(problem.name) or 'problem'}",
        f"TYPE : {'VRPTW' if timed else 'CVRP'}",
        f"DIMENSION : {len(nodes)}",
        *fleet_keys,
        *_travel(problem, nodes),
        *_section("DEMAND", (node.demand or (0,) * max(1, problem.load_kinds) for node in nodes)),
    ]
    if any(node.service for node in nodes):
        lines += _section("SERVICE_TIME", ([node.service] for node in nodes))
    if timed:
        lines += _section("TIME_WINDOW", (node.window for node in nodes))
    lines += [*fleet_sections, "DEPOT_SECTION", *map(str, range(1, len(depots) + 1)), "-1", "EOF"]
    text = "\n".join(lines) + "\n"
    numbered.require_same(problem, reader.read(Source("as written", text)))
    return text


def _depots(problem: Problem) -> list[Visit]:
    """A depot is a node like a visit, and its window is the shift of its vehicles."""
    places = dict.fromkeys((vehicle.start, vehicle.shift) for vehicle in problem.vehicles)
    return [Visit(id="depot", location=start, window=shift) for start, shift in places if start is not None]


def _require_fit(problem: Problem, depots: int) -> None:
    travel = problem.travel
    numbered.require_plane(problem)
    numbered.require_round_trips(problem)
    require(travel.duration is travel.distance, "its durations differ from its distances")
    require(travel.distance is None or np.isfinite(travel.distance).all(), "some of its roads are missing")
    for vehicle in problem.vehicles:
        require(vehicle.capacity or not problem.load_kinds, f"there are loads, but {vehicle.id!r} has no capacity")
    for number, visit in enumerate(problem.visits, depots):
        require(visit.id == str(number), f"ids are positions there, so visit {visit.id!r} would become '{number}'")


def _section(name: str, rows: Iterable[Sequence[float]]) -> list[str]:
    return [f"{name}_SECTION", *(" ".join(numbered.row(number, *row)) for number, row in enumerate(rows, 1))]


def _travel(problem: Problem, nodes: list[Visit]) -> list[str]:
    travel = problem.travel
    places = np.array([node.location for node in nodes])
    if travel.distance is None:
        return ["EDGE_WEIGHT_TYPE : EUC_2D", *_section("NODE_COORD", places.tolist())]
    lines = ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    lines += (" ".join(numbered.row(*travel.distance[place, places].tolist())) for place in places)
    if travel.coordinates:
        lines += _section("NODE_COORD", (travel.coordinates[place] for place in places))
    return lines


def _fleet(problem: Problem, depots: list[Visit]) -> tuple[list[str], list[str]]:
    """The fleet's keys and its sections, which have a row for each single vehicle."""
    vehicles = [vehicle for vehicle in problem.vehicles for _ in range(vehicle.count)]
    keys, sections = [f"VEHICLES : {len(vehicles)}"], []
    if len({vehicle.capacity for vehicle in problem.vehicles}) > 1:
        sections += _section("CAPACITY", (vehicle.capacity for vehicle in vehicles))
    elif vehicles[0].capacity:
        keys.append("CAPACITY : " + " ".join(numbered.row(*vehicles[0].capacity)))
    if len(depots) > 1:
        numbers: dict[object, int] = {(depot.location, depot.window): number for number, depot in enumerate(depots, 1)}
        sections += _section("VEHICLES_DEPOT", ([numbers[vehicle.start, vehicle.shift]] for vehicle in vehicles))
    if any(vehicle.fixed_cost for vehicle in problem.vehicles):
        sections += _section("VEHICLES_FIXED_COST", ([vehicle.fixed_cost] for vehicle in vehicles))
    if any(vehicle.distance_cost != 1 for vehicle in problem.vehicles):
        sections += _section("VEHICLES_UNIT_DISTANCE_COST", ([vehicle.distance_cost] for vehicle in vehicles))
    return keys, sections
