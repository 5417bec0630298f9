"""One table, with its columns understood."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from routesat.io.sheets import headings
from routesat.io.sheets.cells import Cells, decimal_mark, is_clock, ranges
from routesat.io.sheets.headings import squeezed
from routesat.io.sheets.tables import Table
from routesat.model.errors import InputError, shown

Entry = dict[str, Any]  # a row's values by column, without the empty ones; `line` is its number


class Sheet:
    def __init__(self, kind: str, table: Table) -> None:
        self.kind, self.table, self.titles = kind, table, table.header[1]
        last = table.rows[-1][1] if table.rows else []
        self.has_total = squeezed(next(filter(None, last), "")) in ("total", "totals", "sum")
        self.rows = table.rows[:-1] if self.has_total else table.rows
        found = defaultdict(list)
        for position, title in enumerate(self.titles):
            if meaning := headings.meaning(kind, title):
                found[meaning[0]].append((meaning[1], position))
        self.columns = {key: [k for rank, k in each if rank == min(each)[0]] for key, each in found.items()}
        for key, positions in self.columns.items():
            if len(positions) > 1 and key not in headings.LOADS:
                first, second = (shown(self.titles[k]) for k in positions[:2])
                raise self.error(f"the columns {first} and {second} both mean {key}; rename or remove one")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return self.table.error(cause, line or self.table.header[0])

    def notes(self) -> Iterator[tuple[str, str]]:
        """How each column was understood."""
        keys = {k: key for key, positions in self.columns.items() for k in positions}
        yield "Columns", f"{self.kind}: " + ", ".join(f"{self.titles[k]!r} is {keys[k]}" for k in sorted(keys))
        if ignored := [repr(title) for k, title in enumerate(self.titles) if title and k not in keys]:
            yield "Ignored", ", ".join(ignored)
        if self.has_total:
            yield "Ignored", "the last row, which is a total"

    def _texts(self, *kinds: str) -> Iterator[str]:
        known = headings.SHEETS[self.kind]
        positions = [k for key, each in self.columns.items() if known[key].kind in kinds for k in each]
        return (cells[k] for _, cells in self.rows for k in positions if k < len(cells))

    @property
    def has_clock(self) -> bool:
        ends = (end for text in self._texts("windows") for pair in ranges(text) for end in pair)
        return any(map(is_clock, self._texts("moment", "duration"))) or any(map(is_clock, ends))

    def entries(self, reader: Cells) -> list[Entry]:
        reader.mark = decimal_mark(self._texts("number", "moment", "duration"), self.table.delimiter)
        entries = []
        for line, cells in self.rows:
            entry: Entry = {}
            for key, positions in self.columns.items():
                texts = [cells[k] if k < len(cells) else "" for k in positions]
                if any(texts):
                    values = [self._value(reader, key, k, text, line) for k, text in zip(positions, texts, strict=True)]
                    entry[key] = values if key in headings.LOADS else values[0]
            entries += [entry | {"line": line}] * bool(entry)
        return entries

    def _value(self, reader: Cells, key: str, position: int, text: str, line: int) -> Any:
        kind, title = headings.SHEETS[self.kind][key].kind, self.titles[position]
        try:
            if kind == "names":
                return [name.strip() for name in text.split(next(iter(re.findall("[;|]", text)), ",")) if name.strip()]
            if kind == "duration":
                return reader.duration(text, headings.unit(title))
            return text if kind == "text" else getattr(reader, kind)(text or "0" * (key == "demand"))
        except ValueError as error:
            raise self.error(f"column {shown(title)}: {error}", line) from None
