"""Reloads. Each lies within a connection, which has its distance and its time; `loads.py` begins a new trip there."""

from routesat.cp.constraints.limits import add_limit
from routesat.cp.variables import RepairModel


def add_reloads(cp: RepairModel) -> None:
    vehicles = cp.graph.vehicles
    limits = {k: float(v.reloads.max) for k, v in vehicles.items() if v.reloads and v.reloads.max}
    add_limit(cp, "a reload limit", limits, [0] * len(cp.blocks), lambda connection: connection.reload is not None)
    holds_resources = any(resource.reloads for resource in cp.problem.shared)
    if holds_resources or cp.graph.has_releases or any(vehicle.breaks for vehicle in vehicles.values()):
        _add_loadings(cp)


def _add_loadings(cp: RepairModel) -> None:
    """A reload's own start matters only to releases, breaks and shared resources."""
    first = cp.times.earliest_time
    now = {cp.graph.goal_at(route, r.position): r.start for route in cp.region.current for r in route.reloads}
    for connection, literal in cp.connections.items():
        if not connection.reload:
            continue
        if connection.goal not in cp.loadings:
            cp.loadings[connection.goal] = cp.moment(first, cp.horizon, now.get(connection.goal, first))
        loading, (began, stay, ended) = cp.loadings[connection.goal], cp.ends_of(connection)
        cp.model.add(began + cp.ticks(stay + connection.reload.before) <= loading).only_enforce_if(literal)
        cp.model.add(loading + cp.ticks(connection.reload.service + connection.reload.after) <= ended).only_enforce_if(
            literal
        )
