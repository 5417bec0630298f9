"""Headings that are in no list, but are made of known words, such as `Req. Skills` or `Coordinates (Lon, Lat)`."""

import re
import unicodedata
from collections.abc import Callable

from routesat.io.sheets import units


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_AXES = {
    **dict.fromkeys(word_set("lat latitude latitud breite breitengrad"), "latitude"),
    **dict.fromkeys(word_set("lon lng long longitude longitud lange langengrad"), "longitude"),
}
_FLAT_AXES = {"x": "x", "y": "y", "easting": "x", "northing": "y"}
_COMPASS = {"e": "longitude", "east": "longitude", "n": "latitude", "north": "latitude"}
_PAIRS = {
    ("latitude", "longitude"): "coordinates",
    ("longitude", "latitude"): "lon lat",
    ("x", "y"): "x y",
    ("y", "x"): "y x",
}
_ON_EARTH = word_set("gps geo geolocation wgs deg degrees")
_COORDINATES = _ON_EARTH | word_set("coordinates coordinate coords coord koordinaten coordonnees coordenadas position")
_PLACE = _COORDINATES | word_set("location pos point wkt geometry decimal in and first last second order")

VISIT_WORDS = word_set("customer cust client patient order job stop visit task site appointment appt ticket call store")
VEHICLE_WORDS = word_set(
    "vehicle veh van truck lorry driver carer caregiver nurse technician tech engineer eng fitter staff employee "
    "worker courier rider operative resource"
)
_ID_WORDS = word_set("id no nr num number ref reference code name")
_NEEDED = word_set("req reqd required requested needed need needs")
_ESTIMATED = word_set("est estimated expected planned avg average approx")
_DAILY = re.compile(r"\b(daily|(per|a) (day|shift|route))\b")
OPENS = word_set("from start starts begin begins earliest after open opens opening")
CLOSES = word_set("to until till end ends finish finishes latest by before due deadline close closes closing")
_WINDOW_WORDS = word_set("open opening opens hours window tw time slot available availability arrive arrival access")
_SHIFT_WORDS = word_set("shift work working duty day of time hours available availability")
_COST_WORDS = word_set("cost costs rate pay wage wages price charge labour labor")
_CURRENCIES = word_set("eur usd gbp chf")

Lookup = Callable[[str], tuple[str, str]]  # the field of a listed heading, and its kind; both empty for any other


def words_of(heading: str) -> list[str]:
    """In lower case, without accents and digits. `openFrom` is two words."""
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])).casefold()
    return re.findall(r"[^\W\d_]+", "".join(each for each in spaced if not unicodedata.combining(each)))


def without_brackets(heading: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:200]).strip()


def _axis_words(heading: str) -> list[str]:
    """Its words, with `lonlat` and `xy` taken apart."""
    names = "|".join(sorted(_AXES, key=len, reverse=True))
    pairs = ((word, re.fullmatch(rf"({names}|[xy])({names}|[xy])", word)) for word in words_of(heading))
    return [part for word, pair in pairs for part in (pair.groups() if pair else [word])]


def stated_axes(heading: str) -> str:
    """The field of the one or two coordinates that a heading names, in its order. Empty if it names none."""
    words = _axis_words(heading)
    for names in (_AXES, _FLAT_AXES, _COMPASS):
        axes = tuple(dict.fromkeys(names[word] for word in words if word in names))
        if names is _FLAT_AXES and _ON_EARTH & set(words):
            axes = tuple("longitude" if axis == "x" else "latitude" for axis in axes)
        if len(axes) == 2:
            return _PAIRS[axes]
        if axes and {"first", "last", "second"} & set(words):
            return next(key for pair, key in _PAIRS.items() if pair["first" not in words] == axes[0])
        if axes and names is not _COMPASS:
            return axes[0]
    return ""


