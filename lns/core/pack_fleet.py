"""Lay out the optional part of the state that a real fleet needs."""

from typing import get_args

import numpy as np

from routesat.lns.core import fleet_state as st
from routesat.lns.core.automaton import automaton
from routesat.lns.core.fleet_state import LIMITS, Fleet
from routesat.lns.core.pack_travel import Roads
from routesat.lns.core.records import EPS, INF, Records, records
from routesat.lns.core.state import State
from routesat.model.balance import Measure
from routesat.model.problem import Problem, Vehicle
from routesat.model.reduce.times import Times
from routesat.model.roads import detours_can_be_quicker

_LOADS = ("pickup", "shipment", "reloads")
HANDLES = frozenset({*LIMITS, *_LOADS, "release", "setup", "breaks", "one_of", "duration_cost"})
HANDLES |= {"profile", "speed_factor", "driving_cost", "balance_cost"}
FEW_VISITS = 12  # With no more, no step gives up early on the guess that an insertion never lowers the cost.


def rings(problem: Problem) -> list[tuple[list[int], float]]:
    """The alternatives of each `one_of` that leaves a choice, and its skip cost."""
    free = (pair for pair in problem.choices if all(v in problem.optional for v in pair[0]))
    return [(members, INF if rule.skip_cost is None else rule.skip_cost) for members, rule in free]


def with_fleet(s: State, times: Times, roads: Roads) -> State:
    """The state itself, unless the problem has a feature that needs the fleet."""
    problem, features = times.problem, times.features
    if not features.any_of(HANDLES):
        return s
    drivers, now = _drivers(problem, roads), records(1, st.FLEET)
    gates, transitions = _automata(problem, drivers)
    now.has_reloads, now.has_breaks = drivers.places.any(), (drivers.states > 1).any()
    now.has_loads = features.any_of(_LOADS) and np.isfinite(s.capacities).any()
    now.has_limits = features.any_of(LIMITS) or (drivers.max_reloads < INF).any()
    now.has_releases, now.has_shipments, now.has_rides = (
        key in features for key in ("release", "shipment", "max_ride")
    )
    now.balance_visits, now.balance_distance, now.balance_duration = map(problem.balance_weight, get_args(Measure))
    now.has_limits |= now.balance_visits + now.balance_distance > 0
    now.has_profiles = len(set(drivers[["offset", "pace", "per_driving"]].tolist())) > 1
    now.typical, now.partner = np.argmax(s.vehicle_types.count), -1
    size, has_marks = len(s.nodes), bool(now.has_reloads[0] or now.has_breaks[0])
    ahead, behind = np.zeros((2, (2 * size + 1) * int(now.has_breaks[0]), drivers.states.max()))
    fleet = Fleet(
        now=now,
        drivers=drivers,
        stops=_stops(problem, size),
        loads=_loads(problem, s),
        tours=records(len(s.routes), st.TOUR),
        capacities=s.capacities.copy(),
        places=np.array([roads.locations[p] for v in problem.vehicles for p in v.reload_places], np.int32),
        gates=gates,
        transitions=transitions,
        ahead=ahead,
        behind=behind,
        splices=records(3, st.SPLICE),
        best_marks=np.zeros((size * has_marks, st.MARKS), np.int32),
        pool_marks=np.zeros(((len(s.pool.visits) + 2 * len(s.pool.routes)) * has_marks, st.MARKS), np.int32),
    )
    if now.has_loads[0]:  # The total demand stays a quick test only where a hard capacity binds one trip.
        loose = (drivers.places > 0) | (drivers.overload < INF)
        s.capacities[loose], s.vehicle_types.overload = INF, INF
        s.routes.room[:-1][loose[s.routes.type[:-1]]] = INF
    if len(set(zip(drivers.offset, drivers.per_driving, drivers.per_driving * drivers.pace, strict=True))) > 1:
        s.params.reach = 1e30  # The neighbours' lengths are only those of one type.
    s.params.monotone &= len(problem.visits) > FEW_VISITS
    s.params.removed *= np.interp(2 * len(problem.shipments), (0, max(1, len(problem.visits))), (1, s.params[0].paired))
    if choices := rings(problem):  # Most neighbours are then on no route.
        s.params.nearest *= len(problem.visits) // (len(problem.visits) - sum(len(ring) - 1 for ring, _ in choices))
    return s._replace(fleet=fleet)


