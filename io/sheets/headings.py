"""The columns that each kind of sheet may have, and the headings that people give them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import NamedTuple

from routesat.io.sheets import units
from routesat.model.errors import InputError, shown, suggestion


class Field(NamedTuple):
    kind: str  # how `Sheet` reads its cells
    headings: str  # besides its own name; those after a `/` count only if no better one is there
    repeats: bool = False  # `from 2` is a second one, with the key `earliest 2`
    hours_up_to: float = 0  # a duration with no unit is in hours if none is longer than this


_X, _Y = "x coord, x coordinate, coord x, x pos, easting", "y coord, y coordinate, coord y, y pos, northing"
_SKILLS = Field("names", "skill, required skills, skills required, needs, requires, qualifications, abilities")
_POINTS = {
    "coordinates": Field(
        "point",
        "lat lon, lat lng, lat long, latitude longitude, coords, coordinate, gps, gps coordinates, geolocation, "
        "koordinaten, coordonnées, coordenadas",
    ),
    "lon lat": Field("point", "lng lat, long lat, longitude latitude, wkt, geometry"),
    "x y": Field("point", ""),
}
AXES = {"coordinates": ("latitude", "longitude"), "lon lat": ("longitude", "latitude"), "x y": ("x", "y")}
_QUOTE = {
    "quote width": Field("duration", "quote, quoted window, quote window, promise, promised window, window width"),
    "tardiness cost": Field("rate", "quote cost, quote tardiness cost, tardiness, tardiness penalty"),
}
VISITS = {
    "id": Field(
        "text",
        "visit id, stop id, cust no, customer id, customer no, customer number, job id, order id, client id / visit, "
        "stop, name, customer, customer name, client, job, order, order no, order number, reference, ref, no, nr, "
        "number, node, label, location, site, kunde, cliente, klant, nom, nombre, naam, auftrag",
    ),
    "x": Field("number", _X),
    "y": Field("number", _Y),
    "latitude": Field("degrees", "lat, gps lat, breitengrad, breite, latitud, latitudine, breedtegraad"),
    "longitude": Field("degrees", "lon, lng, long, gps lon, längengrad, longitud, longitudine, lengtegraad / länge"),
    **_POINTS,
    "demand": Field(
        "load",
        "demands / load, quantity, qty, weight, volume, size, gross weight, total weight, order weight, menge, "
        "gewicht, volumen, poids, quantité, peso, cantidad, aantal",
    ),
    "service": Field(
        "duration",
        "service time, service duration / duration, stop time, minutes, time on site, on site, visit duration, "
        "job duration, stop duration, dwell time, unloading time, unload time, dauer, servicezeit, durée, "
        "duración, duur",
    ),
    "earliest": Field(
        "moment",
        "ready time, earliest time, earliest start, earliest arrival, window start, window from, window open, "
        "time window start, tw start, tw early, tw open, not before / ready, open, opens, opening time, from, "
        "time from, start, start time, early, von, début, desde, inicio",
        repeats=True,
    ),
    "latest": Field(
        "moment",
        "due date, due time, latest time, latest start, latest arrival, window end, window to, window close, "
        "time window end, tw end, tw late, tw close, not after, deadline / due, close, closes, closing time, to, "
        "until, time to, end, end time, late, bis, fin, hasta, tot, deliver by",
        repeats=True,
    ),
    "window": Field(
        "windows",
        "windows, time window, time windows, slot, time slot, delivery window, delivery slot, arrival window, "
        "service window, zeitfenster, créneau, tijdvenster / opening hours, horario",
        repeats=True,
    ),
    "date": Field("date", "delivery date, visit date, service date, day, weekday, delivery day, datum, fecha, jour"),
    "preferred": Field("moment", "preferred time, preferred start, target, target time, ideal time, desired time"),
    "preferred from": Field("moment", "preferred earliest, soft earliest, soft start"),
    "preferred to": Field("moment", "preferred until, preferred latest, soft latest, soft end, soft deadline"),
    "preferred weight": Field("number", "preference weight, target weight, quadratic weight"),
    "early cost": Field("rate", "earliness cost, early penalty, earliness penalty, earliness"),
    "late cost": Field("rate", "lateness cost, late penalty, lateness penalty, lateness, cost per minute late"),
    "skip cost": Field("cost", "prize, drop cost, skip penalty, drop penalty"),
    "skills": _SKILLS,
    **_QUOTE,
}
VEHICLES = {
    "id": Field(
        "text",
        "vehicle id / vehicle, vehicle type, name, type, driver, van, truck, vehicle no, vehicle number, registration, "
        "fahrzeug, véhicule, vehículo",
    ),
    "count": Field("number", "vehicles, number of vehicles / number, quantity, qty, available"),
    "x": Field("number", f"start x, depot x, {_X}"),
    "y": Field("number", f"start y, depot y, {_Y}"),
    "latitude": Field("degrees", "lat, start lat, start latitude, depot lat, depot latitude"),
    "longitude": Field("degrees", "lon, lng, long, start lon, start lng, start longitude, depot lon, depot longitude"),
    **_POINTS,
    "end x": Field("number", "end lon, end lng, end longitude"),
    "end y": Field("number", "end lat, end latitude"),
    "earliest": Field("moment", "shift start, shift from, shift begins, start time, ready time / start, from"),
    "latest": Field("moment", "shift end, shift to, shift ends, end time, due date / end, to, until"),
    "window": Field("windows", "shift, hours, working hours"),
    "capacity": Field(
        "load",
        "max load, max weight, max volume, max payload, kapazität, capacité, capacidad / payload, load, weight, volume",
    ),
    "fixed cost": Field("cost", "cost per day, day cost"),
    "distance cost": Field("distance rate", "cost per km, cost per mile, cost per distance, km cost"),
    "overtime cost": Field("rate", "overtime"),
    "overload cost": Field("cost", "overload"),
    "max duration": Field(
        "duration", "longest duration, max route time, max hours, max time, max shift", hours_up_to=24
    ),
    "max distance": Field("distance", "max km, max miles / range"),
    "max visits": Field("number", "max stops, max jobs"),
    "depart by": Field("moment", "latest departure"),
    "skills": _SKILLS,
    **_QUOTE,
}
DEPENDENCIES = {
    "type": Field("text", "kind, dependency, rule, relation"),
    "first": Field("text", "first visit, visit a, visit 1, predecessor / from, a, visit"),
    "then": Field("text", "second, second visit, visit b, visit 2, successor / to, b, other, with"),
    "visits": Field("names", "group, ids"),
    "min": Field("duration", "minimum, min gap, min lag, at least"),
    "max": Field("duration", "maximum, max gap, max lag, at most"),
    "after": Field("text", "measured from"),
}
DELAYS = {
    "chance": Field("share", "probability"),
    "share": Field("share", "share of drive"),
    "fixed": Field("duration", "delay, fixed delay"),
}
SHEETS = {"visits": VISITS, "vehicles": VEHICLES, "dependencies": DEPENDENCIES, "delays": DELAYS}
IGNORE = "ignore"
PLACE_WORDS = ("location", "position")  # a name or coordinates, as the cells show
POOR = 100  # the least rank of a heading that counts only if no better one is there
_LOAD_NAME = re.compile(
    r"(?:demand|capacity|load|max)[\s_:-]*(.+)|(.+?)[\s_-]+(?:demand|capacity|limit)", re.IGNORECASE
)
_MEASURES = {
    **dict.fromkeys(("weight", "gewicht", "poids", "peso", "mass"), "weight"),
    **dict.fromkeys(("volume", "volumen", "cube"), "volume"),
}

Columns = Mapping[str, str] | Iterable[str]  # fields by heading, or `heading=field` as typed on a command line


class Meaning(NamedTuple):
    key: str
    rank: int  # lower the surer it is, and negative if the user gave it
    label: str  # the text that names its unit or kind of load


def squeezed(heading: str) -> str:
    """Without case, accents, punctuation, and a unit in brackets."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", unicodedata.normalize("NFKD", heading[:200]).casefold())


