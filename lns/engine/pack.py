"""Lay a problem out in the kernels' arrays, with every route empty."""

import copy
from collections.abc import Mapping
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from routesat.lns.core import state as st
from routesat.lns.core import timing_state
from routesat.lns.core.neighbours import ADJACENT
from routesat.lns.core.pack_travel import Roads, pack_roads
from routesat.lns.core.records import EPS, INF, Floats, Ints, Records, Table, records
from routesat.lns.core.state import Neighbours, Rules, State, Trail
from routesat.lns.core.travel import EUCLIDEAN, HAVERSINE, MATRIX, ROUNDINGS
from routesat.lns.route import pack as evaluator
from routesat.lns.route.pack import FEW_VISITS, rate, rings, with_fleet
from routesat.lns.sharing.pack import with_sharing
from routesat.lns.timing import pack as timing
from routesat.lns.tuning import MoveTuning, Tuning
from routesat.model.pieces import cheap_span
from routesat.model.problem import Location, Problem
from routesat.model.reduce.reduced_problem import ReducedProblem
from routesat.model.roads import drives
from routesat.model.rules import DEPOT, Fixings

_WIDE_VISITS = 50  # A problem of this size always gets a wide scan. The chance falls with the size squared.
_UNDER_RULES = 1e5
_RELATIONS = {
    "same_vehicle": timing_state.TOGETHER,
    "different_vehicles": timing_state.APART,
    "all_or_none": timing_state.ALONG,
}
_HANDLED = evaluator.FEATURES | timing.FEATURES | {*_RELATIONS, "follows", "route_rules", "skip_cost", "overload_cost"}
_HANDLED |= {"several_loads", "several_vehicle_types", "open_start", "profiles"}

Follows = Mapping[tuple[int, int], bool]  # whether one visit must, or must not, come straight after another


def pack(times: ReducedProblem, tuning: Tuning) -> State:
    """A state that is yet to be `completed`. The tables of roads and near visits are left for kernels to fill."""
    if not times.features.within(_HANDLED):
        raise NotImplementedError(f"the kernels do not handle {sorted(times.features.names - _HANDLED)}")
    problem = times.problem
    n, roads = len(problem.visits), pack_roads(problem)
    vehicle_types = _vehicle_types(problem)
    fleet, load_kinds = int(vehicle_types.count.sum()), max(1, problem.load_kinds)
    demands = np.array([v.demand or (0.0,) * load_kinds for v in problem.visits]).reshape(n, load_kinds)
    capacities = np.array([v.capacity or (INF,) * load_kinds for v in problem.vehicles])
    visits = records(n, st.Visit)
    visits.weight, visits.skip = 1.0, [problem.optional.get(v, INF) for v in range(n)]
    visits.optional[list(problem.optional)] = 1
    visits.key = np.random.default_rng(0).integers(0, 2**62, n)
    counted = np.ones(n, bool)  # One alternative stands for all of a `one_of`.
    for members, skip in rings(problem):
        visits.skip[members], counted[members[1:]] = skip, False
    skips = visits.skip[counted].tolist()
    sites = [v.location for v in problem.visits]
    starts = dict.fromkeys(v.start for v in problem.vehicles)
    visits.remoteness = np.min([drives(problem, None, start, sites)[0] for start in starts], axis=0)
    totals, control, best = records(3, st.Totals), records(1, st.Control), records(1, st.Best)
    totals.missing = totals.shortfall = skips.count(INF)
    totals.cost, best.missing = sum(skip for skip in skips if skip < INF), n + 1
    control.penalty = _penalty(times, roads) + 10 * (times.dearest + totals[0].cost)
    nodes = _nodes(times, roads.locations, vehicle_types, demands)
    size = len(nodes)
    visits.soon, visits.due = nodes.open[:n], nodes.close[:n]
    leg_cost = (
        0.2 * visits.remoteness[np.isfinite(visits.remoteness)].sum() / max(n, 1) * problem.vehicles[0].distance_cost
    )
    for v, pieces in times.start_costs.items():
        if pieces:
            visits.soon[v], visits.due[v] = cheap_span(pieces, leg_cost)
    adjacent, neighbours = (max(0, min(n - 1, k)) for k in (ADJACENT, tuning.neighbours))
    s = State(
        totals=totals,
        step=records(1, st.Step),
        control=control,
        best=best,
        params=_params(problem, tuning, roads),
        nodes=nodes,
        visits=visits,
        routes=_routes(problem, vehicle_types, capacities),
        vehicle_types=vehicle_types,
        demands=demands,
        capacities=capacities,
        loads=np.zeros((fleet, load_kinds)),
        suits=_suits(problem),
        travel=roads.tables,
        neighbours=Neighbours(
            np.zeros((n, adjacent), np.int32), *(records((n, neighbours), st.Neighbour) for _ in range(2))
        ),
        trail=Trail(  # A trial may save each node again, and one route.
            records(2 * size, st.Node),
            records(fleet + 1, st.Route),
            np.zeros((fleet + 1, load_kinds)),
            _ints(2 * size),
            _ints(fleet + 1),
        ),
        cuts=_ints(6 * size + 16),
        subproblem=_ints(n),
        queue=_ints(n),
        keys=np.zeros(n),
        positions=records(8 * size + 2 * tuning.neighbours + 64, st.Position),
        best_next=nodes.next.copy(),
        best_nodes=records(0, st.Node),
        stale=_ints(fleet),
        rules=_rules(times),
    )
    # Relations alone take the fleet's kernels too, which saves compiling a further variant.
    has_relations = times.features.any_of((*_RELATIONS, "follows")) and not timing.method_for(times).lags
    return (
        with_fleet(s, problem, roads)
        if has_relations or problem.shared or times.features.any_of(evaluator.FEATURES)
        else s
    )


