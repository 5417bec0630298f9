"""The columns that each kind of sheet may have, and the headings that people give them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

from routesat.io.sheets import phrases, units
from routesat.model.errors import InputError, shown, suggestion


class Field(NamedTuple):
    kind: str  # how `Sheet` reads its cells
    # Besides its own name. Those after a `/` count only if no better one is there, and those after a second `/` only
    # if their cells bear them out too.
    headings: str
    repeats: bool = False  # `from 2` is a second one, with the key `earliest 2`
    hours_up_to: float = 0  # a duration with no unit is in hours if none is longer than this


_X, _Y = "x coord, x coordinate, coord x, x pos, easting", "y coord, y coordinate, coord y, y pos, northing"
_SKILLS = Field(
    "names",
    "skill, required skills, skills required, needs, requires, qualifications, abilities / / skill set, skills held, "
    "qualification, certifications, competencies, capabilities",
)
_DEPOT = Field(
    "text",
    "/ / assigned depot, home depot, start depot, depot id, depot name, base, home base, start location, branch, hub",
)
_POINTS = {
    "coordinates": Field(
        "point",
        "lat lon, lat lng, lat long, latitude longitude, coords, coordinate, gps, gps coordinates, geolocation, "
        "koordinaten, coordonnées, coordenadas",
    ),
    "lon lat": Field("point", "lng lat, long lat, longitude latitude, wkt, geometry"),
    "x y": Field("point", ""),
    "y x": Field("point", ""),
}
AXES = {"coordinates": ("latitude", "longitude"), "lon lat": ("longitude", "latitude"), "x y": ("x", "y")}
AXES |= {"y x": ("y", "x")}
AXES |= {f"pickup {key}": (f"pickup {a}", f"pickup {b}") for key, (a, b) in AXES.items()}
AXES |= {"end x y": ("end x", "end y"), "end y x": ("end y", "end x")}
_QUOTE = {
    "quote width": Field("duration", "quote, quoted window, quote window, promise, promised window, window width"),
    "tardiness cost": Field("rate", "quote cost, quote tardiness cost, tardiness, tardiness penalty"),
}
_MAX_RIDE = Field("duration", "max ride time, maximum ride time, ride limit, max time on board, max transit time")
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
        "duración, duur / minutes on site, hours on site, call length, visit length, job length",
    ),
    "service by vehicle": Field(
        "named durations", "service per vehicle, service time by vehicle, service time per vehicle"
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
        "service window, zeitfenster, créneau, tijdvenster / opening hours, horario / appointment, appt, "
        "appointment time, appt time, appointment slot, appointment window, termin, rendez-vous, open hours, hours, "
        "business hours, from to, to from",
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
    "pickup": Field("load", "pickups, collect, collection, to collect, returns, empties, backhaul, abholmenge"),
    "release": Field("moment", "release time, released, released at, goods ready, ready at depot, release date"),
    "setup": Field("duration", "setup time, setup duration, parking time, time to park, rüstzeit / parking"),
    "place": Field("text", "matrix row"),
    "depot": _DEPOT._replace(headings="/ / assigned depot, depot id, depot name, serving depot, home depot"),
    "shipment": Field("text", "shipment id, shipment no, shipment number, pair, pair id / request, booking"),
    "stop type": Field("text", "pickup or delivery, pickup delivery, p d / type, kind, action, activity, task, role"),
    "pickup id": Field("text", "pickup index, pickup visit, pickup stop, picked up at"),
    "max ride": _MAX_RIDE,
    "one of": Field("text", "one of group, alternative group, alternatives group, exclusive group, choice group"),
    "uses": Field(
        "names",
        "resources used, resource used, uses resource, shared resource, shared resources / resource, resources, "
        "resources needed, required resources, equipment, equipment needed, required equipment, tool, tools, dock",
    ),
}
# What each end of a shipment has, when both are in one row. The delivery takes the plain fields.
_POINT_KEYS = ("x", "y", "latitude", "longitude", *_POINTS)
_END_KEYS = (*_POINT_KEYS, "place", "earliest", "latest", "window", "service", "setup", "uses")
VISITS |= {f"pickup {key}": VISITS[key]._replace(headings="") for key in _END_KEYS}
PICKUP_PLACES = {f"pickup {key}" for key in (*_POINT_KEYS, "place")}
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
    "end x y": Field("point", ""),
    "end y x": Field("point", ""),
    "depot": _DEPOT,
    "days": Field(
        "text",
        "/ / working days, work days, days worked, days available, available days, shift days, weekdays, day, weekday, "
        "date, shift date, rota",
    ),
    "earliest": Field("moment", "shift start, shift from, shift begins, start time, ready time / start, from"),
    "latest": Field("moment", "shift end, shift to, shift ends, end time, due date / end, to, until"),
    "window": Field(
        "windows",
        "shift, hours, working hours / / shift time, shift times, shift hours, work hours, working time, availability",
    ),
    "capacity": Field(
        "load",
        "max load, max weight, max volume, max payload, kapazität, capacité, capacidad / payload, load, weight, volume",
    ),
    "fixed cost": Field("cost", "cost per day, day cost"),
    "distance cost": Field("distance rate", "cost per km, cost per mile, cost per distance, km cost"),
    "overtime cost": Field("rate", "overtime / / overtime penalty, ot"),
    "overload cost": Field("cost", "overload"),
    "max duration": Field(
        "duration", "longest duration, max route time, max hours, max time, max shift", hours_up_to=24
    ),
    "max distance": Field("distance", "max km, max miles / range / max mileage, mileage limit, distance limit"),
    "max visits": Field(
        "number", "max stops, max jobs / / max calls, max orders, max deliveries, max drops, max tasks"
    ),
    "depart by": Field("moment", "latest departure"),
    "skills": _SKILLS,
    **_QUOTE,
    "open start": Field("flag", "start anywhere, starts anywhere, start at first visit, start at first stop"),
    "open end": Field("flag", "open route, end anywhere, ends anywhere, end at last visit, end at last stop"),
    "round trip": Field("flag", "return to depot, returns to depot, return to start"),
    "profile": Field("text", "travel profile, routing profile, matrix"),
    "speed": Field("speed", "average speed, avg speed, speed km h, speed kph, speed mph, km h, mph, geschwindigkeit"),
    "service factor": Field("share", "service multiplier, service time factor, service time multiplier"),
    "speed factor": Field("share", "speed multiplier, relative speed"),
    "driving cost": Field("hourly rate", "cost per driving hour, driving time cost, drive cost, travel time cost"),
    "duration cost": Field("hourly rate", "cost per hour, hourly cost, hourly rate, wage, hourly wage, time cost"),
    "max driving": Field(
        "duration", "max driving time, max drive time, max drive, max travel time, driving limit", hours_up_to=24
    ),
    "reloads": Field("allowance", "reload, can reload, may reload, max reloads, multi trip"),
    "max trips": Field("number", "trips"),
    "reload time": Field("duration", "reload service, reload duration, reloading time, turnaround time"),
    "reload at": Field("names", "reload place, reload places, reload depot, reload depots"),
    "reload x": Field("degrees", "reload lon, reload lng, reload longitude"),
    "reload y": Field("degrees", "reload lat, reload latitude"),
    "loading time": Field("duration", "loading duration, load time, time to load / loading"),
    "uses": Field("names", "resources used, shared resource, shared resources / dock, docks, bay, loading bay"),
    "loading uses": Field("names", "loading resource, loading resources, loading dock"),
    "reload uses": Field("names", "reload resource, reload resources, reload dock"),
    "break": Field("breaks", "breaks, lunch, lunch break, pause, break time", repeats=True),
    "break duration": Field("duration", "break length, lunch duration, lunch length", repeats=True),
    "break window": Field("windows", "lunch window, break between", repeats=True),
    "break earliest": Field("moment", "break from, break start, earliest break, lunch from, lunch start", repeats=True),
    "break latest": Field(
        "moment", "break to, break until, break end, latest break, lunch to, lunch end", repeats=True
    ),
}
DEPENDENCIES = {
    "type": Field("text", "kind, dependency, rule, relation"),
    "first": Field("text", "first visit, visit a, visit 1, predecessor / from, a, visit, pickup, pickup id"),
    "then": Field(
        "text", "second, second visit, visit b, visit 2, successor / to, b, other, with, delivery, delivery id"
    ),
    "visits": Field("names", "group, ids"),
    "min": Field("duration", "minimum, min gap, min lag, at least"),
    "max": Field("duration", "maximum, max gap, max lag, at most"),
    "after": Field("text", "measured from"),
    "amount": Field("load", "/ load, quantity, qty, weight, volume, size, demand"),
    "max ride": _MAX_RIDE,
    "skip cost": VISITS["skip cost"],
}
DELAYS = {
    "chance": Field("share", "probability"),
    "share": Field("share", "share of drive"),
    "fixed": Field("duration", "delay, fixed delay"),
}
RESOURCES = {
    "id": Field("text", "resource, resource id / name, resource name, equipment, tool, dock, type"),
    "capacity": Field("number", "how many / count, number, quantity, qty, available, units, amount, docks"),
}
SHEETS = {"visits": VISITS, "vehicles": VEHICLES, "dependencies": DEPENDENCIES, "delays": DELAYS}
BY_COLUMNS = tuple(SHEETS)  # the kinds that their columns alone tell apart
SHEETS |= {"resources": RESOURCES}
IGNORE = "ignore"
PLACE_WORDS = ("location", "position")  # a name or coordinates, as the cells show
POOR = 100  # the least rank of a heading that counts only if no better one is there
LIKELY = POOR + 50  # that of one which also needs its cells to bear it out
OF_DELIVERY = 2 * POOR  # that of one such as `Delivery from`, which counts only beside a pickup
UNSURE = 3 * POOR  # that of one such as `Pickup frozen`, which is a load only beside `Demand frozen`
_LOAD_NAME = re.compile(
    r"(?:demand|capacity|load|max|amount)[\s_:-]*(.+)|(.+?)[\s_-]+(?:demand|capacity|limit)", re.IGNORECASE
)
_ENDS = {
    "pickup": "pick[ _-]?ups?|collection|collect|origin|from|pu",
    "delivery": "delivery|deliveries|deliver|drop[ _-]?off|drop|destination|dest|to",
}
_PLACE_NAMES = ("place", "address", "name", "site", *PLACE_WORDS)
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
        for rank, headings in zip((0, POOR, LIKELY), f"{key}, {field.headings}".split("/"), strict=False):
            for place, heading in enumerate(filter(None, map(squeezed, headings.split(",")))):
                ranks[heading] = key, rank + place * (key == "id")  # Of several names, the best is the id.
    return ranks


_LABELS = [VISITS[key] for key in ("place", "pickup place", "shipment", "stop type", "pickup id", "depot")]
# Words of their own, though each is close to a known heading.
_NO_SLIPS = ("price", "state", "county", "country", "data", "lane", "stage", "sites", "lease", "story", "time")
_RANKS = {sheet: _ranks(fields) for sheet, fields in SHEETS.items()}


def field_of(sheet: str, key: str) -> Field:
    return SHEETS[sheet][key.rstrip(" 0123456789")]


def is_about_resources(key: str) -> bool:
    """Whether the cells of this field name resources."""
    return key.endswith("uses")


def rivals(key: str) -> set[str]:
    """The fields that say what this one says, itself included."""
    prefix = next((end for end in ("pickup ", "end ") if key.startswith(end)), "")
    axes = {f"{prefix}{each}" for each in _POINT_KEYS}
    if key in axes:
        other = {"x": "y", "y": "x", "latitude": "longitude", "longitude": "latitude"}.get(key.removeprefix(prefix))
        return axes - {f"{prefix}{other}"}
    if match := re.fullmatch(r"(.*?)(window|earliest|latest)( \d|)", key):
        names = ("window", "earliest", "latest") if match[2] == "window" else ("window", match[2])
        return {f"{match[1]}{name}{match[3]}" for name in names}
    return {key}


def end_of(heading: str) -> tuple[str, str]:
    """The end of a shipment that a heading names, if any, and the rest of the heading."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).strip()
    for end, words in _ENDS.items():
        if match := re.fullmatch(rf"(?is)(?:{words})(?![a-z])[\s_:.-]*(.*)|(.+?)[\s_(-]+(?:{words})\)?", spaced):
            return end, match[1] or match[2] or ""
    return "", heading


