"""Lay a problem out in the kernels' arrays, with every route empty."""

import copy
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core import state as st
from routesat.lns.core.records import EPS, INF, Floats, Ints, Records, records
from routesat.lns.core.segments import pack_segments
from routesat.lns.core.state import Neighbours, Pool, State, Trail, Travel
from routesat.lns.core.travel import EUCLIDEAN, HAVERSINE, MATRIX, ROUNDINGS
from routesat.lns.tuning import MoveTuning, Tuning
from routesat.model.pieces import cheap_span
from routesat.model.problem import Location, Problem
from routesat.model.reduce.times import Times
from routesat.model.roads import drives
from routesat.model.rules import Fixings

_TABLED_PLACES = 3000  # Past this, travel between coordinates is measured on demand, so memory grows linearly.


def pack(times: Times, tuning: Tuning) -> State:
    """Without its timing. The tables of roads and near visits are left for kernels to fill."""
    problem = times.problem
    n, locations = len(problem.visits), _locations(problem)
    vehicle_types = _vehicle_types(problem)
    fleet, load_kinds = int(vehicle_types.count.sum()), max(1, problem.load_kinds)
    size = n + 2 * fleet
    demands = np.array([v.demand or (0.0,) * load_kinds for v in problem.visits]).reshape(n, load_kinds)
    capacities = np.array([v.capacity or (INF,) * load_kinds for v in problem.vehicles])
    roads, params = _roads(problem, list(locations)), _params(problem, tuning)
    if roads.distance.size and problem.travel.distance is not None:
        params.no_road, roads = _mark_missing_roads(roads)
    visits = records(n, st.VISIT)
    visits.weight, visits.skip = 1.0, [problem.optional.get(v, INF) for v in range(n)]
    params.optional, params.open_end = bool(problem.optional), locations.get(None, -1)
    visits.key = np.random.default_rng(0).integers(0, 2**62, n)
    sites = [v.location for v in problem.visits]
    starts = dict.fromkeys(v.start for v in problem.vehicles)
    visits.remoteness = np.min([drives(problem, None, start, sites)[0] for start in starts], axis=0)
    totals, control, best = records(2, st.TOTALS), records(1, st.CONTROL), records(1, st.BEST)
    totals.missing = totals.shortfall = n - len(problem.optional)
    totals.cost, best.missing = sum(problem.optional.values()), n + 1
    control.penalty = _penalty(problem, roads) + 10 * (times.dearest + sum(problem.optional.values()))
    control.pool_below = -INF
    nodes = _nodes(times, locations, vehicle_types, demands)
    visits.soon, visits.due = nodes.open[:n], nodes.close[:n]
    leg_cost = (
        0.2 * visits.remoteness[np.isfinite(visits.remoteness)].sum() / max(n, 1) * problem.vehicles[0].distance_cost
    )
    for v, pieces in times.start_costs.items():
        if pieces:
            visits.soon[v], visits.due[v] = cheap_span(pieces, leg_cost)
    adjacent, neighbours = (max(0, min(n - 1, k)) for k in (tuning.adjacent, tuning.neighbours))
    s = State(
        totals=totals,
        step=records(1, st.STEP),
        control=control,
        best=best,
        params=params,
        nodes=nodes,
        visits=visits,
        routes=_routes(problem, vehicle_types, capacities),
        vehicle_types=vehicle_types,
        demands=demands,
        capacities=capacities,
        loads=np.zeros((fleet, load_kinds)),
        suits=_suits(problem),
        travel=roads,
        neighbours=Neighbours(
            np.zeros((n, adjacent), np.int32), *(records((n, neighbours), st.NEIGHBOUR) for _ in range(2))
        ),
        trail=Trail(
            records(size, st.NODE), records(fleet, st.ROUTE), np.zeros((fleet, load_kinds)), _ints(size), _ints(fleet)
        ),
        cuts=_ints(3 * size + 8),
        subproblem=_ints(n),
        queue=_ints(n),
        keys=np.zeros(n),
        positions=records(5 * size + 2 * tuning.neighbours + 16, st.POSITION),
        best_next=nodes.next.copy(),
        stale=_ints(fleet),
        pool=Pool(
            records(tuning.pool_routes, st.POOLED),
            _ints(25 * tuning.pool_routes),
            _ints(2 * tuning.pool_routes + 1) - 1,
            _ints(2),
        ),
    )
    return s._replace(segments=pack_segments(s, times))