def completed(s: State, times: ReducedProblem, tuning: Tuning, follows: Follows) -> State:
    """With its timing and its relations, which users' rules may add to."""
    s = timing.with_timing(s, times, tuning)
    s.params.timeless = not (s.fleet or s.lags or s.curves) and (s.nodes.close == INF).all()
    if fleet := s.fleet:
        fleet.stops.open, fleet.stops.close = s.nodes.open, s.nodes.close
        fleet.now.places_breaks = bool(s.lags or s.curves) and (fleet.vehicles.states > 1).any()
        fleet.now.curves_price_hours = s.curves is not None and s.curves.now[0].prices
    s = with_sharing(s, times.problem)
    if s.joint or times.problem.shared or (fleet and (fleet.now[0].places_breaks or fleet.vehicles.places.any())):
        s = s._replace(best_nodes=s.nodes.copy())
    return s._replace(relations=_relations(s, times, follows)) if s.fleet or s.lags else s


def _relations(s: State, times: ReducedProblem, follows: Follows) -> Table[timing_state.Arc]:
    rows = [
        (u, w, kind, 0.0)
        for name, kind in _RELATIONS.items()
        for a, b, _ in times.pairs(name)
        for u, w in ((a, b), (b, a))
    ]
    n, heads = len(s.visits), s.routes.head[:-1].tolist()
    for (a, b), does in follows.items():
        if DEPOT not in (a, b):
            arcs = [(a, b)]
        elif does:  # A visit is first on its route if it follows no other, whichever route that is.
            arcs, does = [(u, b) if a == DEPOT else (a, u) for u in range(n)], False
        else:
            arcs = [(head, b) if a == DEPOT else (a, head + 1) for head in heads]
        rows += [(u, w, timing_state.NEXT if does else timing_state.NOT_NEXT, 0.0) for u, w in arcs if u < n]
        rows += [(w, u, timing_state.PREVIOUS if does else timing_state.NOT_PREVIOUS, 0.0) for u, w in arcs if w < n]
    s.params.has_relations = bool(rows)
    rows += [(a, b, timing_state.APART, 0.0) for a, b in times.apart()]  # The lags imply these, but take longer to.
    return timing.arc_table(rows, len(s.nodes))


