"""Read VRPLIB text, with the sections that PyVRP adds for depots, mixed fleets, allowed clients and prizes."""

import math
from itertools import groupby
from typing import Any, NamedTuple

from routesat.io import numbered
from routesat.io.source import Source
from routesat.io.vrplib.layout import Layout, split
from routesat.io.vrplib.matrix import read_matrix
from routesat.model.errors import shown
from routesat.model.limits import MAX_VEHICLES, MAX_VISITS
from routesat.model.problem import Problem
from routesat.model.record import KeyPath

# JSON key: its section, and the number of values in a row (None: one per kind of load).
_NODE_SECTIONS = {
    "location": ("NODE_COORD_SECTION", 2),
    "demand": ("DEMAND_SECTION", None),
    "service": ("SERVICE_TIME_SECTION", 1),
    "window": ("TIME_WINDOW_SECTION", 2),
    "skip_cost": ("PRIZE_SECTION", 1),
}
_VEHICLE_SECTIONS = {
    "depot": ("VEHICLES_DEPOT_SECTION", 1),
    "capacity": ("CAPACITY_SECTION", None),
    "fixed_cost": ("VEHICLES_FIXED_COST_SECTION", 1),
    "distance_cost": ("VEHICLES_UNIT_DISTANCE_COST_SECTION", 1),
    "max_duration": ("VEHICLES_MAX_DURATION_SECTION", 1),
    "allowed": ("VEHICLES_ALLOWED_CLIENTS_SECTION", None),
}
# Nothing but the TYPE says that these problems' routes are open.
_OPEN_TYPES = {"OVRP", "COVRP", "OVRPTW"}


class Entry(NamedTuple):
    """A node or a vehicle: its values by JSON key, and the line that each came from."""

    values: dict[str, Any]
    lines: dict[str, int]


def read(source: Source) -> Problem:
    layout = split(source)
    size = _dimension(layout)
    _check_complete(layout)
    base = _first_number(layout, _NODE_SECTIONS)
    nodes = _entries(layout, _NODE_SECTIONS, size, "DIMENSION")
    depots = _depots(layout, nodes, base)
    _check_loads(layout, nodes)
    travel = _travel(layout, nodes)
    visited = sorted(set(range(size)) - set(depots))
    fleet = _fleet(layout, nodes, depots, base)
    _allow(layout, fleet, {node + base: nodes[node] for node in visited})
    for node in nodes:
        if node.values.get("skip_cost") == 0:  # As in PyVRP, a visit without a prize must be served.
            del node.values["skip_cost"]
    entries = {"vehicles": fleet, "visits": [nodes[node] for node in visited]}

    def line_of(path: KeyPath) -> int | None:
        if len(path) < 3 or path[0] not in entries:
            return None
        return entries[str(path[0])][int(path[1])].lines.get(str(path[2]))

    data = {
        "name": layout.keys["NAME"].text if "NAME" in layout.keys else source.stem,
        "travel": travel,
        "vehicles": [vehicle.values for vehicle in fleet],
        "visits": [{"id": str(node), **nodes[node].values} for node in visited],
    }
    return numbered.build(source, data, line_of)


def _allow(layout: Layout, fleet: list[Entry], visits: dict[int, Entry]) -> None:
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


def _count(layout: Layout, key: str, most: int) -> int:
    line, word = layout.keys[key]
    count = layout.source.whole(word, key, line)
    if not 1 <= count <= most:
        raise layout.source.error(f"{key}: found {count}; give a number from 1 to the limit of {most:,}", line)
    return count


def _dimension(layout: Layout) -> int:
    if "DIMENSION" not in layout.keys:
        raise layout.source.error("DIMENSION is missing; add 'DIMENSION : n', where n counts depots and visits")
    return _count(layout, "DIMENSION", MAX_VISITS + 1)


def _check_complete(layout: Layout) -> None:
    """A file cut off between two sections would otherwise pass for an easier problem."""
    kind = layout.word("TYPE")
    explicit = layout.word("EDGE_WEIGHT_TYPE") == "EXPLICIT" or "EDGE_WEIGHT_SECTION" in layout.sections
    needs = {
        "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION": "distances need",
        "DEMAND_SECTION": (layout.line("CAPACITY") or layout.line("CAPACITY_SECTION")) and "a capacity needs",
        "PRIZE_SECTION": kind.startswith("PC") and f"TYPE {kind} needs",
        "VEHICLES_ALLOWED_CLIENTS_SECTION": kind.startswith("SDVRPTW") and f"TYPE {kind} needs",
        "TIME_WINDOW_SECTION": kind.endswith("TW") and f"TYPE {kind} needs",
    }
    for name, reason in needs.items():
        if reason and name not in layout.sections:
            raise layout.source.error(f"{name} is missing, which {reason}; add it, or restore what was cut off")


def _check_loads(layout: Layout, nodes: list[Entry]) -> None:
    has_capacity = layout.line("CAPACITY") or layout.line("CAPACITY_SECTION")
    if not has_capacity and any(any(node.values.get("demand", ())) for node in nodes):
        raise layout.source.error("there are demands but no capacity; add 'CAPACITY : n' above the sections")


def _first_number(layout: Layout, sections: dict[str, tuple[str, int | None]]) -> int:
    """Rows are numbered from 1, but some files start at 0."""
    first_rows = (layout.sections[name].rows[:1] for name, _ in sections.values() if name in layout.sections)
    return 0 if any(row.text.split()[0] == "0" for rows in first_rows for row in rows) else 1


