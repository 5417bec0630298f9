"""Leaves out the vehicles that do not work on the day of the visits."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

from routesat.io.sheets import times
from routesat.io.sheets.notes import option, some
from routesat.io.sheets.sheet import Entry, Sheet
from routesat.io.sheets.weekdays import weekdays_in
from routesat.model.errors import shown


def _dates(text: str) -> set[datetime.date]:
    """Each date that the text may mean."""
    if match := re.match(times.DATE, text):
        return times.possible_dates(match[0])
    words = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|[-,.]", " ", text).split()
    for form in ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y"):
        with suppress(ValueError):
            return {datetime.datetime.strptime(" ".join(words), form).date()}
    return set()


def _works(cell: str, planned: str) -> bool | None:
    """Whether a vehicle with these days works on that day. None if that is not clear."""
    dates = _dates(planned)
    if weekdays := weekdays_in(cell):
        possible = {date.weekday() for date in dates} or weekdays_in(planned) or set()
        answers = {day in weekdays for day in possible}
        return answers.pop() if len(answers) == 1 else None
    if not dates or re.sub(rf"{times.DATE}|0?0:00(:00)?|[\s,;]", "", cell):
        return None
    listed = re.findall(times.DATE, cell)
    if planned.split()[0] in listed or (len(dates) == 1 and dates in map(_dates, listed)):
        return True
    return None if any(dates & _dates(text) for text in listed) else False


def at_work(vehicles: Sheet, rows: list[Entry], visits: Sheet, dated: Iterable[str]) -> list[Entry]:
    """The rows that work on the day. That is the visits' `date`, or else the one date that their times have."""
    if not any("days" in row for row in rows):
        return rows
    title, notes, dates = vehicles.title("days"), vehicles.notes, list(dated)
    planned = next((text for column in visits.of("date") for text in column.texts), "".join(dates * (len(dates) == 1)))
    answers = [_works(row["days"], planned) if "days" in row else True for row in rows]
    unclear = [row["days"] for row, works in zip(rows, answers, strict=True) if works is None]
    if unclear and any(len(weekdays_in(text) or ()) < 7 for text in unclear):
        if planned:
            form = "write days as Mon-Fri, and dates as 2026-03-02"
            cause = f"it is not clear if {shown(unclear[0])} includes {shown(planned)}; {form}"
        else:
            cause = "the day of the visits is not known; give them a column 'date'"
        remedy = f"If all may work, give {option(title, 'ignore')}"
        notes.doubt(vehicles.table.error(f"the column {shown(title)} was not obeyed, as {cause}. {remedy}"))
    off = [row for row, works in zip(rows, answers, strict=True) if works is False]
    if len(off) == len(rows):
        cause = f"by the column {shown(title)}, no vehicle works on {shown(planned)}"
        raise vehicles.error(f"{cause}; if they all may, give {option(title, 'ignore')}")
    if off:
        names = [repr(row["id"]) if "id" in row else f"row {row['line']}" for row in off]
        notes.remark("Days", f"left out, as they do not work on {planned.removesuffix(' 00:00:00')}: {some(names)}")
    return [row for row, works in zip(rows, answers, strict=True) if works is not False]


def forget_absent(visits: list[Entry], listed: list[Entry], working: list[Entry]) -> None:
    """Drop the visits' service times for the vehicles that do not work on the day."""
    absent = {row.get("id") for row in listed} - {row.get("id") for row in working}
    for row in visits:
        for name in absent.intersection(row.get("service by vehicle", ())):
            del row["service by vehicle"][name]
