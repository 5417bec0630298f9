"""Figures of the current plan, by which the search scales its temperatures and penalties."""

import numpy as np

from routesat.lns.core.records import INF
from routesat.lns.core.state import State


def mean_leg_cost(s: State) -> float:
    """With a tenth of the fixed costs. It is the scale of a step's gains and losses."""
    routes, penalty, skips = s.routes[:-1], float(s.control[0].penalty), s.visits.skip
    used = routes.stops > 0
    if not used.any() and (skips < INF).any():
        return max(float(np.mean(skips[skips < INF])), 1e-9)
    fixed = s.vehicle_types.fixed[routes.type[used]].sum()
    variable = s.totals[0].cost - routes.missing_roads.sum() * penalty - 0.9 * fixed
    if s.params[0].optional:
        variable -= np.nan_to_num(skips[s.nodes.route[: len(skips)] == len(routes)], posinf=0).sum()
    return max(float(variable) / max(1, routes.stops.sum() + used.sum()), 1e-9 * penalty)


def utilisation(s: State) -> float:
    """The share of the used vehicles' capacity that is taken, in the load dimension that is scarcest."""
    routes = s.routes[:-1]
    room = s.capacities[routes.type[routes.stops > 0]].sum(axis=0)
    return float((s.loads.sum(axis=0) / np.maximum(room, 1e-9)).max())


def mean_window(s: State) -> float:
    """The share of the day in which a visit may start, on average."""
    soon, due = s.visits.soon, s.visits.due
    day = np.max(due, where=due < INF, initial=soon.max()) - soon.min()
    return float(np.minimum(1.0, (due - soon) / max(day, 1e-9)).mean())
