"""Shipments and alternatives in a sheet of visits, made rows of visits and of dependencies."""

import re
from collections import Counter, defaultdict

from routesat.io.sheets import cells, row_json
from routesat.io.sheets.ambiguous import role
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import IGNORE, PICKUP_PLACES, end_of
from routesat.io.sheets.notes import option, some
from routesat.io.sheets.row_json import Axes
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.model.errors import shown

Pair = tuple[Entry, Entry]  # the rows of a pickup and its delivery
_OWNERS = {"amount": "shipment", "max ride": "shipment", "skip cost": "one_of"}


def drop_stray_cells(sheets: dict[str, Sheet], rows: dict[str, list[Entry]]) -> None:
    """Those of dependencies whose type has no use for them."""
    for row in rows.get("dependencies", ()):
        sheet = sheets["dependencies"]
        if "type" not in sheet.keys and "pickup" in sheet.title("first").casefold().replace(" ", ""):
            row["type"] = "shipment"
        for key, owner in _OWNERS.items():
            if row_json.type_of(row) != owner and row.pop(key, None):
                sheet.notes.doubt(sheet.error(f"{shown(sheet.title(key))} was ignored, as only a {owner} has one"))


def tie(sheets: dict[str, Sheet], rows: dict[str, list[Entry]], axes: Axes, places: list[str]) -> None:
    """Loads must have been settled. `places` are those of the matrix, if there is one."""
    sheet, listed = sheets["visits"], rows.get("dependencies", [])
    visits, pairs = _split(sheet, rows["visits"], axes, places)
    pairs += _by_column(sheet, visits, places) + _by_pickup_id(sheet, visits)
    added = [_shipment(sheet, *pair) for pair in pairs]
    by_id = {row.get("id"): row for row in visits}
    for row in listed:
        names = row_json.visits_of(row)
        if row_json.type_of(row) == "shipment" and len(names) == 2 and all(name in by_id for name in names):
            pairs.append(pair := (by_id[names[0]], by_id[names[1]]))
            _join(sheet, row, pair)
    _settle_lone(sheet, visits, pairs)
    added += _alternatives(sheet, visits, pairs)
    if pairs:
        sheet.notes.remark("Shipments", f"{len(pairs):,}, such as {pairs[0][0]['id']!r} to {pairs[0][1]['id']!r}")
    rows["visits"], rows["dependencies"] = visits, listed + [row | {"sheet": "visits"} for row in added]


def _is_given(sheet: Sheet, key: str) -> bool:
    return any(column.key == key and column.rank < 0 for column in sheet.columns)


def _split(sheet: Sheet, rows: list[Entry], axes: Axes, places: list[str]) -> tuple[list[Entry], list[Pair]]:
    """A row with the place of a pickup becomes two. With no other place, it is a collection for the depot."""
    known, points = {place.casefold() for place in places}, {f"pickup {axis}" for axis in axes or ()}
    if axes and (odd := sheet.keys & PICKUP_PLACES - points - {"pickup place"}):
        raise sheet.error(f"the deliveries have {' and '.join(axes)}, and found a {min(odd)}; give both ends the same")
    is_named = any(row.get("pickup place", "").casefold() in known for row in rows)
    visits, pairs, unplaced, lone = [], [], [], []
    for row in rows:
        has_row = f"{row.get('id')} pickup".casefold() in known
        if not (row.keys() & points or has_row or (is_named and "pickup place" in row)) or "id" not in row:
            unplaced += [str(row["line"])] * any(key.startswith("pickup ") and key != "pickup id" for key in row)
            visits.append(_placed(row, row.get("id", ""), known))
            continue
        if row.keys() & points and (empty := points - row.keys()):
            raise sheet.error(f"{min(empty)} is empty; give both coordinates of the pickup", row["line"])
        first = {key.removeprefix("pickup "): row.pop(key) for key in list(row) if key.startswith("pickup ")}
        first |= {key: row.pop(key) for key in ("pickup", "release") if key in row}
        first = {key: row[key] for key in ("line", "skills", *_shared(sheet)) if key in row} | first
        if not row.keys() & {*(axes or ()), "place"} and f"{row['id']} delivery".casefold() not in known:
            visits.append(_placed(_collection(sheet, first, row), row["id"], known))
            lone.append(shown(row["id"]))
            continue
        name = row["id"]
        first["id"], row["id"] = f"{name} pickup", f"{name} delivery"
        pairs.append((_placed(first, "", known), _placed(row, name, known)))
        visits += pairs[-1]
    if lone:
        # Other columns may hold the deliveries, under headings that are not known.
        told = f"carried to the depot, for want of a place of delivery: {some(lone)}"
        if not pairs and (hint := sheet.unread("latitude")) and any(_may_be_place(c) for c in sheet.ignored):
            sheet.notes.doubt(sheet.table.error(told + hint))
        else:
            sheet.notes.remark("Pickups", told)
    if unplaced:
        remedy = "give each pickup its coordinates or a place in a --matrix, as addresses are not looked up"
        cause = f"the pickup in row {some(unplaced)} has no known place, so the load comes from the depot"
        sheet.notes.doubt(sheet.table.error(f"{cause}; if it should not, {remedy}"))
    for key in _shared(sheet) if pairs else ():
        if not _is_given(sheet, key) and key == "service":
            remedy = f"if so, give {option(sheet.title(key), key)}; if not, add a column 'Pickup {key}'"
            sheet.notes.doubt(
                sheet.table.error(f"{shown(sheet.title(key))} counts at both ends of a shipment; {remedy}")
            )
    return visits, pairs


