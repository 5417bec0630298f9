"""The room that a route leaves for the times that users' rules read."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

from routesat.cp.rules.copy import RuleCopy
from routesat.model import roads
from routesat.model.curves import Interval
from routesat.model.itinerary import Itinerary, Reload
from routesat.model.problem import Problem, Vehicle, Visit
from routesat.model.reduce.reduced_problem import ReducedProblem


def _leg_times(problem: Problem, route: Itinerary) -> Iterator[float]:
    """From the end of each stop to the next visit or the return, with the reloads and breaks in between."""
    vehicle, reloads = problem.vehicles[route.vehicle], {reload.position: reload for reload in route.reloads}
    here = vehicle.start
    for position, visit in enumerate([*(problem.visits[v] for v in route.visits), None]):
        there = visit.location if visit else vehicle.end
        time = sum(vehicle.breaks[pause.rule].duration for pause in route.breaks if pause.position == position)
        time += vehicle.loading_time if position == 0 else 0.0
        if reload := reloads.get(position):
            time += roads.drive(problem, vehicle, here, vehicle.reload_places[reload.place])[1]
            yield time + _last_stretch(problem, vehicle, visit, reload)
        else:
            yield time + roads.drive(problem, vehicle, here, there)[1] + roads.setup(visit, here)
        here = there


def elapsed_times(problem: Problem, route: Itinerary) -> list[float]:
    """From the departure to itself, to each visit and to the return, with no waiting."""
    services = [0.0, *(problem.vehicles[route.vehicle].service_time(problem.visits[v]) for v in route.visits)]
    legs = zip(services, _leg_times(problem, route), strict=True)
    return [0.0, *accumulate(problem.leg_costs.least_travel_factor * (service + drive) for service, drive in legs)]


def _last_stretch(problem: Problem, vehicle: Vehicle, visit: Visit | None, reload: Reload) -> float:
    """From the start of a reload to the visit after it, or to the return."""
    assert vehicle.reloads
    place, there = vehicle.reloads.at[reload.place], visit.location if visit else vehicle.end
    return vehicle.reloads.service + roads.drive(problem, vehicle, place, there)[1] + roads.setup(visit, place)


def keep_times(
    copy: RuleCopy,
    times: ReducedProblem,
    starts: Sequence[Interval],
    r: int,
    route: Itinerary,
    keep: Mapping[int, Any],
    share: float,
) -> list[tuple[Any, int]]:
    """A kept visit starts within the slack of its route, r. Return each time with the value that it is hinted.

    `starts` has each visit's window.
    """
    rule_model, model, grid, problem = copy.rule_model, copy.model, copy.rule_model.grid, times.problem
    # Each time that the rules read: its position on the route, its variable, and the visit with which it stays or goes.
    named = [(0, rule_model.departs[r], route.visits[0])] if r in rule_model.departs else []
    named += [(k, rule_model.starts[v], v) for k, v in enumerate(route.visits, 1) if v in rule_model.starts]
    named += [(len(route.visits) + 1, rule_model.backs[r], route.visits[-1])] if r in rule_model.backs else []
    wanted: list[tuple[Any, int]] = []
    if not named:
        return wanted
    vehicle, visits = problem.vehicles[route.vehicle], [problem.visits[v] for v in route.visits]
    # A visit's start, less the time that it takes to get there without waiting, can only rise along the route.
    elapsed = elapsed_times(problem, route)
    windows = [vehicle.departs, *(starts[v] for v in route.visits), times.finite(vehicle.returns)]
    trips = [0, *(reload.position for reload in route.reloads), len(visits)]
    for begin, end in pairwise(trips):  # A trip's first visit follows the releases of all of its visits.
        if releases := [visit.release for visit in visits[begin:end] if visit.release is not None]:
            stop = next((reload for reload in route.reloads if reload.position == begin), None)
            lead = _last_stretch(problem, vehicle, visits[begin], stop) if stop else elapsed[1]
            windows[begin + 1] = max(windows[begin + 1][0], max(releases) + lead), windows[begin + 1][1]
    lows = list(accumulate((low - w for (low, _), w in zip(windows, elapsed, strict=True)), max))
    highs = list(accumulate((high - w for (_, high), w in zip(windows[::-1], elapsed[::-1], strict=True)), min))[::-1]
    for position, (k, start, v) in enumerate(named):
        early, late = lows[k] + elapsed[k], highs[k] + elapsed[k]
        model.add_linear_constraint(start, grid.up(early), grid(late)).only_enforce_if(keep[v])
        for j, sooner, u in named[max(0, position - 2) : position]:
            model.add(sooner + grid.up(elapsed[k] - elapsed[j]) <= start).only_enforce_if(keep[u], keep[v])
        wanted.append((start, grid.up(early + share * (late - early) if times.is_plain else route.times[k])))
        model.add_hint(*wanted[-1])
    return wanted