def copied(s: State, *shared: object) -> State:
    """A copy, but for the tables that never change and those given."""
    return copy.deepcopy(s, {id(table): table for table in (*s.travel, *s.neighbours, *shared)})


def apply_fixings(s: State, times: Times, fixings: Fixings) -> None:
    """Hold the visits of an empty plan to the fixings. `times` has their windows."""
    n, nodes, penalty = len(s.visits), s.nodes, s.control[0].penalty
    nodes.open[:n], nodes.close[:n] = nodes.early[:n], nodes.late[:n] = np.array(times.windows).reshape(n, 2).T
    nodes.fixed_route[list(fixings.vehicles)] = [r + 1 for r in fixings.vehicles.values()]
    for v, served in fixings.served.items():
        if served:
            s.totals.cost += penalty - s.visits.skip[v]
            s.visits.skip[v] = penalty
        else:
            nodes.fixed_route[v] = len(s.routes)


def _ints(count: int) -> Ints:
    return np.zeros(count, np.int32)


def _locations(problem: Problem) -> dict[Location | None, int]:
    """Near ones get near numbers, so that a step reads few cache lines. The end of open routes comes last."""
    locations: list[Location | None] = list(dict.fromkeys(problem.places))
    if problem.travel.distance is None:
        locations = [locations[k] for k in _along_a_curve(np.array(locations))]
    locations += [None] * any(vehicle.end is None for vehicle in problem.vehicles)
    return {location: index for index, location in enumerate(locations)}


