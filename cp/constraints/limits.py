"""A vehicle's limits on its whole route."""

from collections.abc import Callable, Sequence

from routesat.cp.connections import Connection
from routesat.cp.constraints.sums import accumulate
from routesat.cp.grid import Grid
from routesat.cp.variables import Expression, RepairModel
from routesat.model.figures import figure
from routesat.model.problem import Vehicle


def departure_times(cp: RepairModel) -> list[Expression]:
    """Per block, at most the departure of its route, which each block passes on to the next."""
    routes = zip(cp.region.current, cp.graph.paths, strict=True)
    now = {b: route.times[0] for route, path in routes for b in path}
    left = [
        cp.moment(cp.times.earliest_time, cp.horizon, now.get(b, cp.times.earliest_time)) for b in range(len(cp.blocks))
    ]
    for (b, k), literal in cp.departs.items():
        cp.model.add(left[b] <= cp.leaves[b, k]).only_enforce_if(literal)
    for (a, b), literal in cp.follows.items():
        cp.model.add(left[b] <= left[a]).only_enforce_if(literal)
    return left


def add_max_duration(cp: RepairModel) -> None:
    """A route returns within `max_duration` of its departure."""
    if all(vehicle.max_duration is None for vehicle in cp.graph.vehicles.values()):
        return
    left = departure_times(cp)
    for (b, k), literal in cp.returns.items():
        if (longest := cp.graph.vehicles[k].max_duration) is not None:
            holds = cp.holds(_in_words(cp.graph.vehicles[k], "a max_duration", longest))
            cp.model.add(cp.backs[b, k] + cp.ticks(-longest) <= left[b]).only_enforce_if(literal, holds)


def add_max_distance(cp: RepairModel) -> None:
    """A route drives at most `max_distance`."""
    limits = {k: v.max_distance for k, v in cp.graph.vehicles.items() if v.max_distance is not None}
    add_limit(
        cp, "a max_distance", limits, [block.distance for block in cp.blocks], lambda connection: connection.distance
    )


def add_max_driving(cp: RepairModel) -> None:
    """A route drives for at most `max_driving`."""
    limits = {k: v.max_driving for k, v in cp.graph.vehicles.items() if v.max_driving is not None}
    add_limit(cp, "a max_driving", limits, [block.driving for block in cp.blocks], lambda connection: connection.drive)


def add_max_visits(cp: RepairModel) -> None:
    """A route makes at most `max_visits` visits."""
    limits = {k: float(v.max_visits) for k, v in cp.graph.vehicles.items() if v.max_visits is not None}
    add_limit(cp, "a max_visits", limits, [len(block.visits) for block in cp.blocks], lambda _: 0)


def add_limit(
    cp: RepairModel,
    name: str,
    limits: dict[int, float],
    inside: Sequence[float],
    on_connection: Callable[[Connection], float],
) -> None:
    """By vehicle type, the most that a route's blocks and connections may add up to."""
    if not limits:
        return
    amounts = [0.0, *map(on_connection, cp.connections)]
    most = sum(inside) + (len(inside) + 1) * max(amounts)
    if len(limits) == len(cp.graph.vehicles) and not cp.region.has_assumptions:
        most = min(most, max(limits.values()))
    units = Grid.fitting([*inside, *amounts, *limits.values()], max(most, *inside, *amounts) or 1.0)
    totals = accumulate(
        cp, list(map(units, inside)), units.limit(most), lambda connection: units(on_connection(connection))
    )
    for (b, k), connections in cp.graph.returns.items():
        for connection in connections if k in limits and limits[k] <= most else ():
            holds = cp.holds(_in_words(cp.graph.vehicles[k], name, limits[k]))
            cp.model.add(totals[b] + units(on_connection(connection)) <= units.limit(limits[k])).only_enforce_if(
                cp.connections[connection], holds
            )


def _in_words(vehicle: Vehicle, name: str, limit: float) -> str:
    return f"{vehicle.id!r} has {name} of {figure(limit)}"


BY_FEATURE = {
    "max_duration": add_max_duration,
    "max_distance": add_max_distance,
    "max_driving": add_max_driving,
    "max_visits": add_max_visits,
}
