"""Read VRPLIB and TSPLIB text, with the sections that PyVRP adds."""

import math
from typing import Any

import numpy as np

from routesat.io import numbered
from routesat.io.depots import depot_numbers
from routesat.io.source import Source
from routesat.io.vrplib import types
from routesat.io.vrplib.entries import Entry, Sections, first_number, gather, stated_count
from routesat.io.vrplib.fleet import allow_clients, read_fleet
from routesat.io.vrplib.layout import Layout, split
from routesat.io.vrplib.travel import axes, read_travel
from routesat.model.limits import MAX_VISITS
from routesat.model.problem import Problem
from routesat.model.record import KeyPath

_NODE_SECTIONS: Sections = {
    "demand": ("DEMAND_SECTION", None),
    "pickup": ("BACKHAUL_SECTION", None),
    "service": ("SERVICE_TIME_SECTION", 1),
    "window": ("TIME_WINDOW_SECTION", 2),
    "release": ("RELEASE_TIME_SECTION", 1),
    "skip_cost": ("PRIZE_SECTION", 1),
}


def read(source: Source, rounding: str | None = None, doubts: list[str] | None = None) -> Problem:
    """`rounding` replaces the file's own. Adds to `doubts` what may have been misunderstood."""
    layout = split(source)
    types.check_type(layout, [] if doubts is None else doubts)
    size = _dimension(layout)
    _check_complete(layout)
    return _problem(layout, size, rounding, as_matrix=types.type_of(layout) in types.BACKHAULS_LAST)


def _problem(layout: Layout, size: int, rounding: str | None, as_matrix: bool) -> Problem:
    nodes, base = _nodes(layout, size)
    depots = _depots(layout, nodes, base)
    _check_loads(layout, nodes)
    travel = read_travel(layout, nodes, rounding, as_matrix)
    visited = sorted(set(range(size)) - set(depots))
    clients = {node + base: nodes[node] for node in visited}
    fleet = read_fleet(layout, nodes, depots, base)
    allow_clients(layout, fleet, clients)
    _drop_zeros(nodes, depots)
    if types.type_of(layout) in types.BACKHAULS_LAST:
        _put_backhauls_last(layout, nodes, travel["distance"], depots)
    entries = {"vehicles": fleet, "visits": list(clients.values()), "dependencies": _groups(layout, clients, base)}

    def line_of(path: KeyPath) -> int | None:
        if len(path) < 3 or path[0] not in entries:
            return None
        return entries[str(path[0])][int(path[1])].lines.get(str(path[2]))

    data = {
        "name": layout.keys["NAME"].text if "NAME" in layout.keys else layout.source.stem,
        "travel": travel,
        "vehicles": [vehicle.values for vehicle in fleet],
        "visits": [{"id": str(node), **nodes[node].values} for node in visited],
        "dependencies": [group.values for group in entries["dependencies"]],
    }
    problem = numbered.build(layout.source, data, line_of)
    if "distance" not in travel and any(vehicle.reloads for vehicle in problem.vehicles):
        # Route text names a reload by its depot's number. Where the fleet's order does not give that, a row does.
        numbers = depot_numbers(problem)
        if any(numbers.get(nodes[node].values["location"], node) != node for node in depots):
            return _problem(layout, size, rounding, as_matrix=True)
    return problem


def _nodes(layout: Layout, size: int) -> tuple[list[Entry], int]:
    """Also the number of the first."""
    sections: Sections = {"location": ("NODE_COORD_SECTION", axes(layout)), **_NODE_SECTIONS}
    rows = layout.sections["BACKHAUL_SECTION"].rows if "BACKHAUL_SECTION" in layout.sections else []
    listed = [(line, word) for line, text in rows for word in text.split()]
    # LKH's files list the collections, up to a -1, and give their amounts as demands.
    if is_list := bool(listed) and listed[-1][1] == "-1":
        del sections["pickup"]
    nodes, base = gather(layout, sections, size, "DIMENSION"), first_number(layout, sections)
    for line, word in listed[:-1] if is_list else ():
        node = layout.source.whole(word, "node in BACKHAUL_SECTION", line) - base
        if not 0 <= node < size or "demand" not in nodes[node].values:
            raise layout.source.error(f"BACKHAUL_SECTION: found {word}; list each once, as a node with a demand", line)
        nodes[node].values["pickup"], nodes[node].lines["pickup"] = nodes[node].values.pop("demand"), line
    return nodes, base


def _drop_zeros(nodes: list[Entry], depots: list[int]) -> None:
    """A section has a row for every node, and 0 where it does not apply."""
    first_shift = min(nodes[node].values.get("window", (0,))[0] for node in depots)
    for values, _ in nodes:
        if values.get("skip_cost") == 0:  # As in PyVRP, a visit without a prize must be served.
            del values["skip_cost"]
        if values.get("release") == 0 and first_shift >= 0:
            del values["release"]
        if not any(values.get("pickup", ())):
            values.pop("pickup", None)


