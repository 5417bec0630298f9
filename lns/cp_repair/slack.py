"""Making room on shared resources, by moving the later part of a plan as late as it can go.

The kernels start each visit as early as they can. A region among such starts could delay nothing, since whatever
follows on a route or a resource would be in the way.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from routesat.model import roads
from routesat.model.figures import TOLERANCE
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem
from routesat.model.reduce.reduced_problem import PLAIN, ReducedProblem

# With no other feature, a later start within its window neither costs anything nor breaks a rule.
_MAY_WAIT = PLAIN | {"resources", "loading", "no_overlap", "route_rules"}
_MAY_WAIT |= {"same_vehicle", "different_vehicles", "all_or_none"}


class Work(NamedTuple):
    """A loading, a visit or a reload."""

    start: float
    duration: float
    vehicle: int  # its number in the fleet
    position: int  # in its itinerary's `times`, or -1 for a reload
    holds: list[tuple[int, float]]  # positions in `Problem.shared`, and amounts


class _Share(NamedTuple):
    """A part of a resource's capacity, and the next work that takes it."""

    latest: float  # the latest start of that work
    start: float  # and its current one
    amount: float


def works_of(problem: Problem, timed: Mapping[int, Itinerary]) -> list[Work]:
    by_visit: dict[int, list[tuple[int, float]]] = {}
    for j, resource in enumerate(problem.shared):
        for v, amount in resource.visits.items():
            by_visit.setdefault(v, []).append((j, amount))
    works = []
    for r, route in timed.items():
        k, vehicle = route.vehicle, problem.vehicles[route.vehicle]
        docks = [(j, each.loadings[k]) for j, each in enumerate(problem.shared) if k in each.loadings]
        works.append(Work(route.times[0], vehicle.loading_time, r, 0, docks))
        for position, v in enumerate(route.visits, 1):
            service = vehicle.service_time(problem.visits[v])
            works.append(Work(route.times[position], service, r, position, by_visit.get(v, [])))
        if vehicle.reloads:
            docks = [(j, each.reloads[k]) for j, each in enumerate(problem.shared) if k in each.reloads]
            works += [Work(reload.start, vehicle.reloads.service, r, -1, docks) for reload in route.reloads]
    return works


def with_room_at(times: ReducedProblem, timed: dict[int, Itinerary], moment: float) -> dict[int, Itinerary]:
    """The same routes and orders, with all that starts after the moment at its latest. Routes with reloads stay."""
    problem = times.problem
    if not timed or not times.features.within(_MAY_WAIT):
        return timed
    longest_delay = max(route.times[-1] for route in timed.values()) - min(route.times[0] for route in timed.values())
    late = {r: list(route.times) for r, route in timed.items() if not route.reloads}
    for r, starts in late.items():
        starts[-1] = max(starts[-1], min(problem.vehicles[timed[r].vehicle].returns[1], starts[-1] + longest_delay))
    shares = [[_Share(math.inf, math.inf, resource.capacity)] for resource in problem.shared]
    works = [work for work in works_of(problem, timed) if work.start + work.duration > moment]
    for work in sorted(works, key=lambda work: (work.start + work.duration, work.start, work.position), reverse=True):
        latest = min([math.inf, *(_take(shares[j], amount, work) for j, amount in work.holds)]) - work.duration
        if work.vehicle in late and work.start > moment:
            starts = late[work.vehicle]
            latest = min(latest, _latest_on_route(problem, timed[work.vehicle], work, starts[work.position + 1]))
            starts[work.position] = latest = max(work.start, latest)
        else:
            latest = work.start
        for j, amount in work.holds:
            shares[j].append(_Share(latest, work.start, amount))
    return timed | {r: timed[r]._replace(times=tuple(starts)) for r, starts in late.items()}


def _take(shares: list[_Share], amount: float, work: Work) -> float:
    """Take this amount from the shares that are free during the work. Return when the first is needed again."""
    needed, end = math.inf, work.start + work.duration
    for share in sorted((share for share in shares if share.start >= end - TOLERANCE), reverse=True):
        if amount <= 0:
            return needed
        shares.remove(share)
        if share.amount > amount:
            shares.append(share._replace(amount=share.amount - amount))
        needed, amount = share.latest, amount - share.amount
    return needed if amount <= TOLERANCE else end


def _latest_on_route(problem: Problem, route: Itinerary, work: Work, next_start: float) -> float:
    vehicle, position = problem.vehicles[route.vehicle], work.position
    visit = problem.visits[route.visits[position - 1]] if position else None
    following = problem.visits[route.visits[position]] if position < len(route.visits) else None
    here = visit.location if visit else vehicle.start
    drive = roads.drive(problem, vehicle, here, following.location if following else vehicle.end)[1]
    closes = visit.window[1] if visit else vehicle.departs[1]
    return min(closes, next_start - roads.setup(following, here) - drive - work.duration)
