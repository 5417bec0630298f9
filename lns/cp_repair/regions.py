"""Choosing what CP-SAT may change: a few neighbouring routes, with some of their visits freed."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, islice

from routesat.cp.region import Region
from routesat.lns.core.records import INF
from routesat.lns.engine.handle import Engine
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem

_BY_NEARNESS = 0.4  # chance that the nearest visits are freed, rather than strings
_SPARE_VEHICLES = 2  # unused vehicles offered per type
_SPARE_TYPES = 4
_OUTSIDE = 120  # most visits of linked routes whose times may shift
_NEAR_IN_TIME = 15  # the same for routes whose starts may be coupled to any other
_UNSERVED = 6  # most unserved visits offered to one region
_ALTERNATIVES = 6  # most visits of a one_of that are offered in place of the freed one


def choose_region(engine: Engine, size: int, chosen: Sequence[int] = ()) -> tuple[Region, list[int]]:
    """A region with the `chosen` visits freed, or else about `size`, and the vehicles that it replans."""
    timed, n, random = engine.itineraries(), len(engine.problem.visits), engine.random
    route_of = {v: r for r, route in timed.items() for v in route.visits}
    if size >= n:
        return _region(engine, timed, set(range(n)), whole=True)
    if chosen:
        return _region(engine, timed, set(chosen), whole=False)
    stranded = engine.stranded()
    seed = int(random.choice(stranded) if stranded and random.random() < 0.8 else random.integers(n))
    near = [seed, *engine.state.neighbours.adjacent[seed].tolist()]
    settled = {v for group, _ in engine.problem.choices if any(u in route_of for u in group) for v in group}
    freed = [v for v in near[: 2 * size] if v not in route_of and v not in settled][:_UNSERVED]
    served = [v for v in near if v in route_of]
    routes = list(dict.fromkeys(route_of[v] for v in served))
    if random.random() < _BY_NEARNESS:
        allowed = routes[: random.integers(2, 6)]
        freed += islice((v for v in served if route_of[v] in allowed), size)
    else:
        count = int(random.integers(2, 5))
        for r in routes[:count]:
            centre = next(v for v in served if route_of[v] == r)
            freed += _string(timed[r].visits, centre, -(-size // min(count, len(routes))), engine)
    return _region(engine, timed, _with_partners(engine, freed, size), whole=False)


def _with_partners(engine: Engine, freed: list[int], size: int) -> set[int]:
    """Linked visits are freed together. Partners take the place of the last visits, and bring their own routes."""
    chosen: set[int] = set()
    room = max(2, size // 3)
    for v in freed:
        if len(chosen) >= max(size, len(freed)):
            break
        partners = [u for u in engine.times.partners.get(v, ()) if u not in freed and u not in chosen][:room]
        chosen |= {v, *partners}
        room -= len(partners)
    return chosen


def with_requests(problem: Problem, visits: Iterable[int], offered: Callable[[list[int]], list[int]]) -> set[int]:
    """These visits, the other end of each of their shipments, and what is `offered` of each of their one_ofs."""
    others = {v: u for first, then, _ in problem.shipments for v, u in ((first, then), (then, first))}
    groups = {v: group for group, _ in problem.choices for v in group}
    waiting, closed, seen = sorted(visits), set[int](), set[int]()
    while waiting:
        if (v := waiting.pop()) not in closed:
            closed.add(v)
            waiting += [others[v]] if v in others else []
            if v in groups and groups[v][0] not in seen:
                seen.add(groups[v][0])
                waiting += offered(groups[v])
    return closed


def _string(visits: tuple[int, ...], centre: int, length: int, engine: Engine) -> tuple[int, ...]:
    first = max(0, min(len(visits) - length, visits.index(centre) - int(engine.random.integers(length))))
    return visits[first : first + length]


def _region(engine: Engine, timed: dict[int, Itinerary], freed: set[int], whole: bool) -> tuple[Region, list[int]]:
    routes, problem = engine.routes(), engine.problem
    route_of = {v: r for r, visits in routes.items() for v in visits} if problem.choices else {}

    def offered(group: list[int]) -> list[int]:
        few = group if len(group) <= _ALTERNATIVES else engine.random.permutation(group)[:_ALTERNATIVES].tolist()
        return [*few, *(v for v in group if v in route_of)]

    while True:
        freed = with_requests(problem, freed, offered)
        vehicles = [r for r, visits in routes.items() if not freed.isdisjoint(visits)]
        # A route that lacks a road has no times, and counts as unserved.
        if freed.issuperset(roadless := [v for r in vehicles if r not in timed for v in routes[r]]):
            break
        freed.update(roadless)
    current = [timed[r] for r in vehicles if r in timed]
    left_out = sorted(freed.difference(*(route.visits for route in current)))
    chains = [chain for route in current for chain in _chains(route.visits, freed)] + [(v,) for v in left_out]
    vehicles += spare_vehicles(engine, routes, whole)
    penalties = {v: float(engine.control.penalty) for v in left_out}
    absent = set(left_out)
    needed = {
        d: [problem.positions[name] for name in rule.visits]
        for d, rule in enumerate(problem.dependencies)
        if rule.type == "one_of" and rule.skip_cost is None
    }
    unmet = [d for d, group in needed.items() if absent.issuperset(offer := freed.intersection(group)) and offer]
    stranded = bool(unmet) or not freed.isdisjoint(engine.stranded())
    if whole and stranded:  # Then any visit may give way to two others.
        penalties = dict.fromkeys(freed, float(engine.control.penalty))
        unmet = list(needed)
    penalties |= {v: cost for v, cost in engine.problem.optional.items() if v in freed}
    fleet = Counter(engine.type_of[r] for r in vehicles)
    region = Region(engine.times, chains, current, fleet, penalties, None if whole else engine.tuning.region_arcs)
    legs = len(engine.problem.visits) + (len(vehicles) if whole else len(routes))  # More legs only flatter a plan.
    region = replace(region, legs=legs, cost=float(engine.totals.cost) if whole and not stranded else 0.0)
    region = replace(region, choice_penalties=dict.fromkeys(unmet, float(engine.control.penalty)))
    region, vehicles = with_outside(engine, timed, region, vehicles)
    return engine.constrained(region, vehicles, timed), vehicles


def fixed_region(engine: Engine) -> Region:
    """The current routes, of which only the times and the vehicles' numbers may change."""
    routes = list(engine.itineraries().values())
    closed = {v: route.vehicle for route in routes for v in route.visits}
    legs, chains = len(closed) + len(routes), [route.visits for route in routes]
    return Region(engine.times, chains, routes, Counter(engine.type_of), {}, closed=closed, legs=legs, cost=INF)


