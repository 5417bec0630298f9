"""Pairs each kind of demand with its capacity, by unit or name, and brings both to the demand's unit."""

from typing import NamedTuple

from routesat.io.sheets import units
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import POOR, load_name
from routesat.io.sheets.notes import Notes, option
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.io.sheets.units import Unit
from routesat.model.errors import shown

_CARRIED = (("visits", "demand"), ("visits", "pickup"), ("dependencies", "amount"))


class Load(NamedTuple):
    position: int
    title: str
    name: str
    unit: Unit | None
    rank: int = 0

    @property
    def measure(self) -> str:
        return self.unit.measure if self.unit else self.name if self.name in ("weight", "volume") else ""


def _load(column: Column) -> Load:
    return Load(column.position, column.title, load_name(column.label), column.unit, column.rank)


def _pairs(demands: list[Load], capacities: list[Load]) -> dict[Load, Load]:
    def may_pair(a: Load, b: Load) -> bool:
        names = {load.name for load in (a, b)} - {"", "weight", "volume"}
        return len(names) < 2 and (not a.measure or not b.measure or a.measure == b.measure)

    tests = (
        lambda a, b: a.name and a.name == b.name,
        lambda a, b: a.measure and a.measure == b.measure,
        lambda a, b: a.rank < POOR and not a.name and not a.measure and not b.name and not b.measure,
        lambda a, b: True,
    )
    pairs: dict[Load, Load] = {}
    for test in tests:
        free = [(a, b) for a in demands for b in capacities if a not in pairs and b not in pairs.values()]
        found = [(a, b) for a, b in free if may_pair(a, b) and test(a, b)]
        pairs |= {a: b for a, b in found if sum(a == c or b == d for c, d in found) == 1}
    return {demand: pairs[demand] for demand in demands if demand in pairs}


def _numbered_pairs(demands: list[Load], capacities: list[Load], notes: Notes) -> dict[Load, Load]:
    """`Capacity 2` beside named loads can only count their columns, and so can `Demand 2`."""
    sides = [demands, capacities]
    numbered = [k for k in (0, 1) if all(load.name.isdigit() and not load.unit for load in sides[k])]
    if len(demands) != len(capacities) or len(numbered) != 1:
        return {}
    sides[numbered[0]] = sorted(sides[numbered[0]], key=lambda load: int(load.name))
    pairs = dict(zip(*sides, strict=True))
    told = ", ".join(f"{shown(a.title)} with {shown(b.title)}" for a, b in pairs.items())
    notes.doubt(f"loads were paired by their numbers: {told}; give each pair of headings the same unit or name")
    return pairs


def _given_pairs(demands: list[Load], given: list[Load], visits: Sheet) -> dict[Load, Load]:
    """Bare numbers in `--capacity` follow the order of the columns."""
    if not any(load.unit for load in given):
        for chosen in (demands, [load for load in demands if load.rank < POOR]):
            if len(chosen) == len(given):
                return dict(zip(chosen, given, strict=True))
    elif len(pairs := _pairs(demands, given)) == len(given):
        return pairs
    titles = ", ".join(shown(load.title) for load in demands)
    raise visits.error(
        f"found {len(demands)} columns of load, {titles}; give --capacity a number for each in that order, "
        'or with the units of those that it limits, as in "1200 kg,6 m3"'
    )


def _kinds(sheets: dict[str, Sheet], rows: dict[str, list[Entry]], notes: Notes) -> list[Load]:
    """The kinds of load. A pickup or amount joins the demand of its unit or name, and is rewritten as that kind."""
    kinds: list[Load] = []
    for kind, key in _CARRIED:
        filled = [row for row in rows.get(kind, ()) if key in row]
        found = [_load(column) for column in sheets[kind].columns if column.key == key] if filled else []
        found = [load for load in found if any(load.position in row[key] for row in filled)]
        pairs = _pairs(found, kinds)
        for load, other in pairs.items():
            if len(kinds) > 1 or load.unit != other.unit:
                notes.remark("Load", f"{load.title!r} takes the same room as {other.title!r}")
            bare, unit = (other, load.unit) if load.unit else (load, other.unit)
            if not bare.unit and unit and unit.name != "kg" and unit.measure in ("weight", "volume"):
                notes.doubt(f"{shown(bare.title)} has no unit and was read as {unit.name}; if not, name it there")
        for load in found:
            if load not in pairs:
                pairs[load] = load._replace(position=len(kinds))
                kinds.append(pairs[load])
        for row in filled:
            own = {a: b for a, b in pairs.items() if a.position in row[key]}
            row[key] = {b.position: units.converted(row[key][a.position], a.unit, b.unit) for a, b in own.items()}
        for load, other in pairs.items():
            kinds[other.position] = other._replace(unit=other.unit or load.unit)
    return kinds