def _entries(layout: Layout, sections: dict[str, tuple[str, int | None]], size: int, counted_by: str) -> list[Entry]:
    """Gather the values of `size` nodes or vehicles, each from a section or from one key that holds for all."""
    entries = [Entry({}, {}) for _ in range(size)]
    base = _first_number(layout, sections)
    for key, (name, width) in sections.items():
        for_all = name.removesuffix("_SECTION")
        if name in layout.sections:
            table = _table(layout, name, width, range(base, base + size), counted_by)
        elif for_all in layout.keys:
            line, text = layout.keys[for_all]
            table = [(line, _values(layout.source, for_all, text.split(), width, line))] * size
        else:
            continue
        for entry, (line, value) in zip(entries, table, strict=True):
            entry.values[key], entry.lines[key] = value, line
    return entries


def _table(layout: Layout, name: str, width: int | None, numbers: range, counted_by: str) -> list[tuple[int, Any]]:
    """The line and the value of each row of a section, in the order of `numbers`."""
    source, section = layout.source, layout.sections[name]
    table: dict[int, tuple[int, Any]] = {}
    for line, text in section.rows:
        first, *words = text.split()
        number = source.whole(first, f"row number in {name}", line)
        if number in table:
            raise source.error(f"{name}: {number} is repeated from line {table[number][0]}; keep one row", line)
        if number not in numbers:
            cause = f"{name}: found row {number}, but {counted_by} allows {numbers[0]} to {numbers[-1]}; correct one"
            raise source.error(cause, line)
        table[number] = line, _values(source, f"{name}, row {number}", words, width, line)
    if len(table) < len(numbers):
        missing = next(number for number in numbers if number not in table)
        cause = f"{name} has {len(table)} rows, but {counted_by} is {len(numbers)}"
        raise source.error(f"{cause}; add row {missing}, or restore what was cut off", section.line)
    return [table[number] for number in numbers]


def _values(source: Source, what: str, words: list[str], width: int | None, line: int) -> Any:
    if len(words) != width if width else not words:
        raise source.error(f"{what}: found {len(words)} values; give {width or 'one per kind of load'}", line)
    if what.startswith("TIME_WINDOW") and words[1].lower() == "inf":
        return source.number(words[0], what, line), math.inf
    values = tuple(source.number(word, what, line) for word in words)
    return values[0] if width == 1 else values


def _depots(layout: Layout, nodes: list[Entry], base: int) -> list[int]:
    source = layout.source
    depots = [0] if "DEPOT_SECTION" not in layout.sections else _listed_depots(layout, len(nodes), base)
    for node in depots:
        values, lines = nodes[node]
        if any(values.get("demand", ())):
            cause = f"the depot, node {node + base}, has a demand; make it 0, or name the depot in DEPOT_SECTION"
            raise source.error(cause, lines["demand"])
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


def _travel(layout: Layout, nodes: list[Entry]) -> dict[str, Any]:
    """The travel model. With a matrix, each node's location becomes its row."""
    if "EDGE_WEIGHT_SECTION" not in layout.sections:
        if (kind := layout.word("EDGE_WEIGHT_TYPE", "EUC_2D")) != "EUC_2D":
            cause = f"EDGE_WEIGHT_TYPE {shown(kind)} is not supported; use EUC_2D, or EXPLICIT with a matrix"
            raise layout.source.error(cause, layout.line("EDGE_WEIGHT_TYPE"))
        return {"rounding": "dimacs" if "TIME_WINDOW_SECTION" in layout.sections else "nearest"}
    travel: dict[str, Any] = {"distance": read_matrix(layout, len(nodes))}
    pictured = nodes
    if "NODE_COORD_SECTION" not in layout.sections:
        pictured = _entries(layout, {"location": ("DISPLAY_DATA_SECTION", 2)}, len(nodes), "DIMENSION")
    if "location" in pictured[0].values:
        travel["coordinates"] = [node.values["location"] for node in pictured]
    for row, node in enumerate(nodes):
        node.values["location"] = row
    return travel


def _fleet(layout: Layout, nodes: list[Entry], depots: list[int], base: int) -> list[Entry]:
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
        values |= {"end": None} if layout.word("TYPE") in _OPEN_TYPES else {}
        fleet.append(Entry(values, lines | {"shift": depot.lines.get("window", 0)}))
    return fleet


def _groups(layout: Layout, visits: int, depot_numbers: list[int]) -> list[tuple[Entry, int]]:
    listed = [len(layout.sections[name].rows) for name, _ in _VEHICLE_SECTIONS.values() if name in layout.sections]
    if "VEHICLES" in layout.keys:
        size = _count(layout, "VEHICLES", MAX_VEHICLES)
    elif listed:
        size = max(1, *listed)
    else:
        # No stated fleet is no limit, and no plan needs more vehicles than there are visits.
        count = 1 if "TSP" in layout.word("TYPE") else max(1, visits)
        values, lines = _entries(layout, _VEHICLE_SECTIONS, 1, "VEHICLES")[0]
        return [(Entry(values | {"depot": number}, lines), count) for number in depot_numbers]
    if len(depot_numbers) > 1 and "VEHICLES_DEPOT_SECTION" not in layout.sections:
        cause = f"there are {len(depot_numbers)} depots; add a VEHICLES_DEPOT_SECTION that gives each vehicle's"
        raise layout.source.error(cause, layout.line("DEPOT_SECTION"))
    if not listed:
        return [(_entries(layout, _VEHICLE_SECTIONS, 1, "VEHICLES")[0], size)]
    vehicles = _entries(layout, _VEHICLE_SECTIONS, size, "VEHICLES")
    runs = [list(run) for _, run in groupby(vehicles, key=lambda vehicle: vehicle.values)]
    return [(run[0], len(run)) for run in runs]
