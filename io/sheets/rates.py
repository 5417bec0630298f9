"""The unit of a cost for time, such as overtime, whose heading names none."""

import re
from contextlib import suppress
from dataclasses import replace

from routesat.io.sheets import units
from routesat.io.sheets.column import Column
from routesat.io.sheets.notes import option
from routesat.io.sheets.sheet import Sheet
from routesat.io.sheets.units import Unit
from routesat.model.errors import shown

_LEAST_SHARE = 0.1  # of the hourly wage. A smaller rate is hardly per hour too, and a larger one hardly per minute.


def _largest(sheet: Sheet, column: Column, unit: Unit | None) -> float:
    """Per minute. A faulty cell is reported later, with its row."""
    values = [0.0]
    for text in set(column.texts):
        with suppress(ValueError):
            values.append(sheet.cells.rate(text, unit))
    return max(values)


def hourly_wage(vehicles: Sheet) -> float:
    """The largest cost of an hour in the columns that are per hour. 0 if there is none."""
    hourly = [column for column in vehicles.of("hourly rate") if column.unit in (None, units.HOUR)]
    return 60 * max((_largest(vehicles, column, units.HOUR) for column in hourly), default=0)


def settle_units(sheet: Sheet, wage: float) -> None:
    """On the clock. A rate is per minute, unless it stands beside an hourly `wage` or is called a rate of pay."""
    for k, column in enumerate(sheet.columns):
        is_bare = not column.unit and any(not re.search(r"/|\bper\b", text) for text in column.texts)
        if column.kind == "rate" and is_bare and _is_per_hour(sheet, column, wage):
            sheet.columns[k] = replace(column, label=f"{column.key} (per hour)")


def _is_per_hour(sheet: Sheet, column: Column, wage: float) -> bool:
    """It notes the reading, or warns where the other one is possible too."""
    largest, is_pay = _largest(sheet, column, None), re.search(r"(?i)rate|pay|wage", column.title)
    suits_hours = largest >= _LEAST_SHARE * wage if wage else bool(is_pay)
    is_hourly = suits_hours and sheet.kind == "vehicles"
    taken, other = ("hour", "minute") if is_hourly else ("minute", "hour")
    reading = f"{largest:g} in {shown(column.title)} was read as a cost per {taken}"
    if is_hourly and wage:
        sheet.notes.remark("Costs", f"{reading}, as the cost of a route's time is")
    elif largest and (suits_hours or (wage and sheet.kind == "vehicles")):
        factor = ". For a multiple of the wage, write the extra cost of an hour" * (
            sheet.kind == "vehicles" and largest <= 3
        )
        remedy = option(column.title, f"{column.key} (per {other})")
        sheet.notes.doubt(sheet.table.error(f"{reading}; if not, give {remedy}{factor}"))
    return is_hourly
