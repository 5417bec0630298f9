"""The times of a route under VROOM's rules, in ticks.

They differ from a plan's: a setup follows the wait, and every break is a step within the shift, in the order listed.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from routesat.io.vroom import keys
from routesat.io.vroom.day import Day, Task, ends
from routesat.io.vroom.keys import TICKS


class Leg(NamedTuple):
    task: Task | None  # that it leads to; None is the end
    driving: float
    distance: float
    setup: int  # in seconds


class Event(NamedTuple):
    """A task, a break or the end, and the way there."""

    what: Task | keys.BreakStep | None
    arrival: float
    start: float
    end: float
    setup: int = 0  # in seconds
    distance: float = 0.0  # from the event before
    before: "Event | None" = None


def timetable(day: Day, vehicle: keys.Vehicle, tasks: Sequence[Task]) -> tuple[int, list[Event]] | None:
    """The departure and the events that end soonest, and then wait least. None if no times fit."""
    legs, depart = _legs(day, vehicle, tasks), vehicle.time_window[0] * TICKS
    if (best := _soonest(vehicle, legs, depart)) is None:
        return None
    too_late = int(best.end) + 1
    while too_late - depart > 1:
        middle = (depart + too_late) // 2
        if (later := _soonest(vehicle, legs, middle)) and later.end <= best.end:
            depart, best = middle, later
        else:
            too_late = middle
    events = []
    while best.before is not None:
        events.append(best)
        best = best.before
    return depart, events[::-1]


def _legs(day: Day, vehicle: keys.Vehicle, tasks: Sequence[Task]) -> list[Leg]:
    (durations, distances), (here, end) = day.roads[vehicle.profile], map(day.number, ends(vehicle))
    legs = []
    for task in (*tasks, None):
        there, driving, distance = day.number(task.place) if task else end, 0.0, 0.0
        if here is not None and there is not None:
            driving = float(durations[here, there]) * vehicle.pace
            distance = 0.0 if distances is None else float(distances[here, there])
        legs.append(Leg(task, driving, distance, task.setup if task and there != here else 0))
        here = there
    return legs


def _soonest(vehicle: keys.Vehicle, legs: list[Leg], depart: int) -> Event | None:
    """The end of the route. After each task, the soonest way is kept for each number of breaks behind."""
    reached, shift = {0: Event(None, depart, depart, depart)}, [vehicle.time_window]
    for leg in legs:
        ways: dict[int, Event] = {}
        windows, service = (leg.task.stop.time_windows, leg.task.service_time(vehicle)) if leg.task else (shift, 0)
        for behind, last in sorted(reached.items(), reverse=True):
            driving, distance = leg.driving, leg.distance
            for count in range(behind, len(vehicle.breaks) + 1):
                start = _first_start(windows, arrival := last.end + driving)
                end = start + (leg.setup + service) * TICKS
                if end < (ways[count].end if count in ways else math.inf):
                    ways[count] = Event(leg.task, arrival, start, end, leg.setup, distance, last)
                if count == len(vehicle.breaks):
                    break
                rest = vehicle.breaks[count]
                if (start := _first_start(rest.time_windows, last.end)) == math.inf:
                    break
                driven = min(driving, start - last.end)  # while it waits for the break's window
                part = distance * driven / driving if driven else 0.0
                last = Event(rest, last.end + driven, start, start + rest.service * TICKS, 0, part, last)
                driving, distance = driving - driven, distance - part
        reached = ways
    return reached.get(len(vehicle.breaks))


def _first_start(windows: Iterable[keys.Span], ready: float) -> float:
    return next((max(ready, opens * TICKS) for opens, closes in windows if ready <= closes * TICKS), math.inf)