def with_outside(
    engine: Engine, timed: dict[int, Itinerary], region: Region, vehicles: list[int]
) -> tuple[Region, list[int]]:
    """Add the routes that lags link to the region, nearest first, as far as that is affordable. Fix the rest."""
    times, reached = engine.times, [v for chain in region.chains for v in chain]
    if not times.linked and not times.dues and not times.reads.starts:
        return region, vehicles
    where = {
        v: (r, start) for r, route in timed.items() for v, start in zip(route.visits, route.times[1:], strict=False)
    }
    moving, outside, room = set(reached), [], _OUTSIDE

    def add(r: int) -> int:
        outside.append(r)
        moving.update(timed[r].visits)
        reached.extend(timed[r].visits)
        return sum(map(times.matters, timed[r].visits))

    def linked_to(v: int) -> list[int]:
        return [u for u in times.partners.get(v, ()) if u in times.linked] if v in times.linked else []

    for v in reached:
        for u in linked_to(v):
            if u not in moving and u in where and room > 0:
                room -= add(where[u][0])
    # Any of these starts may be coupled to any other, so let those shift that are nearest in time.
    if asked := [where[v][1] if v in where else times.windows[v][0] for v in reached if v in times.reads.starts]:
        room, moment = min(room, _NEAR_IN_TIME), asked[engine.random.integers(len(asked))]
        for u in sorted(times.reads.starts & where.keys(), key=lambda u: abs(where[u][1] - moment)):
            if u not in moving and room > 0:
                room -= add(where[u][0])
    fixed_starts = {u: where[u][1] for v in reached for u in linked_to(v) if u not in moving and u in where}
    lateness = max([0.0, *(where[v][1] - due for v, due in times.dues.items() if v in where and v not in moving)])
    routes = [timed[r] for r in outside]
    return replace(
        region,
        chains=region.chains + [route.visits for route in routes],
        current=region.current + routes,
        fleet=Counter(engine.type_of[r] for r in vehicles + outside),
        closed={v: route.vehicle for route in routes for v in route.visits},
        fixed_starts=fixed_starts,
        fixed_types={u: engine.type_of[where[u][0]] for u in fixed_starts},
        lateness=lateness,
    ), vehicles + outside


def _chains(visits: tuple[int, ...], freed: set[int]) -> Iterator[tuple[int, ...]]:
    for is_freed, run in groupby(visits, freed.__contains__):
        chain = tuple(run)
        yield from zip(chain) if is_freed else [chain]


def spare_vehicles(engine: Engine, used: Collection[int], whole: bool) -> list[int]:
    spare = [r for r in range(len(engine.type_of)) if r not in used]
    if whole:
        return spare
    by_type = [list(islice(run, _SPARE_VEHICLES)) for _, run in groupby(spare, engine.type_of.__getitem__)]
    offered = [r for k in engine.random.permutation(len(by_type))[:_SPARE_TYPES] for r in by_type[k]]
    wanted = engine.wanted_vehicles()
    return offered + [r for r in spare if r in wanted and r not in offered]
