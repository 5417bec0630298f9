"""Figures of the current plan, by which the search scales its temperatures."""

from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import INF
from routesat.lns.core.state import State

_GAP = 10.0  # Legs that are this many times longer than all the rest say nothing about a step.
_FIXED_SHARE = 0.1  # of the fixed costs counts towards a leg's


class LegCosts(NamedTuple):
    """What a leg of the current plan costs, on average."""

    travel: float  # without legs that are far longer than the rest
    fixed: float  # its share of the fixed costs
    other: float  # the rest: those long legs, times, overloads, and skip costs that dwarf travel


def leg_costs(s: State) -> LegCosts:
    routes, nodes, skips = s.routes[:-1], s.nodes, s.visits.skip
    used, is_routed = routes.stops > 0, nodes.route < len(routes)
    is_skipped = ~is_routed[: len(skips)] & (skips < INF)
    if s.fleet:  # A `one_of` counts once, and only if none of it is served.
        leaders = s.fleet.stops.leader[: len(skips)]
        is_skipped &= (leaders == np.arange(len(skips))) & ~np.isin(leaders, leaders[is_routed[: len(skips)]])
    skipped = skips[is_skipped]
    if not used.any():
        return LegCosts(float(np.median(skipped)) if len(skipped) else 0.0, 0.0, 0.0)
    legs = (nodes.leg_out * s.routes.rate[nodes.route])[is_routed & (nodes.leg_out < s.params[0].no_road)]
    legs, count = np.sort(legs[legs > 0]), int(routes.stops.sum() + used.sum())
    upper = legs[len(legs) // 2 :]
    gaps = np.flatnonzero(upper[1:] > _GAP * upper[:-1])
    travel = float(np.minimum(legs, upper[gaps[0]] if len(gaps) else INF).sum())
    fixed = float(s.vehicle_types.fixed[routes.type[used]].sum())
    lacking = routes[routes.missing_roads > 0]
    roadless = lacking.missing_roads * (s.control[0].penalty + lacking.rate * s.params[0].no_road)
    other = max(0.0, float(s.totals[0].cost - roadless.sum() - skipped.sum() - fixed - travel))
    if len(skipped) and (skip := float(np.median(skipped))) > _GAP * travel / count:
        other += skip * min(count, len(skipped))
    if s.params[0].is_large:  # Its steps change the short legs between visits, and seldom the long ones from a depot.
        is_inner = is_routed[: len(skips)] & (nodes.next[: len(skips)] < len(skips))
        inner = (nodes.leg_out * s.routes.rate[nodes.route])[: len(skips)][is_inner]
        travel = min(travel, count * float(inner.mean())) if inner.any() else travel
    return LegCosts(travel / count, _FIXED_SHARE * fixed / count, other / count)