def _ranks(fields: dict[str, Field]) -> dict[str, tuple[str, int]]:
    ranks = {}
    for key, field in fields.items():
        good, _, poor = field.headings.partition("/")
        for rank, headings in enumerate((f"{key}, {good}", poor)):
            for place, heading in enumerate(filter(None, map(squeezed, headings.split(",")))):
                ranks[heading] = key, POOR * rank + place * (key == "id")  # Of several names, the best is the id.
    return ranks


_RANKS = {sheet: _ranks(fields) for sheet, fields in SHEETS.items()}


def field_of(sheet: str, key: str) -> Field:
    return SHEETS[sheet][key.rstrip(" 0123456789")]


def load_name(label: str) -> str:
    """What tells a load from others, besides its unit: `weight`, `2` or `frozen`. Empty for a bare `capacity`."""
    stem = units.of_heading(label)[0]
    words = re.findall(r"[^\W_]+", stem.casefold())
    if measure := next((_MEASURES[word] for word in words if word in _MEASURES), ""):
        return measure
    if re.fullmatch(r"[^(]*\(.*\)", stem):
        return squeezed(stem[stem.index("(") + 1 : -1])
    match = None if any(squeezed(stem) in ranks for ranks in _RANKS.values()) else _LOAD_NAME.fullmatch(stem)
    return squeezed(match[1] or match[2]) if match else ""


