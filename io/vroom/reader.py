"""VROOM's input as a problem."""

import re
from collections import Counter
from typing import Any, NamedTuple

from routesat.io import json_text
from routesat.io.source import Source
from routesat.io.vroom import keys
from routesat.io.vroom.day import Day, Roads, Router, Task, ends
from routesat.io.vroom.goals import skip_costs
from routesat.model.errors import shown
from routesat.model.itinerary import Itinerary
from routesat.model.problem import Problem
from routesat.model.record import PlacedError

_TASKS = re.compile(r'"(jobs|shipments)"\s*:')


class Reading(NamedTuple):
    problem: Problem
    day: Day
    start: list[Itinerary]  # the vehicles' `steps`


def parse(source: Source) -> dict[str, Any] | None:
    """The content of a JSON file, if it is VROOM's input."""
    data = json_text.parse(source) if _TASKS.search(source.text) else None
    is_vroom = isinstance(data, dict) and data.keys() & {"jobs", "shipments"} and not data.keys() & {"visits", "format"}
    return data if is_vroom else None


def read(source: Source, data: dict[str, Any], router: Router | None, doubts: list[str]) -> Reading:
    found: list[str] = []
    try:
        given = keys.Input.from_dict(data)
        if unknown := list(dict.fromkeys(given.unknown_keys(data))):
            found.append(f"keys that VROOM does not know are ignored: {', '.join(map(shown, unknown[:10]))}")
        day = Day(given, router)
        reading = Reading(Problem.from_dict({"name": source.stem} | _problem(day, found)), day, _start(day))
    except PlacedError as error:
        raise source.error(error) from None
    doubts += [f"{source.name}: {doubt}" for doubt in found]
    return reading


def _problem(day: Day, doubts: list[str]) -> dict[str, Any]:
    first, *others = day.roads
    shipments = [
        {"type": "shipment", "first": task.name, "then": day.tasks[k + 1].name, "amount": task.pickup}
        for k, task in enumerate(day.tasks)
        if task.type == "pickup"
    ]
    return {
        "travel": _travel(day, day.roads[first]),
        "profiles": {name: _travel(day, day.roads[name]) for name in others},
        "vehicles": [
            _vehicle(day, k) | ({} if vehicle.profile == first else {"profile": vehicle.profile})
            for k, vehicle in enumerate(day.vehicles)
        ],
        "visits": _visits(day, doubts),
        "dependencies": shipments,
    }


def _travel(day: Day, roads: Roads) -> dict[str, Any]:
    distance = roads.durations if roads.distances is None else roads.distances
    return {
        "distance": distance,
        "duration": roads.durations,
        "coordinates": None if None in day.points else day.points,
    }


def _vehicle(day: Day, k: int) -> dict[str, Any]:
    vehicle = day.vehicles[k]
    start, end = map(day.number, ends(vehicle))
    return {
        "id": str(vehicle.id),
        "start": start,
        "end": end,
        "shift": vehicle.time_window,
        "capacity": vehicle.capacity,
        "skills": list(map(str, vehicle.skills)),
        "fixed_cost": vehicle.costs.fixed,
        "distance_cost": vehicle.costs.per_km / 1000,
        "driving_cost": vehicle.costs.per_hour / 3600,
        "speed_factor": keys.TICKS / vehicle.pace,
        "max_visits": vehicle.max_tasks,
        "max_driving": vehicle.max_travel_time,
        "max_distance": vehicle.max_distance,
        "breaks": _breaks(vehicle, k),
    }


