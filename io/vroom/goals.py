"""VROOM's order of goals as skip costs: the most priority, then the most tasks, then the least cost."""

import math

import numpy as np

from routesat.io.vroom import keys
from routesat.io.vroom.day import Day
from routesat.model.limits import MAX_NUMBER
from routesat.model.record import PlacedError


def skip_costs(day: Day, doubts: list[str]) -> list[float]:
    """For each task. A task outweighs the dearest plan, and a step of priority outweighs all the tasks."""
    rate = _task_rate(day)
    if rate and (varying := next((task for task in day.tasks if task.service_by), None)):
        cause = "times that differ between a task's vehicles are not supported beside 'per_task_hour'; remove one"
        raise PlacedError((*varying.path, "service_per_type"), cause)
    work = [rate * (task.setup + task.service) for task in day.tasks]
    step = math.gcd(*(task.request.priority for task in day.tasks)) or 1
    steps = [task.request.priority // step for task in day.tasks]
    per_task, tasks_per_step = _dearest_travel(day) + sum(work) + 1, len(steps) + 1.0
    if (excess := per_task * (len(steps) + tasks_per_step * sum(steps)) / MAX_NUMBER) > 1:
        # In a larger sum, rounding would hide the cost of travel.
        tasks_per_step = max(3.0, tasks_per_step / math.sqrt(excess))
        per_task = MAX_NUMBER / (len(steps) + tasks_per_step * sum(steps))
        doubts.append(
            f"the goals are too far apart to be ranked strictly: a task counts as a cost of {per_task:,.0f}, and a "
            f"priority of {step} as {int(tasks_per_step):,} tasks; fewer levels of priority leave more room"
        )
    # A task that is skipped saves the pay for its time.
    return [
        max(0.0, math.floor(per_task) * (1 + int(tasks_per_step) * count) - pay)
        for count, pay in zip(steps, work, strict=True)
    ]


def _task_rate(day: Day) -> float:
    rate = day.vehicles[0].costs.per_task_hour
    for k, vehicle in enumerate(day.vehicles):
        if vehicle.costs.per_task_hour != rate:
            cause = f"rates that differ between vehicles are not supported; give each the first one's {rate}"
            raise PlacedError(("vehicles", k, "costs", "per_task_hour"), cause)
    return rate / 3600


def _dearest_travel(day: Day) -> float:
    """No plan's fixed and travel costs are higher."""
    longest = {name: [_longest(matrix) for matrix in roads] for name, roads in day.roads.items()}
    legs, routes = [], []
    for vehicle in day.vehicles:
        (seconds, metres), costs, (opens, closes) = longest[vehicle.profile], vehicle.costs, vehicle.time_window
        seconds *= vehicle.pace / keys.TICKS
        count = _at_most(len(day.tasks), vehicle.max_tasks) + 1
        driving = _at_most(min(count * seconds, closes - opens), vehicle.max_travel_time)
        distance = _at_most(count * metres, vehicle.max_distance)
        legs.append(min(seconds, driving) * costs.per_hour / 3600 + min(metres, distance) * costs.per_km / 1000)
        routes.append(driving * costs.per_hour / 3600 + distance * costs.per_km / 1000)
    fixed = sum(vehicle.costs.fixed for vehicle in day.vehicles)
    return math.ceil(fixed + min(sum(routes), len(day.tasks) * max(legs) + sum(legs)))


def _longest(matrix: np.ndarray | None) -> float:
    return 0.0 if matrix is None else float(np.max(matrix, where=np.isfinite(matrix), initial=0.0))


def _at_most(value: float, limit: int | None) -> float:
    return value if limit is None else min(value, limit)