def copied(s: State) -> State:
    """A copy, but for the tables that never change."""
    return copy.deepcopy(s, {id(table): table for table in (*s.travel, *s.neighbours)})


def apply_fixings(s: State, times: ReducedProblem, fixings: Fixings) -> None:
    """Hold the visits of an empty plan to the fixings. `times` has their windows."""
    n, nodes, penalty = len(s.visits), s.nodes, s.control[0].penalty
    nodes.open[:n], nodes.close[:n] = nodes.early[:n], nodes.late[:n] = np.array(times.windows).reshape(n, 2).T
    for end, fixed_times in enumerate((fixings.departs, fixings.backs)):
        ends, moments = [n + 2 * r + end for r in fixed_times], list(fixed_times.values())
        nodes.open[ends] = nodes.close[ends] = nodes.early[ends] = nodes.late[ends] = moments
    unused = [r for r, used in fixings.used.items() if not used]
    s.routes.frozen[unused], s.routes.room[unused] = 1, -INF
    s.params.timeless = 0
    nodes.fixed_route[list(fixings.vehicles)] = [r + 1 for r in fixings.vehicles.values()]
    for v, served in fixings.served.items():
        ring = [v] if s.fleet is None else np.flatnonzero(s.fleet.stops.leader == s.fleet.stops.leader[v]).tolist()
        nodes.fixed_route[[u for u in ring if (u == v) != served]] = len(s.routes)
        if served and s.visits.skip[v] < INF:
            s.totals.cost += penalty - s.visits.skip[v]
            s.visits.skip[ring] = penalty


def _rules(times: ReducedProblem) -> Rules:
    """Their addresses are left for the engine to fill in."""
    now, size = records(1, st.Ruling), len(times.problem.visits) + 1 if times.route_rules else 0
    now.chance = 0.5
    if size <= FEW_VISITS:
        now.saving, now.mends = INF, 1
    addresses = np.zeros(len(times.route_rules), np.int64)
    return Rules(now, addresses, np.zeros((2, size), np.int64), np.zeros((2, size)), np.zeros((2, 2)))


def _ints(count: int) -> Ints:
    return np.zeros(count, np.int32)


def _suits(problem: Problem) -> NDArray[np.bool_]:
    needs = {visit.skills for visit in problem.visits}
    rows = {
        need: [set(need) <= set(vehicle.skills) and vehicle.can_return for vehicle in problem.vehicles]
        for need in needs
    }
    suits = np.array([rows[visit.skills] for visit in problem.visits], bool).reshape(-1, len(problem.vehicles))
    suits[[v for v in problem.optional if not problem.visits[v].spans]] = False
    for members, _ in problem.choices:  # An alternative that another dependency needs rules the others out.
        if any(v not in problem.optional for v in members):
            suits[[v for v in members if v in problem.optional]] = False
    return suits


def _vehicle_types(problem: Problem) -> Records[st.VehicleType]:
    vehicle_types = records(len(problem.vehicles), st.VehicleType)
    vehicle_types.count = problem.fleet
    vehicle_types.first = vehicle_types.spare = np.cumsum(vehicle_types.count) - vehicle_types.count
    vehicle_types.fixed = [v.fixed_cost for v in problem.vehicles]
    vehicle_types.overload = [INF if v.overload_cost is None else v.overload_cost for v in problem.vehicles]
    return vehicle_types


def _routes(problem: Problem, vehicle_types: Records[st.VehicleType], capacities: Floats) -> Records[st.Route]:
    vehicle_type = np.repeat(np.arange(len(vehicle_types)), vehicle_types.count)
    routes = records(len(vehicle_type) + 1, st.Route)
    routes.type[:-1] = vehicle_type
    routes.head[:-1] = routes.edited[:-1] = len(problem.visits) + 2 * np.arange(len(vehicle_type))
    routes.rate[:-1] = np.array([rate(v) for v in problem.vehicles])[vehicle_type]
    routes.room = np.append(
        np.where(vehicle_types.overload[vehicle_type] < INF, INF, capacities[vehicle_type, 0] + EPS), -INF
    )
    return routes