def coordinates_field(sheet: str, heading: str) -> str:
    """As `stated_axes`, if the rest of the heading only says that this is the row's place."""
    if sheet not in ("visits", "vehicles") or not (key := stated_axes(heading)):
        return ""
    outside = set(_axis_words(without_brackets(heading)))
    if "(long)" in heading.casefold() and not outside & {*_COORDINATES, *_FLAT_AXES}:  # It may be the long form.
        return ""
    owners = VISIT_WORDS if sheet == "visits" else VEHICLE_WORDS | {"start", "depot", "home", "base"}
    rest = outside - {*_AXES, *_FLAT_AXES, *_COMPASS, *_PLACE, *owners}
    if sheet == "vehicles" and rest == {"end"}:
        ends = {"longitude": "x", "latitude": "y", "lon lat": "x y", "coordinates": "y x"}
        return f"end {ends.get(key, key)}"
    return "" if rest else key


def likely_field(sheet: str, heading: str, lookup: Lookup) -> str:
    """What the words of a heading suggest. The column's cells must bear it out."""
    stem = units.of_heading(without_brackets(heading))[0]
    words = words_of(stem) or words_of(heading)
    if sheet == "visits":
        return _of_visits(words, heading, lookup)
    return _of_vehicles(words, heading, lookup) if sheet == "vehicles" else ""


def _of_visits(words: list[str], heading: str, lookup: Lookup) -> str:
    own = [word for word in words if word not in VISIT_WORDS]
    if len(own) < len(words) and set(own) <= _ID_WORDS and words == words_of(without_brackets(heading)):
        return "id"
    core = [word for word in own if word not in _NEEDED | _ESTIMATED]
    key, kind = lookup(" ".join(core))
    unit = units.of_heading(heading)[1]
    if kind == "duration" or (unit and unit.measure == "time" and set(core) <= {"time", "length"} and words != core):
        return key or "service"
    if _ESTIMATED & set(words):
        return ""
    if kind in ("moment", "windows", "names") or (key == "demand" and (core != ["size"] or "order" in words)):
        return key
    if _NEEDED & set(words) and (core == ["amount"] or (not core and unit and unit.measure != "distance")):
        return "demand"
    return _edge(core, _WINDOW_WORDS)


def _of_vehicles(words: list[str], heading: str, lookup: Lookup) -> str:
    own = [word for word in words if word not in VEHICLE_WORDS]
    if words and set(own) <= _ID_WORDS and len(own) < len(words) and words == words_of(without_brackets(heading)):
        return "id"
    if key := _cost(heading):
        return key
    if key := _edge(own, _SHIFT_WORDS):
        return key
    whole = " ".join(word for word in words_of(without_brackets(heading)) if word not in VEHICLE_WORDS)
    key, kind = lookup(re.sub(r"\bmaximum\b", "max", _DAILY.sub("", whole)))
    is_own_weight = own == ["weight"]  # of the vehicle itself, which is no capacity
    return "" if key in ("id", "count", "profile") or kind == "point" or is_own_weight else key


def _edge(words: list[str], subjects: frozenset[str]) -> str:
    """`earliest` or `latest`, for a heading such as `Open from` or `End of shift`."""
    for candidates in (set(words) - subjects, set(words) & {"open", "opening", "opens"}):
        if candidates:
            return "earliest" if candidates <= OPENS else "latest" if candidates <= CLOSES else ""
    return ""


def _cost(heading: str) -> str:
    """The field of a heading such as `Pay (£/h)`, `Mileage rate` or `OT rate`, by what the cost is counted for."""
    words = [word for word in words_of(heading) if word not in VEHICLE_WORDS | _CURRENCIES]
    if not (_COST_WORDS & set(words) or _CURRENCIES & set(words_of(heading)) or re.search("[$£€]", heading)):
        return "overtime cost" if set(words) == {"hourly", "overtime"} else ""
    per_time, per_distance = (units.anywhere(heading, measure) for measure in ("time", "distance"))
    rest = (
        {word for word in words if not units.named(word)}
        - _COST_WORDS
        - {"per", "hourly", "mileage", "fuel", "running"}
    )
    if rest in ({"overtime"}, {"ot"}):
        return "overtime cost"
    if rest in ({"day"}, {"daily"}, {"shift"}, {"route"}):
        return "" if per_time or per_distance else "fixed cost"
    return "" if rest else "distance cost" if per_distance else "duration cost" if per_time else ""