def load_name(label: str) -> str:
    """What tells a load from others, besides its unit: `weight`, `2` or `frozen`. Empty for a bare `capacity`."""
    stem = units.of_heading(label)[0]
    end, rest = end_of(stem)
    if end and squeezed(stem) not in _RANKS["visits"]:
        is_plain = squeezed(rest) in _RANKS["visits"] or squeezed(rest) == "amount"
        return load_name(rest) or ("" if is_plain else squeezed(rest))
    words = re.findall(r"[^\W_]+", stem.casefold())
    if measure := next((_MEASURES[word] for word in words if word in _MEASURES), ""):
        return measure
    if re.fullmatch(r"[^(]*\(.*\)", stem):
        return squeezed(stem[stem.index("(") + 1 : -1])
    match = None if any(squeezed(stem) in _RANKS[sheet] for sheet in BY_COLUMNS) else _LOAD_NAME.fullmatch(stem)
    return squeezed(match[1] or match[2]) if match else ""


def _known(sheet: str, heading: str) -> tuple[str, int] | None:
    found, likely = _listed(sheet, heading), phrases.likely_field(sheet, heading, partial(_lookup, sheet))
    is_edge = likely in ("earliest", "latest") and not _plain(sheet, heading)  # `Open from` names no pickup.
    return (likely, LIKELY) if likely and (not found or found[1] == UNSURE or is_edge) else found


