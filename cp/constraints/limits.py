"""A vehicle's limits on its whole route."""

from routesat.cp.constraints.resources import accumulate
from routesat.cp.grid import Grid
from routesat.cp.variables import RepairModel


def add_max_duration(cp: RepairModel) -> None:
    """A route returns within `max_duration` of its departure, which each block passes on to the next."""
    if not cp.times.has_durations:
        return
    routes = zip(cp.region.current, cp.graph.paths, strict=True)
    now = {b: route.times[0] for route, path in routes for b in path}
    left = [
        cp.moment(cp.times.earliest_time, cp.horizon, now.get(b, cp.times.earliest_time)) for b in range(len(cp.blocks))
    ]
    for (b, k), literal in cp.departs.items():
        cp.model.add(left[b] <= cp.leaves[b, k]).only_enforce_if(literal)
    for (a, b), literal in cp.follows.items():
        cp.model.add(left[b] <= left[a]).only_enforce_if(literal)
    for (b, k), literal in cp.returns.items():
        if (longest := cp.graph.vehicles[k].max_duration) is not None:
            cp.model.add(cp.backs[b, k] + cp.ticks(-longest) <= left[b]).only_enforce_if(literal)


def add_max_distance(cp: RepairModel) -> None:
    """A route drives at most `max_distance`."""
    graph = cp.graph
    limits = {k: v.max_distance for k, v in graph.vehicles.items() if v.max_distance is not None}
    if not limits:
        return
    legs = (graph.arcs, graph.departures, graph.returns)
    lengths = [block.distance for block in cp.blocks] + [leg.distance for each in legs for leg in each.values()]
    longest = sum(lengths) if len(limits) < len(graph.vehicles) else max(limits.values())
    units = Grid.fitting([*lengths, *limits.values()], max(longest, *lengths))
    arcs, departures, returns = ({key: units(leg.distance) for key, leg in each.items()} for each in legs)
    driven = accumulate(cp, [units(block.distance) for block in cp.blocks], units.limit(longest), arcs, departures)
    for (b, k), literal in cp.returns.items():
        if k in limits:
            cp.model.add(driven[b] + returns[b, k] <= units.limit(limits[k])).only_enforce_if(literal)


def add_max_visits(cp: RepairModel) -> None:
    """A route makes at most `max_visits` visits."""
    sizes = [len(block.visits) for block in cp.blocks]
    if limits := {k: v.max_visits for k, v in cp.graph.vehicles.items() if v.max_visits is not None}:
        made = accumulate(cp, sizes, sum(sizes))
        for (b, k), literal in cp.returns.items():
            if k in limits:
                cp.model.add(made[b] <= limits[k]).only_enforce_if(literal)


BY_FEATURE = {"max_duration": add_max_duration, "max_distance": add_max_distance, "max_visits": add_max_visits}
