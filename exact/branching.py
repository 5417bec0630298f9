"""Ways to split a node: on an arc, or on a visit's window."""

from collections.abc import Iterator

import numpy as np

from routesat.exact.cuts import Solution
from routesat.exact.network import TICK, Domains, Network

Split = tuple[Domains, Domains]


def on_arc(domains: Domains, tail: int, head: int) -> Split:
    without, only, depot = domains.arcs.copy(), domains.arcs.copy(), len(domains.arcs) - 1
    only[tail] &= tail == depot
    only[:, head] &= head == depot
    without[tail, head], only[tail, head] = False, True
    return domains._replace(arcs=without), domains._replace(arcs=only)


def on_window(domains: Domains, v: int, time: float) -> Split:
    """Before this time of the grid, or from it on."""
    early, late = domains.windows.copy(), domains.windows.copy()
    early[v, 1], late[v, 0] = time - TICK, time
    return domains._replace(windows=early), domains._replace(windows=late)


def arc_splits(network: Network, domains: Domains, solution: Solution, most: int) -> Iterator[Split]:
    """Arcs whose flow is near a half, and long rather than short."""
    fractionality = np.minimum(solution.flow, 1 - solution.flow)
    tails, heads = np.nonzero(fractionality > 1e-5)
    cost = network.cost[tails, heads]
    merit = fractionality[tails, heads] * (1 + np.sqrt(cost / (1e-9 + cost.max(initial=0))))
    return (on_arc(domains, tails[k], heads[k]) for k in np.argsort(-merit, kind="stable")[:most])


def window_splits(network: Network, domains: Domains, solution: Solution, most: int) -> Iterator[Split]:
    """For linked visits, the times that cut off the most on their weaker side (Dohn, Rasmussen and Larsen, 2011)."""
    best: dict[int, tuple[float, float]] = {}
    for first, then, least, *_ in network.lags:
        (starts, amounts), (others, other_amounts) = solution.starts(first), solution.starts(then)
        for time in np.unique(starts.round(5)).tolist():
            edge = time - TICK / 2
            before = max(amounts[starts < edge].sum(), other_amounts[others < edge + least].sum())
            if (merit := min(before, amounts[starts > edge].sum())) > best.get(first, (1e-5, 0.0))[0]:
                best[first] = merit, time
    ranked = sorted(best.items(), key=lambda item: -item[1][0])
    return (on_window(domains, v, time) for v, (_, time) in ranked[:most])


def open_arc(domains: Domains, solution: Solution) -> Split | None:
    """For an integer solution that cannot be timed: an arc of it that is not yet forced."""
    splits = (on_arc(domains, tail, head) for tail, head in np.argwhere(solution.flow > 0.5))
    return next((split for split in splits if (split[1].arcs != domains.arcs).any()), None)
