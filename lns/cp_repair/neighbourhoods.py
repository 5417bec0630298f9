"""The kinds of region: ways to choose about `size` visits around a `seed`, for CP-SAT to plan anew."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from routesat.lns.engine.handle import Engine
from routesat.model.itinerary import Itinerary

_UNSERVED = 6  # most unserved visits offered to one region
_SLICE_ROUTES = 10  # at most


class Freed(NamedTuple):
    visits: list[int]  # the most important first
    moment: float | None = None  # the time on which they centre, if there is one
    may_eject: bool = False  # Those that are served may be left out, to make room for one that is not.


Neighbourhood = Callable[[Engine, int, int], Freed]


def nearest(engine: Engine, seed: int, size: int) -> Freed:
    """The visits nearest to one, on a few routes."""
    by_route = routes_near(engine, seed)
    allowed = list(by_route)[: engine.random.integers(2, 6)]
    served = (v for v, r in _around(engine, seed) if r in allowed)
    return Freed([*_unserved_near(engine, seed, size), *islice(served, size)])


def strings(engine: Engine, seed: int, size: int) -> Freed:
    """A string of visits from each of a few routes that pass near one."""
    centres = dict(islice(routes_near(engine, seed).items(), int(engine.random.integers(2, 5))))
    freed, routes = _unserved_near(engine, seed, size), engine.routes(centres)
    for r, centre in centres.items():
        visits, length = routes[r], math.ceil(size / len(centres))
        first = max(0, min(len(visits) - length, visits.index(centre) - int(engine.random.integers(length))))
        freed += visits[first : first + length]
    return Freed(freed)


def time_slice(engine: Engine, seed: int, size: int) -> Freed:
    """What many routes do at about the same time. They may all exchange their tails there, and take other turns."""
    count = engine.random.integers(3, max(3, min(_SLICE_ROUTES, size)) + 1)
    timed = engine.itineraries(list(routes_near(engine, seed))[:count])
    moment = _moment_of(engine, seed, timed)
    return Freed(_unserved_near(engine, seed, size) + _nearest_in_time(timed, moment, size), moment)


def blockers(engine: Engine, seed: int, size: int) -> Freed:
    """An unserved visit, and those that take up the vehicles and the resources that it could have had at one time."""
    stranded, problem, timed = engine.stranded(), engine.problem, engine.itineraries()
    seed = seed if seed in stranded else int(engine.random.choice(stranded))
    moment = _moment_of(engine, seed, timed)
    rivals = {v for resource in problem.shared if seed in resource.visits for v in resource.visits}
    starts = {v: start for route in timed.values() for v, start in zip(route.visits, route.times[1:], strict=False)}
    holders = sorted(rivals & starts.keys(), key=lambda v: abs(starts[v] - moment))[: size // 3]
    near = {r: timed[r] for r in islice(routes_near(engine, seed), int(engine.random.integers(2, 6))) if r in timed}
    freed = [seed, *holders, *_nearest_in_time(near, moment, size - len(holders))]
    return Freed(list(dict.fromkeys(freed)), moment, may_eject=engine.is_self_contained)


def suited_to(engine: Engine) -> list[Neighbourhood]:
    """The kinds that make sense for the current plan."""
    kinds: list[Neighbourhood] = [strings, nearest, time_slice]
    return [blockers, *kinds] if engine.totals.missing and engine.stranded() else kinds


def any_seed(engine: Engine) -> int:
    """Mostly an unserved visit, if there is one."""
    stranded, random = engine.stranded(), engine.random
    is_urgent = stranded and random.random() < 0.8
    return int(random.choice(stranded) if is_urgent else random.integers(len(engine.problem.visits)))


def _around(engine: Engine, seed: int) -> Iterator[tuple[int, int | None]]:
    """The seed and its neighbours, nearest first, each with its route if it is served."""
    visits, unserved = [seed, *engine.state.neighbours.adjacent[seed].tolist()], len(engine.type_of)
    for v, r in zip(visits, engine.state.nodes.route[visits].tolist(), strict=True):
        yield v, None if r == unserved else r


def routes_near(engine: Engine, seed: int) -> dict[int, int]:
    """The routes that pass near the seed, nearest first, and the nearest visit of each."""
    routes: dict[int, int] = {}
    for v, r in _around(engine, seed):
        if r is not None:
            routes.setdefault(r, v)
    return routes


def _unserved_near(engine: Engine, seed: int, size: int) -> list[int]:
    """Without the alternatives to a visit that is served."""
    unserved = [v for v, r in islice(_around(engine, seed), 2 * size) if r is None]
    if unserved and engine.state.fleet and engine.problem.choices:
        leaders = engine.state.fleet.stops.leader[: len(engine.problem.visits)]
        settled = set(leaders[engine.state.nodes.route[: len(leaders)] < len(engine.type_of)].tolist())
        unserved = [v for v in unserved if leaders[v] not in settled]
    return unserved[:_UNSERVED]


def _moment_of(engine: Engine, v: int, timed: dict[int, Itinerary]) -> float:
    """The start of a visit on one of these routes. For any other visit, some time at which it could start."""
    for route in timed.values():
        if v in route.visits:
            return route.times[route.visits.index(v) + 1]
    opens, closes = engine.times.windows[v]
    end = max((route.times[-1] for route in timed.values()), default=opens)
    return float(engine.random.uniform(opens, max(opens, min(closes, end))))


def _nearest_in_time(timed: dict[int, Itinerary], moment: float, count: int) -> list[int]:
    """The visit of each route that starts nearest to the moment, then the second nearest of each, and so on."""
    ranked = []
    for route in timed.values():
        by_time = sorted(zip((abs(start - moment) for start in route.times[1:]), route.visits, strict=False))
        ranked += [(rank, away, v) for rank, (away, v) in enumerate(by_time[:count])]
    return [v for _, _, v in sorted(ranked)[:count]]