def _may_be_place(column: Column) -> bool:
    return any(re.search(r"\d[.,]\d{3}", text) for text in column.texts[:50])


def _collection(sheet: Sheet, first: Entry, row: Entry) -> Entry:
    """The one visit of a row that has a pickup, `first`, and no place of delivery."""
    if "windows" in first and "windows" in row:
        cause = f"{shown(row['id'])} has no place of delivery, so its delivery window was ignored; give it a place"
        sheet.notes.doubt(sheet.error(cause, row["line"]))
    return (row | first) if "pickup" in first else {"pickup": row.pop("demand", [])} | row | first


def _shared(sheet: Sheet) -> list[str]:
    """The durations and resources that are given once for both ends."""
    plain = [column.key for column in sheet.columns if not end_of(column.label)[0] and not end_of(column.title)[0]]
    shared = [key for key in ("service", "setup", "uses") if key in plain and f"pickup {key}" not in sheet.keys]
    return shared + ["service by vehicle"] * ("service" in shared)


def _placed(row: Entry, name: str, known: set[str]) -> Entry:
    """With a matrix, the row's `place` is the first of that, its id and `name` that the matrix has."""
    options = [row[key] for key in ("place", "id") if key in row] + [name]
    if (found := next((each for each in options if each.casefold() in known), None)) and found != row.get("id"):
        row["place"] = found
    elif found:
        row.pop("place", None)
    return row


def _role(row: Entry) -> str:
    if "stop type" in row:
        return role(row["stop type"])
    if any(row.get("pickup", ())):
        return "pickup"
    return "delivery" if min(row.get("demand") or [0]) < 0 else ""


def _is_journey(rows: list[Entry]) -> bool:
    """Whether two rows of one id are a shipment, and no customer who is listed twice."""
    places = {tuple(row.get(key) for key in ("x", "y", "latitude", "longitude", "place")) for row in rows}
    return len(places) == 2 and any("stop type" in row or _role(row) == "delivery" for row in rows)


def _by_column(sheet: Sheet, rows: list[Entry], places: list[str]) -> list[Pair]:
    """Two rows with the same shipment, or a pickup and a delivery with the same id."""
    key, groups = "shipment" if "shipment" in sheet.keys else "id", defaultdict(list)
    for row in rows:
        if key in row and "id" in row:
            groups[row[key] if key == "id" else cells.group(row[key])].append(row)
    pairs, unclear, ids = [], [], Counter(row.get("id") for row in rows)
    for group in groups.values():
        name, roles = group[0][key], list(map(_role, group))
        if key == "shipment" and len(group) != 2 and ("pickup" in roles or (len(group) > 2 and _is_given(sheet, key))):
            cause = f"the shipment {shown(name)} has {len(group)} of its 2 rows" if len(group) < 2 else ""
            cause = cause or f"the shipment {shown(name)} has {len(group)} rows"
            raise sheet.error(f"{cause}; give each one pickup and one delivery, or empty the cell", group[-1]["line"])
        if len(group) != 2 or (key == "id" and not _is_journey(group)):
            continue
        if roles[0] != roles[1] or (_is_given(sheet, "shipment") and not any(roles)):
            first, then = group[::-1] if roles[0] == "delivery" or roles[1] == "pickup" else group
            pairs.append((first, then))
            for row, end in ((first, "pickup"), (then, "delivery")):
                if ids[old := row["id"]] > 1:
                    row["id"] = f"{name} {end}"
                    _placed(row, old, {place.casefold() for place in places})
        elif key == "shipment" and roles[0] == "pickup":
            raise sheet.error(f"the shipment {shown(name)} has two pickups; make one its delivery", group[1]["line"])
        elif key == "shipment":
            unclear.append(shown(name))
    if unclear:
        title = sheet.title("shipment")
        sheet.notes.doubt(
            sheet.table.error(
                f"the rows of {some(unclear)} in {shown(title)} were not tied, as neither is marked as the pickup; add "
                f"a column 'Stop type', or give {option(title, 'shipment')} if the upper one is, or else "
                f"{option(title, IGNORE)}"
            )
        )
    return pairs


