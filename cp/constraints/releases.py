"""Release times."""

from routesat.cp.variables import RepairModel


def add_releases(cp: RepairModel) -> None:
    """A trip begins, at the departure or its reload, no earlier than the release of any visit on it."""
    if not cp.graph.has_releases:
        return
    first, last = cp.times.earliest_time, max(block.release for block in cp.blocks)
    loaded = [cp.moment(first, last, last) for _ in cp.blocks]  # no later than the beginning of the block's trip
    for b, block in enumerate(cp.blocks):
        if block.release > first:
            name = cp.problem.visits[block.visits[0]].id
            holds = cp.holds(f"{name!r} is released at {cp.problem.moment(block.release)}")
            cp.model.add(loaded[b] >= cp.ticks(block.release)).only_enforce_if(holds)
            cp.model.add(cp.starts[b] >= cp.ticks(block.release)).only_enforce_if(cp.served[b], holds)
    current = [way for ways in cp.graph.current for way in ways]
    for way in dict.fromkeys([*current, *cp.ways]):  # The current ones come in their order, for the hints.
        if way.target is not None:
            b = way.target
            begun = cp.leaves[b, way.types[0]] if way.origin is None else loaded[way.origin]
            begun = cp.loadings[way.goal] if way.reload else begun
            cp.model.add(loaded[b] <= begun).only_enforce_if(cp.ways[way])
            if cp.is_on(cp.ways[way]):
                cp.hints[loaded[b].index] = min(cp.hints[loaded[b].index], cp.hints[begun.index])
