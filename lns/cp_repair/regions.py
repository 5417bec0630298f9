"""Building the region that CP-SAT may change: the routes of some freed visits, and a few unused vehicles."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np

from routesat.cp.region import Region
from routesat.lns.core.records import INF
from routesat.lns.cp_repair.neighbourhoods import Freed, Neighbourhood, any_seed, routes_near, strings
from routesat.lns.cp_repair.outside import is_tied, with_outside
from routesat.lns.cp_repair.slack import with_room_at
from routesat.lns.engine.handle import Engine
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem

_SPARE_VEHICLES = 2  # unused vehicles offered per type
_SPARE_TYPES = 4
_GROUP, _MOST_BY_GROUPS = 8, 100  # the largest all_or_none that is freed whole, and the visits at which that stops
_ALTERNATIVES = 6  # most visits of a one_of that are offered in place of the freed one


def choose_region(
    engine: Engine, size: int, chosen: Sequence[int] = (), kind: Neighbourhood = strings, seed: int | None = None
) -> tuple[Region, list[int]]:
    """A region with the `chosen` visits freed, or else about `size` of one kind, and the vehicles that it replans."""
    if size >= (n := len(engine.problem.visits)):
        return _region(engine, Freed(list(range(n))), whole=True)
    if chosen:
        return _region(engine, Freed(list(chosen)), whole=False)
    freed = kind(engine, any_seed(engine) if seed is None or engine.totals.missing else seed, size)
    return _region(engine, freed._replace(visits=_with_partners(engine, freed.visits, size)), whole=False)


def _with_partners(engine: Engine, freed: list[int], size: int) -> list[int]:
    """Linked visits are freed together. Partners take the place of the last visits, and bring their own routes."""
    chosen: set[int] = set()
    room = max(2, size // 3)
    for v in freed:
        if len(chosen) >= max(size, len(freed)):
            break
        partners = [u for u in engine.times.partners.get(v, ()) if u not in freed and u not in chosen][:room]
        chosen |= {v, *partners}
        room -= len(partners)
    return sorted(chosen)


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


def _region(engine: Engine, chosen: Freed, whole: bool) -> tuple[Region, list[int]]:
    times, problem = engine.times, engine.problem
    freed, vehicles = _with_their_routes(engine, chosen.visits)
    if problem.choices and (hosts := _hosts(engine, freed, vehicles)):
        freed, vehicles = _with_their_routes(engine, freed | hosts)
    timed = engine.itineraries(None if is_tied(times) or engine.rule_model else vehicles)
    if problem.shared and not whole and not engine.rule_model:
        timed = with_room_at(times, timed, _middle(timed, freed) if chosen.moment is None else chosen.moment)
    current = [timed[r] for r in vehicles if r in timed]
    left_out = sorted(freed.difference(*(route.visits for route in current)))
    chains = [chain for route in current for chain in _chains(route.visits, freed)] + [(v,) for v in left_out]
    vehicles += _spare_vehicles(engine, whole)
    unmet = _unmet_choices(problem, freed, set(left_out))
    stranded = bool(unmet) or not freed.isdisjoint(engine.stranded())
    penalty = float(engine.control.penalty)
    penalties = dict.fromkeys(left_out, penalty)
    if whole and stranded:  # Then any visit may give way to two others.
        penalties, unmet = dict.fromkeys(freed, penalty), _unmet_choices(problem, freed, freed)
    elif chosen.may_eject:  # A visit's weight grows while it is left out, so the easier ones give way.
        penalties = {v: penalty * float(engine.state.visits.weight[v]) for v in freed}
    region = Region(
        times,
        chains,
        current,
        fleet=Counter(engine.type_of[r] for r in vehicles),
        penalties=penalties | {v: problem.optional[v] for v in freed if v in problem.optional},
        arcs=None if whole else engine.tuning.region_arcs,
        legs=len(problem.visits) + (len(vehicles) if whole else int(engine.totals.used)),  # More only flatter a plan.
        cost=float(engine.totals.cost) if whole and not stranded else 0.0,
        choice_penalties=dict.fromkeys(unmet, penalty),
    )
    if is_tied(times):
        region, vehicles = with_outside(engine, timed, region, vehicles, freed)
    return engine.constrained(region, vehicles, timed), vehicles


def _with_their_routes(engine: Engine, visits: Iterable[int]) -> tuple[set[int], list[int]]:
    """These visits and all that must be freed with them, and the vehicles that serve any."""
    s, unserved, freed = engine.state, len(engine.type_of), set(visits)
    route_of, faults = s.nodes.route, s.routes.missing_roads + s.routes.forbidden

    def offered(group: list[int]) -> list[int]:
        few = group if len(group) <= _ALTERNATIVES else engine.random.permutation(group)[:_ALTERNATIVES].tolist()
        return [*few, *(v for v in group if route_of[v] != unserved)]

    groups = [set(tie.visits) for tie in engine.times.groups.values() if tie.type == "all_or_none"]
    while True:
        freed = with_requests(engine.problem, freed, offered)
        # An alternative can only be taken up or dropped with the rest of its group.
        if more := [group for group in groups if len(group) <= _GROUP and group & freed and not group <= freed]:
            freed.update(*more)
            if len(freed) < _MOST_BY_GROUPS:
                continue
            freed, groups = with_requests(engine.problem, freed, offered), []
        vehicles = sorted(set(route_of[list(freed)].tolist()) - {unserved})
        # A route that lacks a road or breaks a route rule has no times, and counts as unserved.
        untimed = [v for route in engine.routes([r for r in vehicles if faults[r]]).values() for v in route]
        if freed.issuperset(untimed):
            return freed, vehicles
        freed.update(untimed)


def _hosts(engine: Engine, freed: set[int], vehicles: list[int]) -> set[int]:
    """For each unserved visit that none of these vehicles may serve, the nearest visit on a route that may."""
    types, hosts, suits = {engine.type_of[r] for r in vehicles}, set(), engine.state.suits
    for v in sorted(freed.intersection(engine.unserved())):
        if not suits[v, list(types)].any():
            for r, u in routes_near(engine, v).items():
                if suits[v, engine.type_of[r]]:
                    types.add(engine.type_of[r])
                    hosts.add(u)
                    break
    return hosts


def _middle(timed: dict[int, Itinerary], freed: set[int]) -> float:
    """The median start of the freed visits."""
    starts = [t for route in timed.values() for v, t in zip(route.visits, route.times[1:], strict=False) if v in freed]
    return float(np.median(starts)) if starts else INF


def _unmet_choices(problem: Problem, freed: set[int], absent: set[int]) -> list[int]:
    """By position among the dependencies, each one_of without a skip cost whose freed visits are all `absent`."""
    return [
        d
        for d, rule in enumerate(problem.dependencies if problem.choices else ())
        if rule.type == "one_of" and rule.skip_cost is None
        if (offer := freed.intersection(problem.positions[name] for name in rule.visits)) and offer <= absent
    ]


def fixed_region(engine: Engine) -> Region:
    """The current routes, of which only the times and the vehicles' numbers may change."""
    routes = list(engine.itineraries().values())
    closed = {v: route.vehicle for route in routes for v in route.visits}
    legs, chains = len(closed) + len(routes), [route.visits for route in routes]
    return Region(engine.times, chains, routes, Counter(engine.type_of), {}, closed=closed, legs=legs, cost=INF)


def _chains(visits: tuple[int, ...], freed: set[int]) -> Iterator[tuple[int, ...]]:
    for is_freed, run in groupby(visits, freed.__contains__):
        chain = tuple(run)
        yield from zip(chain) if is_freed else [chain]


def _spare_vehicles(engine: Engine, whole: bool) -> list[int]:
    spare: list[int] = np.flatnonzero(engine.state.routes.stops[:-1] == 0).tolist()
    if whole:
        return spare
    by_type = [list(run)[:_SPARE_VEHICLES] for _, run in groupby(spare, engine.type_of.__getitem__)]
    offered = [r for k in engine.random.permutation(len(by_type))[:_SPARE_TYPES] for r in by_type[k]]
    return offered + sorted(engine.wanted_vehicles().intersection(spare).difference(offered))