def _lookup(sheet: str, heading: str) -> tuple[str, str]:
    key = (_plain(sheet, heading) or ("",))[0]
    return key, field_of(sheet, key).kind if key else ""


def _listed(sheet: str, heading: str) -> tuple[str, int] | None:
    found = _plain(sheet, heading)
    end, rest = end_of(heading) if sheet == "visits" else ("", "")
    is_place = end and phrases.coordinates_field(sheet, rest) and found and found[0] not in _POINT_KEYS
    if not end or (found and (found[0], end) != ("demand", "pickup") and not is_place):
        return found
    key = "place" if squeezed(rest) in _PLACE_NAMES else ""
    if (inner := _plain(sheet, rest)) and (inner[0] in _POINT_KEYS or (not key and inner[1] < LIKELY)):
        key = inner[0]
    if key.rstrip(" 0123456789") in _END_KEYS:
        rank = _PLACE_NAMES.index(squeezed(rest)) if squeezed(rest) in _PLACE_NAMES else 0
        return (f"pickup {key}", POOR + rank) if end == "pickup" else (key, OF_DELIVERY + rank)
    if key == "demand" or squeezed(rest) == "amount":
        return ("pickup", 0) if end == "pickup" else ("demand", OF_DELIVERY)
    return None if key else ("pickup" if end == "pickup" else "demand", UNSURE)


