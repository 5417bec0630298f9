"""Where a command's plan and report go."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from routesat.model.errors import InputError

if TYPE_CHECKING:
    from routesat.cli.problem_input import ProblemInput
    from routesat.io.report.backdrop import Tiles
    from routesat.io.roads.network import Network
    from routesat.io.vroom.day import Day
    from routesat.model.plan import Plan
    from routesat.model.problem import Problem

PlanOutput = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="PATH", help="Write the plan here; .json, .csv, .xlsx or .sol picks the format."
    ),
]
PlanFormat = Annotated[
    Literal["text", "json", "csv", "sintef", "vroom"],
    typer.Option(help="Route lines, JSON, CSV with a row for each stop, SINTEF's route lines, or VROOM's JSON."),
]
ReportOutput = Annotated[
    Path | None, typer.Option(metavar="PAGE.html", help="Also write a page with map and timeline.")
]
TileAddress = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Lay the report's map over this server's tiles: https://HOST/{z}/{x}/{y}.png."),
]


def tiles_at(url: str | None) -> "Tiles | None":
    if url is None:
        return None
    from routesat.io.report.backdrop import Tiles

    return Tiles.at(url)


def ensure_free(path: Path, inputs: list[Path]) -> None:
    from routesat.io.output import ensure_writable

    ensure_writable(path)
    if path.is_file() and any(other.is_file() and path.samefile(other) for other in inputs):
        raise InputError(f"{path}: this is a problem file, or another input; write somewhere else")


class Destination:
    """Checked when it is made, so that no search is lost to a mistyped path."""

    def __init__(
        self, output: Path | None, format: str, report: Path | None, inputs: list[Path], tiles: str | None = None
    ) -> None:
        from routesat._files import plan_format
        from routesat.io.output import is_stream

        if tiles is not None and not report:
            raise InputError("--tiles is for the report's map; add --report PAGE.html, or leave it out")
        self.output, self.report, self.tiles = output, report, tiles_at(tiles)
        self.paths = [path for path in (output, report) if path]
        self.format = plan_format(output, format) if output else format
        for path in self.paths:
            ensure_free(path, inputs)
        if output and report and os.path.realpath(output) == os.path.realpath(report):
            raise InputError(f"{output}: the plan and the report would overwrite each other; give two paths")
        self.takes_drafts = output is not None and not is_stream(output)
        self._saved: Plan | None = None
        self._day: Day | None = None

    def read(self, source: "ProblemInput") -> "Problem":
        """The problem. VROOM's output needs its input, and its callers look for an error where the plan would be."""
        from routesat.io.output import write_text
        from routesat.io.vroom import writer

        if self.format != "vroom":
            return source.read()
        try:
            problem = source.read()
            if source.vroom is None:
                raise InputError(f"{source.content[0]}: --format vroom needs VROOM's input, with 'jobs' or 'shipments'")
        except InputError as error:
            write_text(self.output or "-", writer.write_error(error))
            raise
        self._day = source.vroom.day
        return problem

    def save_draft(self, problem: "Problem", plan: "Plan") -> None:
        """The best plan so far. A failure does not end the search."""
        assert self.output
        try:
            self._write_plan(problem, plan, self.output)
            self._saved = plan
        except InputError as error:
            warnings.warn(f"the plan so far is not saved: {error}", stacklevel=1)

    def write(
        self, problem: "Problem", plan: "Plan", doubts: Sequence[str] = (), roads: "Network | None" = None
    ) -> None:
        from routesat.io.output import write_text

        try:
            if plan is not self._saved:
                self._write_plan(problem, plan, self.output or "-")
        except InputError as error:
            if not self.takes_drafts:
                raise
            self._write_plan(problem, plan, "-")
            raise InputError(f"{error}. The plan is on standard output instead") from None
        if self.report:
            from routesat.io.report import document

            write_text(self.report, document.write(problem, plan, doubts=doubts, roads=roads, tiles=self.tiles))

    def _write_plan(self, problem: "Problem", plan: "Plan", path: Path | str) -> None:
        from routesat._files import write_plan
        from routesat.io.output import write_text
        from routesat.io.vroom import writer

        if self._day:
            write_text(path, writer.write(self._day, plan))
        else:
            write_plan(problem, plan, path, "csv" if (path, self.format) == ("-", "xlsx") else self.format)
