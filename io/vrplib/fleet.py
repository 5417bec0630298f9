"""The vehicles of VRPLIB text."""

from itertools import groupby

from routesat.io import numbered
from routesat.io.vrplib import types
from routesat.io.vrplib.entries import ANY, Entry, Sections, gather, stated_count
from routesat.io.vrplib.layout import Layout
from routesat.model.fields import ALWAYS
from routesat.model.limits import MAX_VEHICLES

_VEHICLE_SECTIONS: Sections = {
    "depot": ("VEHICLES_DEPOT_SECTION", 1),
    "capacity": ("CAPACITY_SECTION", None),
    "fixed_cost": ("VEHICLES_FIXED_COST_SECTION", 1),
    "distance_cost": ("VEHICLES_UNIT_DISTANCE_COST_SECTION", 1),
    "max_duration": ("VEHICLES_MAX_DURATION_SECTION", 1),
    "max_distance": ("VEHICLES_MAX_DISTANCE_SECTION", 1),
    "reloads": ("VEHICLES_RELOAD_DEPOT_SECTION", ANY),
    "max_reloads": ("VEHICLES_MAX_RELOADS_SECTION", 1),
    "allowed": ("VEHICLES_ALLOWED_CLIENTS_SECTION", None),
}


def read_fleet(layout: Layout, nodes: list[Entry], depots: list[int], base: int) -> list[Entry]:
    """Vehicle types. Only neighbours in the file merge, so that route k of a plan stays vehicle k."""
    groups = _groups(layout, len(nodes) - len(depots), [depot + base for depot in depots])
    fleet = []
    for position, (vehicle, count) in enumerate(groups, 1):
        values, lines = dict(vehicle.values), dict(vehicle.lines)
        number = values.pop("depot", depots[0] + base)
        if number - base not in depots:
            raise layout.source.error(f"node {number:g} is not a depot; list it in DEPOT_SECTION", lines["depot"])
        depot = nodes[int(number) - base]
        name = numbered.LONE_VEHICLE if len(groups) == 1 else f"{numbered.LONE_VEHICLE}-{position}"
        values |= {"id": name, "count": count, "start": depot.values["location"], "shift": depot.values.get("window")}
        values |= {"end": None} if types.type_of(layout) in types.OPEN else {}
        fleet.append(Entry(values, lines | {"shift": depot.lines.get("window", 0)}))
        _add_reloads(layout, {node + base: nodes[node] for node in depots}, fleet[-1])
        if "DISTANCE" in layout.keys:
            _limit_length(layout, nodes, fleet[-1])
    return fleet


def _groups(layout: Layout, visits: int, depot_numbers: list[int]) -> list[tuple[Entry, int]]:
    listed = [len(layout.sections[name].rows) for name, _ in _VEHICLE_SECTIONS.values() if name in layout.sections]
    if "VEHICLES" in layout.keys:
        size = stated_count(layout, "VEHICLES", MAX_VEHICLES)
    elif listed:
        size = max(1, *listed)
    else:
        # No stated fleet is no limit, and no plan needs more vehicles than there are visits.
        count = 1 if "TSP" in types.type_of(layout) else max(1, visits)
        values, lines = gather(layout, _VEHICLE_SECTIONS, 1, "VEHICLES")[0]
        return [(Entry(values | {"depot": number}, lines), count) for number in depot_numbers]
    if len(depot_numbers) > 1 and "VEHICLES_DEPOT_SECTION" not in layout.sections:
        cause = f"there are {len(depot_numbers)} depots; add a VEHICLES_DEPOT_SECTION that gives each vehicle's"
        raise layout.source.error(cause, layout.line("DEPOT_SECTION"))
    if not listed:
        return [(gather(layout, _VEHICLE_SECTIONS, 1, "VEHICLES")[0], size)]
    vehicles = gather(layout, _VEHICLE_SECTIONS, size, "VEHICLES")
    runs = [list(run) for _, run in groupby(vehicles, key=lambda vehicle: vehicle.values)]
    return [(run[0], len(run)) for run in runs]


def allow_clients(layout: Layout, fleet: list[Entry], visits: dict[int, Entry]) -> None:
    """Allowed clients as skills: one for each set of vehicle types that may serve some visit."""
    if "VEHICLES_ALLOWED_CLIENTS_SECTION" not in layout.sections:
        return
    allowed = [set(vehicle.values.pop("allowed")) for vehicle in fleet]
    for vehicle, numbers in zip(fleet, allowed, strict=True):
        vehicle.values["skills"] = []
        if unknown := numbers - visits.keys():
            raise layout.source.error(f"node {min(unknown):g} is no client; remove it", vehicle.lines["allowed"])
    for number, visit in visits.items():
        kinds = [k for k, numbers in enumerate(allowed) if number in numbers]
        if len(kinds) < len(fleet):
            visit.values["skills"] = [skill := "types " + (" ".join(str(k + 1) for k in kinds) or "none")]
            for k in kinds:
                fleet[k].values["skills"].append(skill)


def _limit_length(layout: Layout, nodes: list[Entry], vehicle: Entry) -> None:
    """Where there are service times and no windows, DISTANCE counts them too, as in Christofides's instances."""
    line, word = layout.keys["DISTANCE"]
    if not (limit := layout.source.number(word, "DISTANCE", line)):  # Some generators write 0 for no limit.
        return
    with_service = "TIME_WINDOW_SECTION" not in layout.sections and any(node.values.get("service") for node in nodes)
    key = "max_duration" if with_service else "max_distance"
    if vehicle.values.get(key) is None or limit < vehicle.values[key]:
        vehicle.values[key], vehicle.lines[key] = limit, line


def _add_reloads(layout: Layout, depots: dict[int, Entry], vehicle: Entry) -> None:
    values, lines = vehicle
    numbers, most = values.pop("reloads", ()), values.pop("max_reloads", None)
    opens, closes = values["shift"] or ALWAYS
    for number in numbers:
        if number not in depots:
            raise layout.source.error(f"node {number:g} is not a depot; list it in DEPOT_SECTION", lines["reloads"])
        hours = depots[number].values.get("window", ALWAYS)
        if hours[0] > opens or hours[1] < closes:
            cause = f"the reload depot, node {number:g}, is closed for part of a shift, which is not supported"
            raise layout.source.error(f"{cause}; widen its window", depots[number].lines["window"])
    if most is not None and (most < 0 or not most.is_integer()):
        cause = f"VEHICLES_MAX_RELOADS: found {most:g}; give a whole number, 0 or more"
        raise layout.source.error(cause, lines["max_reloads"])
    if numbers:
        places = [depots[number].values["location"] for number in dict.fromkeys(numbers)]
        values["reloads"] = {"at": places, "max": None if most is None else int(most)}
