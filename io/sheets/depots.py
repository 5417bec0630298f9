"""Depots by name: a vehicle's `depot` says where it starts, and a visit's says whose vehicles may serve it."""

from routesat.io.sheets.cells import group
from routesat.io.sheets.notes import option, some
from routesat.io.sheets.row_json import Axes
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.model.errors import shown


def house_vehicles(
    sheets: dict[str, Sheet], rows: dict[str, list[Entry]], axes: Axes, places: list[str], has_shift: bool
) -> list[Entry]:
    """Start each vehicle that has no place of its own at its depot: a row among the visits, or one of `places`.

    The rows of such depots are taken out of the visits, and returned. `has_shift` says that an option gives the
    shift, so that a depot's window does not.
    """
    fleet = [row for row in rows.get("vehicles", ()) if "depot" in row and not row.keys() & set(axes or ())]
    fleet = [row for row in fleet if group(row["depot"]) != "depot" and row.get("id") not in places]
    if not fleet:
        return []
    idle = {group(row["id"]): row for row in rows["visits"] if "id" in row and not _has_load(row)}
    in_matrix = {group(place): place for place in places}
    found, unknown = {}, set()
    for vehicle in fleet:
        name = group(vehicle["depot"])
        if depot := idle.get(name):
            found[name] = depot
            shared = (*(axes or ()), *["windows"] * (not has_shift))
            vehicle |= {key: depot[key] for key in shared if key in depot} | vehicle
        if place := in_matrix.get(group(depot["place"]) if depot and "place" in depot else name):
            vehicle["place"] = place
        elif not depot:
            unknown.add(vehicle["depot"])
    sheet = sheets["vehicles"]
    if unknown and len({group(row.get("depot", "")) for row in rows["vehicles"]}) > 1:
        cause = f"the place of {some(list(map(shown, sorted(unknown))))} in {shown(sheet.title('depot'))} is not known"
        remedy = "add a row with that id and no load to the visits, or give the vehicles coordinates"
        sheet.notes.doubt(sheet.table.error(f"{cause}, so those vehicles start at the usual depot; {remedy}"))
    for row in found.values():
        rows["visits"].remove(row)
        sheet.notes.remark("Depot", f"the row with the id {row['id']!r} is a depot, not a visit")
    return list(found.values())


def _has_load(row: Entry) -> bool:
    return any(any(row.get(key, {}).values()) for key in ("demand", "pickup"))


def tie_visits(visits: Sheet, rows: dict[str, list[Entry]]) -> None:
    """Keep each visit to the vehicles of its depot, by a skill that is named after the depot."""
    tied = [row for row in rows["visits"] if "depot" in row and group(row.get("id", "")) != "depot"]
    fleet = [row for row in rows.get("vehicles", ()) if "depot" in row]
    skills = {group(row["depot"]): f"depot {row['depot']}" for row in fleet}
    named = {group(row["depot"]) for row in tied}
    if len(named | skills.keys()) < 2 and len(fleet) in (0, len(rows.get("vehicles", ()))):
        return
    title = visits.title("depot")
    if unknown := sorted({row["depot"] for row in tied if group(row["depot"]) not in skills}):
        cause = f"no vehicle has the depot {some(list(map(shown, unknown)))}, so {shown(title)} was ignored there"
        remedy = f"give the vehicles a column 'depot', or {option(title, 'ignore')}"
        visits.notes.doubt(visits.table.error(f"{cause}; {remedy}"))
    if named & skills.keys():
        visits.notes.remark("Depot", f"each visit is served from its {title!r}, which counts as a skill")
    for row in tied + fleet:
        if group(row["depot"]) in named & skills.keys():
            row["skills"] = [*row.get("skills", ()), skills[group(row["depot"])]]
