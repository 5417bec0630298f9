"""Units of measure, as headings and cells name them."""

import re
import unicodedata
from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    measure: str  # time, distance, weight, volume, or what is counted
    size: float  # in minutes, kilometres, kilograms or litres


_SPELLINGS: dict[str, dict[str, float]] = {
    "time": {
        "s sec secs second seconds sek": 1 / 60,
        "min mins minute minutes minuten minutos mn": 1,
        "h hr hrs hour hours std stunden heures horas uur": 60,
        "days d": 1440,
    },
    "distance": {
        "km kms kilometre kilometres kilometer kilometers": 1,
        "m metre metres meter meters": 0.001,
        "mi mile miles": 1.609344,
        "ft feet": 0.0003048,
        "yd yards": 0.0009144,
    },
    "weight": {
        "kg kgs kilo kilos kilogram kilograms": 1,
        "g gram grams": 0.001,
        "t tonne tonnes tonnen": 1000,
        "lb lbs pound pounds": 0.45359237,
        "oz": 0.028349523125,
    },
    "volume": {
        "l ltr litre litres liter liters": 1,
        "ml cm3": 0.001,
        "hl": 100,
        "m3 cbm": 1000,
        "ft3 cuft cft": 28.316846592,
    },
    # Tons and gallons differ between countries, so they are converted to nothing else.
    "tons": {"tons ton": 1},
    "gallons": {"gallons gallon gal": 1},
    "pallets": {"pallets pallet plt paletten palettes": 1},
    "parcels": {"parcels parcel packages package pakete colis": 1},
    "cases": {"cases case": 1},
    "boxes": {"boxes box cartons": 1},
    "crates": {"crates crate": 1},
    "pieces": {"pieces piece pcs items units": 1},
    "seats": {"seats passengers pax": 1},
    "ldm": {"ldm": 1},
}
_UNITS = {
    word: Unit(words.split()[0], measure, size)
    for measure, sizes in _SPELLINGS.items()
    for words, size in sizes.items()
    for word in words.split()
}
MINUTE, HOUR, KILOMETRE = _UNITS["min"], _UNITS["h"], _UNITS["km"]
_DERIVED = {"hourly": "hour", "mileage": "mile"}
_OTHER_MEANINGS = ("min", "second", "days")  # as in `Min gap`, `Second break` and `Hours (all days)`
_IN_CELL = re.compile(r"(.*?\d)\s*([^\W\d_][\w^. ]{0,12})")


def named(word: str, measure: str = "") -> Unit | None:
    """`measure` is the one expected, which tells minutes from metres."""
    word = re.sub(r"^in\s|[\s.^]", "", unicodedata.normalize("NFKC", word).strip().casefold())
    return MINUTE if (word, measure) == ("m", "time") else _UNITS.get(word)


def of_heading(heading: str, measure: str = "") -> tuple[str, Unit | None]:
    """The heading without its unit, and the unit: in brackets, or its last word."""
    heading = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:200]))
    per = re.search(r"(?i)(?:\bper|/)[\s_]*([1-9]\d{0,3})[\s_]*([a-z]+)", heading)
    if per and (unit := named(per[2], measure)):
        return heading.replace(per[0], " ").strip(), unit._replace(size=unit.size * int(per[1]))
    for bracket in re.finditer(r"[(\[](.*?)[)\]]", heading):
        for word in (bracket[1], *re.split(r"[\s,/]+", bracket[1])):
            if unit := named(word, measure):
                return heading.replace(bracket[0], " ").strip(), unit
    last = re.fullmatch(r"(?:(.*?)(?:[ _]in)?[\s_,/-]+)?([^\s_,/-]+)", heading, re.IGNORECASE | re.DOTALL)
    if last and (unit := named(last[2], measure)):
        return last[1] or "", unit
    return heading, None


def anywhere(heading: str, measure: str) -> Unit | None:
    """The unit of `measure` that a heading names, also amid other words, as in `Cost per mile (£)` or `Hourly pay`."""
    if (unit := of_heading(heading, measure)[1]) and unit.measure == measure:
        return unit
    words = re.findall(r"[^\W_]{2,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold())
    found = (named(_DERIVED.get(word, word)) for word in words if word not in _OTHER_MEANINGS)
    unit = next((unit for unit in found if unit and unit.measure == measure), None)
    glued = re.search(r"(minutes?|mins|hours?|seconds|miles?|km)$", words[-1]) if words and not unit else None
    unit = named(glued[0]) if glued else unit
    return unit if unit and unit.measure == measure else None


def of_speed(text: str) -> tuple[Unit, Unit] | None:
    """The units of distance and time in `km/h`, `mph` or `metres per second`."""
    spaced = re.sub(r"(?i)mph", " mi h ", re.sub(r"(?i)km?ph|kmh", " km h ", text[:200]))
    words = [word for word in re.findall(r"[^\W\d_]+", spaced.casefold()) if word not in ("per", "an")]
    for distance, time in zip(map(named, words), map(named, words[1:]), strict=False):
        if distance and time and (distance.measure, time.measure) == ("distance", "time"):
            return distance, time
    return None


def of_cell(text: str, measure: str = "") -> tuple[str, Unit | None]:
    """The number in `12 kg`, and its unit."""
    match = _IN_CELL.fullmatch(text) if len(text) < 60 else None
    unit = named(match[2], measure) if match else None
    return (match[1], unit) if match and unit else (text, None)


def converted(value: float, source: Unit | None, target: Unit | None) -> float:
    if source is None or target is None or source == target:
        return value
    if source.measure != target.measure:
        raise ValueError(f"found {source.name}, which cannot be converted to {target.name}; give {target.name}")
    return float(f"{value * source.size / target.size:.14g}")
