"""Finds the tables of a problem in its files."""

import re
from dataclasses import dataclass, field
from typing import cast

from routesat.io.sheets import frames, headings, matrix, tables
from routesat.io.sheets.headings import Headings
from routesat.io.sheets.matrix import Matrix
from routesat.io.sheets.notes import Notes, option, some
from routesat.io.sheets.options import Sheet, SheetOptions, matrix_file
from routesat.io.sheets.tables import Grid, Table
from routesat.io.source import PathLike, Source, decode, load_bytes
from routesat.model.errors import InputError, shown

_TITLES = {"vehicles": "vehicle|fleet|driver", "dependencies": "dependenc|link", "delays": "delay|disruption"}
_RESOURCES = r"(shared )?resource|equipment|tool|dock"


@dataclass
class Book:
    headings: Headings
    notes: Notes
    tables: dict[str, Table] = field(default_factory=dict)  # by kind
    matrices: list[Matrix] = field(default_factory=list)

    def add_text(self, source: Source) -> None:
        """Adds nothing if the text is no table of visits."""
        if table := tables.from_text(source, lambda cells: self.headings.score(cells, ("visits",)), ragged=True):
            self.tables["visits"] = table

    def add_grids(self, name: str, grids: dict[str, Grid]) -> None:
        """Sheets by title. That tells their kind, or else their columns do."""
        for title, grid in grids.items():
            kind = next((kind for kind, pattern in _TITLES.items() if re.match(pattern, title, re.IGNORECASE)), None)
            if not kind and (matrices := matrix.matrices_in(grid, title)):
                self.matrices += matrices
            elif not kind and "resources" not in self.tables and (table := self._resources_in(title, grid)):
                self.tables["resources"] = table
            elif table := tables.table_in(grid, self.headings.score):
                header = table.header[1]
                kind = kind or max(headings.BY_COLUMNS, key=lambda kind: self.headings.score(header, (kind,)))
                if self.tables.setdefault(kind, table) is not table:
                    raise table.error(f"a second sheet of {kind}; hide the one that is not to be planned")
            elif kind or len(grids) == 1:
                raise _no_header(grid, kind or "visits")
            elif sum(bool(re.match(r"\d", cell)) for _, row in grid.rows[:50] for cell in row) > 3:
                self.notes.doubt(f"{grid.name}: was ignored, as no heading is known; use --column, or hide the sheet")
            else:
                self.notes.remark("Ignored", f"the sheet {title!r}")
        if "visits" not in self.tables:
            raise InputError(
                f"{name}: found no sheet of visits; give one a header with columns such as {_some('visits')}"
            )

    def _resources_in(self, title: str, grid: Grid) -> Table | None:
        """The table, if its title or a heading says that it lists resources.

        Planners also call their drivers resources, so it may have no more than two columns of another kind of sheet.
        """
        table = tables.table_in(grid, lambda cells: self.headings.score(cells, ("resources",)))
        if not table or self.headings.score(table.header[1]) > 2:
            return None
        is_named = re.match(_RESOURCES, title, re.IGNORECASE) or "resource" in map(headings.squeezed, table.header[1])
        return table if is_named else None

    def _has_fleet_as_resources(self, options: SheetOptions) -> bool:
        """Whether a workbook's sheet of resources is its only list of vehicles, since no visit uses any."""
        if self.tables.keys() & {"resources", "vehicles"} != {"resources"} or "resources" in options.files:
            return False
        known = self.headings.with_resources()
        meanings = (known.meaning("visits", title) for title in self.tables["visits"].header[1])
        is_used = any(meaning and headings.is_about_resources(meaning.key) for meaning in meanings)
        return not is_used and self.headings.score(self.tables["resources"].header[1], ("vehicles",)) > 1

    def add_files(self, options: SheetOptions) -> None:
        """Those that options name replace a workbook's own sheets."""
        self.tables |= {kind: self._side_table(kind, path) for kind, path in options.files.items()}
        if self._has_fleet_as_resources(options):
            self.tables["vehicles"] = self.tables.pop("resources")
        self.matrices = [each for k in range(len(options.matrices)) for each in _matrices(options, k)] or self.matrices
        self.headings.check_found([title for table in self.tables.values() for title in table.header[1]])

    def _side_table(self, kind: str, given: Sheet) -> Table:
        def score(cells: list[str]) -> int:
            return self.headings.score(cells, (kind,))

        if frames.is_frame(given):
            grid = frames.grid_of(f"the frame of {kind}", given, self.headings, kind)
            if table := tables.table_in(grid, score):
                return table
            raise _no_header(grid, kind)
        name, data = load_bytes(cast(PathLike, given))
        if tables.is_workbook(data):
            found = list(tables.from_workbook(name, data, score).values())
        else:
            found = [tables.from_text(decode(name, data), score, ragged=True)]
        if not any(found):
            raise _no_header(next(iter(_grids(name, data).values()), Grid(name, [])), kind)
        return max(filter(None, found), key=lambda table: score(table.header[1]))


def _grids(name: str, data: bytes) -> dict[str, Grid]:
    return tables.grids_of(name, data) if tables.is_workbook(data) else {"": tables.grid_of(decode(name, data))}


def _matrices(options: SheetOptions, position: int) -> list[Matrix]:
    key, given = options.matrices[position]
    if frames.is_frame(given):
        name = "the matrix frame" + (f" {shown(key)}" if key else f" {position + 1}" * (len(options.matrices) > 1))
        profile, grids = "", {"": frames.grid_of(name, given)}
    else:
        profile, path = matrix_file(cast(PathLike, given))
        name, data = load_bytes(path)
        grids = _grids(name, data)
    if found := [each for title, grid in grids.items() for each in matrix.matrices_in(grid, key or title)]:
        return [each._replace(profile=profile) for each in found]
    raise InputError(f"{name}: found no matrix; {matrix.FORM}")


def _some(kind: str) -> str:
    return ", ".join(list(headings.SHEETS[kind])[:5])


def _no_header(grid: Grid, kind: str) -> InputError:
    titles = max((list(filter(None, row)) for _, row in grid.rows[:10]), key=len, default=[])
    unknown = [title for title in titles if not Headings().meaning(kind, title)]
    is_first = unknown[:1] == titles[:1]
    example = option(next(iter(unknown), "HEADING"), next(iter(headings.SHEETS[kind])) if is_first else "FIELD")
    return InputError(
        f"{grid.name}: found no header of {kind}, as too few of {some(list(map(shown, titles)))} are known headings; "
        f"say which are {_some(kind)} and so on, as in {example}"
    )


def refusal(source: Source) -> InputError | None:
    """Why text that looks like a table is no sheet of visits."""
    grid = tables.grid_of(source.head)
    if sum(len(row) > 1 for _, row in grid.rows) < max(2, len(grid.rows) / 2):
        return None
    try:
        if not matrix.matrices_in(grid):
            return _no_header(grid, "visits")
    except InputError:
        pass
    return source.error("this is a matrix of travel; give a sheet of visits first, and this file as --matrix")
