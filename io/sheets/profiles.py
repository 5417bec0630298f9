"""How each vehicle travels: by the matrices that bear its profile's name, or at a speed of its own."""

import re
from typing import Any

from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.matrix import Matrix
from routesat.io.sheets.notes import Notes
from routesat.io.sheets.sheet import Entry
from routesat.model.errors import InputError, shown, suggestion


def _words(text: str) -> str:
    return " ".join(["", *re.findall(r"[^\W_]+", text.casefold()), ""])


def _profile(matrix: Matrix, names: list[str]) -> str:
    """The one of `names` that it was given for, or that its labels hold."""
    if matrix.profile:
        if found := next((name for name in names if squeezed(name) == squeezed(matrix.profile)), None):
            return found
        remedy = suggestion(matrix.profile, names) if names else "give the vehicles' sheet a column 'profile'"
        raise InputError(f"{matrix.name}: no vehicle has the profile {shown(matrix.profile)}; {remedy}")
    held = (name for label in matrix.labels for name in names if _words(name).strip() and _words(name) in _words(label))
    return next(held, "")


def grouped(matrices: list[Matrix], rows: list[Entry]) -> dict[str, list[Matrix]]:
    """By profile; those of none are under ''. A profile with only times takes its distances from those."""
    spellings = {squeezed(row["profile"]): row["profile"] for row in reversed(rows) if "profile" in row}
    names = sorted(spellings.values(), key=len, reverse=True)  # `cargo bike` before `bike`
    groups: dict[str, list[Matrix]] = {}
    for matrix in matrices:
        groups.setdefault(name := _profile(matrix, names), []).append(matrix._replace(profile=name))
    distances = [matrix for matrix in groups.get("", ()) if matrix.measure == "distance"]
    for group in groups.values():
        if all(matrix.measure != "distance" for matrix in group):
            group += distances
    return groups


def assign(
    vehicle: dict[str, Any], groups: dict[str, list[Matrix]], pace: float, clock: bool, notes: Notes, row: Entry
) -> None:
    """Give `vehicle` its profile and speed factor. `pace` is the speed at which distances are driven."""
    named = {squeezed(name): name for name in groups if name}
    if squeezed(row.get("profile", "")) in named:
        vehicle["profile"] = named[squeezed(row["profile"])]
    elif "profile" in row and named:
        remedy = f"give --matrix {shown(row['profile'] + '=FILE')}" + ", or empty the cell" * ("" in groups)
        raise ValueError(f"no matrix is named after the profile {shown(row['profile'])}; {remedy}")
    elif named and "" not in groups:
        raise ValueError(f"the profile is empty, and each matrix is for one; give one of {shown(list(named.values()))}")
    elif "profile" in row and not row.keys() & {"speed", "speed factor"}:
        remedy = f"give --matrix {shown(row['profile'] + '=FILE')}, or a column 'speed'"
        notes.doubt(f"the profile {shown(row['profile'])} has no matrix, so it travels like any other; {remedy}")
    if "speed" not in row:
        return
    if row["speed"] <= 0:
        raise ValueError(f"found the speed {shown(row['speed'])}; give one above 0")
    if any(matrix.measure != "distance" for matrix in groups.get(vehicle.get("profile", ""), ())):
        notes.doubt(
            f"the speed of {shown(vehicle['id'])} is not used, as travel times are given; give a 'speed factor'"
        )
    else:
        vehicle["speed_factor"] = vehicle.get("speed_factor", 1.0) * row["speed"] / (60 * pace if clock else pace)


def by_road(rows: list[Entry], fleet: list[dict[str, Any]]) -> dict[str, Any]:
    """Give each vehicle its profile. The `travel` and `profiles` are straight lines, for roads to replace."""
    for row, vehicle in zip(rows, fleet, strict=True):
        if "profile" in row:
            vehicle["profile"] = row["profile"]
    straight = {"metric": "haversine"}
    return {"travel": straight, "profiles": {row["profile"]: straight for row in rows if "profile" in row}}
