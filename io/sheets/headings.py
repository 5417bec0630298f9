"""The columns that each kind of sheet may have, and the headings that people give them."""

import re
import unicodedata
from typing import NamedTuple


class Column(NamedTuple):
    kind: str  # text, names, number, moment, duration or windows
    headings: str  # besides its own name; those after a `/` count only if no better one is there


_X, _Y = "x coord, x coordinate, coord x, x pos, easting", "y coord, y coordinate, coord y, y pos, northing"
_SKILLS = Column("names", "skill, required skills, skills required, needs, requires, qualifications, abilities")
_QUOTE = {
    "quote width": Column("duration", "quote, quoted window, quote window, promise, promised window, window width"),
    "tardiness cost": Column("number", "quote cost, quote tardiness cost, tardiness, tardiness penalty"),
}
VISITS = {
    "id": Column(
        "text",
        "visit id, stop id, cust no, customer id, customer no, customer number, job id, order id, client id / visit, "
        "stop, name, customer, customer name, client, job, order, order no, order number, reference, ref, no, nr, "
        "number, node, label, location, site",
    ),
    "x": Column("number", _X),
    "y": Column("number", _Y),
    "latitude": Column("number", "lat"),
    "longitude": Column("number", "lon, lng, long"),
    "demand": Column("number", "demands / load, quantity, qty, weight, volume, size, pallets, parcels, units, kg"),
    "service": Column(
        "duration", "service time, service duration, service minutes, service min / duration, stop time, minutes"
    ),
    "earliest": Column(
        "moment",
        "ready time, earliest time, earliest start, earliest arrival, window start, window from, window open, "
        "time window start, tw start, tw early, tw open, not before / ready, open, opens, opening time, from, "
        "time from, start, start time, early",
    ),
    "latest": Column(
        "moment",
        "due date, due time, latest time, latest start, latest arrival, window end, window to, window close, "
        "time window end, tw end, tw late, tw close, not after, deadline / due, close, closes, closing time, to, "
        "until, time to, end, end time, late",
    ),
    "window": Column("windows", "windows, time window, time windows, slot, time slot"),
    "preferred": Column("moment", "preferred time, preferred start, target, target time, ideal time, desired time"),
    "preferred from": Column("moment", "preferred earliest, soft earliest, soft start"),
    "preferred to": Column("moment", "preferred until, preferred latest, soft latest, soft end, soft deadline"),
    "preferred weight": Column("number", "preference weight, target weight, quadratic weight"),
    "early cost": Column("number", "earliness cost, early penalty, earliness penalty, earliness"),
    "late cost": Column("number", "lateness cost, late penalty, lateness penalty, lateness, cost per minute late"),
    "skip cost": Column("number", "prize, drop cost, skip penalty, drop penalty"),
    "skills": _SKILLS,
    **_QUOTE,
}
VEHICLES = {
    "id": Column("text", "vehicle id / vehicle, vehicle type, name, type, driver, van, truck"),
    "count": Column("number", "vehicles, number of vehicles / number, quantity, qty, available"),
    "x": Column("number", f"start x, depot x, {_X}"),
    "y": Column("number", f"start y, depot y, {_Y}"),
    "latitude": Column("number", "lat, start lat, start latitude, depot lat, depot latitude"),
    "longitude": Column("number", "lon, lng, long, start lon, start lng, start longitude, depot lon, depot longitude"),
    "end x": Column("number", "end lon, end lng, end longitude"),
    "end y": Column("number", "end lat, end latitude"),
    "earliest": Column("moment", "shift start, shift from, shift begins, start time, ready time / start, from"),
    "latest": Column("moment", "shift end, shift to, shift ends, end time, due date / end, to, until"),
    "window": Column("windows", "shift, hours, working hours"),
    "capacity": Column("number", "max load / payload, load, weight, volume"),
    "fixed cost": Column("number", "cost per day, day cost"),
    "distance cost": Column("number", "cost per km, cost per distance, km cost"),
    "overtime cost": Column("number", "overtime"),
    "overload cost": Column("number", "overload"),
    "max duration": Column("duration", "longest duration, max route time"),
    "depart by": Column("moment", "latest departure"),
    "skills": _SKILLS,
    **_QUOTE,
}
DEPENDENCIES = {
    "type": Column("text", "kind, dependency, rule, relation"),
    "first": Column("text", "first visit, visit a, visit 1, predecessor / from, a, visit"),
    "then": Column("text", "second, second visit, visit b, visit 2, successor / to, b, other, with"),
    "visits": Column("names", "group, ids"),
    "min": Column("duration", "minimum, min gap, min lag, at least"),
    "max": Column("duration", "maximum, max gap, max lag, at most"),
    "after": Column("text", "measured from"),
}
DELAYS = {
    "chance": Column("number", "probability"),
    "share": Column("number", "share of drive"),
    "fixed": Column("duration", "delay, fixed delay"),
}
SHEETS = {"visits": VISITS, "vehicles": VEHICLES, "dependencies": DEPENDENCIES, "delays": DELAYS}
LOADS = ("demand", "capacity")  # may have a column for each kind of load


def squeezed(heading: str) -> str:
    """Without case, accents, punctuation, and a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKD", heading[:200]).casefold())


def _ranks(columns: dict[str, Column]) -> dict[str, tuple[str, int]]:
    ranks = {}
    for key, column in columns.items():
        good, _, poor = column.headings.partition("/")
        for rank, headings in enumerate((f"{key}, {good}", poor)):
            for place, heading in enumerate(filter(None, map(squeezed, headings.split(",")))):
                ranks[heading] = key, 100 * rank + place * (key == "id")  # Of several names, the best is the id.
    return ranks


_RANKS = {sheet: _ranks(columns) for sheet, columns in SHEETS.items()}


def meaning(sheet: str, heading: str) -> tuple[str, int] | None:
    """The column that a heading names, and a rank that is lower the surer that is."""
    word = squeezed(heading)
    load = next(((key, 0) for key in LOADS if key in SHEETS[sheet] and _is_load(key, heading)), None)
    return _RANKS[sheet].get(word) or _RANKS[sheet].get(re.sub("(minutes|mins?|hours|seconds)$", "", word)) or load


def _is_load(key: str, heading: str) -> bool:
    return bool(re.fullmatch(rf"{key}[ _-]*(\d|kg|t|l|m3|weight|volume|pallets|units)", heading, re.IGNORECASE))


def unit(heading: str) -> float:
    """The minutes in a duration column's unit."""
    if re.search(r"[ _(\[](h|hrs?|hours?)[)\]]?$", heading, re.IGNORECASE):
        return 60.0
    return 1 / 60 if re.search(r"[ _(\[](s|secs?|seconds?)[)\]]?$", heading, re.IGNORECASE) else 1.0


def score(cells: list[str], sheets: tuple[str, ...] = tuple(SHEETS)) -> int:
    """How many different columns a row names."""
    return max(len({found[0] for cell in cells[:500] if (found := meaning(sheet, cell))}) for sheet in sheets)
