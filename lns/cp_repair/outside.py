"""What a region must know of the rest of the plan: the routes and the uses of resources that it is tied to.

The nearest of those join the region as routes that CP-SAT may only retime. All others keep their times.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import replace

from routesat.cp.region import FixedUse, Region
from routesat.lns.cp_repair.slack import Work, works_of
from routesat.lns.engine.handle import Engine
from routesat.model.itinerary import Itinerary
from routesat.model.reduce.reduced_problem import ReducedProblem

_OUTSIDE = 120  # most visits of linked routes whose times may shift
_NEAR_IN_TIME = 15  # the same for routes whose starts may be coupled to any other
_SHIFTING = 3  # uses of resources that may shift, on the region's routes and again on others, for each freed visit


def is_tied(times: ReducedProblem) -> bool:
    """Whether the times of one route can bear on another."""
    return bool(times.linked or times.dues or times.reads.starts or times.problem.shared)


def with_outside(
    engine: Engine, timed: dict[int, Itinerary], region: Region, vehicles: list[int], freed: Collection[int]
) -> tuple[Region, list[int]]:
    """The region with its ties to the other routes, and its vehicles with those of the routes that have joined it."""
    times = engine.times
    where = {
        v: (r, start) for r, route in timed.items() for v, start in zip(route.visits, route.times[1:], strict=False)
    }
    works = [work for work in works_of(times.problem, timed) if work.holds] if times.problem.shared else []
    moments = [where[v][1] if v in where else times.windows[v][0] for v in freed]
    shifting = _nearest_uses(engine, works, vehicles, freed, moments)
    outside = _linked_routes(engine, timed, where, [v for chain in region.chains for v in chain])
    outside += sorted({work.vehicle for work in shifting}.difference(vehicles, outside))
    routes, vehicles = [timed[r] for r in outside], vehicles + outside
    chains = region.chains + [route.visits for route in routes]
    moving = {v for chain in chains for v in chain}
    linked = sorted({u for v in moving for u in _linked_to(times, v) if u not in moving and u in where})
    unpinned = {timed[work.vehicle].visits[work.position - 1] for work in shifting if work.position > 0}.union(freed)
    pinned = {v: where[v][1] for v in sorted(moving - unpinned) if v in times.only_on_resources}
    return replace(
        region,
        chains=chains,
        current=region.current + routes,
        fleet=Counter(engine.type_of[r] for r in vehicles),
        closed={v: route.vehicle for route in routes for v in route.visits},
        fixed_starts={u: where[u][1] for u in linked},
        fixed_types={u: engine.type_of[where[u][0]] for u in linked},
        pinned=pinned,
        fixed_uses=_fixed_uses(timed, works, set(vehicles), pinned),
        others={r: route for r, route in timed.items() if r not in vehicles} if times.problem.shared else {},
        lateness=max([0.0, *(where[v][1] - due for v, due in times.dues.items() if v in where and v not in moving)]),
    ), vehicles


def _linked_to(times: ReducedProblem, v: int) -> list[int]:
    if v not in times.linked or v in times.only_on_resources:
        return []
    return [u for u in times.partners.get(v, ()) if u in times.linked and u not in times.only_on_resources]


def _linked_routes(
    engine: Engine, timed: dict[int, Itinerary], where: dict[int, tuple[int, float]], reached: list[int]
) -> list[int]:
    """The routes that lags and users' rules link to these visits, nearest first, as far as that is affordable."""
    times, moving, outside, room = engine.times, set(reached), [], _OUTSIDE

    def add(r: int) -> int:
        outside.append(r)
        moving.update(timed[r].visits)
        reached.extend(timed[r].visits)
        return sum(times.matters(v) and v not in times.only_on_resources for v in timed[r].visits)

    for v in reached:
        for u in _linked_to(times, v):
            if u not in moving and u in where and room > 0:
                room -= add(where[u][0])
    # Any of these starts may be coupled to any other, so let those shift that are nearest in time.
    if asked := [where[v][1] if v in where else times.windows[v][0] for v in reached if v in times.reads.starts]:
        room, moment = min(room, _NEAR_IN_TIME), asked[engine.random.integers(len(asked))]
        for u in sorted(times.reads.starts & where.keys(), key=lambda u: abs(where[u][1] - moment)):
            if u not in moving and room > 0:
                room -= add(where[u][0])
    return outside


def _nearest_uses(
    engine: Engine, works: list[Work], vehicles: list[int], freed: Collection[int], moments: list[float]
) -> list[Work]:
    """The uses nearest in time to the freed visits: on the region's routes, and on the resources that it needs."""
    if not works or not moments:
        return []
    types, inside = {engine.type_of[r] for r in vehicles}, set(vehicles)
    needed = {
        j
        for j, resource in enumerate(engine.problem.shared)
        if not resource.visits.keys().isdisjoint(freed) or not types.isdisjoint([*resource.loadings, *resource.reloads])
    }
    own = [work for work in works if work.vehicle in inside]
    rivals = [work for work in works if work.vehicle not in inside and any(j in needed for j, _ in work.holds)]
    moments = sorted(moments + [work.start for work in own if work.position <= 0])

    def distance(work: Work) -> float:
        after = bisect(moments, work.start)
        return min(abs(work.start - moment) for moment in moments[max(0, after - 1) : after + 1])

    most = _SHIFTING * len(freed)
    return sorted(own, key=distance)[: len(freed) + most] + sorted(rivals, key=distance)[:most]


def _fixed_uses(
    timed: dict[int, Itinerary], works: list[Work], vehicles: set[int], pinned: Collection[int]
) -> dict[int, list[FixedUse]]:
    uses = defaultdict(list)
    for start, duration, r, position, holds in works:
        if r not in vehicles or (position > 0 and timed[r].visits[position - 1] in pinned):
            for j, amount in holds:
                uses[j].append(FixedUse(start, duration, amount))
    return uses
