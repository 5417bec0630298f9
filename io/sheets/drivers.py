"""A vehicle's breaks, loading, reloads and open ends, from its row. A fault is a `ValueError`."""

import math
from typing import Any

from routesat.io.sheets import resources, row_json
from routesat.io.sheets.breaks import FORM, Break
from routesat.io.sheets.notes import Notes
from routesat.io.sheets.sheet import Entry
from routesat.io.sheets.times import DAY, Span
from routesat.model.errors import shown, suggestion
from routesat.model.figures import clock_time, figure

_LONGEST_FIXED = 60  # minutes; a longer span with no duration may be when a shorter break is due


def filled(row: Entry, usual: Entry) -> Entry:
    """With `usual`, from the options, in its empty cells."""
    own = {"open end": not row["round trip"]} if "round trip" in row else {}
    if "end x" in row:
        own.setdefault("open end", False)
    return usual | own | ({"reloads": row["max trips"] - 1} if "max trips" in row else {}) | row


def _may_reload(row: Entry) -> bool:
    return bool(row.get("reloads", any(key.startswith("reload ") for key in row)))


def needs_depot(row: Entry) -> bool:
    names = [name.casefold() for name in row.get("reload at", ["depot"] * ("reload x" not in row))]
    return not (row.get("open start") and row.get("open end")) or (_may_reload(row) and "depot" in names)


def complete(vehicle: dict[str, Any], places: dict[str, Any], clock: bool, notes: Notes, row: Entry) -> None:
    """Add them to `vehicle`, whose start is settled. `places` has the locations at which one may reload, by name."""
    if _may_reload(row):
        vehicle["reloads"] = _reloads(row, places | {"depot": vehicle.get("start")})
    resources.add_to_vehicle(vehicle, row)
    if breaks := _breaks(row, vehicle.get("shift", (None, None)), clock, notes):
        vehicle["breaks"] = breaks
    if row.get("open end"):
        if "end x" in row:
            raise ValueError("found an open end beside the coordinates of an end; give only one of the two")
        vehicle["end"] = None
    if row.get("open start"):
        vehicle.setdefault("end", vehicle.get("start"))
        vehicle["start"] = None


def _reloads(row: Entry, places: dict[str, Any]) -> dict[str, Any]:
    if row.get("max trips", 1) < 1:
        raise ValueError(f"found {figure(row['max trips'])} trips; give 1 or more")
    at = []
    for name in row.get("reload at", ()):
        if name.casefold() not in places:
            remedy = f"add a row with that id to the visits, or {suggestion(name, places)}"
            raise ValueError(f"there is no place {shown(name)} to reload at; {remedy}")
        at.append(places[name.casefold()])
    if row.keys() & {"reload x", "reload y"}:
        if isinstance(places["depot"], int):
            raise ValueError("with a matrix, a place to reload has no use for coordinates; name it under 'reload at'")
        at.append(row_json.place(row, ("reload x", "reload y")))
    most = min(row.get("reloads", math.inf), row.get("max trips", math.inf) - 1)
    return {
        "at": at or [places["depot"]],
        "service": row.get("reload time", 0),
        "max": None if most == math.inf else most,
    }


def _breaks(row: Entry, shift: Span, clock: bool, notes: Notes) -> list[dict[str, Any]]:
    found = []
    for each in row.get("breaks", ()):
        if each.duration and not each.windows:
            notes.doubt(f"a break of {figure(each.duration)} was ignored, as it has no window; {FORM}")
        elif each.duration != 0:
            duration, windows = _timed(each, clock, notes)
            windows = [_in_night(window, shift) for window in windows] if clock else windows
            found.append({"duration": duration} | ({"windows": windows} if windows[1:] else {"window": windows[0]}))
    return [{"id": f"break {k}" if found[1:] else "break"} | each for k, each in enumerate(found, 1)]


def _timed(given: Break, clock: bool, notes: Notes) -> tuple[float, list[Span]]:
    """Its duration, and when it may start."""
    (opens, closes), *more = given.windows
    if opens is None or closes is None or opens >= closes or more:
        if given.duration is None:
            raise ValueError(f"a break has no duration; {FORM}")
        if closes is None:
            raise ValueError(f"a break with no latest start can always wait until after the route; {FORM}")
        return given.duration, given.windows
    first, last = map(clock_time if clock else figure, (opens, closes))
    if given.duration is None:
        if closes - opens > _LONGEST_FIXED or not clock:
            notes.doubt(f"the break {first}-{last} was read as lasting all that time; if not, {FORM}")
        return closes - opens, [[opens, opens]]
    if given.duration == closes - opens:
        remedy = f"if it is to end by then, give {first}-{first}"
        notes.doubt(f"the break of {figure(given.duration)} from {first} may start as late as {last}; {remedy}")
    return given.duration, given.windows


def _in_night(window: Span, shift: Span) -> Span:
    """On the next day, if it is over before the shift begins and the shift reaches it there."""
    is_over = window[1] is not None and window[1] < (shift[0] or 0)
    if is_over and (window[0] or 0) + DAY < (shift[1] or 0):
        return [None if end is None else end + DAY for end in window]
    return window
