"""Write VRPLIB text: depots first, then the visits in order."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from routesat.io import numbered
from routesat.io.numbered import require
from routesat.io.source import Source
from routesat.io.vrplib import metrics, reader
from routesat.model.fields import ALWAYS, Location
from routesat.model.problem import Problem, Vehicle, Visit


def write(problem: Problem) -> str:
    """The problem as VRPLIB text, or an `InputError` that says what does not fit."""
    _require_fit(problem)
    depots = _depots(problem)
    for number, visit in enumerate(problem.visits, len(depots)):
        require(visit.id == str(number), f"ids are positions there, so visit {visit.id!r} would become '{number}'")
    nodes = [*depots, *problem.visits]
    distance = _distance(problem, nodes)
    backhauls_last = distance is not None and _has_backhauls_last(distance, nodes, len(depots))
    # The reader takes a window section to mean dimacs rounding.
    timed = problem.travel.rounding == "dimacs" or any(node.window != ALWAYS for node in nodes)
    fleet_keys, fleet_sections = _fleet(problem, depots)
    lines = [
        f"NAME : {numbered.one_line(problem.name) or 'problem'}",
        f"TYPE : {_type(problem, timed, backhauls_last)}",
        f"DIMENSION : {len(nodes)}",
        *fleet_keys,
        *_travel(problem, nodes, distance, timed),
        *_node_sections(problem, nodes, timed),
    ]
    lines += [*fleet_sections, "DEPOT_SECTION", *map(str, range(1, len(depots) + 1)), "-1", "EOF"]
    text = "\n".join(lines) + "\n"
    numbered.require_same(problem, reader.read(Source("as written", text)))
    return text


def _depots(problem: Problem) -> list[Visit]:
    """A depot is a node like a visit, and its window is the shift of its vehicles."""
    places = dict.fromkeys((vehicle.start, vehicle.shift) for vehicle in problem.vehicles)
    depots = [Visit(id="depot", location=start, window=shift) for start, shift in places if start is not None]
    whole_day = min(shift[0] for _, shift in places), max(shift[1] for _, shift in places)
    for vehicle in problem.vehicles:
        for place in vehicle.reloads.at if vehicle.reloads else ():
            if not _reload_depot(depots, vehicle, place):
                depots.append(Visit(id="depot", location=place, window=whole_day))
    return depots


def _reload_depot(depots: list[Visit], vehicle: Vehicle, place: Location) -> int:
    """The number of a depot at `place` that is open throughout the vehicle's shift, or 0."""
    is_open = (
        d.location == place and d.window[0] <= vehicle.shift[0] and d.window[1] >= vehicle.shift[1] for d in depots
    )
    return next((number for number, fits in enumerate(is_open, 1) if fits), 0)


def _require_fit(problem: Problem) -> None:
    numbered.require_plane(problem)
    numbered.require_round_trips(problem)
    require(problem.travel.duration is problem.travel.distance, "its durations differ from its distances")
    for vehicle in problem.vehicles:
        require(vehicle.capacity or not problem.load_kinds, f"there are loads, but {vehicle.id!r} has no capacity")
        require(not (vehicle.reloads and vehicle.reloads.service), f"the reloads of {vehicle.id!r} take time")
    for rule in problem.dependencies:
        require(rule.type == "one_of", f"it has a dependency of the type {rule.type}")
    require(all(rule.skip_cost is None for _, rule in problem.choices), "a one_of has a skip_cost")


def _distance(problem: Problem, nodes: list[Visit]) -> np.ndarray | None:
    """The matrix in the order of the nodes."""
    rows = np.array([node.location for node in nodes])
    return None if problem.travel.distance is None else problem.travel.distance[np.ix_(rows, rows)]