def _nodes(
    times: ReducedProblem,
    locations: dict[Location | None, int],
    vehicle_types: Records[st.VehicleType],
    demands: Floats,
) -> Records[st.Node]:
    problem = times.problem
    n, fleet = len(problem.visits), int(vehicle_types.count.sum())
    templates = [
        (locations[place], v.reloads.service) for v in problem.vehicles if v.reloads for place in v.reload_places
    ]
    end = n + 2 * fleet
    nodes = records(end + len(templates) + (n + fleet + 8) * bool(templates), st.Node)  # A leg has one reload at most.
    visits, heads, tails, reloads = nodes[:n], nodes[n:end:2], nodes[n + 1 : end : 2], nodes[end:]
    reloads.location[: len(templates)], reloads.service[: len(templates)] = np.reshape(templates, (-1, 2)).T
    reloads.open, reloads.close, reloads.route = times.earliest_time, INF, fleet
    visits.location = [locations[v.location] for v in problem.visits]
    visits.open, visits.close = np.array(times.windows).reshape(n, 2).T
    visits.service = problem.shortest_service
    visits.demand, visits.route = demands[:, 0], fleet
    nodes.next = nodes.prev = nodes.pause = -1
    heads.next, tails.prev = np.arange(n + 1, end, 2), np.arange(n, end, 2)
    for ends, key, span in ((heads, "start", "departs"), (tails, "end", "returns")):
        ends.route = np.arange(fleet)
        ends.location = np.repeat([locations[getattr(v, key)] for v in problem.vehicles], vehicle_types.count)
        ends.open, ends.close = np.repeat([getattr(v, span) for v in problem.vehicles], vehicle_types.count, axis=0).T
    heads.service = np.repeat([v.loading_time for v in problem.vehicles], vehicle_types.count)
    tails.close = np.maximum(tails.open, tails.close)  # A vehicle that can never return suits no visit.
    nodes.early, nodes.late, nodes.start = nodes.open, nodes.close, INF
    return nodes


def _params(problem: Problem, tuning: Tuning, roads: Roads) -> Records[st.Params]:
    params, travel = records(1, st.Params), roads.travel
    for field in fields(MoveTuning):
        params[field.name] = getattr(tuning, field.name)
    params.is_large = len(problem.visits) > tuning.large_visits
    params.wide = max(tuning.wide, (_WIDE_VISITS / max(1, len(problem.visits))) ** 2)
    params.metric = MATRIX if not len(roads.tables.points) else HAVERSINE if travel.metric == "haversine" else EUCLIDEAN
    params.rounding, params.speed, params.no_road = ROUNDINGS.index(travel.rounding), travel.speed, roads.no_road
    params.monotone, params.optional, params.open_end = (
        roads.is_metric,
        bool(problem.optional),
        roads.locations.get(None, -1),
    )
    params.blink = max(tuning.blink, tuning.blinks / max(3, len(problem.visits)))
    params.least_travel_factor, params.warp = problem.leg_costs.least_travel_factor, INF
    params.monotone &= not problem.leg_costs.pairs and (params.least_travel_factor > 0)[0]
    params.reach = 1 / max(1e-30, min(map(rate, problem.vehicles)))
    return params


def _penalty(times: ReducedProblem, roads: Roads) -> float:
    """Far more than serving any one visit can cost."""
    vehicles = times.problem.vehicles
    day = times.horizon - times.earliest_time if times.features.any_of(("duration_cost", "balance_cost")) else 0.0
    dearest = max(v.fixed_cost + 2 * roads.longest * rate(v) + v.duration_cost * day for v in vehicles)
    if balance := times.problem.balance_cost:
        n = len(times.problem.visits)
        whole, part = {"visits": (n, 1), "distance": (n * roads.longest, 2 * roads.longest)}.get(balance.by, (day, day))
        dearest += 0.02 * balance.weight * whole * part
    # What route rules may charge is not known.
    return (_UNDER_RULES if times.route_rules else 100) * float(dearest or 1.0)
