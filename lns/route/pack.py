"""Lay out the route evaluator's part of the state."""

from typing import Any

import numpy as np

from routesat.lns.core.fleet_state import Fleet, FleetFacts, Proposal, Stop
from routesat.lns.core.pack_travel import Roads
from routesat.lns.core.records import INF, Records, filled, records
from routesat.lns.core.state import State
from routesat.lns.route.automaton import automaton
from routesat.lns.route.label import RESOURCES, DescribedVehicle, Label
from routesat.lns.route.resources.clock import BreakState, Clock, Transition
from routesat.lns.route.resources.loads import Goods, Load
from routesat.model.problem import Problem, Vehicle
from routesat.model.roads import detours_can_be_quicker

FEATURES = frozenset(
    {"setup", "one_of", "profile", "speed_factor", "driving_cost", "service_factor", "service_by", "loading"}
)
FEATURES = FEATURES.union(*(resource.FEATURES for resource in RESOURCES))
FEW_VISITS = 12  # With no more, no step gives up early on the guess that an insertion never lowers the cost.
_CLOCKS = 4  # per state of the breaks, for which a label has room at first


def rings(problem: Problem) -> list[tuple[list[int], float]]:
    """The alternatives of each `one_of` that leaves a choice, and its skip cost."""
    free = (pair for pair in problem.choices if all(v in problem.optional for v in pair[0]))
    return [(members, INF if rule.skip_cost is None else rule.skip_cost) for members, rule in free]


def rate(vehicle: Vehicle) -> float:
    """Its cost per unit of length."""
    return vehicle.distance_cost + vehicle.driving_cost


def with_fleet(s: State, problem: Problem, roads: Roads) -> State:
    vehicles, now, size = _vehicles(problem, roads), records(1, FleetFacts), len(s.nodes)
    break_states, transitions = _automata(problem, vehicles)
    now.first_reload = len(s.visits) + 2 * (len(s.routes) - 1)
    now.spare = now.first_spare = now.first_reload + vehicles.places.sum()
    vehicles.first_template = now.first_reload + np.cumsum(vehicles.places) - vehicles.places
    has_setups = any(visit.setup for visit in problem.visits)
    now.has_own_legs = has_setups or (vehicles.offset.any() or vehicles.per_driving.any() or (vehicles.pace != 1).any())
    now.has_shipments, now.has_demands = bool(problem.shipments), s.demands.any()
    now.has_rides = any(rule.max_ride is not None for *_, rule in problem.shipments)
    now.typical, now.partner = np.argmax(s.vehicle_types.count), -1
    choices = (
        np.where(vehicles.counts_hours | vehicles.has_releases, _CLOCKS, 1) * vehicles.states * vehicles.uses_clock
    )
    fleet = Fleet(
        now=now,
        vehicles=vehicles,
        stops=_stops(problem, size),
        services=np.zeros((0, 0)) if problem.service_times is None else np.array(problem.service_times, order="C"),
        seen=np.zeros(len(s.routes), np.int64),
        known=np.zeros(2 * size + 2, bool),
        labels=records(2 * size + 2, Label),
        loads=records((2 * size + 2, s.demands.shape[1] * int(vehicles.uses_loads.any())), Load),
        clocks=records((2 * size + 2, choices.max()), Clock),
        goods=_goods(problem, s),
        capacities=s.capacities.copy(),
        break_states=break_states,
        transitions=transitions,
        proposals=records(3, Proposal),
        proposed=np.zeros((3, size + 8 if problem.shipments else 8), np.int32),
    )
    # A route's total demand stays a quick test only where a hard capacity binds its one trip.
    is_loose = (vehicles.uses_loads > 0) & ((vehicles.places > 0) | (vehicles.overload_cost < INF))
    s.capacities[is_loose] = s.vehicle_types.overload[is_loose] = s.routes.room[:-1][is_loose[s.routes.type[:-1]]] = INF
    if len(set(zip(vehicles.offset, vehicles.per_driving, vehicles.per_driving * vehicles.pace, strict=True))) > 1:
        s.params.reach = 1e30  # The neighbours' lengths are only those of one type.
    s.params.monotone &= len(problem.visits) > FEW_VISITS
    s.params.removed *= np.interp(2 * len(problem.shipments), (0, max(1, len(problem.visits))), (1, s.params[0].paired))
    if groups := rings(problem):  # Most neighbours are then on no route.
        s.params.nearest *= len(problem.visits) // (len(problem.visits) - sum(len(ring) - 1 for ring, _ in groups))
    return s._replace(fleet=fleet)


def with_more_clocks(fleet: Fleet) -> Fleet:
    """For a fleet whose labels have run out of room."""
    fleet.known[:], fleet.now.overflowed = False, 0
    return fleet._replace(clocks=records((len(fleet.clocks), 2 * fleet.clocks.shape[1]), Clock))


