"""A vehicle's limits on its whole route."""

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


BY_FEATURE = {"max_duration": add_max_duration}
