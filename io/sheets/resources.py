"""The sheet of resources, and the cells that name them. A fault in a row is a `ValueError`."""

import re
from typing import Any

from routesat.io.sheets import cells
from routesat.io.sheets.headings import Headings, is_about_resources
from routesat.io.sheets.notes import Notes, option, some
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.model.errors import shown, suggestion

DOCK = "dock"  # the resource that --docks makes
_NUMBER = r"(?P<amount>\d+(?:[.,]\d+)?)"
_WITH_AMOUNT = [  # `crane = 2`, `crane: 2`, `crane x2`, `crane (2)`, `2 x crane` and `2 cranes`
    rf"(?P<name>.+?) ?(?:[=:*\u00d7]| x) ?{_NUMBER}",
    rf"(?P<name>.+?) ?\({_NUMBER}\)",
    rf"{_NUMBER}(?: ?[*\u00d7] ?| ?x | )(?P<name>.+)",
]


def resource(row: Entry) -> dict[str, Any]:
    if "id" not in row:
        raise ValueError("the id is empty; give each resource one")
    if "capacity" not in row:
        raise ValueError(f"the capacity of {shown(row['id'])} is empty; say how many there are")
    return {"id": row["id"], "capacity": row["capacity"]}


def spellings(ids: list[str]) -> dict[str, str]:
    """The ids, by how a cell may write them. Case does not matter, unless it tells two ids apart."""
    return {cells.group(name): name for name in ids} | {name: name for name in ids}


def settle(known: dict[str, str], row: Entry) -> None:
    """Turn the row's lists of names into amounts by id. `known` is the result of `spellings`."""
    for key in filter(is_about_resources, row):
        uses: dict[str, float] = {}
        for text in row[key]:
            if text in known or not (cells.is_flag(text) and not cells.flag(text)):  # A `no` is an empty cell.
                name, amount = _use(text, known)
                uses[name] = uses.get(name, 0.0) + amount
        row[key] = uses


def _use(text: str, known: dict[str, str]) -> tuple[str, float]:
    def find(name: str) -> str | None:
        return known.get(name) or known.get(cells.group(name)) or known.get(cells.group(name).removesuffix("s"))

    if name := find(text):
        return name, 1.0
    for pattern in _WITH_AMOUNT:
        match = re.fullmatch(pattern, " ".join(text[:300].split()), re.IGNORECASE)
        if match and (name := find(match["name"])):
            return name, cells.Cells().number(match["amount"])
    if not known:
        raise ValueError(f"found the resource {shown(text)}, but no sheet of resources; give one with --resources")
    remedy = f"{suggestion(text, dict.fromkeys(known.values()))} (an amount is written as in 'crane = 2')"
    raise ValueError(f"there is no resource {shown(text)}; {remedy}")


def add_to_vehicle(vehicle: dict[str, Any], row: Entry) -> None:
    """Its loading, and what that and its reloads use."""
    if row.get("loading time"):
        vehicle["loading"] = {"duration": row["loading time"], "uses": _uses(row, "loading")}
    if "reloads" in vehicle:
        vehicle["reloads"]["uses"] = _uses(row, "reload")


def _uses(row: Entry, work: str) -> dict[str, float]:
    """Of a vehicle's loading or reload. A plain `uses` counts for both."""
    return row.get(f"{work} uses", row.get("uses")) or {}


def doubt_idle(sheets: dict[str, Sheet], rows: dict[str, list[Entry]], notes: Notes) -> None:
    """Warn of what was meant to make vehicles take turns, and does not."""
    timed, timeless = set[str](), set[str]()
    for row in rows["visits"]:
        (timed if row.get("service") or row.get("service by vehicle") else timeless).update(row.get("uses", ()))
    for row in rows["vehicles"]:
        for work in ("loading", "reload"):
            (timed if row.get(f"{work} time") else timeless).update(_uses(row, work))
    ids = [row["id"] for row in rows.get("resources", ())]
    if brief := [shown(name) for name in ids if name in timeless - timed]:
        remedy = "give a 'service', a 'loading time' or a 'reload time'"
        notes.doubt(f"nothing holds the resource {some(brief)} for any time, so it limits nothing; {remedy}")
    if unused := [shown(name) for name in ids if name not in timed | timeless]:
        notes.doubt(f"nothing uses the resource {some(unused)}; name it in a column 'uses' of the visits or vehicles")
    for sheet in sheets.values() if not ids else ():
        for column in sheet.ignored:
            meaning = Headings().with_resources().meaning(sheet.kind, column.title)
            if column.texts and not column.key and meaning and is_about_resources(meaning.key) and not meaning.rank:
                cause = f"the column {shown(column.title)} was ignored, as there is no sheet of resources"
                remedy = f"give one with --resources, or give {option(column.title, 'ignore')}"
                notes.doubt(sheet.table.error(f"{cause}; {remedy}"))