def _plain(sheet: str, heading: str) -> tuple[str, int] | None:
    ranks, fields, word = _RANKS[sheet], SHEETS[sheet], squeezed(heading)
    if key := phrases.coordinates_field(sheet, heading):
        if word in ranks and ranks[word][0] in (*_POINT_KEYS, "end x", "end y"):
            return key, ranks[word][1]
        is_known = word in (*PLACE_WORDS, "start", "end") or squeezed(units.of_heading(heading)[0]) in ranks
        return key, POOR if is_known else LIKELY
    if word in ranks or not word:
        return ranks.get(word)
    stem, unit = units.of_heading(heading)
    if not unit and (inner := units.of_heading(phrases.without_brackets(heading)))[1]:  # `Late cost per hour (£)`
        found = ranks.get(re.sub("per$", "", squeezed(inner[0])))
        if found and fields[found[0]].kind not in ("text", "names", "date"):
            return found[0], LIKELY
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
    typed = squeezed(heading)
    words = [word for word, (key, _) in _RANKS[sheet].items() if len(word) > 3 and field_of(sheet, key) not in _LABELS]
    words = [word for word in words if not is_about_resources(_RANKS[sheet][word][0])]
    words = [word for word in words if word[0] == typed[:1] and abs(len(word) - len(typed)) <= 2]
    close = [] if typed in _NO_SLIPS else get_close_matches(typed, words, n=1, cutoff=0.8)
    return _RANKS[sheet][close[0]][0] if close else None