def _along_a_curve(points: Floats) -> list[int]:
    """The points in Morton's order."""
    x, y = (1023 * (points - points.min(axis=0)) / (np.ptp(points) or 1)).astype(int).T
    keys = sum((x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1 for bit in range(10))
    return list(np.argsort(keys, kind="stable"))


def _suits(problem: Problem) -> NDArray[np.bool_]:
    needs = {visit.skills for visit in problem.visits}
    rows = {
        need: [set(need) <= set(vehicle.skills) and vehicle.can_return for vehicle in problem.vehicles]
        for need in needs
    }
    suits = np.array([rows[visit.skills] for visit in problem.visits], bool).reshape(-1, len(problem.vehicles))
    suits[[v for v in problem.optional if not problem.visits[v].spans]] = False
    return suits


def _vehicle_types(problem: Problem) -> Records:
    vehicle_types = records(len(problem.vehicles), st.VEHICLE_TYPE)
    vehicle_types.count = problem.fleet
    vehicle_types.first = vehicle_types.spare = np.cumsum(vehicle_types.count) - vehicle_types.count
    vehicle_types.fixed = [v.fixed_cost for v in problem.vehicles]
    vehicle_types.overload = [INF if v.overload_cost is None else v.overload_cost for v in problem.vehicles]
    return vehicle_types


def _routes(problem: Problem, vehicle_types: Records, capacities: Floats) -> Records:
    vehicle_type = np.repeat(np.arange(len(vehicle_types)), vehicle_types.count)
    routes = records(len(vehicle_type) + 1, st.ROUTE)
    routes.type[:-1] = vehicle_type
    routes.head[:-1] = len(problem.visits) + 2 * np.arange(len(vehicle_type))
    routes.rate[:-1] = np.array([v.distance_cost for v in problem.vehicles])[vehicle_type]
    routes.room = np.append(
        np.where(vehicle_types.overload[vehicle_type] < INF, INF, capacities[vehicle_type, 0] + EPS), -1.0
    )
    return routes


def _nodes(times: Times, locations: dict[Location | None, int], vehicle_types: Records, demands: Floats) -> Records:
    problem = times.problem
    n, fleet = len(problem.visits), int(vehicle_types.count.sum())
    nodes = records(n + 2 * fleet, st.NODE)
    visits, heads, tails = nodes[:n], nodes[n::2], nodes[n + 1 :: 2]
    visits.location = [locations[v.location] for v in problem.visits]
    visits.open, visits.close = np.array(times.windows).reshape(n, 2).T
    visits.service = [v.service for v in problem.visits]
    visits.demand, visits.route = demands[:, 0], fleet
    nodes.next = nodes.prev = -1
    heads.next, tails.prev = np.arange(n + 1, len(nodes), 2), np.arange(n, len(nodes), 2)
    for ends, key, span in ((heads, "start", "departs"), (tails, "end", "returns")):
        ends.route = np.arange(fleet)
        ends.location = np.repeat([locations[getattr(v, key)] for v in problem.vehicles], vehicle_types.count)
        ends.open, ends.close = np.repeat([getattr(v, span) for v in problem.vehicles], vehicle_types.count, axis=0).T
    tails.close = np.maximum(tails.open, tails.close)  # A vehicle that can never return suits no visit.
    nodes.early, nodes.late = nodes.open, nodes.close
    return nodes


def _params(problem: Problem, tuning: Tuning) -> Records:
    params, travel = records(1, st.PARAMS), problem.travel
    for field in fields(MoveTuning):
        params[field.name] = getattr(tuning, field.name)
    params.wide = max(tuning.wide, (tuning.wide_visits / max(1, len(problem.visits))) ** 2)
    params.metric = MATRIX if travel.distance is not None else HAVERSINE if travel.metric == "haversine" else EUCLIDEAN
    params.rounding, params.speed, params.no_road = ROUNDINGS.index(travel.rounding), travel.speed, INF
    params.monotone = travel.distance is None or _nearly_metric(travel.distance)
    params.blink = max(tuning.blink, tuning.blinks / max(3, len(problem.visits)))
    params.least_travel_factor, params.warp = problem.leg_costs.least_travel_factor, INF
    params.monotone &= not problem.leg_costs.pairs and (params.least_travel_factor > 0)[0]
    params.reach = 1 / max(1e-30, min(v.distance_cost for v in problem.vehicles))
    return params


def _nearly_metric(distance: Floats) -> bool:
    """Whether no detour is much shorter than the direct road. Past 60 locations, a sample of detours is tried."""
    if not np.isfinite(distance).all():
        return False
    keep = np.linspace(0, len(distance) - 1, min(len(distance), 300)).astype(int)
    sample = distance[np.ix_(keep, keep)]
    slack = 0.02 * min(sample.mean(), 2 * np.median(sample))
    vias = range(0, len(keep), max(1, len(keep) // 60))
    return all((sample[:, [via]] + sample[[via], :] >= sample - slack).all() for via in vias)


def _roads(problem: Problem, locations: list[Location | None]) -> Travel:
    travel, count = problem.travel, len(locations)
    real = [place for place in locations if place is not None]
    if travel.distance is not None and travel.duration is not None:
        rows, border = np.ix_(np.array(real), np.array(real)), (0, count - len(real))
        distance = np.pad(travel.distance[rows], border)
        duration = distance if travel.duration is travel.distance else np.pad(travel.duration[rows], border)
        return Travel(distance, duration, _transposed(distance), _transposed(duration), np.zeros((0, 2)))
    points = np.array(real + real[: count - len(real)], dtype=float)
    distance = np.zeros((count, count) if count <= _TABLED_PLACES else (0, 0))
    duration = distance if travel.speed == 1 else distance.copy()
    return Travel(
        distance, duration, distance, duration, np.radians(points) if travel.metric == "haversine" else points
    )


def _transposed(matrix: Floats) -> Floats:
    return matrix if np.array_equal(matrix, matrix.T) else np.ascontiguousarray(matrix.T)


def _mark_missing_roads(roads: Travel) -> tuple[float, Travel]:
    """A missing road becomes one of a telling length that takes no time, so a route can pass through such a state."""
    missing = np.isinf(roads.distance)
    if not missing.any():
        return INF, roads
    no_road = 2 * float(roads.distance[~missing].max(initial=0)) + 1
    distance, duration = np.where(missing, no_road, roads.distance), np.where(missing, 0.0, roads.duration)
    return no_road, Travel(distance, duration, _transposed(distance), _transposed(duration), roads.points)


def _penalty(problem: Problem, roads: Travel) -> float:
    """Far more than serving any one visit can cost."""
    if len(roads.points):
        longest = 2 * drives(problem, None, problem.vehicles[0].start, problem.places)[0].max()
    else:
        longest = roads.distance.max()
    return 100 * float(max(v.fixed_cost + 2 * longest * v.distance_cost for v in problem.vehicles) or 1.0)