def _put_backhauls_last(layout: Layout, nodes: list[Entry], distance: np.ndarray, depots: list[int]) -> None:
    """Close the roads to a collection from a depot, and from a collection to a delivery."""
    for values, lines in nodes:
        if "pickup" in values and any(values.get("demand", ())):
            cause = f"this node has a demand too, and in TYPE {types.type_of(layout)} it has one or the other"
            raise layout.source.error(f"{cause}; use TYPE VRPSPD to mix them", lines["pickup"])
    close_backhaul_roads(distance, ["pickup" in node.values for node in nodes], depots)


def close_backhaul_roads(distance: np.ndarray, collects: list[bool], depots: list[int]) -> None:
    collections = np.array(collects)
    deliveries = ~collections
    deliveries[depots] = False
    distance[np.ix_(collections, deliveries)] = distance[np.ix_(np.array(depots), collections)] = math.inf


def _groups(layout: Layout, clients: dict[int, Entry], base: int) -> list[Entry]:
    """Each row is a group's number and its clients, of which exactly one is served."""
    source, name = layout.source, "MUTUALLY_EXCLUSIVE_GROUP_SECTION"
    groups = []
    seen: dict[int, int] = {}
    for line, text in layout.sections[name].rows if name in layout.sections else ():
        numbers = [source.whole(word, name, line) for word in text.removesuffix("-1").split()][1:]
        for number in numbers:
            if number not in clients:
                raise source.error(f"{name}: node {number} is no client; remove it", line)
            if number in seen:
                raise source.error(f"{name}: node {number} is also on line {seen[number]}; keep it in one group", line)
            seen[number] = line
        values: dict[str, Any] = {"type": "one_of", "visits": [str(number - base) for number in numbers]}
        groups += [Entry(values, {"visits": line})] if text != "-1" else []
    return groups


def _dimension(layout: Layout) -> int:
    if "DIMENSION" not in layout.keys:
        raise layout.source.error("DIMENSION is missing; add 'DIMENSION : n', where n counts depots and visits")
    return stated_count(layout, "DIMENSION", MAX_VISITS + 1)


def _check_complete(layout: Layout) -> None:
    """A file cut off between two sections would otherwise pass for an easier problem."""
    kind = types.type_of(layout)
    explicit = layout.word("EDGE_WEIGHT_TYPE") == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in layout.sections
    needs = {
        "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION": "distances need",
        "DEMAND_SECTION": (layout.line("CAPACITY") or layout.line("CAPACITY_SECTION")) and "a capacity needs",
        "PRIZE_SECTION": kind.startswith("PC") and f"TYPE {kind} needs",
        "VEHICLES_ALLOWED_CLIENTS_SECTION": kind.startswith("SDVRPTW") and f"TYPE {kind} needs",
        "TIME_WINDOW_SECTION": kind.endswith(("TW", "TWR")) and f"TYPE {kind} needs",
        "RELEASE_TIME_SECTION": kind.endswith("TWR") and f"TYPE {kind} needs",
        "VEHICLES_RELOAD_DEPOT_SECTION": kind.startswith("MTVRP") and f"TYPE {kind} needs",
        "BACKHAUL_SECTION": kind in types.BACKHAULS_LAST and f"TYPE {kind} needs",
        "MUTUALLY_EXCLUSIVE_GROUP_SECTION": kind == "GVRP" and f"TYPE {kind} needs",
    }
    for name, reason in needs.items():
        if reason and name not in layout.sections:
            raise layout.source.error(f"{name} is missing, which {reason}; add it, or restore what was cut off")


def _check_loads(layout: Layout, nodes: list[Entry]) -> None:
    has_capacity = layout.line("CAPACITY") or layout.line("CAPACITY_SECTION")
    if not has_capacity and any(any(node.values.get(key, ())) for node in nodes for key in ("demand", "pickup")):
        raise layout.source.error("there are demands but no capacity; add 'CAPACITY : n' above the sections")


def _depots(layout: Layout, nodes: list[Entry], base: int) -> list[int]:
    source = layout.source
    depots = [0] if "DEPOT_SECTION" not in layout.sections else _listed_depots(layout, len(nodes), base)
    for node in depots:
        values, lines = nodes[node]
        for key in ("demand", "pickup"):
            if any(values.get(key, ())):
                cause = f"the depot, node {node + base}, has a {key}; make it 0, or name the depot in DEPOT_SECTION"
                raise source.error(cause, lines[key])
        if "SERVICE_TIME_SECTION" in layout.sections and values["service"]:
            cause = f"the depot, node {node + base}, has a service time, which is not supported; make it 0"
            raise source.error(cause, lines["service"])
    return depots


def _listed_depots(layout: Layout, size: int, base: int) -> list[int]:
    source, section = layout.source, layout.sections["DEPOT_SECTION"]
    words = [(line, word) for line, text in section.rows for word in text.split()]
    depots: dict[int, None] = {}
    for line, word in words[:-1] if words and words[-1][1] == "-1" else words:
        node = source.whole(word, "depot", line) - base
        if not 0 <= node < size or node in depots:
            cause = f"DEPOT_SECTION: found {word}; list each depot once, as a node from {base} to {size - 1 + base}"
            raise source.error(cause, line)
        depots[node] = None
    if not depots:
        raise source.error("DEPOT_SECTION is empty; list a depot, or restore what was cut off", section.line)
    return list(depots)
