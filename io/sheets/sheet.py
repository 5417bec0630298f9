"""One table, with its columns understood."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from statistics import median
from typing import Any

from routesat.io.sheets import advice, breaks, cells, columns, headings, notations, phrases, times, units
from routesat.io.sheets.cells import Cells, decimal_mark
from routesat.io.sheets.column import Column
from routesat.io.sheets.headings import AXES, Headings
from routesat.io.sheets.notes import Notes, option, some
from routesat.io.sheets.tables import Table
from routesat.io.sheets.times import Span, Times
from routesat.io.sheets.totals import total_rows
from routesat.model.errors import InputError, shown

# A row's values by field, without the empty ones. `line` is its number, `windows` holds all its windows, and a load is
# a dict by the position of its column.
Entry = dict[str, Any]
_RATES = ("rate", "hourly rate", "distance rate")
_NOT_PER_ROW = phrases.word_set("week wk month year item unit piece pallet parcel box case crate")
_NUMERIC = ("number", "degrees", "load", "duration", "distance", "cost", "share", "speed", *_RATES)


class Sheet:
    def __init__(self, kind: str, table: Table, known: Headings, notes: Notes) -> None:
        self.kind, self.titles, self.notes = kind, table.header[1], notes
        self.totals = total_rows(kind, table, known)
        self.table = table._replace(rows=[row for row in table.rows if row[0] not in self.totals])
        self.columns, self.ignored = columns.understood(kind, self.table, known, notes)
        self.columns, self.table = notations.in_usual_notation(self.columns, self.table)
        self.table.check_widths(max((column.position + 1 for column in self.columns), default=0))
        self.keys = {key for column in self.columns for key in AXES.get(column.key, (column.key,))}
        numbers = [units.of_cell(text)[0] for column in self.of(*_NUMERIC) for text in column.texts]
        numbers += [half for column in self.of("point") for text in column.texts for half in cells.halves(text)]
        self.cells = Cells(decimal_mark(numbers, table.delimiter) if table.delimiter else ".")
        self._note_likely_ids()
        self._check_dates()
        self._check_units()
        self._doubt_bases()
        self._doubt_durations()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self.table.error(cause, line or self.table.header[0])

    def of(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]

    def title(self, key: str) -> str:
        return next((column.title for column in self.columns if column.key == key), "")

    def moments(self) -> list[str]:
        return [end for column in self.of("moment", "windows", "breaks") for end in column.ends]

    def unread(self, key: str) -> str:
        """For a refusal that `key` is missing: the columns that may hold it."""
        if not (titles := [column.title for column in self.ignored if column.title and not column.key]):
            return ""
        for column in self.ignored if key in ("latitude", "longitude") else ():
            if column.texts and all(map(cells.halves, column.texts[:50])):
                order = phrases.stated_axes(column.title)
                remedy = option(column.title, order if order in ("lon lat", "x y", "y x") else "lat lon")
                return f". If {shown(column.title)} holds both, give {remedy}"
        likely = next((title for title in titles if headings.nearest(self.kind, title) == key), "HEADING")
        return f". If one of {some(list(map(shown, titles)))} holds it, give {option(likely, key)}"

    def _note_likely_ids(self) -> None:
        """If such a column is ignored, the next one takes its place, so all of them are noted."""
        if any((column.key, column.rank) == ("id", headings.LIKELY) for column in self.columns):
            self.notes.likely_ids += [
                column.title
                for column in self.columns + self.ignored
                if column.hint == "id" or (column.key, column.rank) == ("id", headings.LIKELY)
            ]

    def _check_dates(self) -> None:
        for column in self.of("date"):
            if len(days := sorted({re.sub(r"[ T]\d\d?:\d\d.*", "", text).casefold() for text in column.texts})) > 1:
                raise self.error(
                    f"the column {shown(column.title)} holds {len(days)} days, {some(list(map(shown, days)))}; "
                    "plan each day from a sheet of its own. If it is not the day of the visit, "
                    f"give {option(column.title, 'ignore')}"
                )
        moments = self.moments()
        for column in self.of("moment"):
            dated = [text for text in moments if re.match(r"\d+[-/.]\d+[-/.]\d", text)]
            if column.texts and all(map(times.is_date, column.texts + dated)):
                raise self.error(
                    f"the column {shown(column.title)} holds dates, and a time of day is needed; add one, such as "
                    f"17:00. If any time that day will do, give {option(column.title, 'date')}"
                )

    def _check_units(self) -> None:
        for column in self.of("load"):
            named = {units.of_cell(text)[1] for text in column.texts if text != "0"}
            if not column.stated_unit and None in named and len(named) > 2:
                remedy = option(column.title, f"{column.key} (UNIT)")
                raise self.error(f"{shown(column.title)} mixes units with bare numbers; name theirs with {remedy}")
        for column in self.of("duration", "distance"):
            bracket = re.search(r"[(\[]([^)\]:]{1,8})[)\]]", column.label)
            if bracket and not column.unit and not re.fullmatch("(?i)optional|h+[.,]?mm", bracket[1]):
                remedy = option(column.title, f"{column.key} (UNIT)")
                self.notes.doubt(self.table.error(f"{shown(bracket[1])} is no known unit; name one with {remedy}"))

    def _doubt_bases(self) -> None:
        """Headings such as `Wage (per week)` or `Weight (kg/item)`, which count otherwise than their field does."""
        for column in self.of("cost", "duration", "distance", "load", *_RATES):
            per = re.search(r"(?i)(?:\bper[\s_]|/)\s*([a-z]+)", column.label)
            unit = per and units.named(per[1], "time")
            if column.kind == "cost":
                is_odd = unit and unit.measure in ("time", "distance") and column.key != "overload cost"
            elif column.kind in _RATES:
                is_odd = per and not column.unit and per[1].casefold() not in ("driving", "distance", "unit")
            else:
                is_odd = per and per[1].casefold() in _NOT_PER_ROW
            if per and is_odd:
                cause = f"{shown(column.title)} was read as the {column.key!r}, which is not counted per {per[1]}"
                self.notes.doubt(self.table.error(f"{cause}; convert it, or give {option(column.title, 'ignore')}"))

    def _doubt_durations(self) -> None:
        """Those that may be written in another way than they were read."""
        for column in self.of("duration"):
            dotted = [text for text in column.texts if re.fullmatch(r"\d+[.,]\d+", text)]
            if column.unit == units.HOUR and dotted and all(text[-2:] in ("00", "15", "30", "45") for text in dotted):
                if odd := next((text for text in dotted if text[-2:] != "00"), None):
                    cause = f"{shown(odd)} in {shown(column.title)} was read as decimal hours"
                    self.notes.doubt(self.table.error(f"{cause}; for hours and minutes, write 1:30"))
            elif column.key == "service" and ":" not in column.label:
                self._doubt_long(column)

    def _doubt_long(self, column: Column) -> None:
        pattern = r"(0?[1-9]|[1-5]\d):\d\d" if column.unit == units.MINUTE else r"[1-5]\d:\d\d"
        if long := next((text for text in column.texts if re.fullmatch(pattern, text)), None):
            remedy = f"for minutes and seconds, give {option(column.title, 'service (mm:ss)')}"
            self.notes.doubt(self.table.error(f"{shown(long)} in {shown(column.title)} was read as hours; {remedy}"))

    def describe(self, sheets: Mapping[str, "Sheet"]) -> None:
        """Note how each column was understood. `sheets` are all those of the problem."""
        notes, told = self.notes, ", ".join(f"{column.title!r} is {column.key}" for column in self.columns)
        notes.remark("Columns", f"{self.kind}: {told}")
        if ignored := [repr(column.title) for column in self.ignored if column.title]:
            notes.remark("Ignored", ", ".join(ignored) + " (kept as text in the plan)" * (self.kind == "visits"))
        if self.totals:
            notes.remark("Ignored", f"the totals in row {some(list(map(str, self.totals)))}")
        every = {kind: sheet.columns + sheet.ignored for kind, sheet in sheets.items()}
        for doubt in advice.doubts_about(self.kind, self.ignored, self.keys, every):
            notes.doubt(self.table.error(doubt))
        for column in self.of("load"):
            if shared := [str(line) for line, _ in self.table.rows if (line, column.position) in self.table.merged]:
                cause = f"a merged cell of {shown(column.title)} counts again in row {some(shared)}"
                notes.doubt(self.table.error(f"{cause}; if it is the total of its rows, give each row its part"))
        if hidden := [str(line) for line, _ in self.table.rows if line in self.table.hidden]:
            notes.doubt(self.table.error(f"hidden rows are planned too: {some(hidden)}; delete any that should not be"))

    @cached_property
    def extras(self) -> dict[int, dict[str, str]]:
        """By line, the cells that are for people: those that are not read, and the names of places."""
        named = [column for column in self.columns if column.key in ("place", "pickup place", "depot")]
        titles: dict[str, int] = {}
        for column in sorted(self.ignored + named, key=lambda column: column.position):
            title = column.title or f"column {column.position + 1}"
            titles[f"{title} (column {column.position + 1})" if title in titles else title] = column.position
        return {
            line: {title: texts[k] for title, k in titles.items() if k < len(texts) and texts[k]}
            for line, texts in self.table.rows
        }

    def entries(self, reader: Times, length: units.Unit | None) -> list[Entry]:
        """`length` is the unit of travel, which a flat map may lack."""
        readers, entries = [(column, self._reader(column, reader, length)) for column in self.columns], []
        for line, texts in self.table.rows:
            entry: Entry = {}
            for column, read in readers:
                text = texts[column.position] if column.position < len(texts) else ""
                if _is_empty(column, text):
                    continue
                try:
                    value = read(text)
                except ValueError as error:
                    raise self.error(f"column {shown(column.title)}: {error}", line) from None
                if column.kind == "load":
                    entry.setdefault(column.key, {})[column.position] = value
                else:
                    entry |= value | entry if column.kind == "point" else {column.key: value}
            try:
                entries += [_gathered(entry, reader.clock) | {"line": line}] * bool(entry)
            except ValueError as error:
                raise self.error(str(error), line) from None
        return entries

    def _reader(self, column: Column, reader: Times, length: units.Unit | None) -> Callable[[str], Any]:
        read, unit = self.cells, self._duration_unit(column, reader.clock) if column.kind == "duration" else column.unit
        in_seconds = re.search(r"(?<![:m])m+:ss", column.label, re.IGNORECASE)
        readers: dict[str, Callable[[str], Any]] = {
            "text": str,
            "date": str,
            "names": cells.names,
            "number": lambda text: units.converted(read.number(text), unit, length),
            "degrees": read.degrees,
            "share": read.share,
            "cost": read.cost,
            "point": lambda text: self._point(column, text, length),
            "load": lambda text: read.amount(text, unit, unit),
            "distance": lambda text: read.amount(text, unit, length),
            "duration": lambda text: read.duration(text, unit) / (60 if in_seconds and text.count(":") == 1 else 1),
            "named durations": lambda text: {name: read.duration(time, unit) for name, time in _named_times(text)},
            "rate": lambda text: read.rate(text, unit),
            "distance rate": lambda text: read.rate(text, unit, length or (unit and units.named(unit.name))),
            "hourly rate": lambda text: read.rate(text, unit or (units.HOUR if reader.clock else None)),
            "flag": cells.flag,
            "allowance": read.allowance,
            "speed": lambda text: read.speed(text, column.label, length),
            "breaks": lambda text: breaks.of_text(text, reader, unit),
            "moment": lambda text: reader.moment(text, unit),
            "windows": lambda text: (
                [[reader.moment(text, unit)] * 2]
                if column.is_appointment and times.is_clock(text)
                else reader.windows(text, unit)
            ),
        }
        return readers[column.kind]

    def _duration_unit(self, column: Column, clock: bool) -> units.Unit | None:
        plain = [
            float(text.replace(",", ".")) for text in column.texts if re.fullmatch(r"\d+([.,]\d\d?|\.\d{4,})?", text)
        ]
        if column.unit or not clock or not any(plain):
            return column.unit
        if column.key == "service" and median(filter(None, plain)) >= 300:
            remedy = f"for seconds, give {option(column.title, 'service (s)')}"
            self.notes.doubt(self.table.error(f"{max(plain):g} in {shown(column.title)} was read as minutes; {remedy}"))
        in_hours = max(plain) <= headings.field_of(self.kind, column.key).hours_up_to
        if in_hours or (max(plain) <= 4 and any(value % 1 for value in plain)):
            taken, other = ("hours", "min") if in_hours else ("minutes", "h")
            other = "days" if not in_hours and max(plain) < 0.1 else other
            remedy = f"if not, give {option(column.title, f'{column.key} ({other})')}"
            self.notes.doubt(self.table.error(f"{max(plain):g} in {shown(column.title)} was read as {taken}; {remedy}"))
        return units.HOUR if in_hours else None

    def _point(self, column: Column, text: str, length: units.Unit | None) -> Entry:
        if not (parts := cells.halves(text)):
            raise ValueError(f"found {shown(text)}; give two coordinates, such as 52.2, 0.12")
        if column.is_on_flat_map:
            numbers = (units.converted(self.cells.number(part), column.unit, length) for part in parts)
            return dict(zip(AXES[column.key], numbers, strict=True))
        is_turned = text[:5].casefold() == "point" or re.search("[EW]", parts[0])
        key = column.key.replace("coordinates", "lon lat") if is_turned else column.key
        key = key.replace("lon lat", "coordinates") if re.search("[NS]", parts[0]) else key
        return dict(zip(AXES[key], map(self.cells.degrees, parts), strict=True))


def _named_times(text: str) -> list[tuple[str, str]]:
    """The names and times in a cell such as `Ann = 20; Bob = 0:45`."""
    pairs = [part.rpartition("=")[::2] for part in re.split(r"[;\n]", text) if part.strip()]
    names = [name.strip() for name, _ in pairs]
    if not all(name and "=" not in name and time.strip() for name, (_, time) in zip(names, pairs, strict=True)):
        raise ValueError(f"found {shown(text)}; give each vehicle's id and its time, as in Ann = 20; Bob = 45")
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"{shown(repeated[0])} has two times; keep one")
    return [(name.strip(), time.strip()) for name, time in pairs]


def _is_empty(column: Column, text: str) -> bool:
    if column.kind in ("flag", "allowance", "breaks") or column.key in ("id", "type", "first", "then", "after"):
        return not text
    return cells.is_nothing(text) or (column.kind != "text" and times.is_any_time(text))


def _gathered(entry: Entry, clock: bool) -> Entry:
    """With the columns that make up windows and breaks put together."""
    return breaks.gathered(_with_windows(_with_windows(entry, clock, ""), clock, "pickup "), clock)


def _with_windows(entry: Entry, clock: bool, prefix: str) -> Entry:
    windows: list[Span] = []
    pattern = prefix + r"(?:window|earliest|latest)( \d|)"
    for suffix in sorted({match[1] for key in entry if (match := re.fullmatch(pattern, key))}):
        ends = [entry.pop(prefix + key + suffix, None) for key in ("earliest", "latest")]
        if f"{prefix}window{suffix}" in entry and ends != [None, None]:
            raise ValueError("found a window beside an earliest or latest time; give only one of the two")
        windows += entry.pop(f"{prefix}window{suffix}", [ends])
    windows = list(map(times.across_midnight, windows)) if clock else windows
    return entry | ({f"{prefix}windows": windows} if windows else {})
