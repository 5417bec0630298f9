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
    current = [connection for connections in cp.graph.current for connection in connections]
    # The current ones come in their order, for the hints.
    for connection in dict.fromkeys([*current, *cp.connections]):
        if connection.target is not None:
            b = connection.target
            begun = cp.leaves[b, connection.types[0]] if connection.origin is None else loaded[connection.origin]
            begun = cp.loadings[connection.goal] if connection.reload else begun
            cp.model.add(loaded[b] <= begun).only_enforce_if(cp.connections[connection])
            if cp.is_on(cp.connections[connection]):
                cp.hints[loaded[b].index] = min(cp.hints[loaded[b].index], cp.hints[begun.index])