def _known(sheet: str, heading: str) -> tuple[str, int] | None:
    ranks, fields, word = _RANKS[sheet], SHEETS[sheet], squeezed(heading)
    if word in ranks or not word:
        return ranks.get(word)
    stem, unit = units.of_heading(heading)
    short = re.sub("per$", "", squeezed(stem)) if unit else re.sub("(minutes|mins?|hours|seconds)$", "", word)
    if short in ranks and fields[ranks[short][0]].kind not in ("text", "names", "date"):
        return ranks[short]
    number = "2" if word.startswith("second") else next(iter(re.findall("[1-9]", word)), "")
    found = ranks.get(re.sub("^(second|2nd)|[1-9]", "", word, count=1)) if number else None
    if found and fields[found[0]].repeats:
        return (found[0] if number == "1" else f"{found[0]} {number}"), found[1]
    load = next((key for key, field in fields.items() if field.kind == "load"), None)
    is_load = unit is not None and unit.measure not in ("time", "distance")
    if load and word.startswith(load) and (word[len(load) :] in _MEASURES or units.named(word[len(load) :])):
        return load, 0
    if load and (re.match(rf"{load}(?![a-z])|.*[ _]{load}$", stem.casefold()) and not re.search("cost|date|id$", word)):
        return load, 0
    return (load, POOR) if load and is_load and short in ("", "max", "noof", "numberof", "total") else None


def nearest(sheet: str, heading: str) -> str | None:
    """The field that a misspelt heading may mean."""
    close = get_close_matches(squeezed(heading), [word for word in _RANKS[sheet] if len(word) > 3], n=1, cutoff=0.8)
    return _RANKS[sheet][close[0]][0] if close else None


class Headings:
    """The known headings, and before them the user's own."""

    def __init__(self, columns: Columns | None = None) -> None:
        typed = [columns] if isinstance(columns, str) else columns or ()
        pairs = typed.items() if isinstance(typed, Mapping) else (str(each).rpartition("=")[::2] for each in typed)
        self.given = {str(heading): str(field).strip() for heading, field in pairs}
        self._fields = {_folded(heading): field for heading, field in self.given.items()}
        for heading, field in self.given.items():
            if not heading.strip():
                raise InputError(f'--column {shown(field)}: give a heading and its field, such as "Poids=demand"')
            if field.casefold() != IGNORE and not any(_known(sheet, field) for sheet in SHEETS):
                keys = dict.fromkeys([IGNORE, *(key for fields in SHEETS.values() for key in fields)])
                raise InputError(f"--column {shown(heading)}: {shown(field)} is no field; {suggestion(field, keys)}")

    def meaning(self, sheet: str, heading: str) -> Meaning | None:
        field = self._fields.get(_folded(heading), "")
        if field.casefold() == IGNORE:
            return Meaning(IGNORE, -1, heading)
        if found := _known(sheet, field):
            says_more = squeezed(field) != squeezed(found[0]) or "(" in field
            return Meaning(found[0], -1, field if says_more else heading)
        return Meaning(*found, heading) if (found := _known(sheet, heading)) else None

    def score(self, cells: list[str], sheets: Iterable[str] = tuple(SHEETS)) -> int:
        """How many different fields a row names."""
        named = [cell for cell in cells[:500] if cell and not units.of_cell(cell)[0].replace(".", "").isdigit()]
        places = set(map(squeezed, named)) & set(PLACE_WORDS)
        named = [cell for cell in named if squeezed(cell) not in places]
        keys = ({found.key for cell in named if (found := self.meaning(sheet, cell))} for sheet in sheets)
        return max(map(len, keys)) + bool(places)

    def check_found(self, titles: list[str]) -> None:
        for heading in self.given:
            if _folded(heading) not in map(_folded, titles):
                cause = f"no sheet has this heading; {suggestion(heading, filter(None, titles))}"
                raise InputError(f"--column {shown(heading)}: {cause}")


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading[:200]).casefold().split())