def settle(
    sheets: dict[str, Sheet], rows: dict[str, list[Entry]], given: list[tuple[float, Unit | None]] | None, notes: Notes
) -> None:
    """Make the loads and capacities in `rows` lists of the same kinds. `given` is `--capacity`."""
    visits, vehicles = sheets["visits"], sheets.get("vehicles")
    demands = _kinds(sheets, rows, notes)
    carried = [(row, key) for kind, key in _CARRIED for row in rows.get(kind, ()) if key in row]
    listed = [_load(column) for column in vehicles.of("load")] if vehicles else []
    typed = [Load(k, "--capacity", "", unit) for k, (_, unit) in enumerate(given or ())]
    if given is None and not listed and any(any(row[key].values()) for row, key in carried):
        cause = "there are demands but no capacity; give --capacity Q, or --capacity none if there is no limit"
        raise vehicles.error(cause + vehicles.unread("capacity")) if vehicles else visits.table.error(cause)
    if not demands:
        for row in rows["vehicles"]:
            if amounts := list(row.pop("capacity", {}).values()) or [amount for amount, _ in given or ()]:
                row["capacity"] = amounts
        return
    own = _pairs(demands, listed) or _numbered_pairs(demands, listed, notes)
    spare = [load for load in listed if load not in own.values()]
    if vehicles and spare and len(own) < len(demands):
        demand = next(load for load in demands if load not in own)
        remedy = f"{option(demand.title, 'demand 1')} {option(spare[0].title, 'capacity 1')}"
        raise vehicles.error(
            f"no capacity has the unit or name of the load {shown(demand.title)}; give each pair of headings the same "
            f"unit or name. If {shown(spare[0].title)} limits it as it stands, give {remedy}"
        )
    filled = _given_pairs(list(own) if len(own) == len(typed) else demands, typed, visits) if typed else {}
    kinds = [load for load in demands if load in own or load in filled] or demands
    _describe(visits, demands, [*own.items(), *filled.items()], notes)
    for row, key in carried:
        row[key] = [row[key].get(load.position, 0.0) for load in kinds]
    totals = [sum(abs(row[key][k]) for row, key in carried) for k in range(len(kinds))]
    for row in rows["vehicles"]:
        stated = row.pop("capacity", {})
        limits = {a: units.converted(given[b.position][0], b.unit, a.unit) for a, b in filled.items() if given}
        limits |= {
            a: units.converted(stated[b.position], b.unit, a.unit) for a, b in own.items() if b.position in stated
        }
        if limits:  # Room for all of a load is no limit on it.
            row["capacity"] = [limits.get(load, total) for load, total in zip(kinds, totals, strict=True)]
    for k, load in enumerate(kinds):
        limit = own.get(load) or filled.get(load)
        least = min((abs(row[key][k]) for row, key in carried if row[key][k]), default=0)
        most = max(row["capacity"][k] if "capacity" in row else least for row in rows["vehicles"])
        if limit and bool(limit.unit) != bool(load.unit) and most < least:
            notes.doubt(f"no load of {shown(load.title)} fits {shown(limit.title)}; if their units differ, name both")


def _describe(visits: Sheet, demands: list[Load], pairs: list[tuple[Load, Load]], notes: Notes) -> None:
    for demand, capacity in pairs:
        is_typed = capacity.title == "--capacity"
        if len(demands) > 1 or (capacity.unit and capacity.unit != demand.unit):
            limit = f"number {capacity.position + 1} of --capacity" if is_typed else repr(capacity.title)
            notes.remark("Load", f"{demand.title!r} is limited by {limit}")
        bare, other = (demand, capacity) if capacity.unit else (capacity, demand)
        is_bare = not bare.unit and bare.title != "--capacity"
        if is_bare and other.unit and other.unit.name != "kg" and other.measure in ("weight", "volume"):
            remedy = option(bare.title, f"{'demand' if bare is demand else 'capacity'} (UNIT)")
            notes.doubt(f"{shown(bare.title)} has no unit and was read as {other.unit.name}; if not, give {remedy}")
    for demand in demands if pairs else ():
        if demand not in dict(pairs):
            remedy = f"give the vehicles one, or {option(demand.title, 'ignore')}"
            notes.doubt(visits.table.error(f"the load {shown(demand.title)} has no capacity and was ignored; {remedy}"))