def _by_pickup_id(sheet: Sheet, rows: list[Entry]) -> list[Pair]:
    by_id, pairs = {row["id"]: row for row in rows if "id" in row}, []
    for row in rows:
        if (name := row.get("pickup id")) in by_id and "id" in row:
            pairs.append((by_id[name], row))
        elif name not in (None, "0"):
            raise sheet.error(f"no visit has the id {shown(name)}; name the row of the pickup", row["line"])
    return pairs


def _agreed(sheet: Sheet, what: str, values: list[object], row: Entry) -> dict[str, object]:
    if any(value != values[0] for value in values):
        cause = f"the {what} of {shown(row['id'])} differs from that of its other row; give it once, or twice the same"
        raise sheet.error(cause, row["line"])
    return {what: values[0]} if values else {}


def _taken(sheet: Sheet, first: Entry, then: Entry, *keys: str) -> Entry:
    """The `amount` or `max ride` that two rows state, which then leaves them."""
    found: Entry = {}
    if "amount" in keys:
        loads = [first.pop("pickup" if any(first.get("pickup", ())) else "demand", []), then.pop("demand", [])]
        found |= _agreed(sheet, "amount", [list(map(abs, load)) for load in loads if any(load)], then)
    if "max ride" in keys:
        found |= _agreed(sheet, "max ride", [row.pop("max ride") for row in (first, then) if "max ride" in row], then)
    return found


def _shipment(sheet: Sheet, first: Entry, then: Entry) -> Entry:
    ends = {"type": "shipment", "first": first["id"], "then": then["id"], "line": then["line"]}
    return ends | _taken(sheet, first, then, "amount", "max ride")


def _join(sheet: Sheet, row: Entry, pair: Pair) -> None:
    """A shipment in the sheet of dependencies takes what it leaves empty from its visits."""
    row |= _taken(sheet, *pair, *(key for key in ("amount", "max ride") if key not in row))
    if (
        any(pair[1].get("demand", ()))
        or any(pair[0].get("pickup", ()))
        or pair[0].get("demand") == row.get("amount", 0)
    ):
        cause = f"the loads of {shown(pair[0]['id'])} and {shown(pair[1]['id'])} count besides their shipment's amount"
        sheet.notes.doubt(sheet.table.error(f"{cause}; if they are the same goods, give them in one sheet only"))


def _settle_lone(sheet: Sheet, rows: list[Entry], pairs: list[Pair]) -> None:
    """Rows in no shipment. One that is marked as a pickup is a collection for the depot."""
    tied = {id(row) for pair in pairs for row in pair}
    for first, then in pairs:
        if "skip cost" in first or "skip cost" in then:  # One cell makes the whole shipment optional.
            if first.get("skip cost") == then.get("skip cost") != 0:
                cause = "a skip cost in both rows of a shipment is paid twice; if it should not be, empty one"
                sheet.notes.doubt(sheet.table.error(cause))
            first.setdefault("skip cost", 0.0)
            then.setdefault("skip cost", 0.0)
    lone = []
    for row in rows:
        if "max ride" in row:
            cause = f"{shown(sheet.title('max ride'))} was ignored outside shipments, and where one has its own"
            sheet.notes.doubt(sheet.table.error(cause))
        is_marked = role(row.get("stop type", "")) == "pickup" and id(row) not in tied
        if is_marked and any(row.get("demand", ())) and not any(row.get("pickup", ())):
            title = sheet.title("stop type")
            if pairs or _is_given(sheet, "stop type"):
                row["pickup"] = list(map(abs, row.pop("demand")))
                lone.append(shown(row.get("id")))
            else:
                remedy = f"to collect them instead, give {option(title, 'stop type')}; if not, {option(title, IGNORE)}"
                cause = f"{shown(title)} marks pickups, but all loads were read as deliveries"
                sheet.notes.doubt(sheet.table.error(f"{cause}; {remedy}"))
    if lone:
        sheet.notes.remark("Pickups", f"in no shipment, and so carried to the depot: {some(lone)}")


def _alternatives(sheet: Sheet, rows: list[Entry], pairs: list[Pair]) -> list[Entry]:
    """A shipment counts as one alternative, by its delivery."""
    for first, then in pairs:
        if "one of" in first or "one of" in then:
            then |= _agreed(
                sheet, "one of", [cells.group(r.pop("one of")) for r in (first, then) if "one of" in r], then
            )
            if "skip cost" in then:
                then["skip cost"] += first["skip cost"]
            first["skip cost"] = 0.0
    groups = defaultdict(list)
    for row in rows:
        if "one of" in row and "id" in row:
            groups[cells.group(row["one of"])].append(row)
    return [
        {"type": "one_of", "visits": [row["id"] for row in group], "line": group[0]["line"]}
        | _agreed(sheet, "skip cost", [row.pop("skip cost") for row in group if "skip cost" in row], group[-1])
        for group in groups.values()
    ]
