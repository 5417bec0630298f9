"""The layout of VRPLIB text: `KEY : value` lines, and sections of rows."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from routesat.io.source import Source, is_numeral
from routesat.model.errors import shown, suggestion
from routesat.model.limits import MAX_VISITS

KEYS = {
    "NAME",
    "TYPE",
    "DIMENSION",
    "VEHICLES",
    "CAPACITY",
    "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "VEHICLES_FIXED_COST",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_UNIT_DISTANCE_COST",
    "DISTANCE",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_MAX_RELOADS",
}
REMARKS = {"COMMENT", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN"}
SECTIONS = {
    "NODE_COORD_SECTION",
    "DISPLAY_DATA_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DEMAND_SECTION",
    "SERVICE_TIME_SECTION",
    "TIME_WINDOW_SECTION",
    "DEPOT_SECTION",
    "CAPACITY_SECTION",
    "VEHICLES_DEPOT_SECTION",
    "VEHICLES_MAX_DURATION_SECTION",
    "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "PRIZE_SECTION",
    "VEHICLES_FIXED_COST_SECTION",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION",
    "VEHICLES_MAX_DISTANCE_SECTION",
    "VEHICLES_RELOAD_DEPOT_SECTION",
    "VEHICLES_MAX_RELOADS_SECTION",
    "RELEASE_TIME_SECTION",
    "BACKHAUL_SECTION",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION",
}
_SYNONYMS = {"LINEHAUL_SECTION": "DEMAND_SECTION"}

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*+)\s*(:?)\s*(.*)")
_SIGNATURE = re.compile(r"^[^\S\n]*(DIMENSION\s*:|EDGE_WEIGHT_TYPE\b|[A-Z_]+_SECTION\b)", re.IGNORECASE | re.MULTILINE)


class Line(NamedTuple):
    number: int
    text: str


class Section(NamedTuple):
    line: int
    rows: list[Line]


@dataclass
class Layout:
    source: Source
    keys: dict[str, Line] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)

    def word(self, key: str, default: str = "") -> str:
        return self.keys[key].text.upper() if key in self.keys else default

    def line(self, name: str) -> int | None:
        if name in self.sections:
            return self.sections[name].line
        return self.keys[name].number if name in self.keys else None


def looks_like_vrplib(source: Source) -> bool:
    return _SIGNATURE.search(source.text) is not None


def split(source: Source) -> Layout:
    layout = Layout(source)
    rows: list[Line] | None = None
    started = ended = False
    for number, text in source.lines():
        if text.startswith("#"):
            continue
        match = _KEYWORD.fullmatch(text)
        name, colon, value = (match[1].upper(), match[2], match[3]) if match else ("", "", "")
        is_keyword = name in KEYS or name.endswith("_SECTION")
        if ended and not is_keyword:
            continue
        if name == "EOF":
            ended, rows = True, None
        elif name in REMARKS:
            started = True
        elif is_keyword and (started or colon or len(value.split()) < 2):
            started, rows = True, _open(layout, name, Line(number, value))
        elif colon and (started or is_numeral(value)):
            _open(layout, name, Line(number, value))
        elif rows is not None:
            rows.append(Line(number, text))
        elif started:
            raise source.error(f"found {shown(text)} outside a section; write 'KEY : value' or name a section", number)
    return layout


def _open(layout: Layout, name: str, rest: Line) -> list[Line] | None:
    """Record a key or a section, and return the list that takes a section's rows."""
    source, name = layout.source, _SYNONYMS.get(name, name)
    if first := layout.line(name):
        raise source.error(f"{name} is repeated from line {first}; keep one", rest.number)
    if name == "DIMENSION" and is_numeral(rest.text) and float(rest.text) > MAX_VISITS + 1:
        cause = f"DIMENSION: found {shown(rest.text)}; the limit is {MAX_VISITS:,} visits, so split the problem"
        raise source.error(cause, rest.number)
    if name in KEYS:
        layout.keys[name] = rest
        return None
    if name not in SECTIONS:
        hint = suggestion(name, sorted(known.lower() for known in (SECTIONS if "SECTION" in name else KEYS)))
        raise source.error(f"{name} is not supported; remove it, or if it is misspelt, {hint}", rest.number)
    layout.sections[name] = Section(rest.number, [rest] if rest.text else [])
    return layout.sections[name].rows