def settle_fleet(s: State, problem: Problem) -> None:
    """Call once the timing method and the nodes' windows are settled."""
    if (fleet := s.fleet) is None:
        return
    now, is_timed = fleet.now[0], s.lags is not None or s.curves is not None
    fleet.stops.open, fleet.stops.close = s.nodes.open, s.nodes.close
    are_paid = any(v.duration_cost or v.max_duration is not None for v in problem.vehicles)
    now.has_durations = not is_timed and (are_paid or now.balance_duration > 0)
    now.places_breaks = now.has_breaks and (is_timed or now.has_durations)
    has_extra = (
        now.has_loads and (fleet.drivers.overload < INF).any()
    ) or now.balance_visits + now.balance_distance > 0
    moves_times = now.has_reloads or now.has_releases or now.places_breaks
    now.is_simple = not (moves_times or now.has_shipments or now.has_durations or has_extra)
    has_rules = len(s.rules.addresses) > 0
    now.tries = (moves_times and (is_timed or now.has_breaks or now.has_durations)) or (has_rules and now.has_reloads)
    ends = [v for first, then, _ in problem.shipments for v in (first, then)]
    has_own_loads = any(any(problem.visits[v].demand + problem.visits[v].pickup) for v in ends)
    is_bound = is_timed or moves_times or now.has_breaks or now.has_durations or now.has_limits
    now.tries_pairs = is_bound or has_extra or has_own_loads or has_rules


def rate(vehicle: Vehicle) -> float:
    """Its cost per unit of length."""
    return vehicle.distance_cost + vehicle.driving_cost


def _drivers(problem: Problem, roads: Roads) -> Records:
    drivers, shortcuts = records(len(problem.vehicles), st.DRIVER), detours_can_be_quicker(problem)
    has_releases = any(visit.release is not None for visit in problem.visits)
    for driver, vehicle in zip(drivers, problem.vehicles, strict=True):
        driver.per_driving = vehicle.driving_cost / (rate(vehicle) or 1.0)
        driver.per_distance = vehicle.distance_cost / rate(vehicle) if vehicle.driving_cost else 1.0
        driver.duration_cost, driver.pauses = vehicle.duration_cost, sum(rest.duration for rest in vehicle.breaks)
        driver.overload = INF if vehicle.overload_cost is None else vehicle.overload_cost
        for key in (*LIMITS, "max_duration"):
            driver[key] = INF if getattr(vehicle, key) is None else getattr(vehicle, key) + EPS
        reloads, places = vehicle.reloads, set(vehicle.reload_places)
        driver.places, driver.reload_service = len(vehicle.reload_places), reloads.service if reloads else 0.0
        driver.max_reloads = INF if reloads is None or reloads.max is None else reloads.max
        # A reload elsewhere may be a shortcut, or save a setup. One at the start lets a vehicle leave before a release.
        elsewhere = (shortcuts or has_releases or any(v.setup for v in problem.visits)) and places != {vehicle.start}
        driver.leads = elsewhere or (has_releases and vehicle.depart_by is not None)
        driver.trails = shortcuts and places != {vehicle.end}
    drivers.offset, drivers.pace = roads.offsets, roads.paces
    drivers.first_place = np.cumsum(drivers.places) - drivers.places
    return drivers


def _automata(problem: Problem, drivers: Records) -> tuple[Records, Records]:
    """The gates and transitions. Types with the same breaks share theirs."""
    gates: list[tuple[int, float, float]] = []
    transitions: list[tuple[int, int, float, float, float]] = []
    ranges = {}
    for breaks in dict.fromkeys([(), *(vehicle.breaks for vehicle in problem.vehicles)]):
        states, ways = automaton(breaks)
        ranges[breaks] = len(gates), len(states), len(transitions), len(transitions) + len(ways)
        transitions += [way[:5] for way in ways]
        for state in states:
            departs = max((breaks[j].earliest_end for j in state), default=-INF)
            returns = min((rest.latest_start for j, rest in enumerate(breaks) if j not in state), default=INF)
            gates.append((len(state), departs, returns))
    for driver, vehicle in zip(drivers, problem.vehicles, strict=True):
        driver.first_gate, driver.states, driver.first_transition, driver.last_transition = ranges[vehicle.breaks]
    return np.array(gates, st.GATE).view(np.recarray), np.array(transitions, st.TRANSITION).view(np.recarray)


def _stops(problem: Problem, size: int) -> Records:
    stops, n = records(size, st.STOP), len(problem.visits)
    stops.release, stops.later_release, stops.ride, stops.ride_slack, stops.partner = -INF, -INF, INF, INF, -1
    stops.alternative = stops.leader = np.arange(size)
    stops.release[:n] = [-INF if visit.release is None else visit.release for visit in problem.visits]
    stops.setup[:n] = [visit.setup for visit in problem.visits]
    for first, then, rule in problem.shipments:
        stops[first].partner, stops[then].partner, stops[first].is_pickup = then, first, 1
        stops[first].ride = INF if rule.max_ride is None else rule.max_ride
    for members, _ in rings(problem):
        stops.alternative[members], stops.leader[members] = np.roll(members, -1), members[0]
    return stops


def _loads(problem: Problem, s: State) -> Records:
    n, dimensions = s.demands.shape
    loads = records((len(s.nodes), dimensions), st.LOAD)
    loads.demand[:n] = s.demands
    loads.pickup[:n] = np.array([v.pickup or (0.0,) * dimensions for v in problem.visits]).reshape(n, dimensions)
    for first, then, rule in problem.shipments:
        loads.shipped[first], loads.shipped[then] = rule.amount or 0.0, -np.array(rule.amount or 0.0)
    return loads
