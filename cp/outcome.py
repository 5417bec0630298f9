"""Reading routes out of a solved model."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from routesat.cp.connections import Connection
from routesat.cp.solver import Outcome
from routesat.cp.variables import RepairModel
from routesat.model import roads
from routesat.model.earliest import earliest_times
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary, Pause, Reload


def read_outcome(cp: RepairModel, solver: cp_model.CpSolver, finished: bool, with_times: bool = False) -> Outcome:
    """Routes with breaks, and all routes where resources are shared, get their times even without `with_times`."""
    values = list(solver.response_proto.solution)
    taken = [connection for connection, literal in cp.connections.items() if values[literal.index]]
    onward, routes, numbers = {connection.origin: connection for connection in taken}, [], []
    for connections in ([connection] for connection in taken if connection.origin is None):
        while connections[-1].target is not None:
            connections.append(onward[connections[-1].target])
        route = _itinerary(cp, connections, values)
        routes.append(_timed(cp, values, route) if (with_times or cp.problem.shared) and not route.times else route)
        numbers += [values[cp.numbers[connections[0].goal[0]].index]] if cp.numbers else []
    rule_solution = cp.region.rule_scope.rule_model.rule_solution(solver) if cp.region.rule_scope else None
    return Outcome(routes, finished, solver.deterministic_time, rule_solution, tuple(numbers))


def _itinerary(cp: RepairModel, connections: list[Connection], values: list[int]) -> Itinerary:
    k, scale = connections[0].types[0], cp.ticks.scale
    visits, reloads, pauses = list[int](), list[Reload](), list[Pause]()
    for connection in connections:
        if connection.reload:
            start = values[cp.loadings[connection.goal].index] / scale if cp.loadings else math.nan
            reloads.append(Reload(len(visits), connection.reload.place, start))
        rests = [rest for rest in cp.rests.get(connection.goal, ()) if values[rest.taken.index]]
        rests.sort(key=lambda rest: (values[rest.start.index], cp.problem.vehicles[k].breaks[rest.rule].duration))
        pauses += [Pause(len(visits), rest.rule, values[rest.start.index] / scale) for rest in rests]
        visits += () if connection.target is None else cp.blocks[connection.target].visits
    times = tuple(_times(cp, connections, values)) if cp.problem.vehicles[k].breaks else ()
    return Itinerary(k, tuple(visits), times, tuple(reloads), tuple(pauses))


def _times(cp: RepairModel, connections: list[Connection], values: list[int]) -> Iterator[float]:
    """On the grid, so they may be a few ticks early."""
    problem, vehicle = cp.problem, cp.problem.vehicles[connections[0].types[0]]
    # The departure tells which breaks are over by then, so rounding must not carry it past the end of any.
    rested = cp.rested.get((connections[0].goal[0], connections[0].types[0]), ())
    depart = values[cp.ends_of(connections[0])[0].index] / cp.ticks.scale
    depart = min([depart, *(end - 10 * TOLERANCE for end, literal in rested if not values[literal.index])])
    yield max([depart, vehicle.departs[0], *(end for end, literal in rested if values[literal.index])])
    for connection in connections:
        yield (time := values[cp.ends_of(connection)[2].index] / cp.ticks.scale)
        inside = () if connection.target is None else cp.blocks[connection.target].visits
        for u, v in pairwise(inside):
            before, visit = problem.visits[u], problem.visits[v]
            drive = roads.drive(problem, vehicle, before.location, visit.location)[1]
            arrival = time + vehicle.service_time(before) + drive + roads.setup(visit, before.location)
            yield (time := cp.region.pinned.get(v, max(visit.window[0], arrival)))


def _timed(cp: RepairModel, values: list[int], route: Itinerary) -> Itinerary:
    """For a route without breaks. A time that has no variable is the earliest."""
    scale, block_of = cp.ticks.scale, cp.graph.block_of
    chosen = [
        cp.region.pinned.get(v, values[cp.start_of[v].index] / scale if v in cp.start_of else -math.inf)
        for v in route.visits
    ]
    earliest = earliest_times(cp.problem, route, not_before=chosen)
    leave = cp.leaves.get((block_of[route.visits[0]], route.vehicle))
    back = cp.backs.get((block_of[route.visits[-1]], route.vehicle))
    times = (
        earliest.times[0] if leave is None else values[leave.index] / scale,
        *(start if start > -math.inf else time for start, time in zip(chosen, earliest.times[1:], strict=False)),
        earliest.times[-1] if back is None else values[back.index] / scale,
    )
    return route._replace(times=times, reloads=route.reloads if cp.loadings else earliest.reloads)