def _vehicles(problem: Problem, roads: Roads) -> Records[DescribedVehicle]:
    shortcuts, has_setups = detours_can_be_quicker(problem), any(visit.setup for visit in problem.visits)
    rows = []
    for vehicle, offset, pace in zip(problem.vehicles, roads.offsets, roads.paces, strict=True):
        row = {key: value for resource in RESOURCES for key, value in resource.describe(problem, vehicle).items()}
        places, has_releases = set(vehicle.reload_places), row["has_releases"]
        # A reload elsewhere may be a shortcut, or save a setup. One at the start lets a vehicle leave before a release.
        elsewhere = (shortcuts or has_releases or has_setups) and places != {vehicle.start}
        row |= {
            "is_evaluated": any(value for key, value in row.items() if key.startswith("uses_")),
            "is_charged": any(0 < value < INF for key, value in row.items() if key.endswith(("_cost", "_weight"))),
            "narrows": has_releases or bool(vehicle.breaks) or vehicle.max_duration is not None,
            "places": len(vehicle.reload_places),
            "leads": elsewhere or (has_releases and vehicle.depart_by is not None),
            "trails": shortcuts and places != {vehicle.end},
            "per_driving": vehicle.driving_cost / (rate(vehicle) or 1.0),
            "per_distance": vehicle.distance_cost / rate(vehicle) if vehicle.driving_cost else 1.0,
        }
        rows.append(row | {"offset": offset, "pace": pace})
    return filled(rows, DescribedVehicle)


def _automata(problem: Problem, vehicles: Records[DescribedVehicle]) -> tuple[Any, Any]:
    """The states and transitions of all types, forward and with time reversed. Types with the same breaks share theirs.

    The first state is that of a vehicle with no breaks.
    """
    states: tuple[list[dict[str, Any]], ...] = ([], [])
    transitions: tuple[list[dict[str, Any]], ...] = ([], [])
    ranges = {}
    for breaks in dict.fromkeys([(), *(vehicle.breaks for vehicle in problem.vehicles)]):
        (sets, forward), offset = automaton(breaks), len(states[0])
        ranges[breaks] = offset, len(sets)
        backward = [t._replace(source=t.target, target=t.source, close=-t.open, open=-t.close) for t in forward]
        for q, behind in enumerate(sets):
            departs = max((breaks[j].earliest_end for j in behind), default=-INF)
            returns = min((rest.latest_start for j, rest in enumerate(breaks) if j not in behind), default=INF)
            for side, (opens, table) in enumerate(((departs, forward), (-returns, backward))):
                first = len(transitions[side])
                transitions[side].extend(t._asdict() | {"target": offset + t.target} for t in table if t.source == q)
                states[side].append(
                    {"first": first, "last": len(transitions[side]), "taken": len(behind), "opens": opens}
                )
    vehicles.first_state, vehicles.states = np.array([ranges[vehicle.breaks] for vehicle in problem.vehicles]).T
    all_states, all_transitions = (
        filled(states[0] + states[1], BreakState),
        filled(transitions[0] + transitions[1], Transition),
    )
    return all_states.reshape(2, -1), all_transitions.reshape(2, -1)


def _stops(problem: Problem, size: int) -> Records[Stop]:
    """Their windows are set once the timing method is chosen."""
    stops, n = records(size, Stop), len(problem.visits)
    stops.release, stops.ride, stops.ride_slack, stops.partner = -INF, INF, INF, -1
    stops.alternative = stops.leader = np.arange(size)
    stops.release[:n] = [-INF if visit.release is None else visit.release for visit in problem.visits]
    stops.shortest[:n], stops.longest[:n] = problem.shortest_service, problem.longest_service
    stops.setup[:n] = [visit.setup for visit in problem.visits]
    for first, then, rule in problem.shipments:
        stops[first].partner, stops[then].partner, stops[first].is_pickup = then, first, 1
        stops[first].ride = INF if rule.max_ride is None else rule.max_ride
    for members, _ in rings(problem):
        stops.alternative[members], stops.leader[members] = np.roll(members, -1), members[0]
    return stops


def _goods(problem: Problem, s: State) -> Records[Goods]:
    n, dimensions = s.demands.shape
    goods = records((len(s.nodes), dimensions), Goods)
    goods.demand[:n] = s.demands
    goods.pickup[:n] = np.array([v.pickup or (0.0,) * dimensions for v in problem.visits]).reshape(n, dimensions)
    for first, then, rule in problem.shipments:
        goods.shipped[first], goods.shipped[then] = rule.amount or 0.0, -np.array(rule.amount or 0.0)
    return goods
