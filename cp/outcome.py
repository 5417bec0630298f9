"""Reading routes out of a solved model."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ortools.sat.python import cp_model

from routesat.cp.solver import Outcome
from routesat.cp.variables import RepairModel
from routesat.cp.ways import Way
from routesat.model import roads
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary, Pause, Reload


def read_outcome(cp: RepairModel, solver: cp_model.CpSolver, finished: bool) -> Outcome:
    values = list(solver.response_proto.solution)
    taken = [way for way, literal in cp.ways.items() if values[literal.index]]
    onward, routes, numbers = {way.origin: way for way in taken}, [], []
    for ways in ([way] for way in taken if way.origin is None):
        while ways[-1].target is not None:
            ways.append(onward[ways[-1].target])
        routes.append(_itinerary(cp, ways, values))
        numbers += [values[cp.numbers[ways[0].goal[0]].index]] if cp.numbers else []
    rule_solution = cp.region.rule_scope.rule_model.rule_solution(solver) if cp.region.rule_scope else None
    return Outcome(routes, finished, solver.deterministic_time, rule_solution, tuple(numbers))


def _itinerary(cp: RepairModel, ways: list[Way], values: list[int]) -> Itinerary:
    k, scale = ways[0].types[0], cp.ticks.scale
    visits, reloads, pauses = list[int](), list[Reload](), list[Pause]()
    for way in ways:
        if way.reload:
            start = values[cp.loadings[way.goal].index] / scale if cp.loadings else math.nan
            reloads.append(Reload(len(visits), way.reload.place, start))
        rests = [rest for rest in cp.rests.get(way.goal, ()) if values[rest.taken.index]]
        rests.sort(key=lambda rest: (values[rest.start.index], cp.problem.vehicles[k].breaks[rest.rule].duration))
        pauses += [Pause(len(visits), rest.rule, values[rest.start.index] / scale) for rest in rests]
        visits += () if way.target is None else cp.blocks[way.target].visits
    times = tuple(_times(cp, ways, values)) if cp.problem.vehicles[k].breaks else ()
    return Itinerary(k, tuple(visits), times, tuple(reloads), tuple(pauses))


def _times(cp: RepairModel, ways: list[Way], values: list[int]) -> Iterator[float]:
    """On the grid, so they may be a few ticks early."""
    problem, vehicle = cp.problem, cp.problem.vehicles[ways[0].types[0]]
    # The departure tells which breaks are over by then, so rounding must not carry it past the end of any.
    rested = cp.rested.get((ways[0].goal[0], ways[0].types[0]), ())
    depart = values[cp.ends_of(ways[0])[0].index] / cp.ticks.scale
    depart = min([depart, *(end - 10 * TOLERANCE for end, literal in rested if not values[literal.index])])
    yield max([depart, vehicle.departs[0], *(end for end, literal in rested if values[literal.index])])
    for way in ways:
        yield (time := values[cp.ends_of(way)[2].index] / cp.ticks.scale)
        inside = () if way.target is None else cp.blocks[way.target].visits
        for before, visit in pairwise(problem.visits[v] for v in inside):
            drive = roads.drive(problem, vehicle, before.location, visit.location)[1]
            arrival = time + vehicle.service_time(before) + drive + roads.setup(visit, before.location)
            yield (time := max(visit.window[0], arrival))