class Headings:
    """The known headings, and before them the user's own."""

    def __init__(self, columns: Columns | None = None) -> None:
        typed = [columns] if isinstance(columns, str) else columns or ()
        pairs = typed.items() if isinstance(typed, Mapping) else (str(each).rpartition("=")[::2] for each in typed)
        self.given = {str(heading): str(field).strip() for heading, field in pairs}
        self._has_resources = False
        self._fields = {_folded(heading): field for heading, field in self.given.items()}
        for heading, field in self.given.items():
            if not heading.strip():
                raise InputError(f'--column {shown(field)}: give a heading and its field, such as "Poids=demand"')
            if field.casefold() != IGNORE and not any(_known(sheet, field) for sheet in SHEETS):
                keys = dict.fromkeys([IGNORE, *(key for fields in SHEETS.values() for key in fields)])
                raise InputError(f"--column {shown(heading)}: {shown(field)} is no field; {suggestion(field, keys)}")

    def with_resources(self) -> "Headings":
        """A heading such as `Equipment` names resources only in a problem that has some."""
        known = Headings(self.given)
        known._has_resources = True
        return known

    def meaning(self, sheet: str, heading: str) -> Meaning | None:
        field = self._fields.get(_folded(heading), "")
        if field.casefold() == IGNORE:
            return Meaning(IGNORE, -1, heading)
        if field and (found := _known(sheet, field)):
            if squeezed(field) == "coordinates" and (order := phrases.stated_axes(heading)) in _POINTS:
                return Meaning(order, -1, heading)
            says_more = squeezed(field) != squeezed(found[0]) or "(" in field
            return Meaning(found[0], -1, field if says_more else heading)
        found = _known(sheet, heading)
        return Meaning(*found, heading) if found and (self._has_resources or not is_about_resources(found[0])) else None

    def score(self, cells: list[str], sheets: Iterable[str] = BY_COLUMNS) -> int:
        """How many different fields a row names."""
        named = [cell for cell in cells[:500] if cell and not units.of_cell(cell)[0].replace(".", "").isdigit()]
        places = set(map(squeezed, named)) & set(PLACE_WORDS)
        named = [cell for cell in named if squeezed(cell) not in places]
        meanings = ((self.meaning(sheet, cell) for cell in named) for sheet in sheets)
        keys = ({found.key for found in each if found and found.rank < UNSURE} for each in meanings)
        return max(map(len, keys)) + bool(places)

    def check_found(self, titles: list[str]) -> None:
        for heading in self.given:
            if _folded(heading) not in map(_folded, titles):
                cause = f"no sheet has this heading; {suggestion(heading, filter(None, titles))}"
                raise InputError(f"--column {shown(heading)}: {cause}")


def _folded(heading: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", heading[:200]).casefold().split())