def _has_backhauls_last(distance: np.ndarray, nodes: list[Visit], depots: int) -> bool:
    """Whether roads are missing. Only those may be that put collections after deliveries."""
    if np.isfinite(distance).all():
        return False
    closed = np.zeros_like(distance)
    reader.close_backhaul_roads(closed, [any(node.pickup) for node in nodes], list(range(depots)))
    is_mixed = any(any(node.pickup) and any(node.demand) for node in nodes)
    require(np.array_equal(np.isinf(closed), np.isinf(distance)) and not is_mixed, "some of its roads are missing")
    return True


def _type(problem: Problem, timed: bool, backhauls_last: bool) -> str:
    if backhauls_last:
        return "VRPB" + "TW" * timed
    if problem.choices and not timed:
        return "GVRP"
    if any(vehicle.reloads for vehicle in problem.vehicles):
        return "MTVRP" + "TW" * timed + "R" * (timed and any(visit.release for visit in problem.visits))
    return "VRPTW" if timed else "CVRP"


def _node_sections(problem: Problem, nodes: list[Visit], timed: bool) -> list[str]:
    no_load = (0,) * max(1, problem.load_kinds)
    lines = _section("DEMAND", (node.demand or no_load for node in nodes))
    if any(any(node.pickup) for node in nodes):
        lines += _section("BACKHAUL", (node.pickup or no_load for node in nodes))
    for name, key in (("SERVICE_TIME", "service"), ("RELEASE_TIME", "release"), ("PRIZE", "skip_cost")):
        if any(getattr(node, key) for node in nodes):
            lines += _section(name, ([getattr(node, key) or 0] for node in nodes))
    if timed:
        lines += _section("TIME_WINDOW", (node.window for node in nodes))
    if problem.choices:
        lines += _section(
            "MUTUALLY_EXCLUSIVE_GROUP", ([int(name) + 1 for name in rule.visits] for _, rule in problem.choices)
        )
    return lines


def _section(name: str, rows: Iterable[Sequence[float]]) -> list[str]:
    return [f"{name}_SECTION", *(" ".join(numbered.row(number, *row)) for number, row in enumerate(rows, 1))]


def _travel(problem: Problem, nodes: list[Visit], distance: np.ndarray | None, timed: bool) -> list[str]:
    travel = problem.travel
    places = np.array([node.location for node in nodes])
    if distance is None:
        name = "EXACT_2D" if travel.rounding == "none" else "EUC_2D"
        return [f"EDGE_WEIGHT_TYPE : {name}", *_section("NODE_COORD", places.tolist())]
    points = [travel.coordinates[place] for place in places] if travel.coordinates else []
    coordinates = _section("NODE_COORD", points) if points else []
    closed = np.isinf(distance)  # The TYPE says so, whatever the matrix holds there.
    if points and closed.any():
        for name, rounding in (("EUC_2D", "dimacs" if timed else "nearest"), ("EXACT_2D", "none")):
            if (closed | (metrics.tabled(metrics.euclidean(rounding), np.array(points)) == distance)).all():
                return [f"EDGE_WEIGHT_TYPE : {name}", *coordinates]
    lines = ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    return [*lines, *(" ".join(numbered.row(*row.tolist())) for row in np.where(closed, 0, distance)), *coordinates]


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
    limits: dict[str, list[float | None]] = {
        "VEHICLES_MAX_DURATION": [vehicle.max_duration for vehicle in vehicles],
        "VEHICLES_MAX_DISTANCE": [vehicle.max_distance for vehicle in vehicles],
        "VEHICLES_MAX_RELOADS": [vehicle.reloads.max if vehicle.reloads else None for vehicle in vehicles],
    }
    for name, values in limits.items():
        if len(set(values)) > 1:
            sections += _section(name, ([math.inf if value is None else value] for value in values))
        elif values[0] is not None:
            keys.append(f"{name} : {numbered.row(values[0])[0]}")
    if any(vehicle.reloads for vehicle in problem.vehicles):
        rows = ([_reload_depot(depots, v, place) for place in v.reloads.at] if v.reloads else [] for v in vehicles)
        sections += _section("VEHICLES_RELOAD_DEPOT", rows)
    return keys, sections
