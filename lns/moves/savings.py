"""Clarke and Wright's savings method: join the routes whose ends lie close together and far from the depot."""

from routesat.lns.compiler.jit import entry
from routesat.lns.core.records import Floats, Ints
from routesat.lns.core.state import State
from routesat.lns.core.travel import leg


@entry
def join_paths(s: State, pairs: Ints, links: Ints, far_ends: Ints, loads: Floats, durations: Floats) -> None:
    """Link each pair of visits in turn, if they end two paths that one vehicle can serve together.

    `links` has each visit's two neighbours, or -1. The other arrays describe a path at both its ends.
    """
    depot, back = s.nodes[len(s.visits)], s.nodes[len(s.visits) + 1]
    for k in range(len(pairs)):
        a, b = pairs[k, 0], pairs[k, 1]
        if links[a, 1] >= 0 or links[b, 1] >= 0 or a == b or far_ends[a] == b:
            continue
        first, last = far_ends[a], far_ends[b]
        duration = durations[a] + leg(s, s.fleet, 0, a, b).time + durations[b]
        stems = leg(s, s.fleet, 0, len(s.visits), first).time + leg(s, s.fleet, 0, last, len(s.visits)).time
        fits = depot.open + duration + stems <= back.close
        for dimension in range(loads.shape[1]):
            fits = fits and loads[a, dimension] + loads[b, dimension] <= s.capacities[0, dimension]
        if fits:
            links[a, int(links[a, 0] >= 0)], links[b, int(links[b, 0] >= 0)] = b, a
            far_ends[first], far_ends[last] = last, first
            durations[first] = durations[last] = duration
            for dimension in range(loads.shape[1]):
                loads[first, dimension] = loads[last, dimension] = loads[a, dimension] + loads[b, dimension]
