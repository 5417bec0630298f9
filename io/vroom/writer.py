"""A plan as VROOM's output."""

import math
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from routesat.io import json_text
from routesat.io.vroom import keys
from routesat.io.vroom.day import Day, Place, Task, ends
from routesat.io.vroom.keys import TICKS
from routesat.io.vroom.timetable import Event, timetable
from routesat.model.plan import Plan

INPUT_ERROR = 2
_TOTALS = ("cost", "setup", "service", "duration", "waiting_time", "priority")


def write(day: Day, plan: Plan) -> str:
    served = {route.vehicle: [day.tasks[day.positions[stop.visit]] for stop in route.stops] for route in plan.routes}
    routes, assigned = [], set()
    for vehicle in day.vehicles:
        if tasks := _fitting(day, vehicle, served.get(str(vehicle.id), [])):
            routes.append(_route(day, vehicle, tasks))
            assigned |= {task.name for task in tasks}
    unassigned = [_named(task) for task in day.tasks if task.name not in assigned]
    summary: dict[str, Any] = {"routes": len(routes), "unassigned": len(unassigned)}
    for key in (*_TOTALS, *["distance"] * _has_distances(day)):
        summary[key] = sum(route[key] for route in routes)
    summary |= _amounts(day, [task for task in day.tasks if task.name in assigned]) | {"violations": []}
    summary["computing_times"] = {"loading": 0, "solving": round(1000 * plan.stats.get("seconds", 0)), "routing": 0}
    return json_text.dump({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})


def write_error(message: object, code: int = INPUT_ERROR) -> str:
    return json_text.dump({"code": code, "error": str(message).encode(errors="replace").decode()})


def _fitting(day: Day, vehicle: keys.Vehicle, tasks: list[Task]) -> list[Task]:
    """The route, less its least important requests if it needs a break within a setup, or breaks out of order."""
    while tasks and timetable(day, vehicle, tasks) is None:
        ranked = sorted(tasks, key=lambda task: (task.request.priority, task.type != "job"))
        choices = [[other for other in tasks if other.request is not task.request] for task in ranked]
        kept = next((rest for rest in choices if not rest or timetable(day, vehicle, rest)), choices[0])
        lost = " and ".join(task.name for task in tasks if task not in kept)
        warnings.warn(f"{lost}: left unassigned, to make room for the breaks of vehicle {vehicle.id}", stacklevel=1)
        tasks = kept
    return tasks


def _route(day: Day, vehicle: keys.Vehicle, tasks: list[Task]) -> dict[str, Any]:
    times = timetable(day, vehicle, tasks)
    assert times
    steps, costs = _steps(day, vehicle, tasks, *times), vehicle.costs
    totals = {key: sum(step[key] for step in steps) for key in ("setup", "service", "waiting_time")}
    duration, distance = steps[-1]["duration"], round(sum(event.distance for event in times[1]))
    travel = math.floor(duration * costs.per_hour / 3600 + distance * costs.per_km / 1000 + 0.5)
    work = (totals["setup"] + sum(task.service_time(vehicle) for task in tasks)) * costs.per_task_hour // 3600
    route = {
        "vehicle": vehicle.id,
        "cost": costs.fixed + travel + work,
        **_described(vehicle),
        **_amounts(day, tasks),
    }
    route |= totals | {"duration": duration, "priority": sum(task.request.priority for task in tasks)}
    return route | ({"distance": distance} if _has_distances(day) else {}) | {"steps": steps, "violations": []}


def _steps(
    day: Day, vehicle: keys.Vehicle, tasks: list[Task], depart: int, events: list[Event]
) -> list[dict[str, Any]]:
    start, end = ends(vehicle)
    load = _total(day, (task.delivery for task in tasks if task.type == "job"))
    steps: list[dict[str, Any]] = []
    free, duration, distance = _seconds(depart), 0, 0.0
    for k, event in enumerate([Event(None, depart, depart, depart), *events]):
        what, arrival, begins = event.what, _seconds(event.arrival), _seconds(event.start)
        if isinstance(what, Task):
            step = _named(what) | {"job": what.stop.id}
            load = [held + taken - left for held, taken, left in zip(load, what.pickup, what.delivery, strict=True)]
        elif what is not None:
            step = {"type": "break", "id": what.id} | _described(what)
        else:
            step = {"type": "end" if k else "start"} | _located(
                end or tasks[-1].place if k else start or tasks[0].place
            )
        service = what.service_time(vehicle) if isinstance(what, Task) else what.service if what else 0
        # From the whole seconds that are shown, so that they add up.
        duration, distance = duration + arrival - free, distance + event.distance
        free = begins + event.setup + service
        step |= {"arrival": arrival, "waiting_time": begins - arrival, "setup": event.setup, "service": service}
        step |= {"duration": duration} | ({"distance": round(distance)} if _has_distances(day) else {})
        steps.append(step | ({"load": load} if day.kinds else {}) | {"violations": []})
    return steps


def _seconds(ticks: float) -> int:
    return int(ticks // TICKS)


def _has_distances(day: Day) -> bool:
    return all(roads.distances is not None for roads in day.roads.values())


def _amounts(day: Day, tasks: Sequence[Task]) -> dict[str, Any]:
    delivery, pickup = _total(day, (task.delivery for task in tasks)), _total(day, (task.pickup for task in tasks))
    return {"delivery": delivery, "amount": delivery, "pickup": pickup} if day.kinds else {}


def _total(day: Day, amounts: Iterable[tuple[int, ...]]) -> list[int]:
    return [sum(column) for column in zip((0,) * day.kinds, *amounts, strict=True)]


def _named(task: Task) -> dict[str, Any]:
    return {"type": task.type, "id": task.stop.id} | _described(task.stop) | _located(task.place)


def _described(entry: keys.Stop | keys.BreakStep | keys.Vehicle) -> dict[str, Any]:
    return {"description": entry.description} if entry.description else {}


def _located(place: Place) -> dict[str, Any]:
    return {key: value for key, value in zip(("location", "location_index"), place, strict=True) if value is not None}
