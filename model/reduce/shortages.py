"""Quick proofs that a shared resource cannot do all that every plan asks of it."""

import math
from collections.abc import Mapping

import numpy as np

from routesat.model.curves import Interval
from routesat.model.deadline import Deadline
from routesat.model.figures import TOLERANCE, figure, tolerance
from routesat.model.plan import Conflict
from routesat.model.problem import Problem
from routesat.model.reduce.clashes import listed
from routesat.model.resources import Shared

_SLACK = 10 * TOLERANCE  # on each time, which is more than the checker allows a plan
_WORK = 200_000  # Beginnings of spans times visits. With more visits, only some beginnings are tried.
_MOST_NAMED = 6  # visits in a message


def above_capacity(problem: Problem, uses: Mapping[str, float]) -> str | None:
    """An amount among these that its resource could not give even if nothing else held it, in words."""
    for name, amount in uses.items():
        if amount > (capacity := problem.capacities[name]) + tolerance(capacity):
            return f"{figure(amount)} of the resource {name!r}, which has a capacity of {figure(capacity)}"
    return None


def too_much_work(
    problem: Problem, resource: Shared, bounds: Mapping[int, Interval], deadline: Deadline
) -> Conflict | None:
    """Look for a span of time in which visits must hold more of the resource than there is (energetic reasoning).

    `bounds` has the earliest and latest start of visits that must be served.
    """
    visits = [v for v in resource.visits if v in bounds and all(map(math.isfinite, bounds[v]))]
    if len(visits) < 2:
        return None
    earliest, latest = (np.array([bounds[v] for v in visits]) + np.array([-_SLACK, _SLACK])).T
    lengths = np.array([max(0.0, problem.shortest_service[v] - _SLACK) for v in visits])
    amounts, capacity = np.array([resource.visits[v] for v in visits]), resource.capacity + tolerance(resource.capacity)
    beginnings = np.unique([earliest, latest])
    worst, found = 1 + 1e-9, None  # The span that is most overloaded makes the clearest message.
    for begins in beginnings[:: 1 + len(beginnings) * len(visits) // _WORK]:
        if deadline.has_passed:
            break
        # Whenever a visit starts, its part within the span grows with the span's end from `rises` on, up to `most`.
        rises, most = np.maximum(latest - begins, 0.0), np.clip(earliest + lengths - begins, 0.0, lengths)
        length = _most_crowded(rises, most, amounts, capacity)
        work = amounts * np.clip(length - rises, 0.0, most)
        if length > _SLACK and (overload := work.sum() / (capacity * length)) > worst:
            worst, found = overload, (float(begins), length, work)
    if found is None:
        return None
    begins, length, work = found
    order = np.argsort(-work, kind="stable")
    culprits = np.sort(order[: np.searchsorted(work[order].cumsum(), capacity * length * (1 + 1e-9), "right") + 1])
    span = begins, begins + length
    return _crowding(problem, resource, [visits[k] for k in culprits], span, float(work[culprits].sum()))


def _most_crowded(rises: np.ndarray, most: np.ndarray, amounts: np.ndarray, capacity: float) -> float:
    """The length of span at which the work within it is furthest above what the capacity allows."""
    corners, slopes = np.concatenate([rises, rises + most]), np.concatenate([amounts, -amounts])
    order = np.argsort(corners)
    corners, slopes = corners[order], slopes[order].cumsum()
    work = np.concatenate([[0.0], (slopes[:-1] * np.diff(corners)).cumsum()])
    return float(corners[np.argmax(work - capacity * corners)])


def _crowding(problem: Problem, resource: Shared, visits: list[int], span: Interval, work: float) -> Conflict:
    names = tuple(problem.visits[v].id for v in visits)
    who = listed(names) if len(names) <= _MOST_NAMED else f"{len(names)} visits, such as {listed(names[:3])},"
    begins, ends = (round(time, 3) for time in span)
    message = (
        f"The resource {resource.name!r} is too busy from {problem.moment(begins)} to {problem.moment(ends)}: "
        f"{who} must hold it for {figure(round(work, 2))} within that span (time times amount), and its capacity of "
        f"{figure(resource.capacity)} allows {figure(round(resource.capacity * (ends - begins), 2))}."
    )
    return Conflict(names, (), message)


def most_loadings(problem: Problem, resource: Shared) -> float:
    """How many routes can load at the resource in time to serve a visit. Infinite unless all vehicles load there."""
    if len(resource.loadings) < len(problem.vehicles):
        return math.inf
    last_start = max(closes for _, closes in problem.allowed)
    hurry, vehicles = problem.leg_costs.least_travel_factor, problem.vehicles
    ends = max(min(v.departs[1], last_start - hurry * v.loading_time) + v.loading_time for v in vehicles)
    span, shortest = ends - min(v.shift[0] for v in vehicles), min(v.loading_time for v in vehicles) - _SLACK
    if math.isinf(span) or shortest <= 0:
        return math.inf
    at_once = (resource.capacity + 2 * tolerance(resource.capacity)) // min(resource.loadings.values())
    return at_once * max(0.0, (span + 2 * _SLACK) // shortest)
