"""Zones: clusters of routes that are searched on their own, while the rest of the plan stands still."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from routesat.lns.engine import Engine, Routes
from routesat.lns.state import EPS, INF, Ints

_LOOKED_AT = 10  # neighbours of each visit that pull their routes into a cluster


class Zone(NamedTuple):
    vehicles: list[int]  # used or not
    visits: Ints  # theirs, and the unserved ones among them


def cluster(engine: Engine, routes: Routes, size: float) -> list[int]:
    """Those of `routes` that lie beside each other, grown from a random one until they hold `size` visits."""
    s, slots = engine.state, len(engine.kind_of) + 1
    near = s.near.adjacent if engine.random.random() < 0.5 else s.near.before.visit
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


def choose_zones(engine: Engine, count: int, size: float) -> list[Zone]:
    """Up to `count` zones of about `size` visits, which share nothing."""
    s, routes = engine.state, engine.routes()
    spare = [r for r in range(len(engine.kind_of)) if r not in routes]
    home = s.nodes.route[: len(s.visits)].copy()
    for v in engine.unserved():  # It goes with the nearest visit that is served.
        home[v] = next((r for r in s.nodes.route[s.near.adjacent[v]].tolist() if r in routes), home[v])
    zones: list[Zone] = []
    while routes and len(zones) < count:
        vehicles = cluster(engine, routes, size)
        routes = {r: routes[r] for r in sorted(routes.keys() - set(vehicles))}
        visits = np.flatnonzero(np.isin(home, vehicles)).astype(np.int32)
        zones.append(Zone(vehicles + spare[len(zones) :: count], visits))
    return zones


@contextmanager
def confined(engine: Engine, zone: Zone) -> Iterator[None]:
    """Meanwhile, steps change only the zone."""
    s = engine.state
    s.routes.frozen, s.visits.frozen = 1, 1
    s.routes.frozen[zone.vehicles], s.visits.frozen[zone.visits] = 0, 0
    s.routes.room[s.routes.frozen == 1] = -1.0  # The quickest way to keep insertions out.
    s.zone[: len(zone.visits)], engine.run.zoned = zone.visits, len(zone.visits)
    try:
        yield
    finally:
        s.routes.frozen, s.visits.frozen, engine.run.zoned, kind = 0, 0, 0, s.routes.kind[:-1]
        s.routes.room[:-1] = np.where(s.kinds.overload[kind] < INF, INF, s.capacities[kind, 0] - s.loads[:, 0] + EPS)