def _breaks(vehicle: keys.Vehicle, k: int) -> list[dict[str, Any]]:
    """With windows that leave room in the shift for the breaks before and after.

    A break that is off the clock can then still be taken within the shift, at the start or the end of the route.
    """
    earliest, latest = vehicle.time_window
    windows: list[list[keys.Span]] = []
    for index, rest in enumerate(vehicle.breaks):
        spans = [(max(opens, earliest), closes) for opens, closes in rest.time_windows if closes >= earliest]
        if not spans or (earliest := spans[0][0] + rest.service) > latest:
            cause = "does not fit in the vehicle's time_window, after the breaks listed before it; move or remove it"
            raise PlacedError(("vehicles", k, "breaks", index), cause)
        windows.append(spans)
    breaks = []
    for rest, spans in zip(vehicle.breaks[::-1], windows[::-1], strict=True):
        latest -= rest.service
        spans = [(opens, min(closes, latest)) for opens, closes in spans if opens <= latest]
        latest = max(closes for _, closes in spans)
        breaks.append({"id": str(rest.id), "duration": rest.service} | _windows(spans))
    return breaks[::-1]


def _windows(spans: list[keys.Span]) -> dict[str, Any]:
    return {"window": spans[0]} if len(spans) == 1 else {"windows": spans}


def _visits(day: Day, doubts: list[str]) -> list[dict[str, Any]]:
    sharing = Counter(day.number(task.place) for task in day.tasks)
    sharing.update({day.number(ends(vehicle)[0]) for vehicle in day.vehicles})
    hours = min(v.time_window[0] for v in day.vehicles), max(v.time_window[1] for v in day.vehicles)
    visits, narrowed = [], []
    for task, skip_cost in zip(day.tasks, skip_costs(day, doubts), strict=True):
        location = day.number(task.place)
        visit = {"id": task.name, "location": location, "skills": list(map(str, task.request.skills))}
        loads = {"demand": task.delivery, "pickup": task.pickup} if task.type == "job" else {}
        times = _service(task, task.setup) | _windows(list(task.stop.time_windows))
        if task.setup and sharing[location] > 1:
            times = _with_saved_setup(task, hours[0]) or times
            if not any(opens <= hours[0] and closes >= hours[1] for opens, closes in task.stop.time_windows):
                narrowed.append(task.name)
        visits.append(
            visit | {key: load for key, load in loads.items() if any(load)} | times | {"skip_cost": skip_cost}
        )
    if narrowed:
        doubts.append(
            f"tasks with a setup and a time window at a shared place ({len(narrowed):,}, such as {narrowed[0]}) are "
            "planned with up to their setup time to spare, so a plan that needs every second may be missed"
        )
    return visits


def _service(task: Task, setup: int) -> dict[str, Any]:
    """A visit's service times, with this much of a setup counted in."""
    by_vehicle = {str(vehicle): setup + time for vehicle, time in task.service_by.items()}
    return {"service": setup + task.service} | ({"service_by": by_vehicle} if by_vehicle else {})


def _with_saved_setup(task: Task, first_shift: float) -> dict[str, Any] | None:
    """The times of a task whose setup may be saved, or None if a window is too short for that.

    VROOM's window binds the start of the setup, and a visit's the start of service. These hold with and without one.
    """
    spans = [(opens + task.setup * (opens > first_shift), closes) for opens, closes in task.stop.time_windows]
    if any(closes < max(opens, first_shift + task.setup) for opens, closes in spans):
        return None
    return {"setup": task.setup} | _service(task, 0) | _windows(spans)


def _start(day: Day) -> list[Itinerary]:
    itineraries, seen = [], set()
    for k, vehicle in enumerate(day.vehicles):
        visits = []
        for index, step in enumerate(vehicle.steps):
            if step.type in ("job", "pickup", "delivery"):
                name, path = f"{step.type}-{step.id}", ("vehicles", k, "steps", index, "id")
                if name not in day.positions:
                    raise PlacedError(path, f"no {step.type} has the id {shown(step.id)}; correct or remove the step")
                if name in seen:
                    raise PlacedError(path, f"{step.type} {step.id} is in an earlier step too; keep one")
                seen.add(name)
                visits.append(day.positions[name])
        itineraries += [Itinerary(k, tuple(visits))] * bool(visits)
    return itineraries
