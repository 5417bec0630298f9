"""Clusters of routes that are searched on their own, while the rest of the plan stands still."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from routesat.lns.core.records import EPS, INF, Ints
from routesat.lns.engine.handle import Engine
from routesat.lns.engine.routes import Routes

_LOOKED_AT = 10  # neighbours of each visit that pull their routes into a cluster


class Subproblem(NamedTuple):
    vehicles: list[int]  # used or not
    visits: Ints  # theirs, and the unserved ones among them


def cluster(engine: Engine, routes: Routes, size: float) -> list[int]:
    """Those of `routes` that lie beside each other, grown from a random one until they hold `size` visits."""
    s, slots = engine.state, len(engine.type_of) + 1
    near = s.neighbours.adjacent if engine.random.random() < 0.5 else s.neighbours.before.visit
    beside, stops = s.nodes.route[near[:, :_LOOKED_AT]], np.sqrt(np.maximum(1, s.routes.stops))
    pull = np.full(slots, -INF)
    pull[list(routes)] = 0.1 * engine.random.random(len(routes))
    chosen: list[int] = []
    while len(chosen) < len(routes) and size > 0:
        chosen.append(r := int(pull.argmax()))
        size -= len(routes[r])
        pull += np.bincount(beside[list(routes[r])].ravel(), minlength=slots) / stops
        pull[r] = -INF
    return chosen


def choose_subproblems(engine: Engine, count: int, size: float) -> list[Subproblem]:
    """Up to `count` subproblems of about `size` visits, which share nothing."""
    s, routes = engine.state, engine.routes()
    spare = [r for r in range(len(engine.type_of)) if r not in routes]
    home = s.nodes.route[: len(s.visits)].copy()
    for v in engine.unserved():  # It goes with the nearest visit that is served.
        home[v] = next((r for r in s.nodes.route[s.neighbours.adjacent[v]].tolist() if r in routes), home[v])
    subproblems: list[Subproblem] = []
    while routes and len(subproblems) < count:
        vehicles = cluster(engine, routes, size)
        routes = {r: routes[r] for r in sorted(routes.keys() - set(vehicles))}
        visits = np.flatnonzero(np.isin(home, vehicles)).astype(np.int32)
        subproblems.append(Subproblem(vehicles + spare[len(subproblems) :: count], visits))
    return subproblems


@contextmanager
def confined(engine: Engine, subproblem: Subproblem) -> Iterator[None]:
    """Meanwhile, steps change only the subproblem."""
    s, withheld = engine.state, engine.state.routes.frozen == 1  # A user's rule may leave some vehicles unused.
    s.routes.frozen, s.visits.frozen = 1, 1
    s.routes.frozen[subproblem.vehicles], s.visits.frozen[subproblem.visits] = 0, 0
    s.routes.frozen[withheld] = 1
    s.routes.room[s.routes.frozen == 1] = -INF  # The quickest way to keep insertions out.
    s.subproblem[: len(subproblem.visits)], engine.control.confined = subproblem.visits, len(subproblem.visits)
    try:
        yield
    finally:
        s.routes.frozen, s.visits.frozen, engine.control.confined, vehicle_type = 0, 0, 0, s.routes.type[:-1]
        s.routes.room[:-1] = np.where(
            s.vehicle_types.overload[vehicle_type] < INF, INF, s.capacities[vehicle_type, 0] - s.loads[:, 0] + EPS
        )
        s.routes.frozen[withheld], s.routes.room[withheld] = 1, -INF
