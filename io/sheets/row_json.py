"""A sheet's rows in the form of problem JSON. A fault that the model would not see raises `ValueError`."""

from typing import Any

from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.sheet import Entry

Axes = tuple[str, str] | None  # none if a matrix stands in for coordinates
_TYPES = {
    **dict.fromkeys(("synchronise", "synchronize", "synchronised", "synchronized", "together", "sametime"), "sync"),
    **dict.fromkeys(("before", "precedence", "lag"), "gap"),
    "nooverlap": "no_overlap",
    "samevehicle": "same_vehicle",
    "differentvehicles": "different_vehicles",
    "allornone": "all_or_none",
    **dict.fromkeys(("oneof", "either", "alternatives"), "one_of"),
    **dict.fromkeys(("pickupdelivery", "pickupanddelivery", "ride"), "shipment"),
}


def _copied(row: Entry, *keys: str) -> dict[str, Any]:
    return {key.replace(" ", "_"): row[key] for key in keys if key in row}


def place(row: Entry, axes: Axes) -> list[float] | None:
    if axes is None:
        return None
    for axis in axes:
        if axis not in row:
            raise ValueError(f"{axis} is empty; give both {axes[0]} and {axes[1]}")
    return [row[axis] for axis in axes]


def _quote(row: Entry) -> dict[str, Any]:
    if "quote width" not in row:
        return {}
    return {"quote": {"width": row["quote width"], "tardiness_cost": row.get("tardiness cost", 1.0)}}


def visit(row: Entry, axes: Axes) -> dict[str, Any]:
    if "id" not in row:
        raise ValueError("the id is empty; give each visit one")
    data, windows = (
        _copied(row, "id", "demand", "pickup", "service", "setup", "release", "skills", "skip cost", "extra")
        | _quote(row),
        row.get("windows", [[None, None]]),
    )
    if "service by vehicle" in row:
        data["service_by"] = row["service by vehicle"]
    data |= _copied(row, "uses")
    if curve := _curve(row, windows):
        data["start_cost"] = curve
    return data | {"location": place(row, axes)} | ({"windows": windows} if windows[1:] else {"window": windows[0]})


def _curve(row: Entry, windows: list[list[float | None]]) -> dict[str, Any] | None:
    """Without a preferred time, a cost makes that end of the window soft, which is then taken out of `windows`."""
    costs = {side: row[f"{side} cost"] for side in ("early", "late") if f"{side} cost" in row}
    wish = [row.get("preferred from", row.get("preferred")), row.get("preferred to", row.get("preferred"))]
    if "preferred weight" in row and "preferred" in row:
        if costs:
            raise ValueError("found a preferred weight beside an early or late cost; empty one of the cells")
        return {"type": "quadratic", "target": row["preferred"], "weight": row["preferred weight"]}
    if wish != [None, None]:
        return {"type": "soft_window", "window": wish, **(costs or {"early": 1.0, "late": 1.0})}
    wish = [windows[0][0], windows[-1][1]]
    if not costs or wish == [None, None]:
        return None
    if "early" in costs:
        windows[0][0] = None
    if "late" in costs:
        windows[-1][1] = None
    return {"type": "soft_window", "window": wish, **costs}


def vehicle(row: Entry, axes: Axes) -> dict[str, Any]:
    limits = ("max duration", "max distance", "max driving", "max visits")
    costs = ("fixed cost", "distance cost", "driving cost", "duration cost", "overtime cost", "overload cost")
    factors = ("speed factor", "service factor")
    data = _copied(row, "id", "count", "capacity", "skills", "depart by", *factors, *limits, *costs) | _quote(row)
    for key, columns in (("start", axes), ("end", ("end x", "end y"))):
        if columns and any(column in row for column in columns):
            data[key] = place(row, columns)
    shift, *more = row.get("windows", [[None, None]])
    if more:
        raise ValueError("found several shifts; give each a row of its own")
    return data | ({"shift": shift} if shift != [None, None] else {})


def type_of(row: Entry) -> str:
    """Of a dependency. Without a type, its other cells tell."""
    usual = "gap" if row.keys() & {"min", "max"} else "shipment" if row.keys() & {"amount", "max ride"} else ""
    kind = squeezed(row.get("type", usual))
    return _TYPES.get(kind, kind)


def visits_of(row: Entry) -> list[str]:
    return [*(row[key] for key in ("first", "then") if key in row), *row.get("visits", [])]


def dependency(row: Entry) -> dict[str, Any]:
    bounds, kind, visits = _copied(row, "min", "max"), type_of(row), visits_of(row)
    if kind != "gap" and any(bounds.values()):
        remedy = "give a 'max ride' instead" if kind == "shipment" else "make the type 'gap', or empty those cells"
        raise ValueError(f"found a min or max, which only a gap has; {remedy}")
    if kind not in ("gap", "shipment"):
        return {"type": kind, "visits": visits} | _copied(row, "skip cost")
    if len(visits) != 2:
        raise ValueError(f"a {kind} is between two visits, and this row names {len(visits)}; fill in first and then")
    if kind == "shipment":
        return {"type": kind, "first": visits[0], "then": visits[1]} | _copied(row, "amount", "max ride")
    kind = squeezed(row.get("type", "gap"))
    bounds = bounds or ({"min": 0} if kind != "gap" else {})
    after = row.get("after", "end" if kind == "before" else "start").lower()
    return {"type": "gap", "first": visits[0], "then": visits[1], "after": after, **bounds}


def scenario(row: Entry) -> dict[str, Any]:
    return _copied(row, "chance", "share", "fixed")
