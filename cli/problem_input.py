"""The problem file and the options for reading it, which several commands share."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import partial, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from routesat.cli.options import Customers, ProblemFile, Rounding

if TYPE_CHECKING:
    from routesat.io.roads.network import Network
    from routesat.io.vroom.reader import Reading
    from routesat.io.waiting import Waiter
    from routesat.model.deadline import Stop
    from routesat.model.itinerary import Itinerary, RouteList
    from routesat.model.plan import Plan
    from routesat.model.problem import Problem


def _given(value: Any) -> Any:
    return None if value == [] else value


def _sheet(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=f"For a spreadsheet: {help}")


def _flag(name: str, help: str) -> Any:
    return typer.Option(name, help=f"For a spreadsheet: {help}")


@dataclass
class ProblemInput:
    file: ProblemFile
    rounding: Rounding = None
    customers: Customers = None
    balance: Annotated[
        Literal["visits", "distance", "duration"] | None,
        typer.Option(help="Add a cost that evens this out among the vehicles, with a weight that suits the problem."),
    ] = None
    osm: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Travel along the roads of this OpenStreetMap extract.")
    ] = None
    osrm: Annotated[
        list[str] | None,
        typer.Option(metavar="[MODE=]URL", help="Travel along the roads of this OSRM server; repeatable by mode."),
    ] = None
    mode: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="How vehicles use the roads: car (the default), bicycle, foot or a server's profile."
        ),
    ] = None
    vehicles: Annotated[str | None, _sheet("N|FILE", "how many vehicles, or a sheet of them.")] = None
    capacity: Annotated[str | None, _sheet("Q", "a vehicle's capacity, or `none`.")] = None
    depot: Annotated[str | None, _sheet("X,Y", "where vehicles start and end, or longitude,latitude.")] = None
    shift: Annotated[str | None, _sheet("FROM,TO", "working hours, such as 8:00,17:00.")] = None
    speed: Annotated[float | None, _sheet("V", "distance per hour with clock times, else per unit of time.")] = None
    dependencies: Annotated[Path | None, _sheet("FILE", "a sheet of dependencies.")] = None
    delays: Annotated[Path | None, _sheet("FILE", "a sheet of delays, for quoted windows.")] = None
    matrix: Annotated[list[Path] | None, _sheet("[PROFILE=]FILE", "travel times or distances; repeatable.")] = None
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="HEADING=FIELD", help="For a spreadsheet: what a column holds; repeatable."),
    ] = None
    breaks: Annotated[
        list[str] | None,
        typer.Option(
            "--break", metavar="LENGTH,FROM-TO", help="For a spreadsheet: such as 30,11:30-13:30; repeatable."
        ),
    ] = None
    reloads: Annotated[bool, _flag("--reloads", "vehicles may reload at their start for another trip.")] = False
    max_reloads: Annotated[int | None, _sheet("N", "the most reloads of a vehicle.")] = None
    reload_time: Annotated[str | None, _sheet("T", "how long a reload takes.")] = None
    max_distance: Annotated[str | None, _sheet("D", "the longest route, such as 120 or 75mi.")] = None
    max_duration: Annotated[str | None, _sheet("T", "the most time from departure to return, such as 8h.")] = None
    max_driving: Annotated[str | None, _sheet("T", "the most driving on a route, such as 4:30.")] = None
    max_visits: Annotated[int | None, _sheet("N", "the most visits on a route.")] = None
    driving_cost: Annotated[str | None, _sheet("C", "the cost of driving; per hour with clock times.")] = None
    duration_cost: Annotated[str | None, _sheet("C", "the cost of a route's time; per hour with clock times.")] = None
    open_start: Annotated[bool, _flag("--open-start", "routes begin at their first visit.")] = False
    open_end: Annotated[bool, _flag("--open-end", "routes end at their last visit.")] = False
    resources: Annotated[Path | None, _sheet("FILE", "a sheet of shared resources, such as cranes.")] = None
    loading_time: Annotated[str | None, _sheet("T", "how long a vehicle loads before its first drive.")] = None
    docks: Annotated[int | None, _sheet("N", "how many vehicles can load or reload at once.")] = None
    doubts: list[str] = field(default_factory=list, init=False)  # its warnings, once it is read
    notes: list[tuple[str, str]] = field(default_factory=list, init=False)  # how a spreadsheet was understood
    likely_ids: list[str] = field(default_factory=list, init=False)  # as in `Notes`
    roads: "Network | None" = field(default=None, init=False)  # those of --osm or --osrm, once it is read
    content: tuple[str, bytes] = field(default=("", b""), init=False, repr=False)  # the file's name and bytes
    vroom: "Reading | None" = field(default=None, init=False, repr=False)
    waiter: "Waiter | None" = field(default=None, init=False, repr=False)

    def keep_within(self, started: float, seconds: float | None, stop: "Stop") -> None:
        """Let the run's time limit bound each wait for a server, and let `stop` end the reading."""
        from routesat.io.waiting import Waiter
        from routesat.model.deadline import Deadline

        self.waiter = Waiter(Deadline(math.inf if seconds is None else started + seconds, (stop,)))

    def read(self) -> "Problem":
        from routesat.io.waiting import StoppedError

        if not self.waiter:
            return self._read()
        try:
            return self.waiter.call(self._read)
        except StoppedError:
            print("routesat: stopped before the problem was read, so there is no plan", file=sys.stderr)
            raise KeyboardInterrupt from None

    def _read(self) -> "Problem":
        from routesat._files import read_problem
        from routesat.io.roads.network import network_of
        from routesat.io.sheets.notes import Notes
        from routesat.io.sheets.options import SheetOptions
        from routesat.io.source import load_bytes

        options = SheetOptions(**{each.name: _given(getattr(self, each.name)) for each in fields(SheetOptions)})
        self.content = self.content if self.content[0] else load_bytes(self.file)
        self.roads = network_of(self.osm, self.osrm, self.mode, partial(print, file=sys.stderr), self.waiter)
        notes = Notes(self.notes, self.doubts, self.likely_ids)
        problem = read_problem(*self.content, self.rounding, self.customers, options, notes, self.roads)
        self.vroom = notes.vroom
        return self._balanced(problem) if self.balance else problem

    def read_plan(self, path: Path, problem: "Problem", lenient: bool = False) -> "tuple[Problem, Plan | RouteList]":
        """Once it is read: a plan for it, and the problem as that plan names it.

        The problem is another than `problem` if the plan is one of an earlier release, which numbered the sheet's rows.
        """
        from routesat._files import parse_plan
        from routesat._numbered_rows import names_rows_by_number
        from routesat.io.source import load_bytes

        file = load_bytes(path)
        if self.likely_ids and (numbered := self._with_numbered_rows()):
            source, by_number = numbered
            if names_rows_by_number(file, problem, by_number, self.likely_ids):
                headings = " and ".join(map(repr, self.likely_ids))
                cause = f"{file[0]} names the sheet's rows by number, as earlier releases did"
                print(f"routesat: note: {cause}, so no ids are taken from {headings}", file=sys.stderr)
                problem, self.notes, self.doubts, self.roads = by_number, source.notes, source.doubts, source.roads
        return problem, parse_plan(*file, problem, lenient)

    def _with_numbered_rows(self) -> "tuple[ProblemInput, Problem] | None":
        """Read again, without the columns that are only likely to be ids. None if other sheets need those ids."""
        from routesat.model.errors import InputError, InputWarning

        source = replace(self, columns=[*(self.columns or ()), *(f"{each}=ignore" for each in self.likely_ids)])
        source.content, source.waiter = self.content, self.waiter
        with warnings.catch_warnings(), suppress(InputError):
            warnings.simplefilter("ignore", InputWarning)  # The first reading gave them.
            return source, source.read()
        return None

    @property
    def start(self) -> "list[Itinerary] | None":
        """Once it is read: the routes to begin from, if the file holds any."""
        return (self.vroom.start or None) if self.vroom and self.customers is None else None

    def _balanced(self, problem: "Problem") -> "Problem":
        from routesat.model.reduce.balancing import sensible_balance

        assert self.balance
        balance = sensible_balance(problem, self.balance)
        stated = f'"balance_cost": {{"by": "{balance.by}", "weight": {balance.weight:g}}}'
        self.notes.append(("Balance", f"{stated}; a larger weight in the problem evens it out more"))
        return problem.model_copy(update={"balance_cost": balance})

    def other_roundings(self) -> Iterator[tuple[str, "Problem"]]:
        """Once it is read: the problem under each other rounding, if neither the file nor an option states one."""
        from routesat._files import under_other_roundings

        return iter(()) if self.rounding or self.balance else under_other_roundings(*self.content, self.customers)

    @property
    def files(self) -> list[Path]:
        matrices = [name for path in self.matrix or () for name in (path, str(path).partition("=")[2])]
        named = (self.file, self.vehicles, self.dependencies, self.delays, self.resources, self.osm, *matrices)
        return [Path(path) for path in named if path]


def reading(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command whose first parameter is a `ProblemInput` that class's argument and options in its place."""
    file, *options = inspect.signature(ProblemInput).parameters.values()
    parameters = [file, *list(inspect.signature(command).parameters.values())[1:], *options]

    @wraps(command)
    def wrapper(**given: Any) -> None:
        source = ProblemInput(**{each.name: given.pop(each.name) for each in (file, *options)})
        command(source, **given)

    wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
